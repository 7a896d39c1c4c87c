"""Colourless stones and rock over the map styles, which give near ground a sense of scale."""

import moderngl
import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.shaders import draw_screen, program, set_uniforms
from viewer.gpu.textures import TILED_MIPMAPS, layers
from viewer.render.materials.material_maps import MATERIAL_SIZE
from viewer.render.materials.material_textures import material
from viewer.space.grid import Grid

_MAPS = 35  # a texture unit
_SHADER = "materials/fine_relief.frag"
_MATERIALS = "scree", "rock"  # in the order of that shader
_COARSEST_PIXEL = 0.35  # metres
_LEAST_CELL = 12  # pixels. Where the source's cells look smaller it has detail of its own, which this must not mimic
_CONTRAST = 36  # each channel's standard deviation, in levels of 255: little of it clips


def fine_relief_end(grid: Grid, focal: float) -> float:
    """Metres from the eye at which it has faded out."""
    return min(_COARSEST_PIXEL, min(grid.spacing) / _LEAST_CELL) * focal


class FineRelief(Owner):
    def __init__(self, device: Device) -> None:
        super().__init__(device)
        maps = np.array([_neutral(name) for name in _MATERIALS], order="C")
        self._maps = layers(self, (MATERIAL_SIZE, MATERIAL_SIZE, len(maps)), 4, "f1", TILED_MIPMAPS, maps)

    def draw(self, end: float, depth: float, strength: float, water: bool, is_round: bool) -> None:
        """Lighten and darken the picture in use, wherever the depth test passes. `depth` is that of `end`."""
        self._maps.use(_MAPS)
        shader = program(self.device, "screen/screen.vert", _SHADER, ROUND=is_round)
        set_uniforms(shader, end=end, strength=strength, water=water)
        self.ctx.enable(moderngl.BLEND)
        self.ctx.blend_func = moderngl.DST_COLOR, moderngl.SRC_COLOR  # twice the product
        draw_screen(self.device, _SHADER, depth, ROUND=is_round)
        self.ctx.disable(moderngl.BLEND)


def _neutral(name: str) -> np.ndarray:
    """A material's two slopes, its occlusion and its height, each centred so that it averages to nothing."""
    maps = material(name)
    fields = np.dstack([maps.normal_roughness[..., [0, 1, 3]], maps.albedo_height[..., 3]]).astype(np.float32)
    sample = fields[::3, ::3].reshape(-1, 4).astype(float)
    fields = (fields - sample.mean(axis=0)) * (_CONTRAST / sample.std(axis=0))
    return np.clip(fields + 128, 0, 255).astype(np.uint8)
