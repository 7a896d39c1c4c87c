"""Where the sun stands over a round world."""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.gpu.shader_blocks import Block
from viewer.render.light.daylight import Balance, colours_at, sun_direction
from viewer.settings import Settings
from viewer.space.camera import Camera, Vector
from viewer.space.grid import Floats
from viewer.space.sunlight import towards_the_sun
from viewer.space.vectors import cross, moved
from viewer.space.world import World

_DAYTIMES = -12.0, -1.0, 3.0, 12.0, 35.0, 90.0  # the sun's elevations, between which colours are mixed
_MEMBERS = {"direct": "sunlight", "ambient": "skylight", "overhead": "zenith", "level": "horizon", "sunward": "glow"}


def fixed_sun(settings: Settings, world: World) -> Vector | None:
    """Its one direction in world space, if it is set by date. Otherwise it stands alike over every place."""
    if world.body is None or not settings["sun.time"]:
        return None
    return towards_the_sun(settings["sun.time"], world.grid)


def sun_over(camera: Camera, settings: Settings, world: World, north: Floats) -> Floats:
    """Its direction from the eye, in world space. Bearings count from `north`."""
    if fixed := fixed_sun(settings, world):
        return np.array(fixed)
    x, y, z = north.tolist()
    east = moved(cross((x, y, z), camera.up), camera.compass[0], 1e-15)  # a pole has no east of its own
    to_east, to_up, to_south = sun_direction(settings)
    length = math.hypot(*east)
    return np.dot((to_east / length, to_up, to_south / length), (east, camera.up, cross(east, camera.up)))


def daytimes(settings: Settings, balance: Balance) -> NDArray[np.void]:
    """For shaders/globe/daytimes.glsl."""
    colours = [colours_at(settings, balance, degrees) for degrees in _DAYTIMES]
    values = {member: [each[name] for each in colours] for member, name in _MEMBERS.items()}
    return Block("globe/daytimes.glsl", "Daytime").rows(len(colours), rise=np.sin(np.radians(_DAYTIMES)), **values)
