"""Draws the dots of the tiles in view."""

from collections.abc import Sequence
from typing import NamedTuple

import moderngl
import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.shader_blocks import Instances
from viewer.gpu.shaders import program, set_uniforms
from viewer.render.framebuffers import SCRATCH_UNIT, Targets
from viewer.space.grid import Floats
from viewer.tiles.quadtree import Quadtree

_ROWS = Instances("lines/dots.vert", per_vertex=True)


class TileDots(NamedTuple):
    slot: int
    rows: Floats  # x and y in the tile, and the ink


class DotPass(Owner):
    """The dots of all layers, as one vertex each."""

    def __init__(self, device: Device, is_round: bool) -> None:
        super().__init__(device)
        self._count, self._buffer = 0, self.own(self.ctx.buffer(reserve=_ROWS.dtype.itemsize))
        self._program = program(device, "lines/dots.vert", "lines/dots.frag", "lines/dots.geom", ROUND=is_round)
        self._array = self.own(_ROWS.array(self._program, self._buffer))

    def fill(self, tree: Quadtree, tiles: Sequence[TileDots]) -> None:
        dots = np.concatenate([np.empty((0, 3)), *(each.rows for each in tiles)])
        slots = np.repeat(np.array([each.slot for each in tiles], int), [len(each.rows) for each in tiles])
        inks = dots[:, 2].astype(np.int32)
        order = (inks >> 16).astype(np.uint8).argsort(kind="stable")  # by layer
        keys, self._count = tree.keys[slots := slots[order]], len(order)
        place = {"in_tile": dots[order, :2], "tile": keys[:, 1:], "unit_shift": tree.layout.last_level - keys[:, 0]}
        if self._count:
            self._buffer.orphan(self._count * _ROWS.dtype.itemsize)
            self._buffer.write(_ROWS.rows(self._count, tile_slot=slots, ink=inks[order], **place).tobytes())

    def fill_blank(self) -> None:
        """One dot of no size, for a rehearsal."""
        self._buffer.write(bytes(_ROWS.dtype.itemsize))
        self._count = 1

    def draw(self, targets: Targets, pen: float) -> None:
        """The palettes and the tiles' heights are bound."""
        if not self._count:
            return
        targets.picture_only.use()
        targets.depth.use(SCRATCH_UNIT)
        self.ctx.enable_only(moderngl.BLEND)
        set_uniforms(self._program, scale=pen, size=targets.size)
        self._array.render(moderngl.POINTS, vertices=self._count)
