"""A camera straight above the ground, whose pixels are the cells of a map's grid, whatever their shape and turn."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from viewer.space.camera import Camera, Vector
from viewer.space.grid import Grid
from viewer.space.world import World


@dataclass(frozen=True)
class Plan(Camera):
    """It is only for drawing: `project` and picks know nothing of its steps."""

    steps: tuple[float, float, float, float] = (1.0, 0.0, 0.0, 1.0)  # X and Z of a pixel along a row, then down
    level: int = 1  # of every tile that it draws

    @classmethod
    def over(
        cls, world: World, grid: Grid, first: tuple[int, int], size: tuple[int, int], elevation: float, level: int
    ) -> "Plan":
        """Its top left pixel is the grid's cell `first`. The grid is in the terrain's own coordinate system."""
        source = world.grid
        to_source = np.linalg.inv(source.linear) @ grid.linear
        middle = np.add(first, np.subtract(size, 1) / 2) - np.subtract((grid.width, grid.height), 1) / 2
        x, z = world.from_grid(source.to_grid(grid.centre) + to_source @ middle).tolist()
        steps = world.linear @ to_source
        reach = float(np.linalg.norm(steps, axis=0).max())
        (a, b), (c, d) = steps.T.tolist()
        eye = x, elevation * world.exaggeration + reach, z
        return cls(eye, 0.0, -math.pi / 2, size=size, orthographic=True, reach=reach, steps=(a, b, c, d), level=level)

    @cached_property
    def focal(self) -> float:
        """So `reach` is the width of a pixel, and heights are noted as finely as they can be."""
        return 1.0

    @cached_property
    def pixel_steps(self) -> tuple[Vector, Vector]:
        a, b, c, d = (step / self.reach for step in self.steps)
        return (a, 0.0, b), (c, 0.0, d)

    def mirrored(self, level: float) -> "Plan":
        """Water mirrors no land to it, so it asks for no other tiles."""
        return self

    def clip_matrix(self, near: float, jitter: tuple[float, float] = (0.0, 0.0), far: float = 1.0) -> tuple[float, ...]:
        matrix = np.reshape(super().clip_matrix(near, jitter, far), (4, 4))
        matrix[::2, :2] = np.linalg.inv(np.reshape(self.steps, (2, 2))) * 2 * self.reach / self.size
        return tuple(matrix.ravel().tolist())
