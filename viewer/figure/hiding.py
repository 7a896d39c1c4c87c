"""Which marks lie behind the drawn ground."""

import numpy as np
from numpy.typing import NDArray

from viewer.query.hidden import hidden_from
from viewer.query.query import Query
from viewer.space.grid import Floats
from viewer.viewport import Viewport

_SLACK = 4.0  # units that a marker may lie under the drawn ground without counting as hidden
_IN_FRONT = 0.01  # of a marker's distance: ground that is met this much sooner hides it


def behind_ground(viewport: Viewport, world_xyz: Floats, scale: float = 1.0) -> NDArray[np.bool_]:
    camera, world = viewport.camera, viewport.world
    lifted = np.nan_to_num(world_xyz)
    lifted = lifted + world.up(lifted) * (camera.apparent_distance(lifted) * _SLACK * scale / camera.focal)[:, None]
    return hidden_from(camera, world, Query(viewport.snapshot), lifted, _IN_FRONT)
