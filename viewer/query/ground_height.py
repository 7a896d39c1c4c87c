"""One height from the live quadtree, in plain Python: the camera needs it before any kernel has compiled."""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.tiles.geomorph import Geomorph
from viewer.tiles.layout import SEGMENTS
from viewer.tiles.quadtree import Quadtree


def ground_height(tree: Quadtree, geomorph: Geomorph, split: NDArray[np.bool_], u: float, v: float) -> float:
    """The higher of the bilinear patch and the drawn triangle at a grid position; NaN outside or in nodata."""
    place = tree.descend(split, u, v)
    if place is None:
        return math.nan
    column, x = divmod(place.x * SEGMENTS + 1, 1)
    row, y = divmod(place.y * SEGMENTS + 1, 1)
    (a, b), (c, d) = geomorph.mesh(place.slot)[int(row) : int(row) + 2, int(column) : int(column) + 2].tolist()
    twist = a - b - c + d
    return float(a + (b - a) * x + (c - a) * y + max(twist * x * y, twist * min(x, y)))
