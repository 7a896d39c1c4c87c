"""Windows of a raster that goes all the way round its body: they go on past its last column, and past a pole."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from viewer.sources.height_field import Heights, Raster
from viewer.sources.levels import level_size
from viewer.space.closure import Closure
from viewer.space.grid import Floats

_ROUND_THE_POLE = 12  # samples whose mean is the pole's height
# Overviews with this many columns can meet the finest tiles at a pole, so they must give it the very same height.
_SEEN_CLOSE_UP = 2048
_CROWDING = 1.5  # times that a cell may be longer than it is wide, and not show as a ray
_WIDEST = 256.0  # cells


def closed_window(raster: Raster, closure: Closure, level: int, column: int, row: int, side: int) -> Heights:
    """As `Raster.read_shown`, of a square. It is two layers deep near a pole: the heights, then those to shade by.

    There, samples crowd along the rows, and their slopes would show as rays. So for shading, each row is smoothed
    until it is no sharper than the columns are.
    """
    widths = _smoothing(raster, level, row + np.arange(side))
    if (margin := math.ceil(widths.max()) + 1) <= 2:
        return _wrapped(raster, closure, level, column, row, side, side)[None]
    wide = _wrapped(raster, closure, level, column - margin, row, side + 2 * margin, side)
    both = np.stack([wide[:, margin:-margin]] * 2)
    for index in np.flatnonzero(widths > 1).tolist():
        weights = _tent(widths.item(index))
        spare = margin - len(weights) // 2
        both[1, index] = np.convolve(wide[index, spare:-spare], weights, "valid")
    return np.where(np.isnan(both), both[0], both)


@lru_cache(maxsize=1024)
def _tent(width: float) -> Heights:
    weights = width - np.abs(np.arange(-int(width), int(width) + 1))
    return (weights / weights.sum()).astype(np.float32)


def _smoothing(raster: Raster, level: int, rows: NDArray[np.intp]) -> Floats:
    """For each row, how many cells to each side it is smoothed over; 1 for none."""
    grid, last = raster.grid, level_size(raster.grid.height, level) - 1
    mirrored = np.clip(np.minimum(np.maximum(rows, -1 - rows), 2 * last + 1 - rows), 0, last)
    v = np.minimum((mirrored + 0.5) * 2**level - 0.5, grid.height - 1)
    width, length = np.linalg.norm(grid.metric_at(grid.to_map(np.column_stack([0 * v, v]))) @ grid.linear, axis=1).T
    return np.clip(math.sqrt(2) * (length / width - _CROWDING), 1.0, _WIDEST)


def _wrapped(raster: Raster, closure: Closure, level: int, column: int, row: int, width: int, side: int) -> Heights:
    turn = max(round(closure.columns / 2**level), 1)
    parts, done = [], 0
    while done < width:
        first = (column + done) % turn
        parts.append(raster.read_shown(level, first, row, min(width - done, turn - first), side))
        done += parts[-1].shape[1]
    window, rows = np.hstack(parts), row + np.arange(side)
    last = level_size(raster.grid.height, level) - 1
    for pole, edge, outwards in ((closure.first_pole, 0, -1), (closure.last_pole, last, 1)):
        if pole is None or not (beyond := (rows - edge) * outwards > 0).any():
            continue
        height = _pole_height(raster, closure, 0 if turn >= _SEEN_CLOSE_UP else level, outwards > 0)
        # Turned over about the pole's height, the ground comes to that one height from every side.
        on_a_row = level == 0 and pole == edge
        mirrored = np.clip(2 * edge + outwards * (not on_a_row) - rows[beyond] - row, 0, side - 1)
        window[beyond] = 2 * height - window[mirrored]
        if on_a_row:
            window[rows == edge] = height
    return window


def _pole_height(raster: Raster, closure: Closure, level: int, is_last: bool) -> float:
    """The mean of some samples round the first or last row of an overview; NaN if all are nodata."""
    turn = max(round(closure.columns / 2**level), 1)
    row = level_size(raster.grid.height, level) - 1 if is_last else 0
    columns = np.arange(_ROUND_THE_POLE) * turn // _ROUND_THE_POLE
    ring = np.array([raster.read_shown(level, column, row, 1, 1).item() for column in columns.tolist()])
    return math.nan if np.isnan(ring).all() else float(np.nanmean(ring))


def resampled_window(raster: Raster, closure: Closure, u: Floats, v: Floats) -> Heights:
    """`closed_window`, interpolated at evenly spaced columns and rows that are more than a sample apart."""
    level = int(math.log2(u[1] - u[0]))
    cell = 2**level
    turn = max(round(closure.columns / cell), 1)
    across, down = (u + 0.5) * (turn / closure.columns) - 0.5, (v + 0.5) / cell - 0.5
    column, row = math.floor(across[0]), math.floor(down[0])
    side = math.ceil(max(across[-1] - column, down[-1] - row)) + 2
    window = closed_window(raster, closure, level, column, row, side)
    for places in (down - row, across - column):
        first, share = places.astype(int), (places % 1).astype(np.float32)[:, None]
        before, after = window[:, first], window[:, first + 1]
        mixed = before + (after - before) * share
        window = np.where(np.isnan(mixed), np.where(share < 0.5, before, after), mixed).swapaxes(1, 2)
    return window
