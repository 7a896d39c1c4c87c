"""Whether a camera may see any wall. If it cannot, the ground is shaded by a variant that has less to do."""

import numpy as np

from viewer.render.camera_block import Heights
from viewer.space.camera import Camera
from viewer.space.world import World
from viewer.tiles.quadtree import RAGGED, Quadtree

_STOPS = np.linspace(0.0, 1.0, 17)[:, None]  # along a side: as a whole it may pass a corner of the view unseen
_LEEWAY = 2.0  # pixels, for a jittered camera


def may_see_walls(tree: Quadtree, camera: Camera, world: World, heights: Heights) -> bool:
    if heights.lowest < heights.base:  # the wall over a pit faces inwards
        return True
    if camera.orthographic or camera.body or tree.bounds[: tree.used, RAGGED].any():
        return True
    west, north, east, south = world.grid.extent
    u, v = world.grid_position(camera.eye[0], camera.eye[2])
    corners = np.array([(west, south), (west, north), (east, north), (east, south), (west, south)])
    for side, facing in enumerate((u <= west, v <= north, u >= east, v >= south)):
        if not facing:  # a wall has no back
            continue
        posts = np.empty((2, len(_STOPS), 3))
        posts[..., ::2] = world.from_grid(corners[side] + _STOPS * (corners[side + 1] - corners[side]))
        posts[0, :, 1], posts[1, :, 1] = heights.lowest, heights.highest
        posts -= camera.eye
        planes = np.array(camera.planes)
        inward = posts @ planes.T / np.linalg.norm(planes, axis=1)
        outside = (inward < -_LEEWAY / camera.focal * np.linalg.norm(posts, axis=2, keepdims=True)).all(axis=0)
        if not (outside[1:] & outside[:-1]).any(axis=1).all():
            return True
    return False
