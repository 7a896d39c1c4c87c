"""Sorts pixels by the shading that they need, so that each is shaded once, by the cheapest variant that will do.

Each kind has a depth. One pass writes those to a buffer, and the depth test then keeps a variant to its own pixels.
"""

from enum import Enum

import moderngl

from viewer.gpu.context import Device
from viewer.gpu.screen_passes import draw_screen
from viewer.render.framebuffers import SCRATCH_UNIT, Targets

_SORT = "shading/sort_pixels.frag"


class Kind(float, Enum):
    """Its value is its depth, far from a tie when rounded. shaders/shading/sort_pixels.frag repeats them."""

    PARALLAX = 1 / 64  # ground near enough to show its materials' relief
    TEXTURED = 2 / 64  # near enough to show their textures
    FAR = 3 / 64
    WET_NEAR = 4 / 64  # either of the first two, where water may show
    WET_FAR = 5 / 64
    WET_SKY = 6 / 64
    SKY = 1.0


def sort_pixels(
    device: Device, targets: Targets, parallax_end: float, textures_end: float, water: bool, is_round: bool
) -> None:
    """The ends are depths. Leaves the picture in use and the depth test at `==`, for a pass at each kind."""
    targets.sorting.use()
    targets.depth.use(SCRATCH_UNIT)
    device.ctx.enable_only(moderngl.DEPTH_TEST)
    device.ctx.depth_func = "1"  # always
    ends = {"parallax_end": parallax_end, "textures_end": textures_end}
    draw_screen(device, _SORT, uniforms=ends, WATER=water, ROUND=is_round)
    targets.sorted_shading.use()
    device.ctx.depth_func = "=="
