"""Lines drawn over the shaded picture: the mesh's edges and the tiles' boxes."""

from collections.abc import Callable

import moderngl

from viewer.gpu.context import Device
from viewer.gpu.shader_blocks import Instances
from viewer.gpu.shaders import program, set_uniforms
from viewer.render.framebuffers import OVER
from viewer.space.camera import Camera
from viewer.tiles.quadtree import Quadtree, Slots

_BOXES = Instances("debug/boxes.vert")
_SLATE, _YELLOW = (0.05, 0.06, 0.08, 0.55), (1.0, 0.8, 0.1, 0.8)


def draw_wireframe(device: Device, draw_mesh: Callable[[tuple[float, ...]], None]) -> None:
    _blend(device.ctx)
    device.ctx.wireframe = True
    draw_mesh(_SLATE)
    device.ctx.wireframe = False


def draw_boxes(device: Device, tree: Quadtree, slots: Slots, camera: Camera, exaggeration: float) -> None:
    if not len(slots):
        return
    stretch = (1.0, exaggeration, 1.0)
    centre, half_size = tree.centre[:, slots].T * stretch - camera.eye, tree.half[:, slots].T * stretch
    buffer = device.ctx.buffer(_BOXES.rows(len(slots), centre=centre, half_size=half_size).tobytes())
    lines = _BOXES.array(program(device, "debug/boxes.vert", "debug/debug_lines.frag"), buffer)
    set_uniforms(lines.program, ink=_YELLOW)
    _blend(device.ctx)
    lines.render(moderngl.LINES, vertices=24, instances=len(slots))
    lines.release()
    buffer.release()


def _blend(ctx: moderngl.Context) -> None:
    ctx.enable_only(moderngl.DEPTH_TEST | moderngl.BLEND)
    ctx.blend_func = OVER
