"""A camera carried from one form of the world to another, or to another exaggeration of a round one."""

import math
from dataclasses import replace

import numpy as np

from viewer.space.camera import Camera
from viewer.space.world import World

_STEEP = math.radians(89.95)  # past this pitch, an eye and a target do not tell the heading
_TORN = 3.0  # times its reach: a target that lands so far off has gone round the other edge of a flat map


def reshaped(camera: Camera, before: World, after: World) -> Camera | None:
    """Its eye and its target keep their places on the map. None if the eye has no place in the new world."""
    map_eye, map_target = places = before.to_map(np.array([camera.eye, camera.target]))
    with np.errstate(invalid="ignore"):
        placed = np.abs(after.grid.geodesy.to_body(places[:, :2])[:, 1]) <= 90
    if not (np.isfinite(map_eye).all() and (placed[0] or not after.body)):
        return None
    heading = camera.heading - before.north_bearing(map_eye[:2]) + after.north_bearing(map_eye[:2])
    moved = replace(camera, body=after.body, eye=after.point(*map_eye), heading=np.nan_to_num(heading).item())
    if not placed[1]:
        return moved
    aimed = moved.looking(moved.eye, after.from_map(map_target))
    if aimed.reach > _TORN * camera.reach * max(after.exaggeration / before.exaggeration, 1.0):
        return moved
    return replace(aimed, heading=moved.heading) if abs(aimed.pitch) > _STEEP else aimed
