"""The layers' colours for the tiles in use: one texture however many layers there are, painted on worker threads.

It is independent of heights and light. Until its own colours arrive, a tile shows those it had, or its parent's.
"""

import time
from functools import partial
from typing import NamedTuple

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.errors import ViewerError
from viewer.gpu.context import Device, Owner
from viewer.gpu.shader_blocks import Block, Uniforms
from viewer.gpu.shaders import TEXTURES, UPLOADS, kernel
from viewer.gpu.textures import SMOOTH, layers
from viewer.gpu.tile_store import BATCH
from viewer.render.drawn_terrain import Drape
from viewer.sources.streaming.background_reads import Loader
from viewer.tiles.layout import COLOUR_TEXELS, SEGMENTS, Key, Layout
from viewer.tiles.quadtree import Quadtree, Slots

_UNIT = 3  # as shaders/shading/shade.frag binds it
_SIDE = COLOUR_TEXELS + 1
_KERNEL = "tiles/hand_down_colours.comp"
_HANDING = Block(_KERNEL, "Handing")
_GROWTH = 256  # slots
_QUEUE = 48  # tiles: enough to keep the threads at work through a slow frame
_CLEAR = bytes(_SIDE * _SIDE * 4)


class _Painted(NamedTuple):
    version: int  # 0 if it was given up
    colours: NDArray[np.uint8] | None


