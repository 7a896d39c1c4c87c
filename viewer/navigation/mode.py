"""What a camera mode may ask of the terrain, and what it must answer to."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Protocol

from viewer.space.camera import Camera, Vector
from viewer.space.grid import Floats
from viewer.space.moves import STEEPEST, aimed_at, at_height, in_space, stepped

Pixel = tuple[float, float]

_CLOSER = 0.4  # of the distance is left after an approach
_CLEARANCE, _SMALL_CLEARANCE = 1.0, 1e-3  # metres, or diagonals on a terrain so small that this is less
_OFF_CENTRE, _LEAST_ALTITUDE = 1 / 4, 1 / 20  # with no ground below: of the way to the centre, and diagonals
_ROUNDING = 1e-7  # metres, in a height that was worked out from a body's centre
MOST_NOTCHES = 99  # in one step, short of overflow
EYE_HEIGHT = 1.7  # metres
GRAZING = 0.08  # the sine of the angle below which a level surface is no use for dragging
HIGHEST_PITCH = math.radians(25)  # of an orbit
LOOKING_DOWN = -0.4  # radians, at least, on arriving from afar


class Ground(Protocol):
    @property
    def diagonal(self) -> float:
        """Metres from corner to corner."""

    def height(self, position: Vector) -> float:
        """Of the ground under a world position, as a camera's `height` counts; NaN where there is none."""

    @property
    def middle(self) -> Floats:
        """The world position of the terrain's centre."""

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
            return aimed_at(camera, point, camera.reach * _CLOSER)
        if in_space(camera):  # to turn towards the point would turn the map round
            lowered = replace(camera, pitch=min(camera.pitch, LOOKING_DOWN))
            return aimed_at(lowered, point, math.dist(camera.eye, point) * _CLOSER)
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
    floor = ground.height(camera.eye) + clearance(ground)
    return at_height(camera, floor) if camera.height < floor - _ROUNDING and not camera.orthographic else camera


def altitude(camera: Camera, ground: Ground) -> float:
    """Metres above the ground, or a fair stand-in where there is none below."""
    if camera.orthographic:
        return camera.reach
    height = camera.height - ground.height(camera.eye)
    if math.isnan(height):
        return max(math.dist(camera.eye, ground.middle) * _OFF_CENTRE, ground.diagonal * _LEAST_ALTITUDE)
    return max(height, clearance(ground))


def level_step(camera: Camera, thrust: Thrust, metres: float) -> Camera:
    metres /= max(math.hypot(thrust.right, thrust.forward), 1.0)
    return stepped(camera, thrust.right * metres, 0.0, thrust.forward * metres)


def turned_by(camera: Camera, heading: float, pitch: float, highest: float = STEEPEST) -> Camera:
    return replace(camera, heading=camera.heading + heading, pitch=min(max(camera.pitch + pitch, -STEEPEST), highest))
