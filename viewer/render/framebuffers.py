"""The framebuffers for one size of picture. Row 0 is the picture's top, and colours are premultiplied."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.screen_passes import draw_screen
from viewer.gpu.textures import EXACT, SMOOTH, depth_texture, texture
from viewer.render.camera_block import DEPTH_OCTAVES
from viewer.space.camera import Camera

SCRATCH_UNIT = 13
# The blend function that lays a colour with straight alpha over a picture.
OVER: Any = moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA, moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
_WEIGHED = 0x8003, 0x8004  # GL_CONSTANT_ALPHA and one minus it, which moderngl does not name
_GEOMETRY_UNIT, _REMAINDERS_UNIT = 6, 26
_SLOT_BITS, _WALL_KINDS, _TILE_STEPS = 12, 2, 65535  # as in shaders/geometry/notes.glsl
# The two words of a pixel, as that file packs them. Drivers built on Direct3D clear through floats, which hold these.
_FARTHEST_WALL = (ctypes.c_uint * 4)(0, 2**32 - 2**_SLOT_BITS)
_COLOUR = 0x1800  # GL_COLOR


def halton(index: int, base: int) -> float:
    result, fraction = 0.0, 1.0
    while index:
        index, digit = divmod(index, base)
        fraction /= base
        result += digit * fraction
    return result


class Targets(Owner):
    """The G-buffer, the depth buffer and the picture of one size, and the running average of a still's samples."""

    def __init__(self, device: Device, size: tuple[int, int]) -> None:
        super().__init__(device)
        self.size = size
        self.depth = depth_texture(self, size)
        self.ground = texture(self, size, 2, "u4", EXACT)
        self._remainders = texture(self, size, 2, "f1", EXACT)
        self.picture = texture(self, size, 4, "f1", SMOOTH)
        self.geometry = self.own(self.ctx.framebuffer([self.ground, self._remainders], self.depth))
        self.geometry_in_brief = self.own(self.ctx.framebuffer([self.ground], self.depth))  # without remainders
        self._blank = self.own(self.ctx.framebuffer([self._remainders], self.depth))
        self.depth_only = self.own(self.ctx.framebuffer([], self.depth))
        self.shading = self._over(self.depth)
        self._set_blend_colour = device.function("glBlendColor", None, *[ctypes.c_float] * 4)
        self._clear_integers = device.function("glClearBufferuiv", None, ctypes.c_uint, ctypes.c_int, ctypes.c_void_p)
        self._use_program = device.function("glUseProgram", None, ctypes.c_uint)
        self._average: moderngl.Framebuffer | None = None
        self._is_held = False  # the average shows the last picture, until another sample is finished
        self.samples = 0  # frames in the average

    @cached_property
    def ground_only(self) -> moderngl.Framebuffer:
        return self.own(self.ctx.framebuffer([self.ground, self._remainders]))

    @cached_property
    def picture_only(self) -> moderngl.Framebuffer:
        """Without the depth buffer, for a pass that reads it."""
        return self.own(self.ctx.framebuffer([self.picture]))

    @cached_property
    def sorting(self) -> moderngl.Framebuffer:
        """Its depth says which pass shades each pixel."""
        return self.own(self.ctx.framebuffer([], depth_texture(self, self.size)))

    @cached_property
    def sorted_shading(self) -> moderngl.Framebuffer:
        return self._over(self.sorting.depth_attachment)

    @property
    def result(self) -> moderngl.Framebuffer:
        return self._average if self._average and (self.samples > 1 or self._is_held) else self.shading

    @property
    def has_result(self) -> bool:
        return self.samples > 0 or self._is_held

    def hold_result(self) -> None:
        """Keep the `result` as it is until another sample has been finished, even if the picture starts again."""
        if self.samples == 1 and not self._is_held:
            self._average_in(1.0)
        self._is_held = self.has_result

    @contextmanager
    def next_sample(self) -> Iterator[tuple[float, float]]:
        """Draw into `picture` with this jitter, and it joins the average. The first has none, and needs no average."""
        sample = self.samples
        if sample and self.device.driver.waits_between_samples:
            self.ctx.finish()  # or the triangles of every sample would queue up in memory
        if sample:
            self.hold_result()
        yield (halton(sample, 2) - 0.5, halton(sample, 3) - 0.5) if sample else (0.0, 0.0)
        if sample:
            self._average_in(1 / (sample + 1))
        self.samples += 1
        self._is_held = False

    def clear(self, remainders: bool = False, sky: bool = False) -> None:
        """Before a geometry pass. The depth is cleared, and the rest only if the picture will read what is not drawn.

        Distant tiles write no `remainders`, which contours and lines read. A line on the skyline also looks at the
        G-buffer of the `sky` beside it, and must find that far off.
        """
        self._use_program(0)  # or NVIDIA's driver may recompile the last one, to suit the framebuffer that is cleared
        blank = self._blank if remainders else self.depth_only
        blank.use()
        blank.clear(0.5, 0.5, depth=1.0)
        if sky:
            self.geometry_in_brief.use()
            self._clear_integers(_COLOUR, 0, _FARTHEST_WALL)

    def drop_average(self) -> None:
        """Give its memory back, until a picture next has a second sample."""
        if self._average is not None:
            self.device.rest.use()
            colours = self._average.color_attachments[0]
            self.disown(self._average)
            self.disown(colours)
            self._average = None
            self._is_held = False

    def use_geometry(self) -> None:
        """Bind the G-buffer, for shaders/shading/noted_pixel.glsl."""
        self.ground.use(_GEOMETRY_UNIT)
        self._remainders.use(_REMAINDERS_UNIT)

    def rehearse_average(self) -> None:
        """Draw into the average once, so that the driver compiles that pass."""
        self._average_in(1.0)

    def _average_in(self, weight: float) -> None:
        if self._average is None:
            self._average = self.own(self.ctx.framebuffer([texture(self, self.size, 4, "nu2", SMOOTH)]))
        self._average.use()
        self.ctx.enable_only(moderngl.BLEND)
        self.ctx.blend_func = _WEIGHED
        self._set_blend_colour(0.0, 0.0, 0.0, weight)
        copy(self.device, self.picture, (1 / self.size[0], 1 / self.size[1]))

    def read_picture(self) -> NDArray[np.uint8]:
        pixels = np.empty((self.size[1], self.size[0], 3), np.uint8)
        self.result.read_into(pixels, components=3)
        return pixels

    def read_with_alpha(self) -> NDArray[np.uint8]:
        """(H, W, 4), with straight alpha. What is wholly transparent is black."""
        stored = np.empty((self.size[1], self.size[0], 4), np.uint16)
        self.result.read_into(stored, components=4, dtype="nu2")
        pixels = ((stored + np.uint32(128)) // 257).astype(np.uint8)
        edge = (pixels[..., 3] > 0) & (pixels[..., 3] < 255)
        pixels[edge, :3] = np.minimum(np.rint(stored[edge, :3] / stored[edge, 3:] * 255), 255)
        return pixels

    def read_places(self) -> NDArray[np.float32]:
        """(H, W, 3): each pixel's place in its tile, from 0 to 1 each way, and the tile's slot, negative on a wall."""
        words = np.frombuffer(self.ground.read(), np.uint32).reshape(self.size[1], self.size[0], 2)
        in_tile = (words.view(np.uint16)[..., :2] + np.float32(0.5)) / _TILE_STEPS
        return np.dstack([in_tile, (words[..., 1] % (1 << _SLOT_BITS)).astype(np.float32) - _WALL_KINDS])

    def read_distances(self, camera: Camera, near: float, far: float) -> NDArray[np.float32]:
        """Metres along each pixel's ray to the ground; infinite for the sky and the walls."""
        width, height = self.size
        depth = np.frombuffer(self.depth.read(), np.float32).reshape(height, width)
        wall = self.read_places()[..., 2] < 0
        across = (np.arange(width) + 0.5 - camera.centre[0]) / camera.focal
        down = (np.arange(height)[:, None] + 0.5 - camera.centre[1]) / camera.focal
        if camera.orthographic:
            distance = near + depth.astype(np.float64) * (far - near)
        else:
            distance = near * np.exp2(depth.astype(np.float64) * DEPTH_OCTAVES) * np.sqrt(1 + across**2 + down**2)
        return np.where((depth >= 1) | wall, np.inf, distance).astype(np.float32)

    def release(self) -> None:
        self.device.rest.use()
        super().release()

    def _over(self, depth: moderngl.Texture | moderngl.Renderbuffer) -> moderngl.Framebuffer:
        """Full-screen passes test against a depth, which keeps each to the pixels it is meant for."""
        framebuffer = self.own(self.ctx.framebuffer([self.picture], depth))
        framebuffer.depth_mask = False
        return framebuffer


def copy(
    device: Device,
    picture: moderngl.Texture,
    per_pixel: tuple[float, float],
    origin: tuple[float, float] = (0, 0),
    chequered: bool = False,
) -> None:
    picture.use(SCRATCH_UNIT)
    draw_screen(device, "screen/copy.frag", uniforms={"per_pixel": per_pixel, "origin": origin}, CHEQUERED=chequered)