class TileColours(Owner):
    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self.loader: Loader[_Painted] = Loader(_QUEUE)
        self.drape: Drape | None = None
        self.revision = 0  # goes up whenever the picture would differ
        self.changed_at = np.zeros(capacity, int)  # by slot, the revision at which its colours last did
        self.painted = 0  # a running total of tiles
        self._capacity = capacity
        self._texture: moderngl.TextureArray | None = None
        self._blank = layers(self, (3, 3, 1), 4, "f1", SMOOTH, bytes(3 * 3 * 4))  # is bound while there is no drape
        self._jobs: Uniforms | None = None
        self._tree: Quadtree | None = None
        self._version = 0  # of the drape
        self._finished: object = None  # what the last call found nothing more to do for
        self._keys = np.full((capacity, 3), -1, np.int32)  # the tile that each slot's colours are for
        self._versions = np.zeros(capacity, int)  # of the drape that they come from; 0 for none
        self._levels = np.zeros(capacity, int)  # of the tile that they were painted for: its own, or an ancestor
        self._in_use = np.zeros(capacity, bool)

    def use(self) -> None:
        (self._texture or self._blank).use(_UNIT)

    def follow(self, drape: Drape | None) -> None:
        if drape == self.drape:
            return
        self.drape, self._version, self.revision = drape, self._version + 1, self.revision + 1
        self.loader.keep_only(self.loader.started)  # what failed may be gone now
        if drape is None:
            self.disown(self._texture)
            self._texture = self._tree = None
            self.loader.keep_only(())

    def advance(self, tree: Quadtree, drawn: Slots, seconds: float = 0.0) -> bool:
        """Whether these tiles and their ancestors have their own colours. It waits for them no longer than given."""
        if self.drape is None:
            return True
        inputs = tree, tree.revision, self._version, drawn.tobytes()
        if inputs == self._finished:
            return True
        if self._tree is None or tree.layout != self._tree.layout:
            self._keys[:] = -1
            self.loader.keep_only(())
        self._tree, deadline = tree, time.perf_counter() + seconds
        slots = np.union1d(drawn, tree.ancestors[drawn])
        slots = slots[slots != tree.nowhere]
        slots = slots[tree.keys[slots, 0].argsort(kind="stable")]
        self._make_room(tree.used)
        new = slots[(self._keys[slots] != tree.keys[slots]).any(axis=1)]
        self._keys[new], self._versions[new] = tree.keys[new], -1
        while not (done := self._take_in(tree, slots)) and time.perf_counter() < deadline:
            self.loader.wait()
        self._hand_down(tree, slots)
        self._in_use[:], self._in_use[slots] = False, True
        self._finished = inputs if done else None
        return done

    def release(self) -> None:
        self.loader.close()
        super().release()

    def _take_in(self, tree: Quadtree, slots: Slots) -> bool:
        """Coarse tiles come first, so that a new layer shows at once; then the oldest, so that a drag reaches all."""
        assert self.drape is not None and self._texture is not None
        own = self._levels[slots] == tree.keys[slots, 0]
        behind = slots[~own | (self._versions[slots] != self._version)]
        ages = np.where(self._levels[behind] == tree.keys[behind, 0], np.maximum(self._versions[behind], 0), 0)
        wanted = {tree.key(slot): slot for slot in behind[ages.argsort(kind="stable")].tolist()}
        self.loader.keep_only(wanted)
        current = 0
        for key in dict.fromkeys([*self.loader.started, *list(wanted)[: 2 * _QUEUE]]):
            paint = partial(self._paint, self.drape, self._version, tree.layout, key)
            if (painted := self.loader.take(key, paint)) is None:
                continue
            if not painted.version:
                continue
            slot = wanted[key]
            self.ctx.memory_barrier(UPLOADS)
            self._texture.write(_CLEAR if painted.colours is None else painted.colours, (0, 0, slot, _SIDE, _SIDE, 1))
            self._versions[slot], self._levels[slot] = painted.version, tree.keys[slot, 0]
            self.painted, self.revision = self.painted + 1, self.revision + 1
            self.changed_at[slot] = self.revision
            current += painted.version == self._version
        return current == len(wanted)

    def _hand_down(self, tree: Quadtree, slots: Slots) -> None:
        """To new tiles, to those that still show an ancestor's, and to those that come back into view outdated."""
        levels = tree.keys[slots, 0]
        waiting = slots[(self._versions[slots] != self._version) | (self._levels[slots] != levels)]
        for level in np.unique(tree.keys[waiting, 0]).tolist():
            tiles = waiting[tree.keys[waiting, 0] == level]
            parents = tree.needs[tiles, 0] if level else tiles
            mine, theirs = self._versions[tiles], self._versions[parents]
            replaceable = (self._levels[tiles] != level) | ~self._in_use[tiles]
            better = (theirs > mine) | ((theirs == mine) & (self._levels[parents] > self._levels[tiles]))
            chosen = (mine < 0) | (replaceable & better)
            tiles, parents = tiles[chosen], parents[chosen]
            if tiles.size:
                corner = (tree.keys[tiles, 1:] & 1) * (COLOUR_TEXELS // 2)
                rows = _HANDING.rows(len(tiles), corner=corner, scale=1, slot=tiles, from_slot=parents, kept=level > 0)
                self._run(rows, self._texture)
                self._versions[tiles] = self._versions[parents] if level else 0
                self._levels[tiles] = self._levels[parents] if level else -1
                self.revision += 1
                self.changed_at[tiles] = self.revision

    def _make_room(self, used: int) -> None:
        before = self._texture
        if before is None or before.layers < used:
            count = min(-(-used // _GROWTH) * _GROWTH, self._capacity)
            self._texture = layers(self, (_SIDE, _SIDE, count), 4, "f1", SMOOTH)
            if before is not None and (kept := np.flatnonzero(self._keys[:, 0] >= 0)).size:
                self._run(_HANDING.rows(len(kept), corner=0, scale=2, slot=kept, from_slot=kept, kept=1), before)
            self.disown(before)

    def _run(self, rows: NDArray[np.void], source: moderngl.TextureArray | None) -> None:
        assert self._texture is not None and source is not None
        self._jobs = self._jobs or self.own(Uniforms(self.device, _KERNEL, "Handings"))
        self.ctx.memory_barrier(TEXTURES)  # the last frame may still be reading it
        self._texture.bind_to_image(0, read=False)
        source.bind_to_image(1, write=False)
        for first in range(0, len(rows), BATCH):
            self._jobs.write_rows(batch := rows[first : first + BATCH])
            kernel(self.device, _KERNEL).run(-(-_SIDE // 8), -(-_SIDE // 8), len(batch))
        self.ctx.memory_barrier(TEXTURES | UPLOADS)

    def _paint(self, drape: Drape, version: int, layout: Layout, key: Key) -> _Painted:
        """On a worker thread."""
        span = SEGMENTS * layout.step(key[0])
        try:
            return _Painted(version, drape.colours(*layout.corner(key), span / COLOUR_TEXELS, _SIDE))
        except ViewerError:
            if version == self._version:
                raise
            return _Painted(0, None)  # a layer was removed, and closed under the read
