"""What shaders need of a `Blend`: the meshes' heights, and a table that leads from each tile to its parent."""

import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.slot_layers import SlotLayers
from viewer.gpu.textures import EXACT, texture
from viewer.tiles.blend import Blend
from viewer.tiles.layout import SIDE
from viewer.tiles.quadtree import Quadtree, Slots

_MESHES, _LINEAGE = 20, 21  # texture units
_NODATA = np.float32(-1e30)  # as in shaders/tiles/tile.glsl
_WHOLE = 256  # a share of 1, as in shaders/shading/lineage.glsl


class BlendTextures(Owner):
    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self._meshes = self.own(SlotLayers(device, (SIDE, SIDE, capacity), 1, "f4", EXACT))
        self._lineage = texture(self, (capacity, 1), 4, "i4", EXACT)

    def write_meshes(self, tree: Quadtree, slots: Slots) -> None:
        for slot, mesh in zip(slots.tolist(), np.fmax(tree.meshes[slots], _NODATA), strict=True):
            self._meshes.holding(slot).write(mesh, (0, 0, slot, SIDE, SIDE, 1))

    def write_lineage(self, blend: Blend, swept: NDArray[np.bool_]) -> None:
        """`swept` says by slot which tiles take their sunlight from the whole terrain's shadows."""
        tree, count = blend.tree, blend.tree.used
        parents, rows = tree.needs[:count, 0], np.empty((count, 4), np.int32)
        rows[:, :2], rows[:, 2] = tree.keys[:count, 1:], parents
        rows[:, 3] = (blend.shares[parents] * _WHOLE).astype(np.int32) << 8 | tree.keys[:count, 0] << 1 | swept[:count]
        self._lineage.write(rows, (0, 0, count, 1))

    def use(self) -> None:
        self._meshes.use(_MESHES)
        self._lineage.use(_LINEAGE)
