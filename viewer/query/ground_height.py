"""One height from the live quadtree, in plain Python: the camera needs it before any kernel has compiled."""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.tiles.layout import SEGMENTS
from viewer.tiles.quadtree import Quadtree


def ground_height(tree: Quadtree, split: NDArray[np.bool_], u: float, v: float) -> float:
    """The higher of the bilinear patch and the drawn triangle at a grid position; NaN outside or in nodata."""
    layout = tree.layout
    first_u, first_v, last_u, last_v = layout.extent
    if layout.closure:
        u = first_u + (u - first_u) % layout.closure.columns
    if not (first_u <= u <= last_u and first_v <= v <= last_v):
        return math.nan
    span, (origin_u, origin_v), slot = SEGMENTS * layout.step(0), layout.origin, 0
    x, y = max(min(u, last_u - 1e-6) - origin_u, 0.0) / span, max(min(v, last_v - 1e-6) - origin_v, 0.0) / span
    while split[slot]:
        (right, x), (down, y) = divmod(2 * x, 1), divmod(2 * y, 1)
        slot = 4 * int(tree.family[slot]) + int(right + 2 * down)
    (column, x), (row, y) = divmod(x * SEGMENTS, 1), divmod(y * SEGMENTS, 1)
    (a, b), (c, d) = tree.meshes[slot, int(row) + 1 : int(row) + 3, int(column) + 1 : int(column) + 3].tolist()
    twist = a - b - c + d
    return float(a + (b - a) * x + (c - a) * y + max(twist * x * y, twist * min(x, y)))
