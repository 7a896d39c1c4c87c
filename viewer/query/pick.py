"""The pick chain: from a ray through a pixel to a point on the ground, by the best stage that can answer."""

import math
from dataclasses import dataclass, replace

import numpy as np

from viewer.kernels import at_once
from viewer.query.chords import Chords, stray_for
from viewer.query.drawn_mesh import DrawnMesh
from viewer.query.query import Query, true_normals
from viewer.query.rays import cast_ray
from viewer.query.snapshot import Snapshot
from viewer.space.camera import Camera, Vector
from viewer.space.ellipsoid import crossings
from viewer.space.grid import Floats
from viewer.space.world import World

_SLACK = 0.008  # of its distance: how far a pick may move from the drawn triangles to the bilinear surface


@dataclass(frozen=True)
class Pick:
    position: Floats  # x, y in map space, and the true elevation
    normal: Floats  # east, north, up
    distance: float  # metres from the eye, as drawn; from its plane in an orthographic view
    stage: str  # "precise", "refined" or "bounds"


class PickChain:
    """Picks on one set of tiles.

    The drawn triangles say what a ray meets. The point is then moved along the ray onto the bilinear surface, if that
    is close by: it follows the body's curve between vertices, and is the surface that queries see.
    """

    def __init__(
        self, world: World, snapshot: Snapshot | None, reference: float, march: bool, mesh: DrawnMesh | None = None
    ) -> None:
        """`reference` is the elevation of the level surface that the later stages meet.

        To `march`, or without a `mesh`, rays meet the bilinear surface alone.
        """
        self._world = world
        self._grid = world.grid
        self._snapshot = snapshot
        self._reference = reference
        self._march = march
        self._mesh = None if march else mesh
        self._centre = world.grid.centre.tolist()
        self._per_metre = world.grid.inverse_metric.tolist()
        self._per_y = 1 / world.exaggeration
        self._chords = Chords(world, snapshot, march) if world.body and snapshot else None
        if snapshot is not None:
            self._fixed = (*snapshot.surface, snapshot.maxima, march)
            self._above = snapshot.elevation_range[1] + 1

    def under(self, camera: Camera, px: float, py: float) -> Pick | None:
        """The ground that a camera shows at a pixel, or None for the sky, a hole or a wall."""
        direction = camera.ray(px, py)
        if not camera.orthographic:
            return self._along(camera.eye, direction, camera, 0.0)
        back = camera.set_back(self._grid.diagonal)
        x, y, z = (at - way * back for at, way in zip(camera.origin(px, py), direction, strict=True))
        hit = self._along((x, y, z), direction, camera, back)
        return hit and replace(hit, distance=hit.distance - back)

    def _along(self, start: Vector, direction: Vector, camera: Camera, back: float) -> Pick | None:
        """Pick along a ray in world space, which starts `back` metres behind the camera's eye."""
        if self._mesh is None:
            if self._world.body:
                return self._on_the_body(start, direction, stray_for(camera))
            return self._on_the_plane(start, direction)

        metres = self._mesh.cast(start, direction)
        if metres == math.inf:
            return None
        slack = _SLACK * (min(abs(metres - back), camera.reach) if camera.orthographic else metres)
        if self._chords is None:
            return self._near_on_the_plane(start, direction, metres, slack)
        hit = self._chords.cast(start, direction, stray_for(camera), (metres - slack, metres + slack))
        if hit.buried or not metres - slack < hit.metres < math.inf:
            hit = self._chords.at(start, direction, metres)
        if hit.metres == math.inf:
            return None
        return Pick(*self._chords.position_and_normal(hit), float(hit.metres), "precise")

    def _near_on_the_plane(self, start: Vector, direction: Vector, metres: float, slack: float) -> Pick | None:
        """On a flat world: the bilinear surface within `slack` of so many metres along a ray, or else that point."""
        x, y, z = self._on_the_map(start)
        dx, dy, dz = self._in_map_units(direction)
        t = metres - slack
        cast = at_once(cast_ray)
        onward, elevation, east, north, up, buried = cast(*self._fixed, x + dx * t, y + dy * t, z + dz * t, dx, dy, dz)
        if 0 < onward <= 2 * slack and not buried:
            t += onward
        else:
            t = metres
            elevation = z + dz * t
            downward, _, east, north, up, _ = cast(*self._fixed, x + dx * t, y + dy * t, self._above, 0.0, 0.0, -1.0)
            if downward == math.inf:
                return None
        return self._precise((x + dx * t, y + dy * t, elevation), (east, north, up), t)

    def _precise(self, map_xyz: Vector, flat_normal: Vector, metres: float) -> Pick:
        """A pick on a flat world, from a normal that has the scale of the terrain's centre."""
        position = np.array(map_xyz)
        normal = np.array(flat_normal)
        true_normals(self._grid, position[None, :2], normal[None])
        return Pick(position, normal, float(metres), "precise")

    def _on_the_plane(self, world_eye: Vector, world_direction: Vector) -> Pick | None:
        x, y, z = self._on_the_map(world_eye)
        dx, dy, dz = self._in_map_units(world_direction)
        if self._snapshot is not None:
            t, elevation, east, north, up, buried = at_once(cast_ray)(*self._fixed, x, y, z, dx, dy, dz)
            if buried:  # the wall round the terrain is not ground
                return None
            if t < math.inf:
                return self._precise((x + dx * t, y + dy * t, elevation), (east, north, up), t)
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

    def _on_the_map(self, world_xyz: Vector) -> Vector:
        x, y, z = self._in_map_units(world_xyz)
        return x + self._centre[0], y + self._centre[1], z

    def _in_map_units(self, world_step: Vector) -> Vector:
        (a, b), (c, d) = self._per_metre
        east, up, south = world_step
        return a * east - b * south, c * east - d * south, up * self._per_y
