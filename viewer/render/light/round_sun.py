"""Where the sun stands over a round world."""

import math
from functools import lru_cache

import numpy as np

from viewer.render.light.daylight import sun_direction
from viewer.settings import Settings
from viewer.space.camera import Camera, Vector
from viewer.space.grid import Floats
from viewer.space.world import World


def fixed_sun(settings: Settings, world: World) -> Vector | None:
    """Its one direction in world space, if it is set by date. Otherwise it stands alike over every place."""
    if world.body is None or not settings["sun.time"]:
        return None
    return _from_the_centre(world, settings["sun.azimuth"], settings["sun.elevation"])


def sun_over(camera: Camera, settings: Settings, world: World, north: Floats) -> Floats:
    """Its direction from the eye, in world space. Bearings count from `north`."""
    if fixed := fixed_sun(settings, world):
        return np.array(fixed)
    up = np.array(camera.up)
    east = np.cross(north, up) + 1e-15 * np.array(camera.compass[0])  # a pole has no east of its own
    east /= np.linalg.norm(east)
    return np.array([east, up, np.cross(east, up)]).T @ sun_direction(settings)


@lru_cache(maxsize=4)
def _from_the_centre(world: World, azimuth: float, elevation: float) -> Vector:
    centre = world.grid.centre
    heading, eye = math.radians(azimuth) + world.north_bearing(centre), world.point(*centre.tolist(), elevation=0.0)
    return Camera(eye, heading, math.radians(elevation), body=world.body).axes[2]
