"""The grid of a raster that no affine transform places: a scan with control points, or a picture on a quadrilateral."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from viewer.sources.height_field import bilinear
from viewer.sources.placement.reprojection import outline
from viewer.sources.stored import Transform
from viewer.space.grid import Floats, Grid

Mapping2D = Callable[[Floats], Floats]  # from (N, 2) positions to (N, 2) positions

_NODES = 257  # along each side of a lookup table
_MARGIN = 0.02  # the share of its span by which a lookup table reaches past the raster on each side


class _LookupTable:
    """A smooth mapping of the plane, sampled on a lattice over a box and interpolated bilinearly.

    A fitted polynomial folds back far from its control points, so outside the box the result is NaN.
    """

    def __init__(self, mapping: Mapping2D, points_to_cover: Floats) -> None:
        span = np.ptp(points_to_cover, axis=0)
        self._origin = points_to_cover.min(axis=0) - _MARGIN * span
        self._step = span * (1 + 2 * _MARGIN) / (_NODES - 1)
        nodes = np.stack(np.meshgrid(np.arange(_NODES), np.arange(_NODES)), axis=-1).reshape(-1, 2)
        mapped = mapping(self._origin + nodes * self._step)
        self._planes = [plane.reshape(_NODES, _NODES) for plane in mapped.T]

    def __call__(self, positions: ArrayLike) -> Floats:
        nodes = (np.asarray(positions, np.float64) - self._origin) / self._step
        inside = ((nodes >= 0) & (nodes <= _NODES - 1)).all(axis=-1)
        result = np.full(nodes.shape, np.nan)
        result[inside] = np.stack([bilinear(plane, nodes[inside]) for plane in self._planes], axis=-1)
        return result


@dataclass(frozen=True)
class CurvedGrid(Grid):
    """A `Grid` whose `to_map` and `to_grid` are curved. Its `transform` is only the nearest affine one.

    Both give NaN well outside the raster. It is safe to use from several threads.
    """

    forward: Mapping2D = field(kw_only=True)  # from grid space to map space
    inverse: Mapping2D = field(kw_only=True)

    def to_map(self, uv: ArrayLike) -> Floats:
        return self.forward(np.asarray(uv, np.float64))

    def to_grid(self, map_xy: ArrayLike) -> Floats:
        return self.inverse(self.wrapped(map_xy))

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """(west, south, east, north) in map space. The sides may bulge past the corners."""
        edge = self.to_map(outline(*self.extent))
        west, south = edge.min(axis=0).tolist()
        east, north = edge.max(axis=0).tolist()
        return west, south, east, north


def curved_grid(size: tuple[int, int], crs: Any, pixels_to_map: Mapping2D, map_to_pixels: Mapping2D) -> CurvedGrid:
    """Sample a mapping and its inverse, neither of which is used afterwards.

    Pixel positions are columns and rows from the raster's top left corner, so the first sample is at (0.5, 0.5).
    """
    width, height = size
    edge = outline(0, 0, width, height)
    edge_on_map = pixels_to_map(edge)
    forward = _LookupTable(lambda uv: pixels_to_map(uv + 0.5), edge - 0.5)
    inverse = _LookupTable(lambda map_xy: map_to_pixels(map_xy) - 0.5, edge_on_map)
    return CurvedGrid(width, height, affine_fit(edge, edge_on_map), crs, forward=forward, inverse=inverse)


def affine_fit(pixels: Floats, map_xy: Floats) -> Transform:
    """The least-squares transform from (N, 2) pixel positions to map positions."""
    pixel_mean = pixels.mean(axis=0)
    map_mean = map_xy.mean(axis=0)
    linear = np.linalg.lstsq(pixels - pixel_mean, map_xy - map_mean)[0].T
    (a, b), (d, e) = linear.tolist()
    c, f = (map_mean - linear @ pixel_mean).tolist()
    return a, b, c, d, e, f
