"""A mask that is painted on the ground, such as a viewshed, as a texture."""

from typing import Any

import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.textures import SMOOTH, texture
from viewer.render.drawn_terrain import Paint
from viewer.space.world import World
from viewer.tiles.layout import SEGMENTS, Layout

_UNIT = 12
_LARGEST = 4096  # texels along a side


class PaintMask(Owner):
    """The texture of one mask, or a blank for none, and its members of the block `Look`."""

    def __init__(self, device: Device, paint: Paint | None = None, world: World | None = None) -> None:
        super().__init__(device)
        self.shows = False
        self.look: dict[str, Any] = {"paint_u": 0, "paint_v": 0, "paint_dulling": 0}
        if paint is None or world is None or not paint.mask.size:
            self._texture = texture(self, (1, 1), 1, "f1", SMOOTH, b"\0")
            return
        skip = -(-max(paint.mask.shape) // _LARGEST)
        mask = paint.mask[::skip, ::skip] * np.uint8(255)
        self._texture = texture(self, mask.shape[::-1], 1, "f1", SMOOTH, mask.tobytes())
        cell = 2.0**paint.level
        first = np.array([paint.column, paint.row]) * cell - 0.5
        to_grid = world.inverse
        origin = world.middle
        if world.body:  # from the root tile
            layout = Layout(world.grid, 0, round=True)
            to_grid = np.eye(2) * SEGMENTS * layout.step(0)
            origin = np.array(layout.origin)
        rows = np.column_stack([to_grid, origin - first]) / (np.array(mask.shape[::-1]) * skip * cell)[:, None]
        self.shows = True
        self.look = {"paint_u": rows[0], "paint_v": rows[1], "paint_dulling": float(paint.dulls)}

    def use(self) -> None:
        self._texture.use(_UNIT)
