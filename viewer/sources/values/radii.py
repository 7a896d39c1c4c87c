"""Tells a planet's radii from heights. Shape models give the distance from the body's centre, in metres or in km."""

from typing import NamedTuple

from viewer.sources.height_field import Assumption
from viewer.sources.options import METRES_PER_UNIT, OpenOptions, unit_named
from viewer.sources.stored import Stored
from viewer.space.geodesy import geodesy
from viewer.space.grid import Grid

_LUMPY = 0.3, 2.5  # radii over the body's own; even an asteroid's stay within these, and no body's heights do
_ROUND = 0.9, 1.1  # likewise for values with no unit to be taken for radii in km
_SAME_SPHERE = 1e-4  # the share by which an offset may differ from the body's radius, and be the reference sphere
_WIDE = 0.1  # radii; ground this wide has far more relief than radii in km would have as metres
_LEAST_RADIUS = 1e5  # metres; no heights are stored with an offset of this much
_MOST_RELIEF = 0.1  # of such an offset
_KM = METRES_PER_UNIT["km"]


class Radii(NamedTuple):
    """How a source's values, after its own scale and offset, become heights: value * unit - reference."""

    unit: float  # metres
    reference: float  # the radius in metres of the sphere that heights are counted from; 0 if they are heights already
    assumptions: tuple[Assumption, ...] = ()


def radii_of(stored: Stored, options: OpenOptions, unit: float, low: float, high: float) -> Radii:
    """For values that run from `low` to `high` after scale and offset, and whose unit is taken as `unit` metres."""
    body = geodesy(stored.crs)
    radius = body.ellipsoid.semi_major

    def are_within(limits: tuple[float, float], metres: float) -> bool:
        return body.is_georeferenced and limits[0] * radius <= low * metres and high * metres <= limits[1] * radius

    if are_within(_ROUND if body.is_earth else _LUMPY, unit):
        return _above_the_body(stored, unit)
    offset = stored.offset * unit
    if offset >= _LEAST_RADIUS and max(high * unit - offset, offset - low * unit) <= _MOST_RELIEF * offset:
        text = f"the offset of {offset / _KM:.7g} km is taken for a planet's radius and left out, "
        text += "though the coordinate system is not of such a body"
        return Radii(unit, offset, (Assumption(text, "crs", warning=True),))

    has_unit = options.z_unit or unit_named(stored.unit) or body.vertical
    if has_unit or not are_within(_ROUND, _KM):
        return Radii(unit, 0.0)
    if _is_reference(stored.offset * _KM, radius) or (not body.is_earth and _side(stored) > _WIDE * radius):
        return _above_the_body(stored, _KM, Assumption("no unit in the source: taken as kilometres", "z_unit"))
    if body.is_earth:  # a plateau in the Himalaya
        return Radii(unit, 0.0)
    text = "the values may be radii in kilometres, but are taken as heights in metres"
    return Radii(unit, 0.0, (Assumption(text, "z_unit", warning=True),))


def _above_the_body(stored: Stored, unit: float, *assumptions: Assumption) -> Radii:
    """Heights count from the source's offset if that is the body's radius, and otherwise from the equator's."""
    ellipsoid = geodesy(stored.crs).ellipsoid
    offset = stored.offset * unit
    reference = offset if _is_reference(offset, ellipsoid.semi_major) else ellipsoid.semi_major
    text = f"the values are radii: heights are counted from a sphere of {reference / _KM:.7g} km"
    flattening = ellipsoid.semi_major - ellipsoid.semi_minor
    if flattening:
        text += f", not from the body's ellipsoid, which lies {flattening / _KM:.3g} km lower at the poles"
    return Radii(unit, reference, (*assumptions, Assumption(text, "", warning=bool(flattening))))


def _is_reference(offset: float, radius: float) -> bool:
    return abs(offset - radius) <= _SAME_SPHERE * radius


def _side(stored: Stored) -> float:
    """The source's longer side in metres; 0 if it has no coordinates."""
    if stored.transform is None:
        return 0.0
    grid = Grid(stored.width, stored.height, stored.transform, stored.crs)
    return max(grid.width * grid.spacing[0], grid.height * grid.spacing[1])
