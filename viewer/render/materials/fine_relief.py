"""Colourless stones and rock over the map styles, which give near ground a sense of scale."""

import moderngl
import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.screen_passes import draw_screen
from viewer.gpu.textures import TILED_MIPMAPS, layers
from viewer.render.framebuffers import Targets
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
    """The pass, and its maps."""

    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self._maps: moderngl.TextureArray | None = None

    def loaded_maps(self) -> moderngl.TextureArray:
        """The maps. The first call makes them, which takes some 40 ms."""
        if self._maps is None:
            maps = np.array([_neutral(name) for name in _MATERIALS], order="C")
            self._maps = layers(self, (MATERIAL_SIZE, MATERIAL_SIZE, len(maps)), 4, "f1", TILED_MIPMAPS, maps)
        return self._maps

    def draw(self, targets: Targets, end: float, depth: float, strength: float, water: bool, is_round: bool) -> None:
        """Lighten and darken the picture's ground, out to `end` metres. `depth` is that of `end`."""
        self.loaded_maps().use(_MAPS)
        self._blend(targets, depth, {"end": end, "strength": strength, "water": water}, is_round)

    def rehearse(self, stage: Targets, is_round: bool) -> None:
        """Draw once without the maps, so that the driver compiles the pass."""
        layers(stage, (2, 2, 1), 4, "f1", TILED_MIPMAPS, bytes(16)).use(_MAPS)
        self._blend(stage, 0.0, {}, is_round)

    def _blend(self, targets: Targets, depth: float, uniforms: dict[str, float], is_round: bool) -> None:
        targets.shading.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST | moderngl.BLEND)
        self.ctx.depth_func = ">"
        self.ctx.blend_func = moderngl.DST_COLOR, moderngl.SRC_COLOR  # twice the product
        draw_screen(self.device, _SHADER, depth, uniforms, ROUND=is_round)


def _neutral(name: str) -> np.ndarray:
    """A material's two slopes, its occlusion and its height, each centred so that it averages to nothing."""
    maps = material(name)
    channels = [maps.normal_roughness[..., n] for n in (0, 1, 3)] + [maps.albedo_height[..., 3]]
    return np.dstack([_centred(channel) for channel in channels])


def _centred(channel: np.ndarray) -> np.ndarray:
    sample = channel[::3, ::3]
    levels = (np.arange(256) - sample.mean()) * (_CONTRAST / sample.std())
    return np.clip(levels + 128, 0, 255).astype(np.uint8).take(channel)
