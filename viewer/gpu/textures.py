"""The one place where textures are made.

moderngl's default filter depends on the format, so none is left to it. Nor does it notice when memory runs out, so each
of these functions raises `GraphicsMemoryError` then.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import moderngl

from viewer.gpu.context import Owner
from viewer.gpu.gl_errors import GraphicsMemoryError, ran_out_of_memory


@dataclass(frozen=True)
class Sampling:
    """How a texture is filtered and wrapped."""

    linear: bool
    repeats: bool = False
    mipmaps: bool = False


EXACT = Sampling(linear=False)  # for whole texels; the only one that integer textures allow
SMOOTH = Sampling(linear=True)
TILED = Sampling(linear=True, repeats=True)
TILED_MIPMAPS = Sampling(linear=True, repeats=True, mipmaps=True)

T = TypeVar("T", moderngl.Texture, moderngl.TextureArray)


def texture(
    owner: Owner, size: tuple[int, int], components: int, dtype: str, sampling: Sampling, data: Any = None
) -> moderngl.Texture:
    """A 2D texture, which its owner will release. Without `data` it holds whatever was in that memory."""
    return _made(owner, lambda: _sampled(owner.ctx.texture(size, components, data, dtype=dtype), sampling))


def layers(
    owner: Owner, size: tuple[int, int, int], components: int, dtype: str, sampling: Sampling, data: Any = None
) -> moderngl.TextureArray:
    """As `texture`, but an array of them; `size` ends in the number of layers."""
    return _made(owner, lambda: _sampled(owner.ctx.texture_array(size, components, data, dtype=dtype), sampling))


def depth_texture(owner: Owner, size: tuple[int, int]) -> moderngl.Texture:
    """A depth buffer that shaders read as plain numbers."""
    depth = _made(owner, lambda: _sampled(owner.ctx.depth_texture(size), EXACT))
    depth.compare_func = ""
    return depth


def _made(owner: Owner, make: Callable[[], T]) -> T:
    # An older flag would mask this texture's. And a driver that allocates at first use reports an earlier one only now.
    was_short = ran_out_of_memory(owner.device)
    made = make()
    if not (ran_out_of_memory(owner.device) or was_short):
        return owner.own(made)
    megabytes = math.ceil(math.prod(made.size) * made.components * int(made.dtype[-1]) / 2**20)
    made.release()
    raise GraphicsMemoryError(
        f"the graphics memory has no room for another {megabytes} MB; "
        "close other programs that use the GPU, ask for a smaller picture, or raise lod.pixel_error"
    )


def _sampled(made: T, sampling: Sampling) -> T:
    within = moderngl.LINEAR if sampling.linear else moderngl.NEAREST
    if sampling.mipmaps:
        made.build_mipmaps()
    made.filter = moderngl.LINEAR_MIPMAP_LINEAR if sampling.mipmaps else within, within
    made.repeat_x = made.repeat_y = sampling.repeats
    return made
