"""On foot: the eye stays at a person's height, and stops at the terrain's edge and at holes."""

import math
from dataclasses import replace

import numpy as np

from viewer.navigation.fly import FlyMode
from viewer.navigation.mode import EYE_HEIGHT, Thrust, clearance, level_step
from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.moves import at_height, stepped

_SPEED, _RUN = 4.0, 6.0  # metres a second, and how many times faster a run is
_OPEN = 0.08  # a skyline that rises less than this in a metre leaves the view open
_SLACK = 0.1  # clearances that the ground may move under someone who stands still
_LOOKOUTS = (3e-4, 1e-3, 3e-3, 1e-2, 3e-2)  # diagonals ahead, where the skyline is looked for
_WIDEST = 50_000.0  # metres: on a larger terrain it is looked for no further
_TURNS = (0, 1, -1, 2, -2, 3, -3, 4)  # eighths of a circle, the least first


class WalkMode(FlyMode):
    _keys = "W A S D to walk, Shift to run, drag to look."

    def entered(self, camera: Camera) -> Camera:
        """Onto the ground in the middle of the view, or else below the eye, or else at the terrain's centre."""
        ahead = self.ground.under(camera, camera.centre)
        for place in (*([] if ahead is None else [ahead]), np.array(camera.eye), self.ground.middle):
            if standing := self._standing(replace(camera, pitch=0.0).at(place)):
                return self._facing_the_open(standing)
        return camera

    def approach(self, camera: Camera, point: Floats) -> Camera:
        return self._standing(replace(camera, pitch=0.0).at(point)) or camera

    def speed(self, camera: Camera) -> float:
        return self.pace * _SPEED * clearance(self.ground)

    def advance(self, camera: Camera, thrust: Thrust, seconds: float) -> Camera:
        if math.isnan(self.ground.height(camera.eye)):  # with nothing to stand on, fly until there is
            return super().advance(camera, thrust, seconds)
        metres = self.speed(camera) * (_RUN if thrust.fast else 1.0) * seconds
        moved = self._standing(level_step(camera, thrust, metres) if thrust else camera) or camera
        # Finer tiles move the ground a little, and a moved eye asks for other tiles: without slack it might not end.
        return moved if thrust or abs(moved.height - camera.height) > _SLACK * clearance(self.ground) else camera

    def _facing_the_open(self, camera: Camera) -> Camera:
        """A slope that is seen from afar faces the viewer, so whoever lands on it would stare into it."""
        reaches = [share * min(self.ground.diagonal, _WIDEST) for share in _LOOKOUTS]

        def rise(heading: float) -> float:
            turned = replace(camera, heading=heading)
            rises = ((self.ground.height(stepped(turned, 0.0, 0.0, r).eye) - camera.height) / r for r in reaches)
            return max([_OPEN, *(each for each in rises if not math.isnan(each))])

        return replace(camera, heading=min((camera.heading + eighths * math.pi / 4 for eighths in _TURNS), key=rise))

    def _standing(self, camera: Camera) -> Camera | None:
        height = self.ground.height(camera.eye) + EYE_HEIGHT * clearance(self.ground)
        return None if math.isnan(height) else at_height(camera, height)
