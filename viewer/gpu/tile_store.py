"""The tiles' textures, one layer for each slot, and the kernels that fill them."""

from dataclasses import replace
from typing import NamedTuple

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.function_kernel import FunctionKernel
from viewer.gpu.function_program import JOB
from viewer.gpu.patches import PATCH, RING, Patch
from viewer.gpu.shader_blocks import Uniforms, uniforms_changed
from viewer.gpu.shaders import BUFFERS, TEXTURES, UPLOADS, kernel, set_uniforms
from viewer.gpu.slot_layers import SlotLayers
from viewer.gpu.textures import EXACT, SMOOTH, layers
from viewer.gpu.tile_list import TileList
from viewer.sources.options import INTERPOLATIONS
from viewer.tiles.layout import BLOCKS, FINE, SIDE, TEXELS, Key, Layout
from viewer.tiles.quadtree import BOUNDS

BATCH = 64  # tiles in one dispatch; MAX_JOBS in shaders/tiles/tile.glsl
RECORD = SIDE * SIDE + BOUNDS  # floats read back for each tile: its heights, then its bounds
RESULT_BYTES = 4 * (BATCH * RECORD + 1)  # a function's status follows the last record

# Texture units, as the shaders bind them.
HEIGHTS, SURFACE, MAXIMA, PATCHES = 0, 1, 2, 15

_OVERVIEW = -1  # in place of an interpolation, as in shaders/tiles/tile_jobs.glsl
_GROUP = 64  # local_size_x of the elevation kernels


class Job(NamedTuple):
    slot: int
    key: Key
    patch: Patch


class TileStore(Owner):
    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self.capacity = capacity
        self.heights = self.own(SlotLayers(device, (TEXELS + 1, TEXELS + 1, capacity), 1, "f4", SMOOTH))
        self.surface = self.own(SlotLayers(device, (TEXELS + 1, TEXELS + 1, capacity), 4, "nu2", SMOOTH))
        self.maxima = self.own(SlotLayers(device, (TEXELS * 3 // 4, TEXELS // 2, capacity), 1, "f4", EXACT))
        self.block_ranges = self.own(SlotLayers(device, (BLOCKS, BLOCKS, capacity), 2, "f4", EXACT))
        self.listed = self.own(TileList(device, capacity))
        self.results = self.own(self.ctx.buffer(reserve=RESULT_BYTES))
        self._patches = layers(self, (PATCH, PATCH, BATCH), 1, "f4", EXACT)
        self._jobs = self.own(Uniforms(device, "tiles/tile_jobs.glsl", "Jobs"))

    def use(self) -> None:
        self.heights.use(HEIGHTS)
        self.surface.use(SURFACE)
        self.maxima.use(MAXIMA)

    def compute(self, layout: Layout, tiles: list[Job], function: FunctionKernel | None, interpolation: str) -> int:
        """Fill these slots, and `results` in the same order. Returns the number of dispatches."""
        self._load(tiles, interpolation)
        self.results.bind_to_storage_buffer(1)
        count, last = len(tiles), max(job.slot for job in tiles)
        heights, _, maxima = (each.holding(last) for each in (self.heights, self.surface, self.maxima))

        if function:
            function.fill(self._patches, count, self.results, count * RECORD)
            self.ctx.memory_barrier(TEXTURES)

        heights.bind_to_image(0, read=False)
        self._interpolate(layout, count, of_function=function is not None)

        self.heights.use(HEIGHTS)
        maxima.bind_to_image(0, read=False)
        self.block_ranges.holding(last).bind_to_image(1, read=False)
        bounds = kernel(self.device, "tiles/bounds.comp")
        if uniforms_changed(bounds, layout):
            set_uniforms(bounds, root_cell=layout.step(0) * max(layout.grid.spacing))
        bounds.run(count)
        kernel(self.device, "tiles/maxima.comp").run(count)
        self.ctx.memory_barrier(TEXTURES)
        polar = [
            job._replace(patch=replace(job.patch, samples=job.patch.shaded))
            for job in tiles
            if job.patch.shaded is not None
        ]
        if polar:
            self._load(polar, interpolation)
            self._interpolate(layout, len(polar), slopes_only=True)
        return 4 if function or polar else 3

    def _load(self, tiles: list[Job], interpolation: str) -> None:
        self.ctx.memory_barrier(UPLOADS | BUFFERS | TEXTURES)  # earlier work may still be using what is written here
        for job, (_, _, patch) in enumerate(tiles):
            if patch.samples is not None:
                height, width = patch.samples.shape
                self._patches.write(patch.samples, (0, 0, job, width, height, 1))
        self._jobs.write_rows(_rows(tiles, INTERPOLATIONS.index(interpolation)))

    def _interpolate(self, layout: Layout, count: int, of_function: bool = False, slopes_only: bool = False) -> None:
        elevation = elevation_kernel(self.device, layout.closure is not None, of_function, slopes_only)
        if uniforms_changed(elevation, layout):
            root_texel = layout.step(0) / FINE
            root_slope = tuple(entry / root_texel for entry in layout.world.inverse.flat)
            set_uniforms(elevation, root_slope=root_slope, root_texel=root_texel * layout.grid.spacing[0])
        self._patches.use(PATCHES)
        self.surface.texture.bind_to_image(1, read=False)
        threads = SIDE * SIDE if of_function else (TEXELS + 1) ** 2 + RING
        elevation.run(-(-threads // _GROUP), count)
        self.ctx.memory_barrier(TEXTURES)


def elevation_kernel(
    device: Device, closed: bool, of_function: bool = False, slopes_only: bool = False
) -> moderngl.ComputeShader:
    """The kernel that turns patches into tiles. A `closed` terrain goes once round its body."""
    if of_function:
        return kernel(device, "tiles/function_elevation.comp", CLOSED=closed)
    return kernel(device, "tiles/elevation.comp", CLOSED=closed, SLOPES_ONLY=slopes_only)


def _rows(jobs: list[Job], interpolation: int) -> NDArray[np.void]:
    """The `Job`s of shaders/tiles/tile_jobs.glsl."""
    return JOB.records(
        {
            "tile": (x, y),
            "level": level,
            "slot": slot,
            "first": patch.first,
            "stride": patch.stride,
            "interpolation": _OVERVIEW if patch.overview else interpolation,
            "least": patch.least,
            "most": patch.most,
        }
        for slot, (level, x, y), patch in jobs
    )
