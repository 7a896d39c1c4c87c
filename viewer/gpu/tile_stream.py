"""Keeps the quadtree supplied: reads what a view wants, dispatches it, and lands it when its fence has passed.

A tile takes part in nothing until it has been read back. So what is drawn and what is queried are always the same
tiles, and a slot on its way to a new key cannot be seen under its old one.
"""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from viewer.errors import ShaderError
from viewer.gpu.context import Device, Owner
from viewer.gpu.function_field import FunctionField
from viewer.gpu.function_kernel import FunctionKernel
from viewer.gpu.patches import Patch, read_patch
from viewer.gpu.readback import Readback
from viewer.gpu.tile_store import BATCH, RECORD, RESULT_BYTES, Job, TileStore
from viewer.sources.height_field import HeightField, Raster
from viewer.sources.streaming.background_reads import Loader
from viewer.space.grid import Grid
from viewer.tiles.layout import FINE, SIDE, Key, Layout
from viewer.tiles.placement import Placement, place
from viewer.tiles.quadtree import ROOT, Quadtree, Slots
from viewer.tiles.screen_error import texel_weights

_RASTER_LEVELS = 4  # below the source: vertices 1/16 of a sample apart
_FINEST_TEXEL, _SHADED_TEXEL = 0.08, 0.5  # metres, for a function; under the second, materials give the detail
# Weights of a finer bake: past all detail; for a function, which always has more; for an overview, which is an average
# and so blurs by more than its texel.
_SPENT, _ENDLESS, _AVERAGED = 0.1, 0.5, 1.5
_FLOAT_CELLS = 1 << 18  # across a function: any finer, and float32 positions would show in the normals
_PLANET_CELLS = 1 << 21  # round a planet, whose positions are only a radius long


@dataclass
class _Batch:
    """Tiles on their way. They may be dispatched and read back a few at a time, but they land together."""

    tree: Quadtree
    jobs: list[Job]
    function: FunctionKernel | None = None
    dispatched: int = 0  # how many of the jobs, from the first
    records: bytes = b""  # of those that have been read back
    placing: Future[Placement] | None = None  # on a round world

    @property
    def keys(self) -> list[Key]:
        return [job.key for job in self.jobs]


