"""What a camera mode may ask of the terrain, and what it must answer to."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Protocol

from viewer.space.camera import Camera
from viewer.space.grid import Floats

Pixel = tuple[float, float]

_CLOSER = 0.4  # of the distance is left after an approach
_CLEARANCE, _SMALL_CLEARANCE = 1.0, 1e-3  # metres, or diagonals on a terrain so small that this is less
_OFF_CENTRE, _LEAST_ALTITUDE = 1 / 4, 1 / 20  # with no ground below: of the way to the centre, and diagonals
MOST_NOTCHES = 99  # in one step, short of overflow
STEEPEST = math.radians(89.9)  # short of the vertical, where an eye and a target would not tell the heading


class Ground(Protocol):
    @property
    def diagonal(self) -> float:
        """Metres from corner to corner."""

    def height(self, x: float, z: float) -> float:
        """The world's Y; NaN where there is no ground."""

    def under(self, camera: Camera, pixel: Pixel) -> Floats | None:
        """The world position that a pixel shows."""


@dataclass(frozen=True)
class Thrust:
    """The movement keys that are held, each from -1 to 1."""

    right: float = 0.0
    up: float = 0.0
    forward: float = 0.0
    fast: bool = False

    def __bool__(self) -> bool:
        return bool(self.right or self.up or self.forward)


class Mode(ABC):
    """Its methods return the new camera; `Rig` then keeps that above the ground."""

    pivot: Floats | None = None  # what a drag turns the camera about

    def __init__(self, ground: Ground) -> None:
        self.ground = ground

    @property
    @abstractmethod
    def hint(self) -> str:
        """How to use it, in a line."""

    def entered(self, camera: Camera) -> Camera:
        """Where to glide on taking over."""
        return camera

    def approach(self, camera: Camera, point: Floats) -> Camera:
        """Where to glide for a closer look at a point."""
        if camera.orthographic:
            return camera.facing(point, camera.reach * _CLOSER)
        eye = point + (camera.eye - point) * _CLOSER
        aimed = camera.looking(eye, point)
        return aimed if abs(aimed.pitch) < STEEPEST else replace(aimed, heading=camera.heading, pitch=-STEEPEST)

    @abstractmethod
    def grab(self, camera: Camera, pixel: Pixel, primary: bool) -> None: ...

    @abstractmethod
    def drag(self, camera: Camera, pixel: Pixel) -> Camera: ...

    @abstractmethod
    def wheel(self, camera: Camera, pixel: Pixel, notches: float) -> Camera: ...

    @abstractmethod
    def advance(self, camera: Camera, thrust: Thrust, seconds: float) -> Camera:
        """The same object if nothing moves."""


def clearance(ground: Ground) -> float:
    """The least height of the eye above the ground."""
    return min(_CLEARANCE, ground.diagonal * _SMALL_CLEARANCE)


def kept_above(camera: Camera, ground: Ground) -> Camera:
    """The same object if it is high enough."""
    x, y, z = camera.eye
    floor = ground.height(x, z) + clearance(ground)
    return replace(camera, eye=(x, floor, z)) if y < floor and not camera.orthographic else camera


def altitude(camera: Camera, ground: Ground) -> float:
    """Metres above the ground, or a fair stand-in where there is none below."""
    if camera.orthographic:
        return camera.reach
    x, y, z = camera.eye
    height = y - ground.height(x, z)
    if math.isnan(height):
        return max(math.hypot(x, z) * _OFF_CENTRE, ground.diagonal * _LEAST_ALTITUDE)
    return max(height, clearance(ground))


def level_step(camera: Camera, thrust: Thrust, metres: float) -> tuple[float, float]:
    """Along X and Z."""
    sin, cos = math.sin(camera.heading), math.cos(camera.heading)
    metres /= max(math.hypot(thrust.right, thrust.forward), 1.0)
    return (thrust.right * cos + thrust.forward * sin) * metres, (thrust.right * sin - thrust.forward * cos) * metres


def turned_by(camera: Camera, heading: float, pitch: float, highest: float = STEEPEST) -> Camera:
    return replace(camera, heading=camera.heading + heading, pitch=min(max(camera.pitch + pitch, -STEEPEST), highest))
