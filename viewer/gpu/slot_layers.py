"""A texture with a layer for each slot, which grows as slots come into use."""

from ctypes import c_int, c_uint

import moderngl

from viewer.gpu.context import Device, Owner
from viewer.gpu.shaders import TEXTURES, UPLOADS
from viewer.gpu.textures import Sampling, layers
from viewer.tiles.quadtree import FIRST_SLOTS

_GROWTH = 1.5
_SECOND_SIZE = 576  # layers: a view that outgrows the first size is near the ground, and soon needs so many
_NEARLY_ALL = 0.8  # a last small step would hold two textures of about the full size at once
_TEXTURE_2D_ARRAY = 0x8C1A
_PLACE = c_uint, c_uint, c_int, c_int, c_int, c_int  # a texture, its kind, a mip, and a corner


class SlotLayers(Owner):
    def __init__(
        self, device: Device, size: tuple[int, int, int], components: int, dtype: str, sampling: Sampling
    ) -> None:
        """`size` ends in the most layers that it may come to have."""
        super().__init__(device)
        self._capacity, self._format = size[2], (components, dtype, sampling)
        self._copy = device.function("glCopyImageSubData", None, *_PLACE, *_PLACE, c_int, c_int, c_int)
        self.texture = layers(self, (size[0], size[1], min(FIRST_SLOTS, self._capacity)), *self._format)

    def use(self, unit: int) -> None:
        self.texture.use(unit)

    def holding(self, slot: int) -> moderngl.TextureArray:
        """The texture, with a layer for this slot. If it had to grow it is a new one, and is bound to nothing."""
        before = self.texture
        if slot >= before.layers:
            count = max(slot + 1, int(before.layers * _GROWTH), _SECOND_SIZE)
            count = self._capacity if count > _NEARLY_ALL * self._capacity else count
            self.texture = layers(self, (before.width, before.height, count), *self._format)
            self.ctx.memory_barrier(TEXTURES | UPLOADS)
            corner = _TEXTURE_2D_ARRAY, 0, 0, 0, 0
            self._copy(before.glo, *corner, self.texture.glo, *corner, *before.size)
            self.disown(before)
        return self.texture
