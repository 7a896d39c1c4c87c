"""The loop that chops a tile's segments into dashes."""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import typed
from viewer.space.grid import Floats


@typed("f4[:, ::1](f8[:, ::1], f8, f8, f8)")
def chopped(rows: Floats, right: float, bottom: float, longest: float) -> NDArray[np.float32]:
    """From rows of x, y, x, y and ink to dashes: the start of the one before, start, end, and ink.

    None passes the terrain's `right` or `bottom`. The first of a line has its own start for the one before.
    """
    most = 0
    for row in range(len(rows)):
        most += int(math.hypot(rows[row, 2] - rows[row, 0], rows[row, 3] - rows[row, 1]) / longest) + 1
    dashes, count = np.empty((most, 7), np.float32), 0
    for row in range(len(rows)):
        x, y, ink = rows[row, 0], rows[row, 1], rows[row, 4]
        dx, dy = rows[row, 2] - x, rows[row, 3] - y
        parts = int(math.hypot(dx, dy) / longest) + 1
        for part in range(parts):
            x0, y0 = x + dx * part / parts, y + dy * part / parts
            x1, y1 = x0 + dx / parts, y0 + dy / parts
            if min(x0, x1) > right or min(y0, y1) > bottom:
                continue
            x0, y0, x1, y1 = min(x0, right), min(y0, bottom), min(x1, right), min(y1, bottom)
            dash, last = dashes[count], dashes[max(count - 1, 0)]
            joined = count > 0 and last[6] == ink and abs(last[4] - x0) + abs(last[5] - y0) < 1e-6
            dash[0], dash[1] = (last[2], last[3]) if joined else (np.float32(x0), np.float32(y0))
            dash[2], dash[3], dash[4], dash[5], dash[6] = x0, y0, x1, y1, ink
            count += 1
    return dashes[:count]
