"""The round form of world space: metres from the body's centre, with Z through the north pole, as PROJ has them.

Exaggeration stretches heights above the ellipsoid, and never the body.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from viewer.space.closure import turn_of
from viewer.space.ellipsoid import Ellipsoid, Vector
from viewer.space.grid import Floats, Grid
from viewer.space.world import World

ROUND_PAST = 200_000.0  # metres from corner to corner
_NEARLY = 0.99


@dataclass(frozen=True)
class Globe(World):
    @property
    def body(self) -> Ellipsoid:
        return self.grid.geodesy.ellipsoid

    @cached_property
    def turn(self) -> float | None:
        """See `turn_of`. A map may run on past 180°, where PROJ starts again from the other side."""
        return turn_of(self.grid)

    def up(self, world: ArrayLike) -> Floats:
        lonlat, _ = self.body.geodetic(np.asarray(world, dtype=np.float64))
        return self.body.normals(self.body.cartesian(lonlat))

    def height(self, world: ArrayLike) -> Floats:
        return self.body.geodetic(np.asarray(world, dtype=np.float64))[1]

    def grid_under(self, world: Vector) -> tuple[float, float]:
        x, y = self.grid.geodesy.point_from_body(*self.body.degrees_under(world))
        centre_x, centre_y = self.grid.centre.tolist()
        east = x - centre_x
        if self.turn and math.isfinite(east):
            east = math.remainder(east, self.turn)
        (a, b), (c, d) = self._cells_per_map_unit
        middle_u, middle_v = self.middle.tolist()
        return middle_u + a * east + b * (y - centre_y), middle_v + c * east + d * (y - centre_y)

    @cached_property
    def _cells_per_map_unit(self) -> list[list[float]]:
        return np.linalg.inv(self.grid.linear).tolist()

    def north_bearing(self, map_xy: Floats) -> float:
        return math.radians(self.grid.geodesy.north_bearing(map_xy))

    def from_map(self, map_xyz: ArrayLike) -> Floats:
        """NaN for a position that is off the globe."""
        xyz = np.asarray(map_xyz, dtype=np.float64)
        with np.errstate(invalid="ignore"):
            return self.body.cartesian(self.grid.geodesy.to_body(xyz[..., :2]), xyz[..., 2] * self.exaggeration)

    def to_map(self, world: ArrayLike) -> Floats:
        """Not finite where the projection does not reach."""
        lonlat, height = self.body.geodetic(np.asarray(world, dtype=np.float64))
        map_xy = self.grid.geodesy.from_body(lonlat)
        if self.turn:
            map_xy[..., 0] -= self.turn * np.round((map_xy[..., 0] - self.grid.centre[0]) / self.turn)
        return np.concatenate([map_xy, height[..., None] / self.exaggeration], axis=-1)

    def point(self, x: float, y: float, elevation: float) -> Vector:
        longitude, latitude = self.grid.geodesy.point_to_body(float(x), float(y))
        if not math.isfinite(longitude + latitude):
            return math.nan, math.nan, math.nan
        return self.body.point(longitude, latitude, float(elevation) * self.exaggeration)


def can_be_round(grid: Grid) -> bool:
    """Whether it has a place on a body. Degrees that run far past a pole are not degrees."""
    if not grid.is_georeferenced:
        return False
    u0, v0, u1, v1 = grid.extent
    inner = np.array([(0, 0), (grid.width - 1, grid.height - 1), ((u0 + u1) / 2, (v0 + v1) / 2)])
    latitudes = np.abs(grid.geodesy.to_body(grid.to_map(inner))[:, 1])
    return bool(np.isfinite(latitudes[2]) and (latitudes[np.isfinite(latitudes)] < 91).all())


def world_of(grid: Grid, exaggeration: float, shape: str, map_view: bool = False) -> World:
    """For the setting `shape`. A terrain that lies on no body is flat whatever that says."""
    west, _, east, _ = grid.bounds
    large = grid.diagonal > ROUND_PAST or east - west >= _NEARLY * (grid.geodesy.turn or math.inf)  # or a small planet
    wanted = shape == "round" or (shape == "auto" and large and not map_view)
    return (Globe if wanted and can_be_round(grid) else World)(grid, exaggeration)
