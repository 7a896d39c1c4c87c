"""Which places a camera cannot see for the ground."""

import numpy as np
from numpy.typing import NDArray

from viewer.query.query import Query
from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.world import World


def hidden_from(camera: Camera, world: World, ground: Query, places: Floats, leeway: float) -> NDArray[np.bool_]:
    """`places` are (N, 3) in world space. Ground must stand in front of one by `leeway` of its distance to hide it."""
    if not len(places):
        return np.zeros(0, bool)
    starts = camera.viewpoints(places, world.grid.diagonal)
    hits = ground.raycast(world.to_map(starts), world.to_map(places))
    whole, met = (np.linalg.norm(each - starts, axis=1) for each in (places, world.from_map(hits.position)))
    return hits.valid & (whole - met > leeway * camera.apparent_distance(places))
