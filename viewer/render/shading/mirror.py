"""The land as water mirrors it: a second picture, taken from as far under the surface as the eye is above it."""

from collections.abc import Iterator
from contextlib import contextmanager

import moderngl

from viewer.gpu.context import Device, Owner
from viewer.gpu.screen_passes import draw_screen
from viewer.render.framebuffers import Targets
from viewer.render.geometry.tile_mesh import TileMesher
from viewer.tiles.quadtree import Quadtree
from viewer.tiles.refine import Selection


class Mirror(Owner):
    """The reflection's own targets and mesh."""

    def __init__(self, device: Device, capacity: int, size: tuple[int, int], is_round: bool) -> None:
        super().__init__(device)
        self.targets = self.own(Targets(device, size))
        self._tiles = self.own(TileMesher(device, capacity, is_round))

    @contextmanager
    def drawing(self, tree: Quadtree, selection: Selection, level: float) -> Iterator[Targets]:
        """Draw the ground, for the caller to shade. `level` is the water's height above the camera in use."""
        self.targets.clear()
        self._tiles.draw_mirrored(self.targets, tree, selection, level)
        yield self.targets
        write_reach(self.targets, self._tiles.round)


def write_reach(targets: Targets, is_round: bool) -> None:
    """Give each pixel of a mirror's ground the alpha that says how far ripples may move it."""
    targets.shading.color_mask = False, False, False, True
    targets.shading.use()
    targets.ctx.enable_only(moderngl.DEPTH_TEST)
    targets.ctx.depth_func = ">"
    draw_screen(targets.device, "water/mirror_reach.frag", ROUND=is_round)
    targets.shading.color_mask = True, True, True, True
