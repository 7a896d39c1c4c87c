"""As on a web map: the ground sticks to the cursor, and the view turns and zooms about the point under it."""

import math

import numpy as np

from viewer.navigation import spin
from viewer.navigation.mode import (
    GRAZING,
    HIGHEST_PITCH,
    MOST_NOTCHES,
    Ground,
    Mode,
    Pixel,
    Thrust,
    altitude,
    clearance,
    level_step,
    turned_by,
)
from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.moves import at_height, in_space, unit

ZOOM = 0.8  # of the distance is left after one notch

_TURN = 3.2  # radians for a drag as long as the picture is high
_HIGHEST_ORTHOGRAPHIC = 0.0  # from any higher it would show the underside
_NEAREST = 2.0  # clearances
_FARTHEST, _USUAL_FOV = 8.0, 45.0  # diagonals, at so many degrees
_FARTHEST_FROM_A_BODY = 20.0  # radii
_SKY_REACH = 0.1  # diagonals, at least, to what is grabbed with no ground in view
_EASING = 20.0  # per second
_LAST_NOTCH = 0.05  # so little of a zoom is taken at once
_SLIDE, _FAST_SLIDE = 1.2, 4.0  # altitudes a second
_FOREGROUND = 0.8  # of the way down the picture


class MapMode(Mode):
    def __init__(self, ground: Ground) -> None:
        super().__init__(ground)
        self._zoom_point, self._notches = np.zeros(3), 0.0

    @property
    def hint(self) -> str:
        return "Drag to move, right-drag to orbit, wheel to zoom. F1 lists the controls."

    def grab(self, camera: Camera, pixel: Pixel, primary: bool) -> None:
        self._start, self._pixel, self._notches = camera, pixel, 0.0
        hit = self.ground.under(camera, pixel)
        self._point = hit if hit is not None else self._stand_in(camera, pixel if primary else camera.centre)
        self.pivot = None if primary else self._point

    def drag(self, camera: Camera, pixel: Pixel) -> Camera:
        return self._panned(pixel) if self.pivot is None else self._orbited(pixel)

    def wheel(self, camera: Camera, pixel: Pixel, notches: float) -> Camera:
        hit = self.ground.under(camera, pixel)
        self._zoom_point = hit if hit is not None else self._stand_in(camera, pixel)
        if hit is None and in_space(camera) and (ahead := self.ground.under(camera, camera.centre)) is not None:
            self._zoom_point = ahead
        self._notches += notches
        return camera

    def advance(self, camera: Camera, thrust: Thrust, seconds: float) -> Camera:
        if self._notches:
            taken = self._notches * (1 - math.exp(-_EASING * seconds) if abs(self._notches) > _LAST_NOTCH else 1.0)
            self._notches -= taken
            camera = self._zoomed(camera, taken)
        if thrust:
            metres = altitude(camera, self.ground) * (_FAST_SLIDE if thrust.fast else _SLIDE) * seconds
            camera = level_step(camera, thrust, metres)
            if camera.orthographic:  # going up and down would show nothing, so it zooms
                reach = camera.reach * self._shrinking(camera, camera.reach, 1 + thrust.up * metres / camera.reach)
                return camera.facing(camera.target, reach)
            camera = at_height(camera, camera.height + thrust.up * metres)
        return camera

    def _stand_in(self, camera: Camera, pixel: Pixel) -> Floats:
        """For a pixel of sky: as far along its ray as the ground that is in view. From space, the globe's edge."""
        if camera.body and in_space(camera):
            return spin.level_under(camera, pixel, unit(camera.eye) * camera.body.semi_major)
        if camera.orthographic:
            return camera.origin(*pixel) + camera.basis[2] * camera.reach
        for row in (camera.centre[1], _FOREGROUND * camera.size[1]):
            if (seen := self.ground.under(camera, (camera.centre[0], row))) is not None:
                reach = math.dist(seen, camera.eye)
                break
        else:
            reach = max(math.dist(camera.eye, self.ground.middle), self.ground.diagonal * _SKY_REACH)
            if camera.body:  # no further than the horizon
                reach = min(reach, math.sqrt(2 * camera.body.semi_major * altitude(camera, self.ground)))
        return np.add(camera.eye, np.multiply(camera.ray(*pixel), reach))

    def _panned(self, pixel: Pixel) -> Camera:
        start, point = self._start, self._point
        if start.body:
            return spin.pinned(start, point, pixel)
        if start.orthographic:
            step = np.subtract(start.origin(*self._pixel), start.origin(*pixel))
            forward = start.basis[2]
            if -forward[1] > GRAZING:  # along the rays nothing shows, so it can keep its level
                step -= forward * step[1] / forward[1]
            return start.at(start.eye + step)
        ray, reach, drop = np.array(start.ray(*pixel)), math.dist(point, start.eye), start.eye[1] - point[1]
        if drop < GRAZING * reach:  # seen from the side, the ground keeps its distance instead of its level
            return start.at(point - ray * reach)
        eye = point - ray * drop / max(-ray[1], GRAZING / 2)
        return start.at((eye[0], start.eye[1], eye[2]))

    def _orbited(self, pixel: Pixel) -> Camera:
        start, rate = self._start, _TURN / self._start.size[1]
        across, down = pixel[0] - self._pixel[0], pixel[1] - self._pixel[1]
        if start.body:
            return spin.orbited(start, self._point, across * rate, -down * rate)
        highest = _HIGHEST_ORTHOGRAPHIC if start.orthographic else HIGHEST_PITCH
        turned = turned_by(start, across * rate, -down * rate, max(highest, start.pitch))
        return turned.at(self._point - start.basis @ (self._point - start.eye) @ turned.basis)

    def _zoomed(self, camera: Camera, notches: float) -> Camera:
        offset = camera.eye - self._zoom_point
        left = ZOOM ** min(max(notches, -MOST_NOTCHES), MOST_NOTCHES)
        if camera.body:
            left = self._shrinking(camera, max(float(camera.apparent_distance(self._zoom_point)), 1e-9), left)
            return spin.zoomed(camera, self._zoom_point, left, clearance(self.ground))
        if camera.orthographic:  # this also brings the target level with the point
            forward, left = camera.basis[2], self._shrinking(camera, camera.reach, left)
            return camera.facing(self._zoom_point + (offset - forward * (offset @ forward)) * left, camera.reach * left)
        reach = max(float(np.linalg.norm(offset)), 1e-9)
        return camera.at(self._zoom_point + offset * self._shrinking(camera, reach, left))

    def _shrinking(self, camera: Camera, reach: float, left: float) -> float:
        """The share of `reach` to leave: `left`, as far as the limits of zooming allow."""
        nearest = (spin.STANDING if camera.body else _NEAREST) * clearance(self.ground)
        farthest = _FARTHEST_FROM_A_BODY * camera.body.semi_major if camera.body else _FARTHEST * self.ground.diagonal
        farthest *= max(_USUAL_FOV / camera.fov, 1.0)
        return min(max(reach * left, min(nearest, reach)), max(farthest, reach)) / reach
