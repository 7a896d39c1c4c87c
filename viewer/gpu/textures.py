"""The one place where textures are made. moderngl's default filter depends on the format, so none is left to it."""

from dataclasses import dataclass
from typing import Any, TypeVar

import moderngl

from viewer.gpu.context import Owner


@dataclass(frozen=True)
class Sampling:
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
    return _sampled(owner.own(owner.ctx.texture(size, components, data, dtype=dtype)), sampling)


def layers(
    owner: Owner, size: tuple[int, int, int], components: int, dtype: str, sampling: Sampling, data: Any = None
) -> moderngl.TextureArray:
    return _sampled(owner.own(owner.ctx.texture_array(size, components, data, dtype=dtype)), sampling)


def depth_texture(owner: Owner, size: tuple[int, int]) -> moderngl.Texture:
    """One that shaders read as plain numbers."""
    depth = owner.own(owner.ctx.depth_texture(size))
    depth.compare_func = ""
    return _sampled(depth, EXACT)


def _sampled(made: T, sampling: Sampling) -> T:
    within = moderngl.LINEAR if sampling.linear else moderngl.NEAREST
    if sampling.mipmaps:
        made.build_mipmaps()
    made.filter = moderngl.LINEAR_MIPMAP_LINEAR if sampling.mipmaps else within, within
    made.repeat_x = made.repeat_y = sampling.repeats
    return made
