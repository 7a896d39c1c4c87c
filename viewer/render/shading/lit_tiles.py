"""Tiles already coloured and lit, for a camera that moves far above a map style on a software driver.

Such a style looks the same from every side, so a pixel then reads one texture in place of six.
"""

from collections.abc import Callable, Hashable
from contextlib import suppress
from ctypes import CDLL, c_int, c_uint

import moderngl
import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.slot_layers import SlotLayers
from viewer.gpu.textures import SMOOTH, layers, texture
from viewer.render.change_tracking import Task
from viewer.render.level_of_detail import Detail
from viewer.tiles.layout import COLOUR_TEXELS, TEXELS

_UNIT = 27
_DRAW_FRAMEBUFFER, _COLOUR_ATTACHMENT = 0x8CA9, 0x8CE0  # moderngl cannot draw into one layer
_MOST = 24  # tiles lit in one frame


class LitTiles(Owner):
    """The sheet: a texture array with each tile's finished colours, in the layer of its slot."""

    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self._sheet: SlotLayers | None = None  # a tile in one piece of memory is read with fewer cache misses
        self._attach = device.function("glFramebufferTextureLayer", None, c_uint, c_uint, c_uint, c_int, c_int)
        self._held = np.full((capacity, 6), -1)  # by slot: the tile's key, and the versions of its bakes and colours
        self._task = Task()

    def update(self, detail: Detail, look: Hashable, draw: Callable[[int], None]) -> bool:
        """Light some of the tiles in view, each by `draw(slot)`. Says whether all are now ready, and in use."""
        tree, light, slots = detail.tree, detail.light, detail.blend.showing
        side = (COLOUR_TEXELS if detail.draped else TEXELS) + 1
        if self._task.due(look, tree, light.swept.dispatches):
            self._held[:] = -1
        if self._sheet is None or self._sheet.texture.width != side:
            self._held[:] = -1
            self.release()
            _trim_heap()
            self._sheet = self.own(SlotLayers(self.device, (side, side, len(self._held)), 4, "f1", SMOOTH))
            self._framebuffer = self.own(self.ctx.framebuffer([texture(self, (side, side), 4, "f1", SMOOTH)]))
        versions = light.sun.versions, light.sky.versions, detail.colours.changed_at
        wanted = np.column_stack([tree.keys[slots], *(each[slots] for each in versions)])
        stale = (self._held[slots] != wanted).any(axis=1).nonzero()[0]
        sheet = self._sheet.holding(tree.used - 1)
        self._framebuffer.use()
        self.ctx.enable_only(moderngl.NOTHING)
        for slot in slots[stale[:_MOST]].tolist():
            self._attach(_DRAW_FRAMEBUFFER, _COLOUR_ATTACHMENT, sheet.glo, 0, slot)
            draw(slot)
            self.ctx.finish()  # llvmpipe keeps what each queued drawing used, long after it has been replaced
        self._held[slots[stale[:_MOST]]] = wanted[stale[:_MOST]]
        self._sheet.use(_UNIT)
        return len(stale) <= _MOST


def _trim_heap() -> None:
    """Have glibc give back freed memory, which a software driver leaves in pieces too small for the sheet."""
    with suppress(AttributeError, OSError, TypeError):  # other C libraries have no such function
        CDLL(None).malloc_trim(0)


def use_blank_sheet(owner: Owner) -> None:
    """Bind a stand-in for the sheet, which lasts as long as its owner."""
    layers(owner, (3, 3, 2), 4, "f1", SMOOTH, bytes(3 * 3 * 2 * 4)).use(_UNIT)
