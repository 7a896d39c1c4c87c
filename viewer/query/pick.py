"""The pick chain: from a ray through a pixel to a point on the ground, by the best stage that can answer."""

import math
from dataclasses import dataclass, replace

import numpy as np

from viewer.kernels import at_once
from viewer.query.chords import Chords, stray_for
from viewer.query.query import Query, true_normals
from viewer.query.rays import cast_ray
from viewer.query.snapshot import Snapshot
from viewer.space.camera import Camera, Vector
from viewer.space.ellipsoid import crossings
from viewer.space.grid import Floats
from viewer.space.world import World


@dataclass(frozen=True)
class Pick:
    position: Floats  # x, y in map space, and the true elevation
    normal: Floats  # east, north, up
    distance: float  # metres from the eye, as drawn; from its plane in an orthographic view
    stage: str  # "precise", "refined" or "bounds"


class PickChain:
    def __init__(self, world: World, snapshot: Snapshot | None, reference: float, march: bool) -> None:
        """`reference` is the elevation of the level surface that the later stages meet."""
        self._grid, self._snapshot, self._reference, self._march = world.grid, snapshot, reference, march
        self._centre = world.grid.centre.tolist()
        self._per_metre, self._per_y = world.grid.inverse_metric.tolist(), 1 / world.exaggeration
        self._world = world
        self._chords = Chords(world, snapshot, march) if world.body and snapshot else None
        if snapshot is not None:
            self._fixed = (*snapshot.surface, snapshot.maxima, march)

    def under(self, camera: Camera, px: float, py: float) -> Pick | None:
        direction = camera.ray(px, py)
        if not camera.orthographic:
            return self.pick(camera.eye, direction)
        back = camera.set_back(self._grid.diagonal)
        x, y, z = (at - way * back for at, way in zip(camera.origin(px, py), direction, strict=True))
        hit = self.pick((x, y, z), direction, stray_for(camera))
        return hit and replace(hit, distance=hit.distance - back)

    def pick(self, world_eye: Vector, world_direction: Vector, stray: float = 0.0) -> Pick | None:
        """`stray` is as `Chords.cast` takes it."""
        if self._world.body:
            return self._on_the_body(world_eye, world_direction, stray)
        (x, y, z), (dx, dy, dz) = self._in_map_units(world_eye), self._in_map_units(world_direction)
        x, y = x + self._centre[0], y + self._centre[1]
        if self._snapshot is not None:
            t, elevation, east, north, up, buried = at_once(cast_ray)(*self._fixed, x, y, z, dx, dy, dz)
            if buried:  # the wall round the terrain is not ground
                return None
            if t < math.inf:
                position, normal = np.array((x + dx * t, y + dy * t, elevation)), np.array((east, north, up))
                true_normals(self._grid, position[None, :2], normal[None])
                return Pick(position, normal, float(t), "precise")
            if not self._march:  # the exact traversal has proved the miss
                return None

        t = (self._reference - z) / dz if dz else -1.0
        position = np.array((x + dx * t, y + dy * t, self._reference))
        if not (t >= 0 and self._grid.contains(self._grid.to_grid(position[:2]))):
            return None
        if self._snapshot is None:
            return Pick(position, np.array((0.0, 0.0, 1.0)), t, "bounds")
        ground = Query(self._snapshot).sample(position[:2])
        if not ground.valid[0]:
            return None
        position[2] = ground.elevation[0]
        distance = math.hypot(world_direction[0] * t, world_direction[2] * t, (position[2] - z) / self._per_y)
        return Pick(position, ground.normal[0], distance, "refined")

    def _on_the_body(self, eye: Vector, direction: Vector, stray: float) -> Pick | None:
        world = self._world
        if self._chords is not None:
            hit = self._chords.cast(eye, direction, stray)
            if hit.metres < math.inf and not hit.buried:
                return Pick(*self._chords.position_and_normal(hit), float(hit.metres), "precise")
            if hit.buried or not self._march:
                return None
        body, level = world.grid.geodesy.ellipsoid, self._reference * world.exaggeration
        metres, _ = crossings(body.semi_major + level, body.semi_minor + level, *eye, *direction)
        if not 0 <= metres < math.inf:
            return None
        position = world.to_map(np.add(eye, np.multiply(direction, metres)))
        if not self._grid.contains(self._grid.to_grid(position[:2])):
            return None
        if self._snapshot is None:
            return Pick(position, np.array((0.0, 0.0, 1.0)), metres, "bounds")
        ground = Query(self._snapshot).sample(position[:2])
        if not ground.valid[0]:
            return None
        position[2] = ground.elevation[0]
        return Pick(position, ground.normal[0], math.dist(world.from_map(position), eye), "refined")

    def _in_map_units(self, world_step: Vector) -> Vector:
        (a, b), (c, d) = self._per_metre
        east, up, south = world_step
        return a * east - b * south, c * east - d * south, up * self._per_y
