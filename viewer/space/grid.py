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

from viewer.space.geodesy import Geodesy, geodesy

Floats = NDArray[np.float64]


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
    def geodesy(self) -> Geodesy:
        return geodesy(self.crs)

    @cached_property
    def is_geographic(self) -> bool:
        return self.geodesy.is_geographic

    @cached_property
    def is_georeferenced(self) -> bool:
        """Whether map positions have a latitude and longitude."""
        return self.geodesy.is_georeferenced

    @cached_property
    def landmarks(self) -> Floats:
        """(9, 2) map positions: the corners, the middles of the sides, and the centre."""
        u0, v0, u1, v1 = self.extent
        return self.to_map([(u, v) for u in (u0, (u0 + u1) / 2, u1) for v in (v0, (v0 + v1) / 2, v1)])

    def to_map(self, uv: ArrayLike) -> Floats:
        return (np.asarray(uv, dtype=np.float64) + 0.5) @ self.linear.T + (self.transform[2], self.transform[5])

    def to_grid(self, map_xy: ArrayLike) -> Floats:
        offset = self.wrapped(map_xy) - (self.transform[2], self.transform[5])
        with np.errstate(invalid="ignore"):
            return offset @ np.linalg.inv(self.linear).T - 0.5

    def wrapped(self, map_xy: ArrayLike) -> Floats:
        """Map positions with longitudes turned to this grid's convention, so -120 and 240 both work."""
        xy = np.asarray(map_xy, dtype=np.float64)
        if (turn := self.geodesy.turn) is None:
            return xy
        xy = xy.copy()
        with np.errstate(invalid="ignore"):
            xy[..., 0] -= turn * np.round((xy[..., 0] - self.centre[0]) / turn)
        return xy

    def contains(self, uv: Floats) -> NDArray[np.bool_]:
        u0, v0, u1, v1 = self.extent
        slack = 1e-6  # the bounds themselves are inside, whatever the rounding
        u, v = uv[..., 0], uv[..., 1]
        return (u >= u0 - slack) & (u <= u1 + slack) & (v >= v0 - slack) & (v <= v1 + slack)

    def to_ground(self, map_xy: ArrayLike) -> Floats:
        return (self.wrapped(map_xy) - self.centre) @ self.metric.T

    def from_ground(self, east_north: ArrayLike) -> Floats:
        return np.asarray(east_north, dtype=np.float64) @ self.inverse_metric.T + self.centre

    @cached_property
    def metric(self) -> Floats:
        """The 2 x 2 matrix that takes a map step to metres (east, north), at the centre."""
        return self.metric_at(self.centre)

    @cached_property
    def inverse_metric(self) -> Floats:
        return np.linalg.inv(self.metric).astype(np.float64)

    @cached_property
    def scale(self) -> Floats:
        """Metres per map unit along x and y, at the centre. These are lengths; `metric` also has the directions."""
        return np.linalg.norm(self.metric, axis=0)

    @cached_property
    def ground_linear(self) -> Floats:
        """The 2 x 2 matrix that takes a grid step (du, dv) to metres (east, north)."""
        return self.metric @ self.linear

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
        return not self.geodesy.is_true_to_scale(self.landmarks)

    def metric_at(self, map_xy: ArrayLike) -> Floats:
        """The `metric` at each position: (..., 2) -> (..., 2, 2)."""
        xy = np.asarray(map_xy, dtype=np.float64)
        if self.scale_varies:
            return self.geodesy.metric(xy)
        return np.broadcast_to(self.geodesy.nominal_metric, (*xy.shape, 2))

    def true_gradients(self, map_xy: Floats, gradients: Floats) -> Floats:
        """(N, 2) rises per metre of ground space, which has the centre's scale, as rises per metre where they are."""
        if not self.scale_varies:
            return gradients
        along_x, along_y = (gradients @ self.metric).T
        (a, b), (c, d) = np.moveaxis(self.metric_at(map_xy), 0, -1)
        return np.stack([along_x * d - along_y * c, along_y * a - along_x * b], axis=1) / (a * d - b * c)[:, None]

    def to_lonlat(self, map_xy: ArrayLike) -> Floats:
        """WGS 84 longitude and latitude, or another body's; infinite where there is none. Needs georeferencing."""
        return self.geodesy.to_lonlat(map_xy)

    def from_lonlat(self, lonlat: ArrayLike) -> Floats:
        return self.wrapped(self.geodesy.from_lonlat(lonlat))
