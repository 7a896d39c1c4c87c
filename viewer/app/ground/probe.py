"""Questions about the drawn ground, answered as well as they can be before the ray kernels have loaded."""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.app.cameras.mode import Pixel
from viewer.app.jobs import Jobs
from viewer.query.pick import Pick, PickChain
from viewer.query.query import Query
from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.viewport import Viewport
from viewer.workspace.scene import Pose

_SLACK = 4.0  # pixels that a marker may lie under the drawn ground without counting as hidden


class Probe:
    def __init__(self, viewport: Viewport, jobs: Jobs) -> None:
        self._viewport, self._jobs = viewport, jobs
        self._warming = self._warm = self._warm_in_bulk = False

    @property
    def exact(self) -> bool:
        """Whether `pick` meets the ground itself, and not a level plane through it."""
        return self._warm and self._viewport.snapshot is not None

    @property
    def sees_hidden(self) -> bool:
        return self._warm_in_bulk

    @property
    def diagonal(self) -> float:
        return self._viewport.world.grid.diagonal

    def warm_up(self) -> None:
        """Load the kernels on a thread, once there is a picture on the screen."""
        if self._warming or (snapshot := self._viewport.snapshot) is None:
            return
        self._warming, world, camera = True, self._viewport.world, self._viewport.camera

        def one_ray(_: object) -> None:
            PickChain(world, snapshot, 0.0, False).pick(camera.eye, camera.ray(*camera.centre))
            if world.grid.is_georeferenced:
                world.grid.to_lonlat(world.grid.centre)

        def many_rays(_: object) -> None:
            Query(snapshot).raycast([[*world.grid.centre, 1.0]], [[*world.grid.centre, 0.0]])
            Query(snapshot).sample([world.grid.centre])

        def ready(_: None) -> None:
            self._warm = True
            self._jobs.start(many_rays, lambda _: setattr(self, "_warm_in_bulk", True))

        self._jobs.start(one_ray, ready)

    def pick(self, camera: Camera, pixel: Pixel) -> Pick | None:
        viewport = self._viewport
        if self._warm and camera is viewport.camera:
            return viewport.pick(*pixel)
        snapshot, march = viewport.snapshot if self._warm else None, viewport.settings["pick.method"] == "march"
        chain = PickChain(viewport.world, snapshot, sum(viewport.elevation_range) / 2, march)
        return chain.pick(camera.eye, camera.ray(*pixel))

    def under(self, camera: Camera, pixel: Pixel) -> Floats | None:
        hit = self.pick(camera, pixel)
        return None if hit is None else self._viewport.world.from_map(hit.position)

    def height(self, x: float, z: float) -> float:
        return self._viewport.ground(x, z)

    def on_ground(self, x: float, y: float) -> Floats:
        """The world position of the drawn ground at a map position; half way up the range where there is none."""
        position = self._viewport.world.from_map((x, y, sum(self._viewport.elevation_range) / 2))
        if not math.isnan(height := self.height(position[0], position[2])):
            position[1] = height
        return position

    def draped(self, map_xy: Floats) -> Floats:
        """(N, 3) map positions on the drawn ground; NaN elevations where there is none."""
        world = self._viewport.world
        flat = world.from_map(np.pad(map_xy, ((0, 0), (0, 1))))
        return np.column_stack([map_xy, [self.height(x, z) / world.exaggeration for x, _, z in flat.tolist()]])

    def pose(self) -> Pose:
        """The camera as a scene keeps it."""
        camera, world = self._viewport.camera, self._viewport.world
        hit = self.pick(camera, camera.centre)
        reach = max(hit.distance, 1.0) if hit else self.diagonal / 4
        eye, target = world.to_map([camera.eye, camera.eye + camera.basis[2] * reach]).tolist()
        return Pose(tuple(eye), tuple(target))

    def hidden(self, world_xyz: Floats) -> NDArray[np.bool_]:
        """Which positions lie behind the drawn ground. Ask only if `sees_hidden`."""
        viewport = self._viewport
        camera, world = viewport.camera, viewport.world
        lifted = np.nan_to_num(world_xyz)
        reach = np.linalg.norm(lifted - camera.eye, axis=1)
        lifted[:, 1] += reach * _SLACK / camera.focal
        origins = np.tile(world.to_map(camera.eye), (len(lifted), 1))
        hits = Query(viewport.snapshot).raycast(origins, world.to_map(lifted))
        return (
            np.asarray(np.linalg.norm(world.from_map(hits.position) - camera.eye, axis=1) < 0.99 * reach) & hits.valid
        )
