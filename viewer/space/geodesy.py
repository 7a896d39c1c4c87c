"""What a coordinate system means on the ground, by its own ellipsoid, axes and units.

This is the only module that looks inside a CRS or knows the size of a planet. It reads PROJ's description of the CRS,
and imports pyproj, which is slow, only to project: a function, a grid in degrees and UTM are drawn without it.

"East" and "north" here are the map's: north is up when the map is hung the usual way, which off a central meridian
is not quite true north. Bearings alone are from true north.
"""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import SourceError
from viewer.space.ellipsoid import Ellipsoid

Floats = NDArray[np.float64]
Description = dict[str, Any]  # PROJJSON

_NOMINAL_SCALE = 0.01  # a projection this close to true scale is taken at its word, as GDAL's tools take it
_UTM_REACH = (7e5, 1e7)  # metres from (500 km, 0) within which every zone is that close
_REFRACTED = 0.85714  # the earth's air gives back a seventh of its curvature, as in GDAL
_EARTH_LIKE = 0.005  # every ellipsoid and sphere in use for the earth is this near WGS 84's radius; Venus is 5% off
_PROBE = 1e-5  # radii between the points from which a scale is measured: 64 m on the earth
_NUDGE = 0.001  # degrees
_COMPASS = {"east": (1.0, 0.0), "west": (-1.0, 0.0), "north": (0.0, 1.0), "south": (0.0, -1.0)}
_MADE_OF = "base_crs", "conversion"
_NAMELESS = re.compile(r"(?i)$|unknown|unnamed|undefined")
_METRES_UP = {"name": "Gravity-related height", "abbreviation": "H", "direction": "up", "unit": "metre"}
_DEGREE = math.radians(1)
WGS84 = Ellipsoid(6378137.0, 6356752.314245179)


@dataclass(frozen=True)
class Vertical:
    """A CRS's height axis."""

    metres: float  # in its unit
    down: bool
    name: str = field(default="", compare=False)  # of its system


def geodesy(crs: Any) -> "Geodesy":
    """For a rasterio CRS, or None: a plane in metres, on the earth."""
    return _described(json.dumps(crs.to_dict(projjson=True)) if crs else "{}")


def crs_of_grid_mapping(attributes: Mapping[str, Any]) -> Any:
    """The rasterio CRS that the parameters of a CF grid mapping describe; None if they describe none."""
    from pyproj import CRS

    try:
        return _rasterio_crs(CRS.from_cf(dict(attributes)).to_json_dict())
    except (RuntimeError, ValueError, KeyError, TypeError):
        return None


@lru_cache(maxsize=32)
def _described(projjson: str) -> "Geodesy":
    return Geodesy(json.loads(projjson))


