"""Questions about the drawn ground."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from viewer.figure.hiding import behind_ground
from viewer.kernels import is_loaded
from viewer.navigation.mode import Pixel, altitude
from viewer.query.pick import Pick
from viewer.query.rays import cast_rays
from viewer.space.camera import Camera, Vector
from viewer.space.grid import Floats
from viewer.viewport import Viewport
from viewer.workspace.scene import Pose

_LOOKING = 0.01  # seconds of a frame for finding what is hidden, while the rays are not compiled
_RAYS_AT_A_TIME = 2
_POSE_REACH = 1 / 4  # diagonals to the target of a camera that looks at the sky


class Probe:
    def __init__(self, viewport: Viewport, wake: Callable[[], None]) -> None:
        """`wake` asks for another frame."""
        self._viewport, self._wake = viewport, wake
        self._spare = _LOOKING

    @property
    def diagonal(self) -> float:
        return self._viewport.world.grid.diagonal

    def begin_frame(self) -> None:
        self._spare = _LOOKING

    def pick(self, camera: Camera, pixel: Pixel) -> Pick | None:
        return self._viewport.pick(*pixel, camera)

    def under(self, camera: Camera, pixel: Pixel) -> Floats | None:
        hit = self.pick(camera, pixel)
        return None if hit is None else self._viewport.world.from_map(hit.position)

    def height(self, position: Vector) -> float:
        return self._viewport.ground_under(position)

    @property
    def middle(self) -> Floats:
        return self.on_ground(*self._viewport.world.grid.centre.tolist())

    def on_ground(self, x: float, y: float) -> Floats:
        """The world position of the drawn ground at a map position; half way up the range where there is none."""
        world = self._viewport.world
        elevation = self.height(world.point(x, y, 0.0)) / world.exaggeration
        return world.from_map((x, y, sum(self._viewport.elevation_range) / 2 if math.isnan(elevation) else elevation))

    def draped(self, map_xy: Floats) -> Floats:
        """(N, 3) map positions on the drawn ground; NaN elevations where there is none."""
        world = self._viewport.world
        flat = world.from_map(np.pad(map_xy, ((0, 0), (0, 1))))
        return np.column_stack([map_xy, [self.height(place) / world.exaggeration for place in flat.tolist()]])

    def pose(self) -> Pose:
        """The camera as a scene keeps it."""
        camera, world = self._viewport.camera, self._viewport.world
        if camera.orthographic:
            camera = self._viewport.grounded(camera)
        else:
            hit = self.pick(camera, camera.centre)
            # On a body a far target might have no map position.
            sky = altitude(camera, self) / 2 if camera.body else self.diagonal * _POSE_REACH
            camera = replace(camera, reach=max(hit.distance if hit else sky, 1.0))
        places = world.to_map(np.array([camera.eye, camera.target]))
        if not np.isfinite(places).all():  # it has left the part of the globe that the projection can name
            home = self._viewport.home()
            places = world.to_map(np.array([home.eye, home.target]))
        eye, target = places.tolist()
        return Pose(tuple(eye), tuple(target))

    def hidden(self, world_xyz: Floats) -> NDArray[np.bool_]:
        """Which positions lie behind the drawn ground.

        Until the rays are compiled, that is only as many of the first as there is time for. Another frame follows.
        """
        if is_loaded(cast_rays):
            return behind_ground(self._viewport, world_xyz)
        found = np.zeros(0, bool)
        while len(found) < len(world_xyz) and self._spare > 0:
            start = time.perf_counter()
            found = np.append(
                found, behind_ground(self._viewport, world_xyz[len(found) : len(found) + _RAYS_AT_A_TIME])
            )
            self._spare -= time.perf_counter() - start
        if len(found) < len(world_xyz):
            self._wake()
        return found
