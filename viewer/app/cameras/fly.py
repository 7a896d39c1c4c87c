"""Free flight: a drag turns the head, the keys fly where it points, and the speed grows with the height."""

import numpy as np

from viewer.app.cameras.base import Ground, Mode, Pixel, Thrust, altitude, clearance, turned_by
from viewer.space.camera import Camera

_LOOK = 1.5  # the view turns this much faster than the pointer crosses it
_HURRY = 4.0


class FlyMode(Mode):
    def __init__(self, ground: Ground) -> None:
        super().__init__(ground)
        self.pace = 1.0  # the wheel's doing

    def grab(self, camera: Camera, pixel: Pixel, primary: bool) -> None:
        self._pixel = pixel

    def drag(self, camera: Camera, pixel: Pixel) -> Camera:
        (x, y), self._pixel, rate = self._pixel, pixel, _LOOK / camera.focal
        return turned_by(camera, (pixel[0] - x) * rate, (y - pixel[1]) * rate)

    def wheel(self, camera: Camera, pixel: Pixel, notches: float) -> Camera:
        self.pace = min(max(self.pace * 1.25 ** min(notches, 99), 0.1), 50.0)
        return camera

    def speed(self, camera: Camera) -> float:
        """Metres a second."""
        return self.pace * (0.8 * altitude(camera, self.ground) + 15 * clearance(self.ground))

    def advance(self, camera: Camera, thrust: Thrust, seconds: float) -> Camera:
        if not thrust:
            return camera
        way = camera.basis[0] * thrust.right + camera.basis[2] * thrust.forward + (0.0, thrust.up, 0.0)
        metres = self.speed(camera) * (_HURRY if thrust.fast else 1.0) * seconds
        return camera.at(camera.eye + way * metres / max(float(np.linalg.norm(way)), 1.0))
