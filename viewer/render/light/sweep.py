"""Sunlight on a whole raster at once, for tiles so coarse that their own bake would lose thin shadows.

It does not depend on the view, so it is the same in a moving picture as in a still.
"""

import moderngl
import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.shader_blocks import Uniforms
from viewer.gpu.shaders import TEXTURES, kernel, set_uniforms
from viewer.gpu.textures import SMOOTH, texture
from viewer.sources.height_field import HeightField, Raster
from viewer.sources.levels import level_size
from viewer.tiles.layout import FINE, TEXELS, Layout

_SAMPLES, _SWEPT = 15, 22  # texture units
_MOST_TEXELS = 2048 * 2048
_LONGEST = 8192  # texels along a side: within every driver's textures, and its patience with loops
_GROUP = 32  # local_size_x in shaders/light/sweep.comp
_STRIP = 256  # rows uploaded at a time
_NODATA = np.float32(-1e30)  # as in shaders/tiles/tile.glsl


class Sweep(Owner):
    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self.dispatches = 0
        self.last_level = -1  # the finest tiles that it serves
        self.texture = texture(self, (1, 1), 1, "f1", SMOOTH, b"\xff")
        self._placing = self.own(Uniforms(device, "light/swept_shadows.glsl", "Swept"))
        self._samples: moderngl.Texture | None = None
        self._again = False  # these heights have been swept before

    def restart(self, field: HeightField, layout: Layout) -> None:
        """Functions and streamed files are not swept: getting all of their heights would hold up the picture.

        Nor is a round world, on which the way to the sun differs from place to place.
        """
        self.disown(self._samples)
        self._samples, self._again, self.last_level = None, False, -1
        if not isinstance(field, Raster) or not field.in_memory or layout.round:
            return
        width, height, texel = field.grid.width, field.grid.height, 0.5
        while width * height > _MOST_TEXELS * texel**2 or max(width, height) > _LONGEST * texel:
            texel *= 2
        self._raster, self._layout, self._texel = field, layout, texel
        self.last_level = layout.source_level - int(np.log2(2 * texel))  # a tile's own bake has a texel of half a step

    def run(self, direction: tuple[float, float], root_rise: tuple[float, ...], ceiling: float, marched: bool) -> None:
        """`direction` and `root_rise` are as shaders/light/sunlight.comp takes them."""
        cell = max(self._texel, 1.0)
        samples = self._samples = self._samples or self._upload(int(np.log2(cell)))
        axis = int(abs(direction[1]) > abs(direction[0]))
        along, across = np.eye(2)[[axis, 1 - axis]]
        slant, texel = direction[1 - axis] / direction[axis], self._texel / cell
        columns, lines = (round((samples.size[side] - 1) / texel) + 1 for side in (axis, 1 - axis))
        lines += 2  # one to spare on each side
        rows = lines + 1
        if self.texture.size != (columns, rows):
            self.disown(self.texture)
            self.texture = texture(self, (columns, rows), 1, "f1", SMOOTH)

        root_texel = self._layout.step(0) / FINE
        shader = kernel(self.device, "light/sweep.comp", MARCH=marched)
        rise = tuple(limb * self._texel / root_texel for limb in root_rise)
        set_uniforms(shader, along=tuple(along), across=tuple(across), texel=texel, slant=slant)
        set_uniforms(shader, to_sun=round(direction[axis]), rise=rise, ceiling=ceiling)
        self.ctx.memory_barrier(TEXTURES)  # the last frame may still be reading it
        samples.use(_SAMPLES)
        self.texture.bind_to_image(0, read=False)
        shader.run(-(-rows // _GROUP), columns if marched else 1)
        self.ctx.memory_barrier(TEXTURES)
        self.dispatches += 1
        if not self._again:  # the samples are worth their memory only once the sun has been moved
            self.disown(samples)
            self._samples, self._again = None, True

        # A coarser level's first cell lies amid the samples that it stands for.
        to_texels = np.column_stack([np.eye(2) * TEXELS * root_texel, np.full(2, (1 - cell) / 2)]) / self._texel
        column, line, middle = along @ to_texels, (across - slant * along) @ to_texels, np.array([0, 0, 0.5])
        self._placing.write(swept_column=(column + middle) / columns, swept_line=line / lines, swept_row=1 / rows)

    def use(self) -> None:
        self.texture.use(_SWEPT)
        self._placing.use()

    def _upload(self, level: int) -> moderngl.Texture:
        width, height = level_size(self._raster.grid.width, level), level_size(self._raster.grid.height, level)
        samples = texture(self, (width, height), 1, "f4", SMOOTH)
        for row in range(0, height, _STRIP):
            strip = self._raster.read_shown(level, 0, row, width, min(_STRIP, height - row))
            samples.write(np.ascontiguousarray(np.fmax(strip, _NODATA)), (0, row, width, len(strip)))
        return samples
