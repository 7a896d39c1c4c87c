"""Polygons on a terrain, and the exact share of each cell that they cover."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from viewer.analysis.ground_path import subdivided
from viewer.analysis.piecewise import Span
from viewer.errors import ViewerError
from viewer.query.user_numbers import coverage
from viewer.sources.vectors.periodic_plane import PeriodicPlane, moved_east, polygons_among, single_parts
from viewer.space.grid import Floats, Grid

_CHORDS = 16  # to a side, so that one that is straight on the map is not measured as a geodesic
_SEAM_PRECISION = 2.0**-36  # of a turn; without snapping, rounding would leave a crack along the seam


@dataclass(frozen=True)
class Region:
    """Ground inside one or more polygons, in map space. On a map that repeats they may reach past its edge."""

    shape: Any  # valid shapely polygons which do not overlap: all of the ground, once
    name: str = ""
    members: tuple["Region", ...] = ()  # the polygons as they were given, if there are several; they may overlap

    @classmethod
    def of(cls, grid: Grid, named_shapes: Iterable[tuple[str, Any]], source: str) -> "Region":
        """Of the polygons in any shapely geometries. Each is a part, under the name that came with its geometry.

        `source` says where they came from, for the error if there are none.
        """
        plane = PeriodicPlane.of_grid(grid)
        parts = [
            cls(polygon, name)
            for name, shape in named_shapes
            for polygon in _joined_at_seam(_polygons(shapely.make_valid(_polygons(shape))), plane)
        ]
        if not parts:
            raise ViewerError(f"{source} holds no polygon; give a file of polygons, or a closed path")
        if len(parts) == 1:
            return parts[0]
        return cls(shapely.union_all([part.shape for part in parts]), members=tuple(parts))

    @property
    def parts(self) -> tuple["Region", ...]:
        """One for each polygon."""
        return self.members or (self,)

    def on(self, grid: Grid) -> "Cover":
        """Raises PolygonMissesError if none of it is on the grid."""
        return Cover(self, grid)


class PolygonMissesError(ViewerError):
    """A polygon has no ground under it."""


class Cover:
    """A region on one grid."""

    shape: Any  # the part that is on the grid, in grid space
    span: Span  # the cells that it may touch
    beyond: float  # square metres that are off the grid

    def __init__(self, region: Region, grid: Grid) -> None:
        whole = _in_grid_space(region.shape, grid)
        terrain = shapely.box(*grid.extent)
        self.shape = polygons_among(whole & terrain)
        if not self.shape.area:
            west, south, east, north = region.shape.bounds
            raise PolygonMissesError(
                f"the polygon misses the terrain: it covers x {west:.10g} to {east:.10g} and y {south:.10g} to "
                f"{north:.10g}, and {coverage(grid)}"
            )
        shapely.prepare(self.shape)
        self.span = Span.of(grid, self.shape.bounds)
        self.beyond = _area(grid, whole - terrain)

    def shares(self, span: Span) -> Floats:
        """From 0 to 1 for each cell. Each bit of an edge adds the area that it sweeps towards the end of its row."""
        left, top = span.column - 0.5, span.row - 0.5
        clipped = self.shape & shapely.box(left, top, left + span.width, top + span.height)
        swept = np.zeros((span.height, span.width + 1))
        for polygon in _polygons(clipped):
            for index, ring in enumerate(shapely.get_rings(polygon)):
                xy = _cut_at_cells(shapely.get_coordinates(ring) - (left, top))
                middle, rise = (xy[1:] + xy[:-1]) / 2, np.diff(xy[:, 1]) * (-1 if ring.is_ccw == (index == 0) else 1)
                column, row = np.clip(middle.astype(np.intp), 0, (span.width - 1, span.height - 1)).T
                np.add.at(swept, (row, column), rise * (column + 1 - middle[:, 0]))
                np.add.at(swept, (row, column + 1), rise * (middle[:, 0] - column))
        return np.clip(swept.cumsum(axis=1)[:, :-1].round(9), 0, 1)


def true_area(shape: Any, grid: Grid) -> float:
    """Square metres on the ellipsoid of shapely polygons in the grid's map space, whether or not they are on it."""
    return _area(grid, _in_grid_space(shape, grid))


def _in_grid_space(shape: Any, grid: Grid) -> Any:
    """On a map that repeats, it is first brought within half a turn of the grid's middle, which may cut it in two."""
    if plane := PeriodicPlane.of_grid(grid):
        shape = plane.folded(shape)
    inverse = np.linalg.inv(grid.linear)
    corner = grid.transform[2], grid.transform[5]
    return shapely.make_valid(shapely.transform(shape, lambda xy: (xy - corner) @ inverse.T - 0.5))


def _joined_at_seam(polygons: Any, plane: PeriodicPlane | None) -> Any:
    """The polygons of one geometry, with those that the edge of a repeating map has cut apart put together again."""
    if not plane or len(polygons) < 2:
        return polygons
    west, _, east, _ = shapely.bounds(polygons).T
    if not math.isclose(east.max() - west.min(), plane.turn):
        return polygons
    at_west_edge = (west == west.min()) & (east < east.max())
    pieces = [*polygons[~at_west_edge], *moved_east(polygons[at_west_edge], plane.turn)]
    return _polygons(shapely.union_all(pieces, grid_size=plane.turn * _SEAM_PRECISION))


def _polygons(shapes: Any) -> Any:
    """An array of the single polygons in any geometries."""
    return single_parts(polygons_among(shapes))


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


def _area(grid: Grid, shape: Any) -> float:
    """Square metres of polygons in grid space."""
    total = 0.0
    for polygon in _polygons(shape):
        outer, *holes = (
            grid.geodesy.area(grid.to_map(_along(uv, subdivided(np.arange(len(uv), dtype=np.float64), _CHORDS))))
            for uv in map(shapely.get_coordinates, shapely.get_rings(polygon))
        )
        total += outer - sum(holes)
    return total
