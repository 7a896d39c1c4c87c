"""Choose the north-up grid of an export, and fill it a few rows at a time."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from viewer.analysis.ground_path import elevations
from viewer.analysis.slope import slope_aspect, slope_aspect_of_samples
from viewer.errors import LimitError, ViewerError
from viewer.query.user_numbers import coordinates, coverage
from viewer.sources.gdal.geotiff_writer import BLOCK
from viewer.sources.height_field import ON_SAMPLE, HeightField, Heights, Raster
from viewer.space.grid import Floats, Grid

Size = int | tuple[int, int]

MAX_SIDE = 65_537
_ALIGNED = 1e-5  # cells; samples this near the source's are copied, not interpolated


def export_grid(source: Grid, size: Size | None, bounds: ArrayLike | None, default_side: int | None = None) -> Grid:
    """With a size, the outermost samples lie on the region's edges, so that neighbouring exports share them.

    Without one they are the source's own samples, thinned if there are more than `default_side` along a side.
    """
    compass = source.geodesy.compass  # from here to the transform, positions count east and north
    corners = source.to_map([(u, v) for u in (0, source.width - 1) for v in (0, source.height - 1)]) @ compass.T
    origin, pitch = corners.min(axis=0), np.linalg.norm(compass @ source.linear, axis=1)
    low, high = origin, corners.max(axis=0)
    if bounds is not None:
        wanted_low, wanted_high = np.sort(np.array(checked_region(source, bounds)) @ compass.T, axis=0)
        low, high = np.maximum(low, wanted_low), np.minimum(high, wanted_high)
    if size is None:
        first, last = np.ceil((low - origin) / pitch - ON_SAMPLE), np.floor((high - origin) / pitch + ON_SAMPLE)
        low, high = origin + first * pitch, origin + last * pitch
    if (high <= low).any():
        raise ViewerError(f"the region to export holds less than 2 x 2 samples; {coverage(source)}")
    if size is None:
        cells = last - first
        thinning = min(1.0, (default_side - 1) / cells.max()) if default_side else 1.0
        width, height = (max(1, round(count * thinning)) + 1 for count in cells.tolist())
    else:
        width, height = checked_sides(size)
    if max(width, height) > MAX_SIDE:
        raise LimitError(f"an export has at most {MAX_SIDE:,} samples a side, not {width} x {height}; give less")
    dx, dy = ((high - low) / (width - 1, height - 1)).tolist()
    a, b, c, d, e, f = (compass.T @ [(dx, 0.0, low[0] - dx / 2), (0.0, -dy, high[1] + dy / 2)]).ravel().tolist()
    return Grid(width, height, (a, b, c, d, e, f), source.crs)


def stretch_range(grid: Grid) -> tuple[float, float]:
    """The least and the most by which ground is stretched if the whole grid is given the spacing of its centre.

    A mesh, a print and a heightmap have one spacing, but degrees and Web Mercator change theirs with the latitude.
    """
    uv = [(u, v) for u in np.linspace(0, grid.width - 1, 5) for v in np.linspace(0, grid.height - 1, 5)]
    with np.errstate(invalid="ignore", divide="ignore"):
        local_spacing = np.linalg.norm(grid.metric_at(grid.to_map(uv)) @ grid.linear, axis=1)
        stretch = grid.spacing / local_spacing
    return float(np.nanmin(stretch, initial=1.0)), float(np.nanmax(stretch, initial=1.0))


def cells_of(grid: Grid, width: int, height: int) -> Grid:
    """Pixels that fill the ground between the grid's outermost samples, as a texture does."""
    return _stepped(grid, width, height, ((grid.width - 1) / width, (grid.height - 1) / height), 0.0)


def with_square_cells(grid: Grid) -> Grid:
    """At the wider of its spacings. The other side loses less than one cell, at the east or the south."""
    steps = max(grid.spacing) / np.array(grid.spacing)
    width, height = (np.floor((grid.width - 1, grid.height - 1) / steps + ON_SAMPLE).astype(int) + 1).tolist()
    if min(width, height) < 2:
        raise ViewerError("the region is too narrow for square cells at this size; give a wider region")
    return _stepped(grid, width, height, steps, 0.5)


