"""Lines drawn over the shaded picture: the mesh's edges and the tiles' boxes."""

from collections.abc import Callable

import moderngl
import numpy as np

from viewer.gpu.context import Device
from viewer.gpu.shaders import program
from viewer.space.camera import Camera
from viewer.tiles.quadtree import Quadtree, Slots


def draw_wireframe(device: Device, draw_mesh: Callable[[], None]) -> None:
    _blend(device.ctx)
    device.ctx.wireframe = True
    draw_mesh()
    device.ctx.wireframe = False


def draw_boxes(device: Device, tree: Quadtree, slots: Slots, camera: Camera, exaggeration: float) -> None:
    if not len(slots):
        return
    stretch = (1.0, exaggeration, 1.0)
    boxes = np.hstack([tree.centre[:, slots].T * stretch - camera.eye, tree.half[:, slots].T * stretch])
    buffer = device.ctx.buffer(boxes.astype(np.float32).tobytes())
    content = [(buffer, "3f 3f/i", "centre", "half_size")]
    lines = device.ctx.vertex_array(program(device, "debug/boxes.vert", "debug/boxes.frag"), content)
    _blend(device.ctx)
    lines.render(moderngl.LINES, vertices=24, instances=len(slots))
    lines.release()
    buffer.release()


def _blend(ctx: moderngl.Context) -> None:
    ctx.enable_only(moderngl.DEPTH_TEST | moderngl.BLEND)
    ctx.blend_func = moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA
