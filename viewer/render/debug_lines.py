"""Lines drawn over the shaded picture: the mesh's edges and the tiles' boxes."""

from collections.abc import Callable

import moderngl
import numpy as np

from viewer.gpu.shader_blocks import Instances
from viewer.gpu.shaders import program, set_uniforms
from viewer.render.framebuffers import OVER, Targets
from viewer.render.globe.anchors import Anchor
from viewer.render.globe.station import station_of
from viewer.space.camera import Camera
from viewer.tiles.quadtree import Quadtree, Slots
from viewer.tiles.screen_error import boxes_from

_BOXES = Instances("debug/boxes.vert")
_SLATE, _YELLOW = (0.05, 0.06, 0.08, 0.55), (1.0, 0.8, 0.1, 0.8)


def draw_wireframe(targets: Targets, draw_mesh: Callable[[tuple[float, ...]], None]) -> None:
    _blend_over(targets)
    targets.ctx.wireframe = True
    draw_mesh(_SLATE)
    targets.ctx.wireframe = False


def draw_boxes(
    targets: Targets, tree: Quadtree, slots: Slots, camera: Camera, exaggeration: float, anchor: Anchor
) -> None:
    if not len(slots):
        return
    device = targets.device
    box, axes = boxes_from(tree, camera, exaggeration)[0][:, slots].T, np.tile(np.eye(3), (len(slots), 1, 1))
    if tree.curves:
        axes = tree.curves.axes(slots) @ station_of(camera, anchor.direction).axes.T
    halves = dict(zip(("half_x", "half_y", "half_z"), np.moveaxis(axes * box[:, 3:, None], 1, 0), strict=True))
    buffer = device.ctx.buffer(_BOXES.rows(len(slots), centre=(box[:, None, :3] @ axes)[:, 0], **halves).tobytes())
    lines = _BOXES.array(program(device, "debug/boxes.vert", "debug/debug_lines.frag"), buffer)
    set_uniforms(lines.program, ink=_YELLOW)
    _blend_over(targets)
    lines.render(moderngl.LINES, vertices=24, instances=len(slots))
    lines.release()
    buffer.release()


def _blend_over(targets: Targets) -> None:
    targets.shading.use()
    targets.ctx.enable_only(moderngl.DEPTH_TEST | moderngl.BLEND)
    targets.ctx.depth_func = "<"
    targets.ctx.blend_func = OVER
