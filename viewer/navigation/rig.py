"""The camera's one owner: it passes input to the mode, plays glides and tours, and keeps the eye above ground."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from viewer.navigation.fly import FlyMode
from viewer.navigation.map import MapMode
from viewer.navigation.mode import LOOKING_DOWN, Ground, Mode, Pixel, Thrust, kept_above
from viewer.navigation.walk import WalkMode
from viewer.space.camera import Camera
from viewer.space.flight import glide
from viewer.space.grid import Floats
from viewer.space.moves import aimed_at, placed

MODES: dict[str, type[Mode]] = {"map": MapMode, "fly": FlyMode, "walk": WalkMode}
GLIDE = 0.8  # seconds

_FIRST_STEP, _LONGEST_STEP = 1 / 30, 0.25  # seconds of movement in one frame
_NEAREST, _FARTHEST = 1 / 200, 1 / 6  # diagonals from the place visited
_NEAR_ENOUGH = 5000.0  # metres: a visit backs away no further, however large the terrain


class Mount(Protocol):
    @property
    def camera(self) -> Camera: ...

    @camera.setter
    def camera(self, camera: Camera) -> None: ...


@dataclass
class Flight:
    pose: Callable[[float], Camera]  # from 0 to 1
    seconds: float
    arrived: Callable[[], None] | None = None
    share: float = 0.0


class Rig:
    def __init__(self, mount: Mount, ground: Ground) -> None:
        self._mount, self._ground = mount, ground
        self.flight: Flight | None = None
        self._advanced_at: float | None = None
        self.use("map")

    @property
    def pivot(self) -> Floats | None:
        return self.mode.pivot if self.dragging else None

    @property
    def under_way(self) -> bool:
        """Whether the last frame found the camera moving of its own accord."""
        return self._advanced_at is not None

    def use(self, name: str) -> None:
        self.name, self.mode, self.dragging = name, MODES[name](self._ground), False
        camera = self._mount.camera
        if (wanted := self.mode.entered(camera)) is not camera:
            self.glide_to(wanted)

    def glide_to(self, camera: Camera, arrived: Callable[[], None] | None = None) -> None:
        self.flight = Flight(partial(glide, self._mount.camera, camera), GLIDE, arrived)

    def approach(self, point: Floats) -> None:
        self.glide_to(self.mode.approach(self._mount.camera, point))

    def visit(self, point: Floats) -> None:
        """Bring a point to the middle of the view, keeping the heading."""
        camera = self._mount.camera
        if self.name == "walk":
            return self.approach(point)
        camera = replace(camera, pitch=min(camera.pitch, LOOKING_DOWN))
        reach = min(float(camera.apparent_distance(point)), self._ground.diagonal * _FARTHEST)
        self.glide_to(aimed_at(camera, point, max(reach, min(self._ground.diagonal * _NEAREST, _NEAR_ENOUGH))))

    def face_north(self) -> None:
        camera = self._mount.camera
        north = replace(camera, heading=0.0)
        if self.name == "map":
            ahead = self._ground.under(camera, camera.centre)
            if camera.body is None:
                pivot = self._ground.middle if ahead is None else ahead
                north = north.at(pivot - camera.basis @ (pivot - camera.eye) @ north.basis)
            elif ahead is not None:
                there = replace(placed(camera, ahead, camera.basis), heading=0.0)
                north = aimed_at(there, ahead, camera.reach if camera.orthographic else math.dist(camera.eye, ahead))
        self.glide_to(north)

    def grab(self, pixel: Pixel, primary: bool) -> None:
        self.flight, self.dragging = None, True
        self.mode.grab(self._mount.camera, pixel, primary)

    def drag(self, pixel: Pixel) -> None:
        if self.dragging:
            self._move(self.mode.drag(self._mount.camera, pixel))

    def drop(self) -> None:
        self.dragging = False

    def wheel(self, pixel: Pixel, notches: float) -> None:
        if not (self.dragging and self.name == "map"):
            self.flight = None
            self._move(self.mode.wheel(self._mount.camera, pixel, notches))

    def advance_to(self, now: float, thrust: Thrust) -> bool:
        """`advance` by the time since the last frame."""
        seconds = _FIRST_STEP if self._advanced_at is None else min(now - self._advanced_at, _LONGEST_STEP)
        self._advanced_at = now if self.advance(thrust, seconds) else None
        return self.under_way

    def advance(self, thrust: Thrust, seconds: float) -> bool:
        """Whether the camera is moving of its own accord."""
        before = self._mount.camera
        if before.orthographic and self.name != "map":  # flying and walking need perspective
            self.use("map")
        if (flight := self.flight) is None or thrust:
            self.flight = None
            self._move(self.mode.advance(before, thrust, seconds))
            return self._mount.camera is not before
        flight.share = min(flight.share + seconds / flight.seconds, 1.0)
        self._move(flight.pose(flight.share))
        if flight.share == 1.0:
            self.flight = None
            if flight.arrived:
                flight.arrived()
        return True

    def _move(self, camera: Camera) -> None:
        if camera.body != self._mount.camera.body:  # the world has changed its shape under a drag or a flight
            self.flight, self.dragging = None, False
        elif (camera := kept_above(camera, self._ground)) is not self._mount.camera:
            self._mount.camera = camera
