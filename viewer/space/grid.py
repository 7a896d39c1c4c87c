"""A terrain's sample grid, and the three spaces that hang on it.

grid   (u, v): column and row, with samples at whole numbers.
map    (x, y): the file's CRS, as users type it.
ground (east, north): metres from the terrain's centre; affine to map space, at the centre's true scale.

World space is ground space with Y up: (east, elevation * exaggeration, -north).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

_SEMI_MAJOR = 6378137.0  # WGS 84
_ECCENTRICITY2 = 6.69437999014e-3
_NOMINAL_SCALE = 0.01  # a projection this close to true scale is taken at its word, as GDAL's tools take it


@dataclass(frozen=True)
class Grid:
    width: int
    height: int
    # (a, b, c, d, e, f) as in rasterio: x = a * column + b * row + c from the first pixel's outer corner.
    transform: tuple[float, float, float, float, float, float]
    crs: Any = None  # a rasterio CRS; without one, map units are metres
    margin: float = 0.5  # how far the terrain reaches past its outermost samples, in cells; 0 for a function

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The terrain's (first u, first v, last u, last v)."""
        return -self.margin, -self.margin, self.width - 1 + self.margin, self.height - 1 + self.margin

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """(west, south, east, north) in map space."""
        u0, v0, u1, v1 = self.extent
        corners = self.to_map([(u0, v0), (u1, v0), (u0, v1), (u1, v1)])
        (west, south), (east, north) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
        return west, south, east, north

    @cached_property
    def centre(self) -> Floats:
        """The map position of the ground origin."""
        return self.to_map(((self.width - 1) / 2, (self.height - 1) / 2))

    @cached_property
    def linear(self) -> Floats:
        """The 2 x 2 matrix that takes a grid step (du, dv) to a map step."""
        a, b, _, d, e, _ = self.transform
        return np.array([[a, b], [d, e]], dtype=np.float64)

    @cached_property
    def is_geographic(self) -> bool:
        return self.crs is not None and bool(self.crs.is_geographic)

    @cached_property
    def is_georeferenced(self) -> bool:
        """Whether map positions have a latitude and longitude."""
        return self.crs is not None and bool(self.crs.is_geographic or self.crs.is_projected)

    def to_map(self, uv: ArrayLike) -> Floats:
        return (np.asarray(uv, dtype=np.float64) + 0.5) @ self.linear.T + (self.transform[2], self.transform[5])

    def to_grid(self, map_xy: ArrayLike) -> Floats:
        offset = self.wrapped(map_xy) - (self.transform[2], self.transform[5])
        with np.errstate(invalid="ignore"):
            return offset @ np.linalg.inv(self.linear).T - 0.5

    def wrapped(self, map_xy: ArrayLike) -> Floats:
        """Map positions with longitudes turned to this grid's convention, so -120 and 240 both work."""
        xy = np.asarray(map_xy, dtype=np.float64)
        if not self.is_geographic:
            return xy
        xy = xy.copy()
        with np.errstate(invalid="ignore"):
            xy[..., 0] -= 360.0 * np.round((xy[..., 0] - self.centre[0]) / 360.0)
        return xy

    def contains(self, uv: Floats) -> NDArray[np.bool_]:
        u0, v0, u1, v1 = self.extent
        slack = 1e-6  # the bounds themselves are inside, whatever the rounding
        u, v = uv[..., 0], uv[..., 1]
        return (u >= u0 - slack) & (u <= u1 + slack) & (v >= v0 - slack) & (v <= v1 + slack)

    def to_ground(self, map_xy: ArrayLike) -> Floats:
        return (self.wrapped(map_xy) - self.centre) * self.scale

    def from_ground(self, east_north: ArrayLike) -> Floats:
        return np.asarray(east_north, dtype=np.float64) / self.scale + self.centre

    @cached_property
    def scale(self) -> Floats:
        """Metres per map unit along x and y, at the centre."""
        return self.scale_at(self.centre)

    @cached_property
    def ground_linear(self) -> Floats:
        """The 2 x 2 matrix that takes a grid step (du, dv) to metres (east, north)."""
        return self.scale[:, None] * self.linear

    @cached_property
    def spacing(self) -> tuple[float, float]:
        """Metres between neighbouring samples along a row and down a column, at the centre."""
        along_row, down_column = np.linalg.norm(self.ground_linear, axis=0).tolist()
        return along_row, down_column

    @cached_property
    def diagonal(self) -> float:
        """Metres from corner to corner."""
        u0, v0, u1, v1 = self.extent
        return math.hypot((u1 - u0) * self.spacing[0], (v1 - v0) * self.spacing[1])

    @cached_property
    def scale_varies(self) -> bool:
        """Whether a map unit's length on the ground depends on the place: degrees, Web Mercator and the like."""
        if self.is_geographic or not self.is_georeferenced:
            return self.is_geographic
        if self.crs.to_dict().get("proj") == "utm":
            return False
        west, south, east, north = self.bounds
        measured = self._projected_scale(np.array([self.centre, (west, south), (east, north)]))
        return bool(np.isfinite(measured[0]).all() and (np.abs(measured / self._unit - 1) > _NOMINAL_SCALE).any())

    def scale_at(self, map_xy: ArrayLike) -> Floats:
        """Metres per map unit along x and y at each position: (..., 2) -> (..., 2)."""
        xy = np.asarray(map_xy, dtype=np.float64)
        if self.is_geographic:
            return _metres_per_degree(xy[..., 1])
        if self.scale_varies:
            return self._projected_scale(xy.reshape(-1, 2)).reshape(xy.shape)
        return np.full(xy.shape, self._unit)

    def to_lonlat(self, map_xy: ArrayLike) -> Floats:
        """WGS 84 longitude and latitude; infinite where there is none. The grid must be georeferenced."""
        return _transformed(self._lonlat_transformer, map_xy, "FORWARD")

    def from_lonlat(self, lonlat: ArrayLike) -> Floats:
        return self.wrapped(_transformed(self._lonlat_transformer, lonlat, "INVERSE"))

    @cached_property
    def _lonlat_transformer(self) -> Any:
        from pyproj import Transformer  # slow to import, and most first pictures do without it

        source = self.crs.to_wkt()
        try:
            return Transformer.from_crs(source, "EPSG:4326", always_xy=True)
        except RuntimeError:  # another planet: use its own longitude and latitude
            from pyproj import CRS

            return Transformer.from_crs(source, CRS(source).geodetic_crs, always_xy=True)

    @cached_property
    def _unit(self) -> float:
        return float(self.crs.linear_units_factor[1]) if self.crs is not None and self.crs.is_projected else 1.0

    def _projected_scale(self, xy: Floats) -> Floats:
        step = 1.0 / self._unit
        here = self.to_lonlat(xy)
        lengths = []
        with np.errstate(invalid="ignore"):
            for offset in ((step, 0.0), (0.0, step)):
                change = self.to_lonlat(xy + offset) - here
                change[:, 0] = (change[:, 0] + 180.0) % 360.0 - 180.0
                lengths.append(np.linalg.norm(change * _metres_per_degree(here[:, 1]), axis=1) / step)
        return np.stack(lengths, axis=1)


def _metres_per_degree(latitude: Floats) -> Floats:
    phi = np.radians(np.clip(latitude, -89.999, 89.999))
    w2 = 1.0 - _ECCENTRICITY2 * np.sin(phi) ** 2
    across = _SEMI_MAJOR / np.sqrt(w2)
    return np.radians(np.stack([across * np.cos(phi), across * (1.0 - _ECCENTRICITY2) / w2], axis=-1))


def _transformed(transformer: Any, points: ArrayLike, direction: str) -> Floats:
    xy = np.asarray(points, dtype=np.float64)
    flat = xy.reshape(-1, 2)
    x, y = flat.T.tolist() if len(flat) == 1 else flat.T  # pyproj mistakes an array of one for a scalar
    return np.stack(transformer.transform(x, y, direction=direction), axis=-1).reshape(xy.shape)