class TileStream(Owner):
    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self.store = self.own(TileStore(device, capacity))
        self.readback = self.own(Readback(device, RESULT_BYTES))
        self.loader: Loader[list[Patch]] = Loader()
        self.exhausted = False  # the last request found every slot in use
        self.runaway: ShaderError | None = None  # a function's loop had to be stopped; no tile comes until a restart
        self.dispatches = self.readback_bytes = self.computed = 0  # running totals
        self._batch: _Batch | None = None
        self._placer = ThreadPoolExecutor(1, thread_name_prefix="tile-placer")  # its thread starts with its first job

    def restart(self, field: HeightField, detail: float, interpolation: str, is_round: bool = False) -> None:
        """Forget every tile. A readback still in flight is dropped when it arrives.

        `detail` is the finest that layers have to show, in cells.
        """
        self._raster = field if isinstance(field, Raster) else None
        self._function = field if isinstance(field, FunctionField) else None
        self._parameters = self._function.parameters if self._function else {}  # one tree, one set of values
        self._interpolation = interpolation
        self._inline = self._raster is None or self._raster.in_memory
        layout, weights = (_function_levels if self._function else _raster_levels)(field.grid, detail, is_round)
        self.tree = Quadtree(layout, self.store.capacity, weights)
        self.loader.keep_only(())
        self.exhausted, self.runaway = False, None
        if not self.readback.in_flight:
            self._batch = None

    @property
    def must_grow(self) -> bool:
        """Whether the next new family would have the tiles' textures copied into larger ones."""
        layers = self.store.heights.texture.layers
        return layers <= self.tree.used and layers < self.tree.room

    @property
    def is_paused(self) -> bool:
        """Whether some tiles of a batch still wait for a `request` to dispatch them."""
        return self._batch is not None and self._batch.dispatched < len(self._batch.jobs)

    def land(self, timeout: float = 0.0) -> Slots | None:
        """The slots that have just become ready, if any. With a `timeout` it waits, and for the driver that long."""
        if (batch := self._batch) is None:
            return None
        tree, placing = batch.tree, batch.placing
        may_wait = timeout or self.device.driver.synchronous
        if tree.curves and not (may_wait or (placing and placing.done())):
            return None
        if (data := self.readback.poll(timeout)) is None:
            return None
        self.readback_bytes += len(data)
        if batch.function and batch.function.has_loops:
            data, status = data[:-4], np.frombuffer(data[-4:], np.float32)[0]
            if error := batch.function.runaway(status):
                self._batch = None
                self.runaway = error if tree is self.tree else None
                return None
        batch.records += data
        if self.is_paused and tree is self.tree:
            return None
        self._batch = None
        if tree is not self.tree:
            return None

        slots = np.array([job.slot for job in batch.jobs])
        records = np.frombuffer(batch.records, np.float32).reshape(-1, RECORD)
        heights = records[:, : SIDE * SIDE].reshape(-1, SIDE, SIDE)
        placement = None
        if tree.curves:
            placement = placing.result() if placing else place(tree.layout, tree.curves.north, batch.keys)
        tree.land(slots, heights, records[:, SIDE * SIDE :], placement)
        return slots

    def request(self, parents: Slots, most: int, seconds: float = math.inf, singly: bool = False) -> int:
        """Start on these tiles' children, in order, or on the root if it is missing. Returns how many tiles.

        It takes no further family once it has `most` tiles, or has spent these seconds.
        A function's tiles take long, so `singly` starts only one of them, and leaves the others to further calls.
        """
        if self.runaway:
            raise self.runaway.with_traceback(None)
        if self._batch is not None:
            return 0 if self.readback.in_flight else self._dispatch(self._batch, singly)
        tree, self.exhausted = self.tree, False
        wanted = [tree.key(parent) for parent in parents[:BATCH].tolist()] if tree.slots else [None]
        if not self._inline:
            self.loader.keep_only(set(wanted))
        tiles: list[Job] = []
        deadline = time.perf_counter() + seconds
        for parent in wanted:
            if len(tiles) >= min(most, BATCH - 3):  # a family of four must still fit
                break
            if tiles and time.perf_counter() > deadline:
                break
            keys = tree.layout.children(parent) if parent else [ROOT]
            read = partial(_read_patches, self._raster, tree.layout, keys)
            if (patches := read() if self._inline else self.loader.take(parent, read)) is None:
                continue
            if not (slots := tree.admit(tree.slots[parent]) if parent else tree.plant()):
                self.exhausted = True
                break
            tiles += map(Job, slots, keys, patches)
        return self._dispatch(_Batch(tree, tiles), singly) if tiles else 0

    def place_between_frames(self) -> None:
        """Have a thread ask PROJ where the tiles on their way lie. Call it last in a frame, since it needs the GIL."""
        batch = self._batch
        if batch and batch.tree.curves and not batch.placing:
            batch.placing = self._placer.submit(place, batch.tree.layout, batch.tree.curves.north, batch.keys)

    def _dispatch(self, batch: _Batch, singly: bool) -> int:
        """The rest of its tiles, or `singly` the next of a function's. Returns how many."""
        jobs = batch.jobs[batch.dispatched :]
        if self._function:
            batch.function = self._function.bound(self.device, self._parameters)
            jobs = jobs[:1] if singly else jobs
        self.dispatches += self.store.compute(batch.tree.layout, jobs, batch.function, self._interpolation)
        self.computed += len(jobs)
        batch.dispatched += len(jobs)
        status = 1 if batch.function and batch.function.has_loops else 0
        self.readback.start(self.store.results, 4 * (len(jobs) * RECORD + status))
        self._batch = batch
        return len(jobs)

    def release(self) -> None:
        self.loader.close()
        self._placer.shutdown(wait=False)
        super().release()


def _raster_levels(grid: Grid, detail: float, is_round: bool) -> tuple[Layout, list[float]]:
    """`detail` is the finest that there is to show, in cells."""
    layout = Layout(grid, max(_RASTER_LEVELS, int(np.ceil(np.log2(1 / FINE / detail)))), is_round)
    return layout, texel_weights(layout, detail, _SPENT, _AVERAGED)


def _function_levels(grid: Grid, detail: float, is_round: bool) -> tuple[Layout, list[float]]:
    """A function always has more detail, until materials take over and only the mesh's error splits a tile."""
    finest = max(_FINEST_TEXEL / grid.spacing[0], grid.width / (_PLANET_CELLS if grid.crs else _FLOAT_CELLS))
    layout = Layout(grid, max(0, int(np.log2(1 / FINE / finest) + 0.01)), is_round)  # 2^n must not round down
    enough = min(_SHADED_TEXEL * FINE / grid.spacing[0], 1)
    weights = texel_weights(layout, detail, _ENDLESS)
    return layout, [_SPENT if layout.step(level) < enough else weight for level, weight in enumerate(weights)]


def _read_patches(raster: Raster | None, layout: Layout, keys: list[Key]) -> list[Patch]:
    return [read_patch(raster, layout, key) for key in keys]
