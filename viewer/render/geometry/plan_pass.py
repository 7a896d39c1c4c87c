"""The geometry pass of a `Plan`. From straight above, a pixel's place on the ground follows from the pixel alone."""

import math

import moderngl

from viewer.gpu.context import Device, Owner
from viewer.gpu.screen_passes import draw_screen
from viewer.render.framebuffers import Targets
from viewer.render.geometry.leaf_lookup import LeafLookup
from viewer.space.world import World
from viewer.tiles.layout import FINE
from viewer.tiles.quadtree import Quadtree
from viewer.tiles.refine import Selection

_SHADER = "geometry/plan.frag"


class PlanPass(Owner):
    triangles = draw_calls = 1

    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self._leaves = self.own(LeafLookup(device, capacity))
        self._uniforms: dict[str, int] = {}

    def prepare(self, tree: Quadtree, selection: Selection, level: int) -> None:
        self._leaves.write(tree, selection)
        layout = tree.layout
        units = max(layout.step(level) / FINE, 1.0) / layout.step(layout.last_level)
        self._uniforms = {"last_level": layout.last_level, "sample_shift": max(round(math.log2(units)), 0)}

    def draw(self, targets: Targets, world: World, water_level: float, exact_depth: bool = True) -> None:
        targets.geometry.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST)
        self._leaves.use()
        draw_screen(self.device, _SHADER, uniforms=self._uniforms)

    def draw_lines(self, ink: tuple[float, ...]) -> None:
        """There is no mesh to show."""
