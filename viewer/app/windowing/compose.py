"""Puts the picture and ImGui's layers together, on the screen or in memory."""

import moderngl
import numpy as np
from imgui_bundle import imgui
from numpy.typing import NDArray

from viewer.app.widgets import theme
from viewer.gpu.context import Device
from viewer.render.framebuffers import copy

Area = tuple[int, int, int, int]  # left, bottom, width, height in pixels, as OpenGL counts them
Placed = tuple[moderngl.Texture, Area]


def compose(
    device: Device,
    target: moderngl.Framebuffer,
    size: tuple[int, int],
    picture: Placed | None,
    layers: imgui.ImDrawData,
) -> None:
    target.scissor = target.viewport = (0, 0, *size)
    target.use()
    target.clear(*theme.vec4(theme.PANEL))
    if picture:
        texture, (left, bottom, width, height) = picture
        target.viewport = (left, bottom, width, height)
        device.ctx.enable_only(moderngl.NOTHING)
        smooth = texture.filter
        if texture.size == (width, height):  # the same picture, and quicker on a software driver
            texture.filter = moderngl.NEAREST, moderngl.NEAREST
        copy(device, texture, (1 / width, -1 / height), (-left / width, (bottom + height) / height), chequered=True)
        texture.filter = smooth
    imgui.backends.opengl3_render_draw_data(layers)


def captured(
    device: Device, size: tuple[int, int], picture: Placed, lists: list[imgui.ImDrawList]
) -> NDArray[np.uint8]:
    """The picture's area, under some of the draw lists of the frame that has just been rendered."""
    layers, io = imgui.ImDrawData(), imgui.get_io()
    layers.valid, layers.display_size, layers.framebuffer_scale = True, io.display_size, io.display_framebuffer_scale
    for each in lists:
        layers.add_draw_list(each)
    pixels = device.ctx.renderbuffer(size)
    target, area = device.ctx.framebuffer([pixels]), picture[1]
    compose(device, target, size, picture, layers)
    rows = np.frombuffer(target.read(area), np.uint8).reshape(area[3], area[2], 3)
    device.ctx.screen.use()
    target.release()
    pixels.release()
    return rows[::-1]
