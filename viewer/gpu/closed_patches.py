"""Windows of a raster that goes all the way round its body: they go on past its last column, and past a pole."""

import math

import numpy as np

from viewer.sources.height_field import Heights, Raster
from viewer.sources.levels import level_size
from viewer.space.closure import Closure
from viewer.space.grid import Floats

_ROUND_THE_POLE = 12  # samples whose mean is the pole's height


def closed_window(raster: Raster, closure: Closure, level: int, column: int, row: int, side: int) -> Heights:
    """As `Raster.read_shown`. A level whose cells do not fit the turn is a part of a cell out beyond the last."""
    turn = max(round(closure.columns / 2**level), 1)
    parts, done = [], 0
    while done < side:
        first = (column + done) % turn
        parts.append(raster.read_shown(level, first, row, min(side - done, turn - first), side))
        done += parts[-1].shape[1]
    window, rows = np.hstack(parts), row + np.arange(side)
    last = level_size(raster.grid.height, level) - 1
    for pole, edge, outwards in ((closure.first_pole, 0, -1), (closure.last_pole, last, 1)):
        if pole is None or not (beyond := (rows - edge) * outwards > 0).any():
            continue
        columns = np.arange(_ROUND_THE_POLE) * turn // _ROUND_THE_POLE
        ring = np.array([raster.read_shown(level, each, edge, 1, 1).item() for each in columns.tolist()])
        height = ring[~np.isnan(ring)].mean() if not np.isnan(ring).all() else np.nan
        # Turned over about the pole's height, the ground comes to that one height from every side.
        on_a_row = level == 0 and pole == edge
        mirrored = np.clip(2 * edge + outwards * (not on_a_row) - rows[beyond] - row, 0, side - 1)
        window[beyond] = 2 * height - window[mirrored]
        if on_a_row:
            window[rows == edge] = height
    return window


def resampled_window(raster: Raster, closure: Closure, u: Floats, v: Floats) -> Heights:
    """Bilinear heights at evenly spaced columns and rows that are more than a sample apart."""
    level = int(math.log2(u[1] - u[0]))
    cell = 2**level
    turn = max(round(closure.columns / cell), 1)
    across, down = (u + 0.5) * (turn / closure.columns) - 0.5, (v + 0.5) / cell - 0.5
    column, row = math.floor(across[0]), math.floor(down[0])
    side = math.ceil(max(across[-1] - column, down[-1] - row)) + 2
    window = closed_window(raster, closure, level, column, row, side)
    for places in (down - row, across - column):
        first, share = places.astype(int), (places % 1).astype(np.float32)[:, None]
        before, after = window[first], window[first + 1]
        mixed = before + (after - before) * share
        window = np.where(np.isnan(mixed), np.where(share < 0.5, before, after), mixed).T
    return np.ascontiguousarray(window)
