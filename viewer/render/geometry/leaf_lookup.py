"""The quadtree as shaders/geometry/leaf_lookup.glsl walks it."""

import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.textures import EXACT, texture
from viewer.tiles.quadtree import Quadtree
from viewer.tiles.refine import Selection

_UNIT = 14


class LeafLookup(Owner):
    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self._first_children = texture(self, (capacity, 1), 1, "i4", EXACT)

    def write(self, tree: Quadtree, selection: Selection) -> None:
        self._first_children.write(np.where(selection.split, 4 * tree.family, -1).astype(np.int32))

    def use(self) -> None:
        self._first_children.use(_UNIT)