def _stepped(grid: Grid, width: int, height: int, steps: ArrayLike, overhang: float) -> Grid:
    """With cells `steps` times as large, which begin `overhang` of a cell before the grid's first sample."""
    (a, b), (d, e) = (grid.linear * np.asarray(steps)).tolist()
    c, f = grid.to_map(-overhang * np.asarray(steps)).tolist()
    return replace(grid, width=width, height=height, transform=(a, b, c, d, e, f))


def angle_bands(field: HeightField, grid: Grid, aspect: bool) -> Iterator[tuple[int, Heights]]:
    """As `bands`, of the source's slope or aspect at each sample."""
    offset = _offset(field, grid)

    def angles(uv: Floats) -> Floats:
        if offset is None:
            return slope_aspect(field, grid.to_map(uv))[aspect]
        column, row = (uv[0, 0] + offset).astype(int).tolist()
        return slope_aspect_of_samples(field, column, row, uv.shape[1], uv.shape[0])[aspect]

    return ((row, _band(grid, row, angles)) for row in range(0, grid.height, BLOCK))


def bands(field: HeightField, grid: Grid) -> Iterator[tuple[int, Heights]]:
    """(first row, heights) from north to south. Each height is the field's elevation at that sample."""
    offset = _offset(field, grid)
    for row in range(0, grid.height, BLOCK):
        rows = min(BLOCK, grid.height - row)
        if offset is not None:
            yield row, field.read(0, offset[0], offset[1] + row, grid.width, rows)
        else:
            yield row, _band(grid, row, lambda uv: elevations(field, grid.to_map(uv.reshape(-1, 2))))


def _band(grid: Grid, row: int, values_at: Callable[[Floats], Floats]) -> Heights:
    band = np.empty((min(BLOCK, grid.height - row), grid.width), dtype=np.float32)
    for column in range(0, grid.width, BLOCK):
        block = band[:, column : column + BLOCK]
        uv = np.stack(np.meshgrid(column + np.arange(block.shape[1]), row + np.arange(len(band))), axis=-1)
        block[:] = values_at(uv.astype(np.float64)).reshape(block.shape)
    return band


def _offset(field: HeightField, grid: Grid) -> list[int] | None:
    """The (column, row) at which the grid lies on a raster's own samples, if it does."""
    corners = np.array([(0, 0), (grid.width - 1, 0), (0, grid.height - 1)])
    shifts = field.grid.to_grid(grid.to_map(corners)) - corners
    whole = np.round(shifts[0])
    return whole.astype(int).tolist() if isinstance(field, Raster) and np.abs(shifts - whole).max() < _ALIGNED else None


def checked_region(source: Grid, bounds: ArrayLike) -> tuple[Floats, Floats]:
    """The south-west and north-east corners, in the source's own range of longitudes. West may be past east there."""
    low, high = coordinates(bounds, (4,), "bounds are (west, south, east, north)").reshape(2, 2)
    if source.geodesy.turn and low[0] > high[0]:
        across = np.add(high, (source.geodesy.turn, 0))
        if across[0] - low[0] < source.geodesy.turn / 2:  # a wider one is more likely to have been typed backwards
            high = across
    if (high <= low).any():
        raise ViewerError("bounds are (west, south, east, north), with west less than east and south less than north")
    middle = (low + high) / 2
    turn = source.wrapped(middle) - middle
    return low + turn, high + turn


def checked_sides(size: Any) -> tuple[int, int]:
    try:
        width, height = map(operator.index, (size, size) if np.ndim(size) == 0 else size)
    except (TypeError, ValueError):
        width = height = 0
    if min(width, height) < 2:
        raise ViewerError(f"an export's size is a number of samples or (width, height), each 2 or more, not {size!r}")
    return width, height
