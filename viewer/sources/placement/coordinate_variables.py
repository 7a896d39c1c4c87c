"""Place samples by their coordinate variables.

These outrank a stored transform, which most tools leave as it was when they crop, sort, thin or transpose.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.options import METRES_PER_UNIT, OpenOptions, crs_named, unit_named
from viewer.sources.placement.corner_coordinates import centring_of
from viewer.sources.placement.georeferencing import adopt_crs
from viewer.sources.placement.regridding import Regridded, Ruler, even_ruler, resampling_ruler
from viewer.sources.stored import Stored, Transform
from viewer.space.geodesy import crs_of_grid_mapping, geodesy
from viewer.space.grid import Floats

_DEGREES = {"x": r"degrees?[_ ]?e(ast)?", "y": r"degrees?[_ ]?n(orth)?"}
_ANGLES = {"x": r"(nav_|x)?(lon|long|longitude)s?(_?\d+)?", "y": r"(nav_|x)?(lat|latitude)s?(_?\d+)?"}
_NAMES = {
    "x": r"x|x[_ ]?(\d+|c|m|km|dim|coord\w*)|east(ing)?s?|west_east|rlon|grid_longitude|projection_x_\w+",
    "y": r"y|y[_ ]?(\d+|c|m|km|dim|coord\w*)|north(ing)?s?|south_north|rlat|grid_latitude|projection_y_\w+",
}
_RADIANS_PER_UNIT = {
    r"rad(ians?)?": 1.0,
    r"(m|milli)rad(ians?)?": 1e-3,
    r"(u|µ|micro)rad(ians?)?": 1e-6,
    r"deg(rees?)?": math.pi / 180,
}
_WIDEST_SCAN = 0.2  # radians; from a geostationary orbit the earth's edge is at 0.152
_SAME_UNIT = 1e-5  # the two kinds of foot are often mixed up, and then the CRS knows best
_POLE = 90.001  # with room for float32's rounding


@dataclass(frozen=True)
class Axis:
    """A dimension of an array, with its coordinates if it has any."""

    name: str
    values: ArrayLike | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def role(self) -> str | None:
        """Whether it is "x" or "y", by what it declares or else by its name."""
        labels = self._attribute("axis"), self._attribute("standard_name"), self.name
        clues = [(self.unit, _DEGREES), *((label, patterns) for label in labels for patterns in (_ANGLES, _NAMES))]
        for label, patterns in clues:
            for role, pattern in patterns.items():
                if re.fullmatch(pattern, label, re.IGNORECASE):
                    return role
        return None

    @property
    def unit(self) -> str:
        return self._attribute("units")

    @property
    def declares_degrees(self) -> bool:
        return any(re.fullmatch(pattern, self.unit, re.IGNORECASE) for pattern in _DEGREES.values())

    @property
    def is_named_for_degrees(self) -> bool:
        labels = self.name, self._attribute("standard_name")
        named = any(re.fullmatch(pattern, label, re.IGNORECASE) for pattern in _ANGLES.values() for label in labels)
        return named and not unit_named(self.unit)

    def _attribute(self, name: str) -> str:
        return str(self.attributes.get(name, "")).strip()


def read_grid_mapping(stored: Stored, attributes: Mapping[str, Any]) -> None:
    """Take the CRS and the transform from the attributes of a CF grid mapping, where the source has none yet."""
    try:
        c, a, b, f, d, e = map(float, str(attributes.get("GeoTransform", "")).split())
        if stored.transform is None and (a, b, c, d, e, f) != (1, 0, 0, 0, 1, 0):
            stored.transform = a, b, c, d, e, f
    except ValueError:
        pass
    if stored.crs:
        return
    texts = [attributes[key] for key in ("crs_wkt", "spatial_ref", "crs", "epsg_code", "proj4") if key in attributes]
    for text in texts:
        try:
            # `crs_named` knows a PROJ string by its start, and older files list the parameters in any order.
            stored.crs = crs_named(re.sub(r"^(\+.*) (\+proj=\S+)", r"\2 \1", text) if isinstance(text, str) else text)
            return
        except ValueError:
            continue
    if "grid_mapping_name" in attributes:
        stored.crs = crs_of_grid_mapping(attributes)
    if not stored.crs and (texts or "grid_mapping_name" in attributes):
        stored.assumptions.append(Assumption("the source's coordinate system cannot be read", "crs", warning=True))


def place_on_axes(
    stored: Stored, rows: Axis, columns: Axis, options: OpenOptions, attributes: Mapping[str, Any] | None = None
) -> Stored:
    """The source with its transform and CRS set, or a resampled one if the coordinates are uneven.

    `attributes` are the array's own. They may show that the coordinates are the cells' corners and not their centres.
    """
    transposed = (rows.role == "x" or columns.role == "y") and rows.role != columns.role
    x_axis, y_axis = (rows, columns) if transposed else (columns, rows)
    x, y = _numbers(x_axis), _numbers(y_axis)
    if x is None or y is None or (stored.transform and _counts(x_axis, x) and _counts(y_axis, y)):
        if transposed and stored.transform and stored.transform[0]:
            a, b, c, d, e, f = stored.transform
            stored.transform = b, a, c, e, d, f
        return stored
    if (len(y), len(x)) != ((stored.width, stored.height) if transposed else (stored.height, stored.width)):
        raise SourceError(f"{stored.name} has {len(x)} x {len(y)} coordinates, unlike its samples; mend them")
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        if options.spacing or options.extent:
            return stored
        raise SourceError(f"some coordinates of {stored.name} are missing; mend them, or give --extent or --spacing")
    if not (rows.role or columns.role):
        text = f"{columns.name} is taken as the x coordinate, and {rows.name} as the y coordinate"
        stored.assumptions.append(Assumption(text, ""))

    centring = centring_of(x, y, attributes or {})
    x = x + centring.x
    y = y + centring.y
    stored.assumptions += centring.assumptions
    adopt_crs(stored, options)
    if not options.crs:
        _infer_degrees(stored, x_axis, y_axis, y)
    turn = geodesy(stored.crs).turn
    x_scale, y_scale = _to_map_units(stored, x_axis, x), _to_map_units(stored, y_axis, y)
    a, b, _, d, e, _ = stored.transform or (0.0,) * 6
    lone_step = next((abs(each[1] - each[0]) for each in (x, y) if len(each) > 1), 1.0)
    x_ruler = _ruler(stored, x, (a + b) / x_scale or lone_step, turn and turn / x_scale).scaled(x_scale)
    y_ruler = _ruler(stored, y, (d + e) / y_scale or -lone_step, None).scaled(y_scale)

    down, across = (x_ruler, y_ruler) if transposed else (y_ruler, x_ruler)
    if uneven := [axis.name for axis, ruler in ((x_axis, x_ruler), (y_axis, y_ruler)) if ruler.places is not None]:
        stored = Regridded(stored, down, across, options)
        text = f"the steps of {' and '.join(uneven)} are uneven: resampled to {x_ruler.count} x {y_ruler.count} samples"
        stored.assumptions.append(Assumption(text, ""))
    elif stored.transform and not transposed and _agrees(stored.transform, x_ruler, y_ruler):
        return stored  # it may be the more exact, or rotated
    x_steps, y_steps = (x_ruler.step, 0.0), (0.0, y_ruler.step)
    (a, b), (d, e) = (x_steps[::-1], y_steps[::-1]) if transposed else (x_steps, y_steps)
    stored.transform = a, b, x_ruler.edge, d, e, y_ruler.edge
    return stored


def _numbers(axis: Axis) -> Floats | None:
    values = np.asarray(axis.values)
    return values.astype(np.float64) if values.ndim == 1 and values.dtype.kind in "iuf" else None


def _counts(axis: Axis, values: Floats) -> bool:
    """Whether the coordinates only number the samples."""
    return not axis.unit and np.array_equal(values, np.arange(len(values)))


def _infer_degrees(stored: Stored, x_axis: Axis, y_axis: Axis, y: Floats) -> None:
    system, declared = geodesy(stored.crs), x_axis.declares_degrees or y_axis.declares_degrees
    if np.abs(y).max() > _POLE and not declared:
        return
    if not stored.crs and (declared or (x_axis.is_named_for_degrees and y_axis.is_named_for_degrees)):
        stored.crs = crs_named("EPSG:4326")
        if not declared:
            text = f"no coordinate system in the source: {x_axis.name} and {y_axis.name} are taken as degrees on WGS 84"
            stored.assumptions.append(Assumption(text, "crs"))
    elif system.is_projected and declared and np.abs(y).max() <= _POLE:
        stored.crs = system.geographic_crs
        text = f"the source names {system.name}, but its coordinates are degrees: taken as longitude and latitude"
        stored.assumptions.append(Assumption(text, "crs", warning=True))


def _to_map_units(stored: Stored, axis: Axis, values: Floats) -> float:
    """The factor from an axis's coordinates to the unit of the source's coordinate system."""
    if factor := _from_angles(stored, axis, values):
        return factor
    unit, map_unit = unit_named(axis.unit), geodesy(stored.crs).unit
    if unit is None or map_unit is None or math.isclose(METRES_PER_UNIT[unit], map_unit, rel_tol=_SAME_UNIT):
        return 1.0
    target = "the coordinate system's unit" if map_unit != 1 else "metres"
    stored.assumptions.append(Assumption(f"coordinates in {unit} are given in {target}", "spacing"))
    return METRES_PER_UNIT[unit] / map_unit


def _from_angles(stored: Stored, axis: Axis, values: Floats) -> float | None:
    """`_to_map_units` for a geostationary satellite's scan angles and for longitudes and latitudes in radians."""
    system = geodesy(stored.crs)
    radians = next((size for name, size in _RADIANS_PER_UNIT.items() if re.fullmatch(name, axis.unit.lower())), None)
    if system.turn:
        return system.turn / math.tau if radians == 1 else None
    height = geodesy(stored.crs).satellite_height
    if height is None or unit_named(axis.unit):
        return None
    if radians is None and np.abs(values).max() <= _WIDEST_SCAN:
        stored.assumptions.append(Assumption(f"{axis.name} has no unit: taken as a scan angle in radians", "extent"))
        radians = 1.0
    return radians and radians * height / (system.unit or 1.0)  # as PROJ defines the projection


def _ruler(stored: Stored, values: Floats, lone_step: float, turn: float | None) -> Ruler:
    if len(values) == 1:
        return Ruler(float(values[0]), float(lone_step), 1)
    if not np.ptp(values):
        raise SourceError(f"the coordinates of {stored.name} are all the same; mend them")
    return even_ruler(values, turn) or resampling_ruler(values, turn)


def _agrees(transform: Transform, x: Ruler, y: Ruler) -> bool:
    """Along the first row and the first column."""
    a, b, c, d, e, f = transform
    return x.matches(c + (a + b) / 2, a) and y.matches(f + (d + e) / 2, e)
