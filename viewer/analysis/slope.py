"""Slope and aspect by Horn's 3 x 3 stencil, as gdaldem computes them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from viewer.sources.height_field import HeightField, Raster
from viewer.space.grid import Floats, Grid

_STENCIL = np.stack(np.meshgrid((-1.0, 0.0, 1.0), (-1.0, 0.0, 1.0)), axis=-1)  # [row, column] -> (du, dv)
_WEIGHTS = np.array([1.0, 2.0, 1.0])[:, None]
_FUNCTION_STEP = 1 / 8  # cells; a function has detail between its nominal samples
_BATCH = 50_000


def slope_aspect(field: HeightField, xy: ArrayLike) -> tuple[Floats, Floats]:
    """Degrees from the horizontal, and the downhill direction in degrees clockwise from map north.

    (N, 2) gives two arrays and (2,) two numbers. Both are NaN where there is no ground; aspect also where it is level.
    """
    points = np.asarray(xy, dtype=np.float64)
    flat = points.reshape(-1, 2)
    gradient = np.full(flat.shape, np.nan)
    inside = np.flatnonzero(field.grid.contains(field.grid.to_grid(flat)))
    for start in range(0, len(inside), _BATCH):
        batch = inside[start : start + _BATCH]
        gradient[batch] = _gradient(field, flat[batch])
    slope, aspect = _angles(gradient)
    return slope.reshape(points.shape[:-1])[()], aspect.reshape(points.shape[:-1])[()]


def slope_aspect_of_samples(
    raster: HeightField, column: int, row: int, width: int, height: int
) -> tuple[Floats, Floats]:
    """The same for a window of a raster's own samples, which need no interpolating."""
    grid = raster.grid
    heights = raster.read(0, column - 1, row - 1, width + 2, height + 2).astype(np.float64)
    places = np.stack(np.meshgrid(column + np.arange(width), row + np.arange(height)), axis=-1).reshape(-1, 2)
    uv = np.clip(places[:, None, None] + _STENCIL, 0, (grid.width - 1, grid.height - 1))
    stencils = sliding_window_view(heights, (3, 3)).reshape(-1, 3, 3)
    slope, aspect = _angles(_horn(grid, grid.to_map(places), uv, stencils))
    return slope.reshape(height, width), aspect.reshape(height, width)


def _angles(gradient: Floats) -> tuple[Floats, Floats]:
    east, north = gradient.T
    slope = np.degrees(np.arctan(np.hypot(east, north)))
    aspect = np.where(slope > 1e-9, (np.degrees(np.arctan2(-east, -north)) + 360) % 360, np.nan)
    return slope, aspect


def _gradient(field: HeightField, xy: Floats) -> Floats:
    """Rise per metre to the (east, north)."""
    grid = field.grid
    step = 1.0 if isinstance(field, Raster) else _FUNCTION_STEP
    last = (grid.width - 1, grid.height - 1)
    uv = np.clip(np.clip(grid.to_grid(xy), 0, last)[:, None, None] + step * _STENCIL, 0, last)
    return _horn(grid, xy, uv, field.elevation(grid.to_map(uv).reshape(-1, 2)).reshape(-1, 3, 3))


def _horn(grid: Grid, xy: Floats, uv: Floats, heights: Floats) -> Floats:
    """From the 3 x 3 grid positions round each place, and their heights."""
    along_u = _derivative(heights, uv[..., 0])
    along_v = _derivative(heights.swapaxes(1, 2), uv[..., 1].swapaxes(1, 2))
    gradient = grid.true_gradients(xy, np.stack([along_u, along_v], axis=1) @ np.linalg.inv(grid.ground_linear))
    return np.where(np.isnan(heights[:, 1, 1, None]), np.nan, gradient)


def _derivative(heights: Floats, position: Floats) -> Floats:
    """Along the last axis, from the differences that exist: one-sided at an edge or beside nodata."""
    rise, run = np.diff(heights) * _WEIGHTS, np.diff(position) * _WEIGHTS
    total_run = np.where(np.isnan(rise), 0.0, run).sum(axis=(1, 2))
    return np.nansum(rise, axis=(1, 2)) / np.maximum(total_run, 1e-9)
