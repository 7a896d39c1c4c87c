"""Where things lie in a picture taken from straight above."""

import math
from typing import NamedTuple

import numpy as np

from viewer.figure.drawn_shapes import Area
from viewer.render.styles.colormaps import contour_interval
from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.world import World
from viewer.viewport import Viewport

_STRAIGHT_DOWN = math.radians(-89.99)
_ROUNDS, _CLOSE = 8, 1e-3  # of Newton's method, and the pixels at which it has arrived
_ALONG_AN_EDGE = 17


class Contours(NamedTuple):
    """How they are drawn."""

    interval: float
    lowest: float  # that is not under water

    @classmethod
    def to_label(cls, viewport: Viewport) -> "Contours | None":
        settings = viewport.settings
        if not (settings["contours.enabled"] and is_map_view(viewport)):
            return None
        lowest = settings["water.level"] if settings["water.enabled"] else -math.inf
        return cls(contour_interval(settings, viewport.bulk_range), lowest)


def is_map_view(viewport: Viewport) -> bool:
    """Only then does a pixel have a map position that is the same at every height."""
    return viewport.camera.orthographic and viewport.camera.pitch < _STRAIGHT_DOWN


def to_pixels(camera: Camera, world: World, map_xy: Floats) -> Floats:
    return camera.project(world.from_map(np.pad(map_xy, ((0, 0), (0, 1)))))


def under_pixels(camera: Camera, world: World, pixels: Floats) -> Floats:
    """The map positions that `to_pixels` takes there; NaN where there is none."""
    grid = world.grid
    start = world.to_map(camera.eye)[:2] if world.body else grid.centre
    xy, cell = np.tile(start, (len(pixels), 1)), np.abs(grid.linear).max()
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            at = to_pixels(camera, world, xy)
            if (arrived := np.abs(pixels - at).max(axis=1) < _CLOSE).all():
                break
            (a, c), (b, d) = ((to_pixels(camera, world, xy + step) - at).T for step in np.eye(2) * cell)
            across, down = (pixels - at).T
            xy = xy + cell * np.column_stack([d * across - b * down, a * down - c * across]) / (a * d - b * c)[:, None]
    return np.where(arrived[:, None], xy, np.nan)


def terrain_area(viewport: Viewport, scale: float) -> Area | None:
    """The box round the terrain, in units."""
    grid = viewport.world.grid
    u0, v0, u1, v1 = grid.extent
    uv = np.stack(np.meshgrid(np.linspace(u0, u1, _ALONG_AN_EDGE), np.linspace(v0, v1, _ALONG_AN_EDGE)), axis=-1)
    xy = to_pixels(viewport.camera, viewport.world, grid.to_map(uv.reshape(-1, 2))) / scale
    return Area(*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist()) if np.isfinite(xy).all() else None
