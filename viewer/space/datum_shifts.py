"""How well PROJ can move positions from one geodetic datum to another.

PROJ never refuses. Without the grid that a national survey publishes it takes a rougher Helmert transformation, and
with none of those it leaves longitudes and latitudes as they are, which it calls a ballpark offset.
"""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.space.geodesy import WGS84, Floats, Geodesy

_SAME_AXIS = 1e-5  # metres between the axes of one ellipsoid; GRS 80's shorter one is 0.1 mm from WGS 84's
_PROBE_SIDE = 1e-3  # degrees; PROJ 9.2 finds no operation for an area that is only a point
_NAMELESS = ("unknown", "unnamed", "undefined", "not specified", "not_specified")


@dataclass(frozen=True)
class DatumShift:
    """A change of datum that is not exact, as PROJ makes it on this machine."""

    source: str  # the names of the two datums
    target: str
    accuracy: float | None  # metres, as PROJ states it; None if it is unknown
    is_ballpark: bool  # whether PROJ knows no transformation, and so shifts nothing
    missing_grids: tuple[str, ...] = ()  # the files with which PROJ would do better
    accuracy_with_grids: float | None = None


def datum_shift(source: Geodesy, target: Geodesy, places: Floats) -> DatumShift | None:
    """The worst shift that `source.to_other(target)` makes at (N, 2) positions in `source`; None if all are exact."""
    if source is target or not (source.is_earth and target.is_earth) or not len(places):
        return None
    operations = [source.operation_at(target, place) for place in places]
    errors = [math.inf if each.accuracy < 0 else each.accuracy for each in operations]
    worst = int(np.argmax(errors))
    if errors[worst] == 0 or _is_one_datum(source, target):
        return None
    grids, accuracy_with_grids = _better_grids(source, target, places[worst], errors[worst])
    return DatumShift(
        source=_datum_name(source),
        target=_datum_name(target),
        accuracy=errors[worst] if math.isfinite(errors[worst]) else None,
        is_ballpark="ballpark" in operations[worst].description.lower(),
        missing_grids=grids,
        accuracy_with_grids=accuracy_with_grids,
    )


def _is_one_datum(source: Geodesy, target: Geodesy) -> bool:
    """Whether both mean WGS 84, which many files describe by its ellipsoid alone."""
    return all(_means_wgs84(each.pyproj_crs) for each in (source, target))


def _means_wgs84(crs: Any) -> bool:
    if crs.is_bound:
        is_null_shift = not any(crs.coordinate_operation.towgs84) and not crs.coordinate_operation.grids
        return is_null_shift and _means_wgs84(crs.source_crs)
    has_its_ellipsoid = (
        abs(crs.ellipsoid.semi_major_metre - WGS84.semi_major) < _SAME_AXIS
        and abs(crs.ellipsoid.semi_minor_metre - WGS84.semi_minor) < _SAME_AXIS
    )
    name = crs.datum.name.lower()
    return has_its_ellipsoid and (name.startswith(_NAMELESS) or "wgs" in name or "world geodetic" in name)


def _datum_name(geodesy: Geodesy) -> str:
    crs = geodesy.pyproj_crs
    crs = crs.source_crs if crs.is_bound else crs
    for name in (crs.geodetic_crs.name, crs.datum.name):
        if not name.lower().startswith(_NAMELESS):
            return str(name)
    return "an unnamed datum"


def _better_grids(
    source: Geodesy, target: Geodesy, place: Floats, accuracy: float
) -> tuple[tuple[str, ...], float | None]:
    """The missing files of PROJ's best operation at a position in `source`, and its accuracy, if it would be better."""
    from pyproj.transformer import AreaOfInterest, TransformerGroup

    longitude, latitude = source.to_lonlat(place).tolist()
    if not math.isfinite(longitude + latitude):
        return (), None
    west = min((longitude + 180) % 360 - 180, 180 - _PROBE_SIDE)
    south = min(latitude, 90 - _PROBE_SIDE)
    area = AreaOfInterest(west, south, west + _PROBE_SIDE, south + _PROBE_SIDE)
    try:
        with warnings.catch_warnings(action="ignore"):  # that a grid is missing
            group = TransformerGroup(source.pyproj_crs, target.pyproj_crs, area_of_interest=area)
    except (RuntimeError, IndexError):
        return (), None
    for operation in group.unavailable_operations:
        missing = [grid for grid in operation.grids if not grid.available]
        if missing and 0 <= operation.accuracy < accuracy and all(grid.url for grid in missing):
            return tuple(grid.short_name for grid in missing), operation.accuracy
    return (), None
