"""A snapshot of a source at one resolution, for `Terrain.query`."""

import math
from collections.abc import Sequence

import numpy as np

from viewer.errors import LimitError, ViewerError
from viewer.query.snapshot import Snapshot
from viewer.sources.height_field import HeightField
from viewer.sources.reading_limit import check_window
from viewer.space.grid import Grid

MAX_SAMPLES = 150_000_000  # 0.7 GB with the pyramids of maxima
_SEGMENTS = 256


def extract(field: HeightField, bounds: Sequence[float] | None, spacing: float | None) -> Snapshot:
    grid = field.grid
    extent = grid.extent if bounds is None else _extent_of(grid, bounds)
    level = _level_for(grid, spacing)
    cell = 2.0**level
    offset = (cell - 1) / 2  # a cell stands at the middle of its samples
    final = np.ceil(np.array([grid.width, grid.height]) / cell) - 1
    first = np.clip(np.floor((np.array(extent[:2]) - offset) / cell), 0, final).astype(np.int64)
    last = np.clip(np.ceil((np.array(extent[2:]) - offset) / cell), 0, final).astype(np.int64) - first
    columns, rows = (last + 1).tolist()
    segments = min(_SEGMENTS, max(4, 1 << (min(columns, rows) - 1).bit_length()))
    across, down = (max(1, math.ceil(cells / segments)) for cells in last.tolist())
    if across * down * segments**2 > MAX_SAMPLES:
        raise LimitError(
            f"a query of {columns:,} x {rows:,} samples is past the limit of {MAX_SAMPLES:,} samples in memory; "
            "narrow it with bounds= or spacing=, or use terrain.elevation(), which works at any size"
        )
    check_window(field, columns, rows, remedy="narrow it with bounds= or spacing=")

    side = segments + 3
    heights = np.empty((down, across, side, side), np.float32)
    for y in range(down):
        left, top = int(first[0]) - 1, int(first[1]) - 1 + y * segments
        strip = np.array(field.read(level, left, top, across * segments + 3, side))
        # Beyond the source there is nothing, so that normals at its edge are one-sided.
        strip[: max(0, -top)] = strip[max(0, int(final[1]) - top + 1) :] = np.nan
        strip[:, : max(0, -left)] = strip[:, int(final[0]) - left + 1 :] = np.nan
        for x in range(across):
            heights[y, x] = strip[:, x * segments : x * segments + side]
    tiles = heights.reshape(-1, side, side)
    inner = tiles[:, 1:-1, 1:-1]
    ranges = np.stack([np.fmin.reduce(inner, axis=(1, 2)), np.fmax.reduce(inner, axis=(1, 2))], axis=1, dtype=float)
    keys = np.array([(0, x, y) for y in range(down) for x in range(across)], np.int32)
    u, v = (first * cell + offset).tolist()
    return Snapshot(grid, keys, tiles, ranges, (u, v), cell, extent, (columns - 1, rows - 1))


def _level_for(grid: Grid, spacing: float | None) -> int:
    """The coarsest level with samples at most `spacing` metres apart. Only a function has levels below 0."""
    if spacing is None:
        return 0
    if not isinstance(spacing, int | float | np.number) or not 0 < spacing < math.inf:
        raise ViewerError(f"spacing is a positive number of metres, not {spacing!r}")
    level = math.floor(math.log2(spacing / max(grid.spacing)) + 1e-6)
    return min(max(level, 0 if grid.margin else -16), max(grid.width, grid.height).bit_length() - 1)


def _extent_of(grid: Grid, bounds: Sequence[float]) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, bounds)
    except (TypeError, ValueError):
        west = south = east = north = math.nan
    if not (west < east and south < north and math.isfinite(west + south + east + north)):
        raise ViewerError(f"bounds are four numbers, (west, south, east, north) in that order, not {bounds!r}")
    middle = np.array([west + east, south + north]) / 2
    reach = np.abs(np.linalg.inv(grid.linear)) @ (east - west, north - south) / 2
    u0, v0 = np.maximum(grid.to_grid(middle) - reach, grid.extent[:2]).tolist()
    u1, v1 = np.minimum(grid.to_grid(middle) + reach, grid.extent[2:]).tolist()
    if u0 > u1 or v0 > v1:
        raise ViewerError(f"the bounds {tuple(bounds)} lie outside the terrain, whose bounds are {grid.bounds}")
    return u0, v0, u1, v1
