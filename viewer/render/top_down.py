"""The ground from straight above, on any grid of the terrain's own system, a block of pixels at a time.

It bakes tiles as a picture does, so a shader sees the same ground. All blocks share a level, so there is no seam.
"""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.function_field import FunctionField
from viewer.gpu.patches import read_patch
from viewer.gpu.shaders import draw_screen
from viewer.gpu.textures import EXACT, SMOOTH, layers, texture
from viewer.gpu.tile_store import BATCH, Job, TileStore
from viewer.render.drawn_terrain import Drape, Subject
from viewer.sources.height_field import Heights, Raster
from viewer.space.grid import Floats, Grid
from viewer.tiles.layout import FINE, MAX_LEVEL, TEXELS, Layout

SIDE = 256  # the most pixels along a block

_DRAPE, _PLACES = 3, 15  # texture units; the second is free once the tiles are baked
_CAPACITY = 100  # tiles: a pixel is under two texels each way, so a block reaches across nine at most


class _Patient(Raster):
    """A raster that waits for its overviews, and never shows a rough stand-in."""

    def __init__(self, raster: Raster) -> None:
        self._raster, self.grid = raster, raster.grid

    @property
    def elevation_range(self) -> tuple[float, float]:
        return self._raster.elevation_range

    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        return self._raster.read(level, column, row, width, height)


class TopDown(Owner):
    def __init__(self, device: Device, subject: Subject, drape: Drape | None, grid: Grid, outputs: int) -> None:
        """`outputs` is how many colours the shader writes."""
        super().__init__(device)
        field = subject.field
        self._subject, self._grid, self._layout = subject, grid, Layout(field.grid, 0)
        self._raster = (field if field.in_memory else _Patient(field)) if isinstance(field, Raster) else None
        self._parameters = field.parameters if isinstance(field, FunctionField) else {}
        pixel = np.linalg.norm(np.linalg.inv(field.grid.linear) @ grid.linear, axis=0).max()  # in the source's cells
        self._level = min(max(math.ceil(math.log2(self._layout.step(0) / FINE / pixel) - 1e-6), 0), MAX_LEVEL)
        self._store = self.own(TileStore(device, _CAPACITY))
        self._drape = drape
        self._colours = layers(self, (TEXELS + 1, TEXELS + 1, _CAPACITY if drape else 1), 4, "f1", SMOOTH)
        self._places = texture(self, (SIDE, SIDE), 4, "f4", EXACT)
        self._outputs = [texture(self, (SIDE, SIDE), 4, "f1", EXACT) for _ in range(outputs)]
        self._target = self.own(self.ctx.framebuffer(self._outputs))

    def bake(self, column: int, row: int) -> None:
        """Make ready the block that begins at this pixel."""
        source, last = self._layout.grid, (self._grid.width - 1, self._grid.height - 1)
        pixels = np.stack(np.meshgrid(column + np.arange(SIDE), row + np.arange(SIDE)), axis=-1).reshape(-1, 2)
        uv = np.clip(source.to_grid(self._grid.to_map(np.minimum(pixels, last))), 0, source.extent[2:])
        texel = self._layout.step(self._level) / FINE
        in_tiles = uv / (TEXELS * texel)
        tiles = np.maximum(np.ceil(in_tiles) - 1, 0).astype(np.int64)
        codes, slots = np.unique(tiles[:, 1] << 32 | tiles[:, 0], return_inverse=True)
        keys = [(self._level, code & 0xFFFFFFFF, code >> 32) for code in codes.tolist()]
        subject, field = self._subject, self._subject.field
        jobs = [Job(n, key, read_patch(self._raster, self._layout, key)) for n, key in enumerate(keys)]
        function = field.bound(self.device, self._parameters) if isinstance(field, FunctionField) else None
        for start in range(0, len(jobs), BATCH):
            self._store.compute(self._layout, jobs[start : start + BATCH], function, subject.interpolation)
        for slot, (_, x, y) in enumerate(keys):
            if self._drape:
                side = TEXELS + 1
                colours = self._drape.colours(x * TEXELS * texel, y * TEXELS * texel, texel, side)
                data = bytes(4 * side**2) if colours is None else colours.tobytes()
                self._colours.write(data, (0, 0, slot, side, side, 1))
        places: Floats = np.column_stack([in_tiles - tiles, slots, np.zeros(len(slots))])
        self._places.write(places.astype(np.float32))

    def shade(self, fragment: str) -> list[NDArray[np.uint8]]:
        """Each of the shader's outputs, (SIDE, SIDE, 4). Past the grid's edge they repeat it."""
        self._store.use()
        self._colours.use(_DRAPE)
        self._places.use(_PLACES)
        self._target.use()
        self.ctx.enable_only(0)
        draw_screen(self.device, fragment, OVERLAY=self._drape is not None)
        self.device.rest.use()
        return [np.frombuffer(output.read(), np.uint8).reshape(SIDE, SIDE, 4) for output in self._outputs]
