"""Free flight: a drag turns the head, the keys fly where it points, and the speed grows with the height."""

import math

from viewer.navigation.mode import MOST_NOTCHES, Ground, Mode, Pixel, Thrust, altitude, clearance, turned_by
from viewer.space.camera import Camera
from viewer.space.moves import stepped

_LOOK = 1.5  # the view turns this much faster than the pointer crosses it
_HURRY = 4.0
_NOTCH, _SLOWEST, _FASTEST = 1.25, 0.1, 50.0  # of the pace
_ALTITUDES, _CLEARANCES = 0.8, 15  # a second: the speed when high up, and when skimming


class FlyMode(Mode):
    _keys = "W A S D to fly, Q and E for down and up, drag to look, wheel for speed."

    def __init__(self, ground: Ground) -> None:
        super().__init__(ground)
        self.pace = 1.0  # the wheel's doing

    @property
    def hint(self) -> str:
        return f"Speed × {self.pace:.2g}.  {self._keys} M returns to the map."

    def grab(self, camera: Camera, pixel: Pixel, primary: bool) -> None:
        self._pixel = pixel

    def drag(self, camera: Camera, pixel: Pixel) -> Camera:
        (x, y), self._pixel, rate = self._pixel, pixel, _LOOK / camera.focal
        return turned_by(camera, (pixel[0] - x) * rate, (y - pixel[1]) * rate)

    def wheel(self, camera: Camera, pixel: Pixel, notches: float) -> Camera:
        self.pace = min(max(self.pace * _NOTCH ** min(notches, MOST_NOTCHES), _SLOWEST), _FASTEST)
        return camera

    def speed(self, camera: Camera) -> float:
        """Metres a second."""
        return self.pace * (_ALTITUDES * altitude(camera, self.ground) + _CLEARANCES * clearance(self.ground))

    def advance(self, camera: Camera, thrust: Thrust, seconds: float) -> Camera:
        if not thrust:
            return camera
        way = thrust.right, thrust.up + thrust.forward * math.sin(camera.pitch), thrust.forward * math.cos(camera.pitch)
        metres = self.speed(camera) * (_HURRY if thrust.fast else 1.0) * seconds
        return stepped(camera, *(part * metres / max(math.hypot(*way), 1.0) for part in way))
