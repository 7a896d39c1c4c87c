"""Tells a kernel which tiles to work on, through the buffers of shaders/tiles/tile_list.glsl."""

import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.tiles.quadtree import ADDRESS_BYTES, Quadtree, Slots

_ADDRESSES, _LISTED = 2, 3  # storage bindings


class TileList(Owner):
    """The addresses of the resident tiles, which are uploaded when they change, and a list of some of their slots."""

    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self._addresses = self.own(self.ctx.buffer(reserve=capacity * ADDRESS_BYTES, dynamic=True))
        self._listed = self.own(self.ctx.buffer(reserve=4 * capacity, dynamic=True))
        self._uploaded: tuple[Quadtree, int] | None = None

    def use(self, tree: Quadtree, slots: Slots) -> None:
        """For the next dispatches."""
        if self._uploaded != (tree, tree.revision):
            self._uploaded = tree, tree.revision
            self._addresses.orphan()
            self._addresses.write(tree.addresses[: tree.used])
        self._listed.orphan()
        self._listed.write(slots.astype(np.int32))
        self._addresses.bind_to_storage_buffer(_ADDRESSES)
        self._listed.bind_to_storage_buffer(_LISTED)
