"""What shaders need of a `Blend`: the meshes' heights, and a table that leads from each tile to its parent."""

import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.shaders import TEXTURES, kernel
from viewer.gpu.slot_layers import SlotLayers
from viewer.gpu.textures import EXACT, texture
from viewer.gpu.tile_store import HEIGHTS, TileStore
from viewer.tiles.blend import Blend
from viewer.tiles.layout import SIDE
from viewer.tiles.quadtree import Quadtree, Slots

_MESHES, _LINEAGE = 20, 21  # texture units
_SHARES = 4  # a storage binding of shaders/tiles/morph.comp
_WHOLE = 256  # a share of 1, as in shaders/shading/lineage.glsl


class BlendTextures(Owner):
    """The meshes are mixed on the GPU, from the tiles' own heights. A frame uploads only the shares."""

    def __init__(self, device: Device, store: TileStore) -> None:
        super().__init__(device)
        capacity = store.capacity
        self._store = store
        self._meshes = self.own(SlotLayers(device, (SIDE, SIDE, capacity), 1, "f4", EXACT))
        self._lineage = texture(self, (capacity, 1), 4, "i4", EXACT)
        self._shares = self.own(self.ctx.buffer(reserve=4 * capacity, dynamic=True))
        self._mixed_with = np.ones(capacity, np.float32)  # the shares that the meshes were made with
        self._is_new = np.zeros(capacity, bool)  # by slot: its tile has no mesh yet

    def landed(self, slots: Slots) -> None:
        """These slots hold new tiles, whose meshes are yet to be made."""
        self._is_new[slots] = True

    def morph(self, blend: Blend) -> None:
        """Bring the mesh of every resident tile up to date with the shares. Only those that they affect are remade."""
        tree = blend.tree
        used = tree.used
        shares = blend.geomorph.shares[:used]
        has_changed = shares != self._mixed_with[:used]
        # A mesh depends on its parent's, and on the shares of its tile's four `needs`: four flags, read as one word.
        is_stale = has_changed.take(tree.needs[:used]).view(np.uint32).ravel() != 0
        is_stale |= np.logical_or.reduce(is_stale.take(tree.lineage))
        slots = ((is_stale | self._is_new[:used]) & tree.ready[:used]).nonzero()[0]
        self._mixed_with[:used] = shares
        self._is_new.fill(False)
        if slots.size:
            self._run(tree, slots, shares)

    def write_lineage(self, blend: Blend, swept: NDArray[np.bool_]) -> None:
        """`swept` says by slot which tiles take their sunlight from the whole terrain's shadows."""
        count = blend.tree.used
        rows = blend.tree.addresses[:count, :4].copy()  # x and y stay
        parents = blend.tree.parents[:count]
        own_share = (blend.shares.take(parents) * _WHOLE).astype(np.int32)
        rows[:, 3] = own_share << 8 | rows[:, 2] << 1 | swept[:count]
        rows[:, 2] = parents
        self._lineage.write(rows, (0, 0, count, 1))

    def use(self) -> None:
        self._meshes.use(_MESHES)
        self._lineage.use(_LINEAGE)

    def _run(self, tree: Quadtree, slots: Slots, shares: NDArray[np.float32]) -> None:
        self._store.listed.use(tree, slots)
        self._store.heights.use(HEIGHTS)
        self._shares.orphan()
        self._shares.write(shares)
        self._shares.bind_to_storage_buffer(_SHARES)
        self._meshes.holding(tree.used - 1).bind_to_image(0, read=False)
        self.ctx.memory_barrier(TEXTURES)  # the last frame may still be reading them
        kernel(self.device, "tiles/morph.comp").run(len(slots))
        self.ctx.memory_barrier(TEXTURES)
