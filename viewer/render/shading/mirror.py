"""The land as water mirrors it: a second picture, taken from as far under the surface as the eye is above it."""

from collections.abc import Iterator
from contextlib import contextmanager

from viewer.gpu.context import Device, Owner
from viewer.gpu.shaders import draw_screen
from viewer.render.framebuffers import Targets
from viewer.render.geometry.tile_mesh import TileMesher
from viewer.tiles.quadtree import Quadtree
from viewer.tiles.refine import Selection

_MIRROR = 34  # a texture unit


class Mirror(Owner):
    def __init__(self, device: Device, capacity: int, size: tuple[int, int], is_round: bool) -> None:
        super().__init__(device)
        self.targets = self.own(Targets(device, size))
        self._tiles = self.own(TileMesher(device, capacity, is_round))

    @contextmanager
    def drawing(self, tree: Quadtree, selection: Selection, level: float) -> Iterator[Targets]:
        """Draw the ground, for the caller to shade. `level` is the water's height above the camera in use."""
        self.targets.depth_only.use()
        self.targets.depth_only.clear(depth=1.0)
        self.ctx.depth_func = "<"
        self._tiles.draw_mirrored(self.targets, tree, selection, level)
        yield self.targets
        self.targets.shading.color_mask = False, False, False, True
        self.targets.shading.use()
        self.ctx.depth_func = ">"
        draw_screen(self.device, "water/mirror_reach.frag", ROUND=self._tiles.round)
        self.ctx.depth_func = "<"
        self.targets.shading.color_mask = True, True, True, True

    def use(self) -> None:
        self.targets.picture.use(_MIRROR)
