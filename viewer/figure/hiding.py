"""Which marks lie behind the drawn ground."""

import numpy as np
from numpy.typing import NDArray

from viewer.query.query import Query
from viewer.space.grid import Floats
from viewer.viewport import Viewport

_SLACK = 4.0  # units that a marker may lie under the drawn ground without counting as hidden
_IN_FRONT = 0.99  # of the way to a marker: ground that is met sooner hides it


def behind_ground(viewport: Viewport, world_xyz: Floats, scale: float = 1.0) -> NDArray[np.bool_]:
    camera, world = viewport.camera, viewport.world
    lifted = np.nan_to_num(world_xyz)
    reach = np.linalg.norm(lifted - camera.eye, axis=1)
    lifted[:, 1] += reach * _SLACK * scale / camera.focal
    origins = np.tile(world.to_map(camera.eye), (len(lifted), 1))
    hits = Query(viewport.snapshot).raycast(origins, world.to_map(lifted))
    met = np.linalg.norm(world.from_map(hits.position) - camera.eye, axis=1)
    return np.asarray(met < _IN_FRONT * reach) & hits.valid
