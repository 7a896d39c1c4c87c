"""A mesh with few triangles that passes within a stated height of every sample."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from viewer.errors import LimitError, ViewerError
from viewer.exports.heights_on_disk import Spool
from viewer.exports.triangulation import triangulate, triangulate_apart
from viewer.sources.values.rims import grown
from viewer.space.grid import Floats, Grid

MAX_SIMPLIFIED_SIDE = 4097
_MOAT = 1e12  # metres; deeper than any ground by more than a triangle's area in cells
_ROUNDING = 2.0**-21  # of the relief: what float32 may lose inside the library


@dataclass(frozen=True, eq=False)
class Mesh:
    uv: Floats  # (N, 2) positions on the export's grid
    heights: Floats
    triangles: NDArray[np.int64]  # (M, 3), anticlockwise from above


def check_simplifiable(grid: Grid) -> None:
    if grid.width * grid.height > MAX_SIMPLIFIED_SIDE**2:
        raise LimitError(
            f"a mesh is simplified from at most {MAX_SIMPLIFIED_SIDE}² samples, not {grid.width} x {grid.height}; "
            "give fewer samples or a smaller region"
        )


def simplified(spool: Spool, max_error: float, waiting: Callable[[], None] | None) -> Mesh:
    """Delatin knows no holes, so it is shown a moat on both sides of each rim.

    That is so deep and rough that every sample in it becomes a vertex, and no triangle that touches it covers another.
    """
    heights = spool.rows(0, spool.grid.height)
    holes = np.isnan(heights)
    filled = np.nan_to_num(heights - np.float32(spool.low))
    moat = grown(holes) & grown(~holes)
    filled[moat] = np.random.default_rng(0).uniform(-2 * _MOAT, -_MOAT, np.count_nonzero(moat))
    relief = spool.high - spool.low
    error = min(max_error, relief + 1)  # more would change nothing, until it let the moat pass
    error = max(error - _ROUNDING * relief, error / 2)
    found = triangulate_apart(filled, error, waiting) if waiting else triangulate(filled, error)
    columns, from_south = found.samples.T
    rows, triangles = spool.grid.height - 1 - from_south, found.triangles
    triangles = triangles[~holes[rows, columns][triangles].any(axis=1)]
    if not len(triangles):
        raise ViewerError("the region has too little ground for a mesh; give another region or more samples")
    used, renumbered = np.unique(triangles, return_inverse=True)
    uv = np.column_stack([columns, rows])[used].astype(np.float64)
    return Mesh(uv, heights[rows[used], columns[used]].astype(np.float64), renumbered.reshape(-1, 3))