class Geodesy:
    """Positions are (..., 2) arrays of map x and y, with a longitude always as x. Safe to use from several threads."""

    def __init__(self, description: Description) -> None:
        self._whole = description
        self._parts = _unbound(description).get("components", [description])
        self._plane = _unbound(self._parts[0])
        self._base = self._plane  # the longitudes and latitudes that it is made from
        while "base_crs" in self._base:
            self._base = self._base["base_crs"]
        self._axes = _axes(self._plane)[:2]
        kind = self._plane.get("coordinate_system", {}).get("subtype")

        self.name: str = _name(_unbound(description))
        self.is_geographic = kind in ("ellipsoidal", "spherical")
        self.is_projected = self._plane.get("type") in ("ProjectedCRS", "DerivedProjectedCRS")
        self.is_georeferenced = self.is_geographic or self.is_projected
        self.ellipsoid = _ellipsoid(self._base) if self.is_georeferenced else WGS84
        self.is_earth = abs(self.ellipsoid.semi_major / WGS84.semi_major - 1) < _EARTH_LIKE

        size = _size(self._axes[0].get("unit")) if len(self._axes) == 2 else 1.0
        self.unit: float | None = None if self.is_geographic else size  # metres in a map unit
        self.turn: float | None = round(math.tau / size, 6) if self.is_geographic else None  # 360, or 400 grads
        self._is_plain_degrees = kind == "ellipsoidal" and self._base is self._plane
        if self.is_geographic and self._axes[0]["direction"] in ("north", "south"):
            self._axes.reverse()

    @cached_property
    def is_body_degrees(self) -> bool:
        """Whether `to_body` changes nothing."""
        return self._is_plain_degrees and self.turn == 360 and self._is_hung_north_up

    @cached_property
    def _is_hung_north_up(self) -> bool:
        return bool((self.compass == np.eye(2)).all())

    @cached_property
    def vertical(self) -> Vertical | None:
        for part in map(_unbound, self._parts):
            for axis in _axes(part):
                if axis["direction"] in ("up", "down"):
                    return Vertical(_size(axis.get("unit")), axis["direction"] == "down", part.get("name", ""))
        return None

    @cached_property
    def vertical_datum(self) -> str:
        """What heights are counted from, whatever their unit and direction; empty if the CRS does not say."""
        for part in map(_unbound, self._parts):
            if any(axis["direction"] in ("up", "down") for axis in _axes(part)):
                if len(_axes(part)) > 2:
                    return "the ellipsoid"
                name = (part.get("datum") or part.get("datum_ensemble") or {}).get("name", "")
                return "" if name.lower().startswith("unknown") else str(name)
        return ""

    @cached_property
    def horizontal_crs(self) -> Any:
        """The rasterio CRS without its height axis."""
        if not self._whole:
            return None
        flat = self._parts[0]
        return _rasterio_crs(flat if len(_axes(_unbound(flat))) < 3 else _pyproj_crs(flat).to_2d().to_json_dict())

    @cached_property
    def metres_up_crs(self) -> Any:
        """The rasterio CRS for heights in metres above this one's datum; the horizontal one if it names no datum."""
        if len(self._parts) < 2:
            return self.horizontal_crs
        from pyproj.crs import CRS, CompoundCRS

        old = _unbound(self._parts[1])
        new: Description = {key: old[key] for key in ("type", "datum", "datum_ensemble") if key in old}
        new["name"] = re.split(r"(?i) ?(?:\(|height|depth)", old["name"])[0] + " height"  # as EPSG names them
        new["coordinate_system"] = {"subtype": "vertical", "axis": [_METRES_UP]}
        flat, vertical = _pyproj_crs(self._parts[0]), _pyproj_crs(new)
        if code := vertical.to_epsg():
            vertical = CRS.from_epsg(code)
        return _rasterio_crs(CompoundCRS(f"{flat.name} + {vertical.name}", [flat, vertical]).to_json_dict())

    @cached_property
    def geographic_crs(self) -> Any:
        """The rasterio CRS of the longitudes and latitudes that a projection is made from."""
        return _rasterio_crs(self._base)

    def with_vertical_of(self, other: "Geodesy") -> Any:
        """A rasterio CRS: this one, with the other's system of heights if only that has one."""
        if self.vertical or len(other._parts) < 2:
            return _rasterio_crs(self._whole)
        parts = [self._whole, other._parts[1]]
        name = " + ".join(_unbound(part)["name"] for part in parts)
        return _rasterio_crs({"type": "CompoundCRS", "name": name, "components": parts})

    @cached_property
    def satellite_height(self) -> float | None:
        """Metres above the ellipsoid, if the map is the view from a geostationary satellite."""
        for parameter in self._plane.get("conversion", {}).get("parameters", ()):
            if parameter["name"].lower().replace("_", " ") == "satellite height":
                return float(parameter["value"]) * _size(parameter.get("unit"))
        return None

    @property
    def curvature(self) -> float:
        """Metres that the ground falls away from a line of sight, per square metre of distance."""
        return (_REFRACTED if self.is_earth else 1.0) / (2 * self.ellipsoid.semi_major)

    @cached_property
    def compass(self) -> Floats:
        """The 2 x 2 matrix that turns a map step to (east, north). Some maps count westings and southings."""
        directions = [axis["direction"] for axis in self._axes]
        if len(directions) == 2 and directions != ["north", "east"]:  # GDAL puts those two the other way round
            matrix = np.array([_COMPASS.get(direction, (0.0, 0.0)) for direction in directions]).T
            if np.linalg.det(matrix):  # round a pole, both axes point north or both south
                return matrix
        return np.eye(2)

    @cached_property
    def nominal_metric(self) -> Floats:
        """The `metric` of a map that is true to scale."""
        return self.compass * (self.unit or 1.0)

    def is_true_to_scale(self, xy: Floats) -> bool:
        """Whether the nominal metric will do at all of these positions."""
        if not self.is_projected or self._within_utm(xy):
            return not self.is_geographic
        error = self.metric(xy) @ np.linalg.inv(self.nominal_metric) - np.eye(2)
        return bool(np.abs(error).max() <= _NOMINAL_SCALE)

    def metric(self, xy: Floats) -> Floats:
        """(..., 2, 2): at each position, the matrix that takes a small map step to metres (east, north)."""
        if not self.is_georeferenced:
            return np.broadcast_to(self.nominal_metric, (*xy.shape, 2))
        if self._is_plain_degrees:
            degrees = self._degrees_per_unit
            return self.ellipsoid.metres_per_degree(xy[..., 1] * degrees)[..., None] * degrees * self.compass
        return self._measured_metric(xy)

    def metric_of_one(self, x: float, y: float) -> tuple[float, ...]:
        """`metric` row by row, in the few microseconds that a pick can spare."""
        if self.is_body_degrees:
            (ax, ay, az), (bx, by, bz) = (self.ellipsoid.point(0.0, y + north) for north in (-_NUDGE, _NUDGE))
            ring = max(abs(ax + bx) / 2, _NUDGE * _DEGREE * self.ellipsoid.semi_major)
            return ring * _DEGREE, 0.0, 0.0, math.dist((ax, ay, az), (bx, by, bz)) / (2 * _NUDGE)
        if self.unit is None or not self._is_hung_north_up:
            return tuple(self.metric(np.array([x, y])).ravel().tolist())
        half = _PROBE * self.ellipsoid.semi_major / self.unit / 2
        lonlat = self._to_body.transform([x + half, x - half, x, x], [y, y, y + half, y - half])
        if not math.isfinite(sum(lonlat[0])):
            return self.unit, 0.0, 0.0, self.unit
        east, west, north, south = map(self.ellipsoid.point, *lonlat)
        width, length = math.dist(east, west), math.dist(north, south)
        shear = sum((e - w) * (n - s) for e, w, n, s in zip(east, west, north, south, strict=True)) / width
        return width / (2 * half), shear / (2 * half), 0.0, math.sqrt(abs(length**2 - shear**2)) / (2 * half)

    def legs(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """Bearing and length of each geodesic; not finite off the globe. With no globe, from the map's north."""
        if not self.is_georeferenced:
            east, north = self.nominal_metric @ (ends - starts).T
            return np.degrees(np.arctan2(east, north)) % 360, np.hypot(east, north)
        bearing, _, length = self._geod.inv(*self.to_body(starts).T.tolist(), *self.to_body(ends).T.tolist())
        return np.asarray(bearing) % 360, np.asarray(length)

    def between(self, start: Floats, end: Floats, count: int) -> Floats:
        """Positions that cut a geodesic into equal parts, without its ends."""
        return self.from_body(self._geod.npts(*self.to_body(start), *self.to_body(end), count))

    def area(self, ring: Floats) -> float:
        """Square metres inside a ring whose last position is its first."""
        if self.is_georeferenced:
            return abs(float(self._geod.polygon_area_perimeter(*self.to_body(ring).T.tolist())[0]))
        east, north = self.nominal_metric @ (ring - ring[0]).T
        return abs(float(east[:-1] @ north[1:] - east[1:] @ north[:-1])) / 2

    def north_bearing(self, xy: Floats) -> float:
        """Degrees clockwise from true north to the map's north, at one position."""
        if self._is_plain_degrees:
            return 0.0
        metre_north = np.linalg.inv(self.metric(xy))[:, 1]
        return float(self.legs(xy[None], (xy + metre_north)[None])[0][0])

    def to_body(self, xy: ArrayLike) -> Floats:
        """Degrees east and north on the CRS's own `ellipsoid`; infinite where there are none."""
        return np.array(xy, np.float64) if self.is_body_degrees else _transformed(self._to_body, xy, "FORWARD")

    def from_body(self, lonlat: ArrayLike) -> Floats:
        return np.array(lonlat, np.float64) if self.is_body_degrees else _transformed(self._to_body, lonlat, "INVERSE")

    def point_to_body(self, x: float, y: float) -> tuple[float, float]:
        """`to_body` for one position, without numpy's overhead."""
        return (x, y) if self.is_body_degrees else self._to_body.transform(x, y)

    def point_from_body(self, longitude: float, latitude: float) -> tuple[float, float]:
        """`from_body` for one position."""
        if self.is_body_degrees:
            return longitude, latitude
        return self._to_body.transform(longitude, latitude, direction="INVERSE")

    def project_in_place(self, longitudes: Floats, latitudes: Floats) -> None:
        """`from_body` for two contiguous rows of at least two, in the few microseconds that a pick can spare."""
        if not self.is_body_degrees:
            self._to_body.transform(longitudes, latitudes, direction="INVERSE", inplace=True)

    def to_lonlat(self, xy: ArrayLike) -> Floats:
        """Longitude and latitude as users exchange them: on WGS 84, or on another body its own."""
        return _transformed(self._to_lonlat, xy, "FORWARD")

    def from_lonlat(self, lonlat: ArrayLike) -> Floats:
        return _transformed(self._to_lonlat, lonlat, "INVERSE")

    def to_other(self, other: "Geodesy", xy: ArrayLike) -> Floats:
        """The same places in another CRS; infinite where it has none."""
        return _transformed(_transformer(self, other), xy, "FORWARD")

    def operation_at(self, other: "Geodesy", xy: ArrayLike) -> Any:
        """The pyproj `Transformer` that `to_other` uses at one position. PROJ chooses among several by the place."""
        transformer = _transformer(self, other)
        _transformed(transformer, xy, "FORWARD")
        try:
            return transformer.get_last_used_operation()
        except RuntimeError:  # it changes no number, so it was never run
            return transformer

    def check_reaches(self, other: "Geodesy") -> None:
        """Raise unless `to_other` can work."""
        _transformer(self, other)

    def metres_astray(self, xy: Floats) -> float:
        """How far the nearest of these positions is from the area that a projection is meant for.

        Infinite if none of them is on the globe; 0 if the area is not known.
        """
        if not self.is_projected or self._within_utm(xy):
            return 0.0
        lonlat = self.to_body(xy)
        with np.errstate(invalid="ignore"):  # far outside, some projections answer with any place
            returned = np.linalg.norm(self.from_body(lonlat) - xy, axis=1) * (self.unit or 1.0)
        if not (np.isfinite(returned) & (np.abs(lonlat[:, 1]) <= 90)).any():
            return math.inf
        lonlat = lonlat[np.isfinite(returned)]
        if (area := self.area_of_use) is None:
            return 0.0
        half_width = ((area.east - area.west) % 360 or 360) / 2
        middle = area.west + half_width
        east = np.clip((lonlat[:, 0] - middle + 180) % 360 - 180, -half_width, half_width)
        nearest = middle + east, np.clip(lonlat[:, 1], area.south, area.north)
        return float(np.nanmin(self._geod.inv(*lonlat.T.tolist(), *(part.tolist() for part in nearest))[2]))

    @property
    def is_registered(self) -> bool:
        """Whether it has a code, such as EPSG's, and was not made up for one site."""
        return "id" in self._plane

    @property
    def _degrees_per_unit(self) -> float:
        return 360 / (self.turn or 360)

    def _within_utm(self, xy: Floats) -> bool:
        is_utm = self._plane.get("conversion", {}).get("name", "").startswith("UTM zone")
        return is_utm and bool((np.abs(xy * (self.unit or 1.0) - (5e5, 0.0)) <= _UTM_REACH).all())

    def _measured_metric(self, xy: Floats) -> Floats:
        """From chords through the body, which unlike differences of longitude know no pole and no date line."""
        unit = self.unit or self.ellipsoid.semi_major * _DEGREE * self._degrees_per_unit
        step = _PROBE * self.ellipsoid.semi_major / unit
        with np.errstate(invalid="ignore", divide="ignore"):
            probes = xy[..., None, :] + step / 2 * np.concatenate([self.compass, -self.compass])
            points = self.ellipsoid.cartesian(self.to_body(probes))
            eastward, northward = np.moveaxis(points[..., :2, :] - points[..., 2:, :], -2, 0) / step
            width = np.linalg.norm(eastward, axis=-1)
            shear = (eastward * northward).sum(axis=-1) / width
            height = np.linalg.norm(np.cross(eastward, northward), axis=-1) / width
            metric = np.stack([width, shear, 0 * width, height], axis=-1).reshape(*xy.shape, 2)
        on_globe = (np.isfinite(height) & (height > 0))[..., None, None]
        return np.where(on_globe, metric, unit * np.eye(2)) @ self.compass

    @cached_property
    def pyproj_crs(self) -> Any:
        """The horizontal CRS as pyproj's.

        Its axes are put in order where pyproj would leave a latitude first: if that is geocentric, or if the
        longitude counts westwards.
        """
        if self.is_geographic and (self._axes[0]["direction"] == "west" or self._plane["type"] == "GeodeticCRS"):
            system = self._plane["coordinate_system"] | {"axis": self._axes}
            return _pyproj_crs(_anonymous(self._plane) | {"coordinate_system": system})
        return _as_pyproj_knows_it(self._parts[0])

    @cached_property
    def _body_crs(self) -> Any:
        from pyproj.crs.coordinate_system import Ellipsoidal2DCS

        plain = {"type": "GeographicCRS", "coordinate_system": Ellipsoidal2DCS().to_json_dict()}
        return _pyproj_crs(_anonymous(self._base) | plain)

    @cached_property
    def _to_body(self) -> Any:
        from pyproj import Transformer

        crs = self.pyproj_crs
        try:
            return Transformer.from_crs(crs.source_crs if crs.is_bound else crs, self._body_crs, True)
        except RuntimeError:
            raise SourceError(f"PROJ cannot project {self.name}; give another --crs, or --spacing METRES") from None

    @cached_property
    def _to_lonlat(self) -> Any:
        from pyproj import Transformer

        try:
            return (
                Transformer.from_crs(self.pyproj_crs, "EPSG:4326", always_xy=True) if self.is_earth else self._to_body
            )
        except RuntimeError:
            return self._to_body

    @cached_property
    def _geod(self) -> Any:
        from pyproj import Geod

        return Geod(a=self.ellipsoid.semi_major, b=self.ellipsoid.semi_minor)

    @cached_property
    def area_of_use(self) -> Any:
        """pyproj's `AreaOfUse`, or None. It is looked up by the code, since files seldom describe the area."""
        from pyproj import CRS

        try:
            code = self._plane.get("id")
            return (CRS.from_authority(code["authority"], code["code"]) if code else self.pyproj_crs).area_of_use
        except RuntimeError:
            return None


@lru_cache(maxsize=32)
def _transformer(source: Geodesy, target: Geodesy) -> Any:
    from pyproj import Transformer

    try:
        return Transformer.from_crs(source.pyproj_crs, target.pyproj_crs, always_xy=True)
    except RuntimeError:
        raise SourceError("there is no way between the two coordinate systems; use files of one planet") from None


def _transformed(transformer: Any, points: ArrayLike, direction: str) -> Floats:
    xy = np.asarray(points, dtype=np.float64)
    flat = xy.reshape(-1, 2)
    x, y = flat.T.tolist() if len(flat) == 1 else flat.T  # pyproj mistakes an array of one for a scalar
    return np.stack(transformer.transform(x, y, direction=direction), axis=-1).reshape(xy.shape)


def _pyproj_crs(description: Description) -> Any:
    from pyproj import CRS

    return CRS.from_json_dict(description)


def _as_pyproj_knows_it(description: Description) -> Any:
    """pyproj's own definition of the description's EPSG code, if that differs only in its datum's name.

    rasterio may carry a later EPSG database, and pyproj would find no shift for a datum that was added in between.
    """
    from pyproj import CRS

    crs = _pyproj_crs(description)
    code = description.get("id", {})
    if code.get("authority") != "EPSG" or not crs.datum:
        return crs
    try:
        known = CRS.from_epsg(code["code"])
    except RuntimeError:
        return crs
    is_renamed = known.datum and known.datum.name != crs.datum.name
    parts = ("ellipsoid", "prime_meridian", "coordinate_system", "coordinate_operation")
    return known if is_renamed and all(getattr(known, part) == getattr(crs, part) for part in parts) else crs


def _rasterio_crs(description: Description) -> Any:
    from rasterio.crs import CRS

    return CRS.from_user_input(json.dumps(description))


def _name(description: Description) -> str:
    """A projected system that has none, as in a USGS DEM, is named by its parts, as EPSG does it."""
    own, *parts = (str(part.get("name", "")) for part in (description, *(description.get(key, {}) for key in _MADE_OF)))
    return " / ".join(parts) if _NAMELESS.match(own) and not any(map(_NAMELESS.match, parts)) else own


def _unbound(description: Description) -> Description:
    """Without the shift to WGS 84 that may be wrapped round it."""
    return description.get("source_crs", description)


def _anonymous(description: Description) -> Description:
    """To be changed: PROJ would look a code up, and miss the change."""
    return {key: value for key, value in description.items() if key not in ("id", "ids")}


def _axes(description: Description) -> list[Description]:
    return list(description.get("coordinate_system", {}).get("axis", []))


def _size(unit: str | Description | None) -> float:
    """In metres or radians."""
    if isinstance(unit, dict):
        return float(unit.get("conversion_factor") or 1.0)
    return _DEGREE if unit == "degree" else 1.0


def _ellipsoid(geographic: Description) -> Ellipsoid:
    shape = (geographic.get("datum") or geographic["datum_ensemble"])["ellipsoid"]

    def metres(length: float | Description) -> float:
        return length["value"] * _size(length["unit"]) if isinstance(length, dict) else float(length)

    semi_major = metres(shape.get("radius") or shape["semi_major_axis"])
    if inverse_flattening := shape.get("inverse_flattening"):
        return Ellipsoid(semi_major, semi_major * (1 - 1 / inverse_flattening))
    return Ellipsoid(semi_major, metres(shape.get("semi_minor_axis", semi_major)))
