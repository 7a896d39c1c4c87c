"""Polygons on a terrain, and the exact share of each cell that they cover."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from viewer.analysis.ground_path import lay, subdivided
from viewer.analysis.piecewise import Span
from viewer.errors import ViewerError
from viewer.query.user_numbers import coordinates, coverage
from viewer.space.grid import Floats, Grid

_CHORDS = 16  # to a side, so that one that is straight on the map is not measured as a geodesic


@dataclass(frozen=True)
class Region:
    shape: Any  # valid shapely polygons in map space, which do not overlap

    @classmethod
    def inside(cls, grid: Grid, polygon_xy: ArrayLike) -> "Region":
        """Of a closed path, whose sides run as they do when it is measured."""
        xy = grid.wrapped(coordinates(polygon_xy, (-1, 2), "a polygon is a list of (x, y)"))
        if (corners := len(np.unique(xy, axis=0))) < 3:
            raise ViewerError(f"a polygon needs at least three corners, not {corners}")
        shape = shapely.Polygon(lay(grid, np.concatenate([xy, xy[:1]])).starts)
        if not shape.is_valid:
            raise ViewerError(
                "the path crosses itself or encloses nothing; give its corners in order round the outline"
            )
        return cls(shape)

    @classmethod
    def covered_by(cls, shapes: Any, name: str) -> "Region":
        """Of the polygons among any shapely geometries in map space."""
        polygons = _polygons(shapely.make_valid(_polygons(shapes)))
        if not len(polygons):
            raise ViewerError(f"{name} holds no polygon; give a file of polygons, or a closed path")
        return cls(shapely.union_all(polygons))

    @property
    def rings(self) -> list[Floats]:
        """Outlines and holes, each back to its start."""
        return [shapely.get_coordinates(ring) for ring in shapely.get_rings(_polygons(self.shape))]

    def on(self, grid: Grid) -> "Cover":
        return Cover(self, grid)


class Cover:
    """A region on one grid."""

    def __init__(self, region: Region, grid: Grid) -> None:
        inverse, corner = np.linalg.inv(grid.linear), (grid.transform[2], grid.transform[5])
        whole = shapely.make_valid(shapely.transform(region.shape, lambda xy: (xy - corner) @ inverse.T - 0.5))
        terrain = shapely.box(*grid.extent)
        self._shape = shapely.multipolygons(_polygons(whole & terrain))
        if not self._shape.area:
            west, south, east, north = region.shape.bounds
            raise ViewerError(
                f"the polygon misses the terrain: it covers x {west:.10g} to {east:.10g} and y {south:.10g} to "
                f"{north:.10g}, and {coverage(grid)}"
            )
        self.span = Span.of(grid, self._shape.bounds)
        self.beyond = sum(_area(grid, part) for part in _polygons(whole - terrain))  # square metres off the terrain

    def shares(self, span: Span) -> Floats:
        """From 0 to 1 for each cell. Each bit of an edge adds the area that it sweeps towards the end of its row."""
        left, top = span.column - 0.5, span.row - 0.5
        clipped = self._shape & shapely.box(left, top, left + span.width, top + span.height)
        swept = np.zeros((span.height, span.width + 1))
        for polygon in _polygons(clipped):
            for index, ring in enumerate(shapely.get_rings(polygon)):
                xy = _cut_at_cells(shapely.get_coordinates(ring) - (left, top))
                middle, rise = (xy[1:] + xy[:-1]) / 2, np.diff(xy[:, 1]) * (-1 if ring.is_ccw == (index == 0) else 1)
                column, row = np.clip(middle.astype(np.intp), 0, (span.width - 1, span.height - 1)).T
                np.add.at(swept, (row, column), rise * (column + 1 - middle[:, 0]))
                np.add.at(swept, (row, column + 1), rise * (middle[:, 0] - column))
        return np.clip(swept.cumsum(axis=1)[:, :-1].round(9), 0, 1)


def _polygons(shapes: Any) -> Any:
    parts = shapely.get_parts(shapely.get_parts(shapes))  # a collection may hold multipolygons
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def _cut_at_cells(ring: Floats) -> Floats:
    """With a vertex wherever it crosses a whole x or y."""
    stops = [np.arange(len(ring), dtype=np.float64)]
    for along in ring.T:
        low, high = np.minimum(along[:-1], along[1:]), np.maximum(along[:-1], along[1:])
        counts = np.maximum(np.ceil(high) - np.floor(low) - 1, 0).astype(np.intp)
        edge = np.repeat(np.arange(len(counts)), counts)
        line = np.floor(low)[edge] + 1 + np.arange(len(edge)) - (counts.cumsum() - counts)[edge]
        stops.append(edge + (line - along[edge]) / np.diff(along)[edge])
    return _along(ring, np.sort(np.concatenate(stops)))


def _along(ring: Floats, stops: Floats) -> Floats:
    """Positions at fractional vertex numbers."""
    return np.column_stack([np.interp(stops, np.arange(len(ring)), along) for along in ring.T])


def _area(grid: Grid, polygon: Any) -> float:
    """Square metres of a polygon in grid space."""
    outer, *holes = (
        grid.geodesy.area(grid.to_map(_along(uv, subdivided(np.arange(len(uv), dtype=np.float64), _CHORDS))))
        for uv in map(shapely.get_coordinates, shapely.get_rings(polygon))
    )
    return outer - sum(holes)
