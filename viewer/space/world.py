"""World space: right-handed metres with Y up, +X east and -Z north, and heights exaggerated.

That is its flat form, and globe.py has the round one. What speaks of X and Z is about the flat map in either.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from viewer.space.ellipsoid import Ellipsoid, Vector
from viewer.space.grid import Floats, Grid


@dataclass(frozen=True)
class World:
    grid: Grid
    exaggeration: float = 1.0

    @property
    def body(self) -> Ellipsoid | None:
        """What a round world lies on."""
        return None

    def up(self, world: ArrayLike) -> Floats:
        """(..., 3): the unit direction in which elevation grows."""
        return np.broadcast_to((0.0, 1.0, 0.0), np.shape(world))

    def height(self, world: ArrayLike) -> Floats:
        """(...): elevation as it is drawn, so with exaggeration."""
        return np.asarray(world, dtype=np.float64)[..., 1]

    def grid_under(self, world: Vector) -> tuple[float, float]:
        """The grid position straight under one point; not finite if the map has none."""
        return self.grid_position(world[0], world[2])

    def north_bearing(self, map_xy: Floats) -> float:
        """Radians clockwise from a camera's heading of 0 to the map's north."""
        return 0.0

    def from_map(self, map_xyz: ArrayLike) -> Floats:
        xyz = np.asarray(map_xyz, dtype=np.float64)
        ground = self.grid.to_ground(xyz[..., :2])
        return np.stack([ground[..., 0], xyz[..., 2] * self.exaggeration, -ground[..., 1]], axis=-1)

    def to_map(self, world: ArrayLike) -> Floats:
        xyz = np.asarray(world, dtype=np.float64)
        map_xy = self.grid.from_ground(xyz[..., ::2] * (1.0, -1.0))
        return np.concatenate([map_xy, xyz[..., 1:2] / self.exaggeration], axis=-1)

    def ground(self, elevation: Callable[[Floats], Floats], world: Floats) -> Floats:
        """The `height` of the ground under (N, 3) positions, from a source's elevations in map space."""
        return elevation(self.to_map(world)[:, :2]) * self.exaggeration

    @cached_property
    def linear(self) -> Floats:
        """The 2 x 2 matrix that takes a grid step (du, dv) to (X, Z)."""
        return self.grid.ground_linear * [[1.0], [-1.0]]

    @cached_property
    def inverse(self) -> Floats:
        return np.linalg.inv(self.linear).astype(np.float64)

    @cached_property
    def handed(self) -> bool:
        """True for a grid like a north-up one, and False for its mirror image."""
        return bool(np.linalg.det(self.linear) > 0)

    @cached_property
    def middle(self) -> Floats:
        """The grid position of the world's origin."""
        return np.array([self.grid.width - 1, self.grid.height - 1]) / 2

    def from_grid(self, uv: ArrayLike) -> Floats:
        """(..., 2) grid positions -> (..., 2) X and Z."""
        return (np.asarray(uv) - self.middle) @ self.linear.T

    def to_grid(self, xz: ArrayLike) -> Floats:
        return np.asarray(xz) @ self.inverse.T + self.middle

    def grid_position(self, x: float, z: float) -> tuple[float, float]:
        """`to_grid` for one point. Every frame needs a few, and numpy's overhead would outweigh the sums."""
        (a, b), (c, d) = self.inverse.tolist()
        return a * x + b * z + (self.grid.width - 1) / 2, c * x + d * z + (self.grid.height - 1) / 2

    def point(self, x: float, y: float, elevation: float) -> Vector:
        """`from_map` for one point."""
        (middle_x, middle_y), ((a, b), (c, d)) = self.grid.centre.tolist(), self.grid.metric.tolist()
        turn = self.grid.geodesy.turn
        dx, dy = math.remainder(x - middle_x, turn) if turn else x - middle_x, y - middle_y
        return a * dx + b * dy, elevation * self.exaggeration, -(c * dx + d * dy)

    @cached_property
    def near(self) -> float:
        """The near plane. Depth is logarithmic, so it can stay this close in every view."""
        return min(0.05, self.grid.diagonal * 1e-4)  # nearer still for a terrain the size of a model
