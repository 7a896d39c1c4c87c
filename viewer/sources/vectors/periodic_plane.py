"""Polygons on a map whose x repeats: longitude and latitude, or a cylindrical projection such as Web Mercator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from viewer.sources.vectors.globe_rings import winding
from viewer.space.closure import turn_of
from viewer.space.grid import Floats, Grid

_NEARLY_POLE = 90 - 1e-7  # degrees; Mercator has no place for the pole itself


@dataclass(frozen=True)
class PeriodicPlane:
    """One turn of such a map, in its own units."""

    west: float
    turn: float
    poles: tuple[float, float]  # their y, the lower first

    @classmethod
    def of_angles(cls, turn: float) -> "PeriodicPlane":
        """From -180° to 180°, in a unit of which `turn` make a circle."""
        return cls(-turn / 2, turn, (-turn / 4, turn / 4))

    @classmethod
    def of_grid(cls, grid: Grid) -> "PeriodicPlane | None":
        """The turn that is centred on a terrain, or None if its x does not repeat."""
        if not grid.is_georeferenced or (turn := turn_of(grid)) is None:
            return None
        if grid.is_geographic:
            low, high = -turn / 4, turn / 4
        else:
            longitude = grid.geodesy.to_body(grid.centre)[0]
            low, high = sorted(grid.geodesy.from_body([(longitude, -_NEARLY_POLE), (longitude, _NEARLY_POLE)])[:, 1])
        return cls(float(grid.centre[0]) - turn / 2, turn, (float(low), float(high)))

    @property
    def east(self) -> float:
        return self.west + self.turn

    def enclosed(self, rings: Sequence[Floats]) -> list[Any]:
        """A polygon, perhaps invalid, for each unwrapped ring of one polygon, its outline first.

        A ring that goes round the axis is closed along a pole: the one beyond such a hole, or else the nearer.
        """
        heights = [self._mean_y(ring) for ring in rings if winding(ring, self.turn)]
        equator = sum(self.poles) / 2
        *_, outer, inner = equator, equator, *heights[:2]
        is_upper = inner > outer
        return [shapely.Polygon(self._closed(ring, is_upper)) for ring in rings]

    def folded(self, polygon: Any) -> Any:
        """A valid polygon, cut at this turn's edges, with what lay beyond them moved in."""
        if polygon.is_empty:
            return polygon
        west, south, east, north = polygon.bounds
        first = math.floor((west - self.west) / self.turn + 1e-12)
        last = max(math.ceil((east - self.east) / self.turn - 1e-12), first)
        copies = [moved_east(polygon, -self.turn * turns) for turns in range(first, min(last, first + 4) + 1)]
        if len(copies) == 1:
            return copies[0]
        window = shapely.box(self.west, south - 1, self.east, north + 1)
        # Rounding would leave a hair's gap where two copies meet.
        return polygons_among(shapely.union_all(copies, grid_size=self._precision) & window)

    def filled(self, rings: Sequence[Floats]) -> Any:
        """The valid, folded polygon with this unwrapped outline and these holes."""
        outline, *holes = (self.folded(made_valid(polygon)) for polygon in self.enclosed(rings))
        return polygons_among(outline - shapely.union_all(holes)) if holes else outline

    def area_inside(self, ring: Floats) -> Any:
        """The valid, folded polygon that one unwrapped ring encloses; None if it crosses itself."""
        polygon = untangled(self.enclosed([ring])[0])
        return polygon and self.folded(polygon)

    @property
    def _precision(self) -> float:
        """A power of ten that is about a tenth of a millimetre on the earth."""
        return float(10.0 ** math.floor(math.log10(self.turn) - 11))

    def _mean_y(self, ring: Floats) -> float:
        return float(np.diff(ring[:, 0]) @ (ring[1:, 1] + ring[:-1, 1]) / 2 / (ring[-1, 0] - ring[0, 0]))

    def _closed(self, ring: Floats, is_upper: bool) -> Floats:
        if not (turns := winding(ring, self.turn)):
            return np.concatenate([ring[:-1], ring[:1]])
        # No edge lies between the pole and the vertex that is nearest to it.
        start = int(ring[:-1, 1].argmax() if is_upper else ring[:-1, 1].argmin())
        ring = np.concatenate([ring[start:-1], ring[: start + 1] + np.array([turns * self.turn, 0])])
        pole = self.poles[is_upper]
        return np.concatenate([ring, [(ring[-1, 0], pole), (ring[0, 0], pole)], ring[:1]])


def moved_east(geometries: Any, distance: float) -> Any:
    """Shapely geometries with this added to every x."""
    return shapely.transform(geometries, lambda xy: xy + np.array([distance, 0])) if distance else geometries


def made_valid(polygon: Any) -> Any:
    """The same polygon if it is valid, and else the area that its outlines enclose less that of its holes."""
    return polygon if polygon.is_valid else shapely.make_valid(polygon, method="structure", keep_collapsed=False)


def untangled(polygon: Any) -> Any:
    """It made valid, if that changes no area, as with a spike. None if it crosses itself or encloses nothing."""
    valid = made_valid(polygon)
    return valid if abs(valid.area - polygon.area) < 1e-6 * valid.area else None


def single_parts(geometries: Any) -> Any:
    """An array of the points, lines and polygons in one or several geometries, however deeply they are nested."""
    parts = shapely.get_parts(geometries)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]


def polygons_among(geometries: Any) -> Any:
    """Their polygons alone, as one Polygon or MultiPolygon, which may be empty."""
    parts = single_parts(geometries)
    parts = parts[shapely.get_dimensions(parts) == 2]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))


def rings_of(polygons: Any) -> list[Floats]:
    """The (N, 2) vertices of each ring of the polygons in a geometry: an outline, then its holes, and so on."""
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(single_parts(polygons))]
