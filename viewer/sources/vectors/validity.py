"""Which of a file's geometries can be used, and the repairs that are safe to make."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from viewer.sources.height_field import Assumption
from viewer.sources.vectors.globe_rings import share_of_globe, unwrapped_line, unwrapped_ring, winding
from viewer.sources.vectors.periodic_plane import PeriodicPlane, made_valid, polygons_among, rings_of, single_parts
from viewer.sources.vectors.runs import Geometries
from viewer.sources.vectors.source_crs import FARTHEST
from viewer.space.grid import Floats

_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_MOST_CHANGE = 0.01  # of its area, by which a repair may change a polygon


@dataclass(frozen=True, eq=False)
class Checked:
    """Geometries that are valid and have no leap at 180°, with None in place of the others."""

    geometries: Geometries
    repaired: int
    two_sided: int = 0  # rings across 180° that may have been meant to hold both poles

    @property
    def warnings(self) -> tuple[Assumption, ...]:
        """What users are told of these."""
        return validity_warnings(self.skipped, self.repaired, self.two_sided)

    @property
    def skipped(self) -> int:
        return int(shapely.is_missing(self.geometries).sum())


def checked(geometries: Geometries, turn: float | None) -> Checked:
    """Repair the polygons whose meaning is plain, such as with a spike or a small loop, and drop other invalid shapes.

    `turn` is 360 if they are in degrees, and None if they are projected.
    """
    geometries = within_reach(geometries, turn)
    two_sided = 0
    if turn:
        boxes = shapely.bounds(geometries)
        for index in np.flatnonzero(boxes[:, 2] - boxes[:, 0] > turn / 2):
            two_sided += sum(_is_two_sided(ring, turn) for ring in rings_of(geometries[index]))
            geometries[index] = _without_leaps(geometries[index], turn)
    is_line = np.isin(shapely.get_type_id(geometries), _LINES)
    valid = np.empty(len(geometries), bool)
    valid[is_line] = shapely.length(geometries[is_line]) > 0
    valid[~is_line] = shapely.is_valid(geometries[~is_line])
    invalid = np.flatnonzero(~valid & shapely.is_geometry(geometries))
    for index in invalid:
        geometries[index] = _repaired(geometries[index])
    return Checked(geometries, int(shapely.is_geometry(geometries[invalid]).sum()), two_sided)


def within_reach(geometries: Geometries, turn: float | None) -> Geometries:
    """A copy with None for each that is empty, or has a coordinate that cannot be a position."""
    reach = (2 * turn, 0.26 * turn) * 2 if turn else FARTHEST
    usable = (np.abs(shapely.bounds(geometries)) <= reach).all(axis=1)
    with np.errstate(invalid="ignore"):
        usable[usable] = np.isfinite(shapely.length(geometries[usable]))  # bounds overlook a NaN
    return np.where(usable, geometries, np.array(None))


def validity_warnings(skipped: int, repaired: int, two_sided: int = 0) -> tuple[Assumption, ...]:
    """What users are told of the counts of one or several `Checked`."""
    texts = []
    if skipped:
        texts.append(f"skipped {skipped:,} empty or invalid {'geometry' if skipped == 1 else 'geometries'}")
    if repaired:
        polygons = "polygon" if repaired == 1 else "polygons"
        texts.append(f"repaired {repaired:,} invalid {polygons}, changing no area by as much as 1%")
    if two_sided:
        texts.append(
            f"took {two_sided:,} {'ring' if two_sided == 1 else 'rings'} across 180° for the side that holds no pole, "
            "though that is over half of the globe; if both poles are meant, cut the polygon at 180°"
        )
    return tuple(Assumption(text, "", warning=True) for text in texts)


def _is_two_sided(ring: Floats, turn: float) -> bool:
    """Whether a file's ring leaps over 180° and back, and the side that holds both poles is the smaller."""
    unwrapped = unwrapped_ring(ring, turn)
    return not (np.array_equal(unwrapped, ring) or winding(unwrapped, turn)) and share_of_globe(unwrapped, turn) > 0.5


def _repaired(geometry: Any) -> Any:
    """None if its meaning is not plain. Parts that overlap or share an edge, as a multipatch's do, are merged."""
    parts = single_parts(geometry)
    polygons = parts[shapely.get_dimensions(parts) == 2]
    with suppress(shapely.errors.GEOSException):
        valid = np.array([made_valid(polygon) for polygon in polygons], object)
        change = np.abs(shapely.area(valid) - shapely.area(polygons)).sum()
        if change < _MOST_CHANGE * shapely.area(valid).sum():
            merged = shapely.union_all(valid)
            others = parts[shapely.get_dimensions(parts) < 2]
            return shapely.GeometryCollection([merged, *others]) if len(others) else merged
    return None


def _without_leaps(geometry: Any, turn: float) -> Any:
    parts = [_part_without_leaps(part, turn) for part in single_parts(geometry)]
    if len(parts) == 1:
        return parts[0]
    kinds = set(shapely.get_dimensions(parts).tolist())
    if kinds == {2}:
        return polygons_among(parts)
    return shapely.MultiLineString(parts) if kinds == {1} else shapely.GeometryCollection(parts)


def _part_without_leaps(part: Any, turn: float) -> Any:
    if shapely.get_dimensions(part) == 1:
        return shapely.LineString(unwrapped_line(shapely.get_coordinates(part), turn))
    if shapely.get_dimensions(part) == 0 or part.bounds[2] - part.bounds[0] <= turn / 2:
        return part
    rings = [unwrapped_ring(ring, turn) for ring in rings_of(part)]
    plane = PeriodicPlane.of_angles(turn)
    if any(winding(ring, turn) for ring in rings):
        is_plain = all(each.is_valid or _repaired(each) for each in plane.enclosed(rings))
        return plane.filled(rings) if is_plain else part
    middle = (rings[0][:, 0].min() + rings[0][:, 0].max()) / 2
    for hole in rings[1:]:  # it stays with its outline
        hole[:, 0] -= turn * np.round((hole[:, 0].mean() - middle) / turn)
    return shapely.Polygon(rings[0], rings[1:])
