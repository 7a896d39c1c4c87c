"""Which places a camera cannot see for the ground."""

import numpy as np
from numpy.typing import NDArray

from viewer.query.chords import Chords, stray_for
from viewer.query.query import Query, snapshot_of
from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.world import World

_FARTHEST_LEEWAY = 1.0  # radii


def hidden_from(camera: Camera, world: World, ground: Query, places: Floats, leeway: float) -> NDArray[np.bool_]:
    """`places` are (N, 3) in world space. Ground must stand in front of one by `leeway` of its distance to hide it."""
    if not len(places):
        return np.zeros(0, bool)
    starts = camera.viewpoints(places, world.grid.diagonal)
    if world.body:
        return _hidden_on_a_body(camera, world, ground, starts, places, leeway)
    hits = ground.raycast(world.to_map(starts), world.to_map(places))
    whole, met = (np.linalg.norm(each - starts, axis=1) for each in (places, world.from_map(hits.position)))
    return hits.valid & (whole - met > leeway * camera.apparent_distance(places))


def _hidden_on_a_body(
    camera: Camera, world: World, ground: Query, starts: Floats, places: Floats, leeway: float
) -> NDArray[np.bool_]:
    if (snapshot := snapshot_of(ground)) is None:
        return np.zeros(len(places), bool)
    chords, whole = Chords(world, snapshot), np.linalg.norm(places - starts, axis=1)
    rays = zip(starts.tolist(), ((places - starts) / np.maximum(whole, 1e-9)[:, None]).tolist(), strict=True)
    met = np.array([chords.first_ground(start, way, stray_for(camera)) for start, way in rays])
    # From orbit, a share of the distance would let in much of the far side.
    return whole - met > leeway * np.minimum(camera.apparent_distance(places), _FARTHEST_LEEWAY * chords.radius)
