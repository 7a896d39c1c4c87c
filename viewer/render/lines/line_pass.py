"""Keeps segment lists for the tiles in view, and inks the picture from them."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.screen_passes import draw_screen
from viewer.gpu.shaders import program, set_uniforms
from viewer.gpu.textures import EXACT, SMOOTH, texture
from viewer.render.change_tracking import Task
from viewer.render.framebuffers import OVER, SCRATCH_UNIT, Targets
from viewer.render.lines.dot_pass import DotPass, TileDots
from viewer.render.lines.segment_lists import Fineness, SegmentLists, inks_of, on_tile, segment_lists
from viewer.render.lines.strokes import PALETTE_SIZE, Strokes
from viewer.space.camera import Camera
from viewer.space.world import World
from viewer.tiles.layout import SEGMENTS, Key, Layout
from viewer.tiles.quadtree import Quadtree, Slots
from viewer.tiles.screen_error import boxes_from

_TILES, _HEADERS, _ENTRIES, _PALETTES = 16, 17, 18, 19  # texture units
_ROW = 2048  # texels, as in shaders/lines/line_cells.glsl
_BLOCK = 8  # pixels, as in shaders/lines/line_blocks.vert
_MOST_ROWS = 8192
_KEPT_BYTES = 64 << 20  # of lists for tiles that are out of view
_KEPT_TILES = 4096
_REFINING, _FILLING = 0.006, 0.04  # seconds of a frame, for tiles that have lists to make do with, and for the rest
_THREADS = min(os.cpu_count() or 1, 4)
_UNDER_THE_EYE = 3  # how many times farther a tile's far end is than its near end
_DEEPEST_STAND_IN = 15  # levels


class _Pool(Owner):
    """A texture that is filled from the top, a whole number of rows at a time."""

    def __init__(self, device: Device, components: int) -> None:
        super().__init__(device)
        self._components, self.used = components, 0
        self.texture = texture(self, (_ROW, 1), components, "u4", EXACT)

    def fits(self, texels: list[int]) -> bool:
        return self.used + _rows(texels) <= self.texture.height

    def clear(self, texels: list[int]) -> None:
        """With room for these and as much again."""
        self.used, rows = 0, min(2 * _rows(texels) + 64, _MOST_ROWS)
        if rows > self.texture.height:
            self.disown(self.texture)
            self.texture = texture(self, (_ROW, rows), self._components, "u4", EXACT)

    def add(self, texels: NDArray[np.uint32]) -> int:
        """Returns their first row."""
        row, (whole, rest) = self.used, divmod(len(texels), _ROW)
        if whole:
            self.texture.write(texels[: whole * _ROW], (0, row, _ROW, whole))
        if rest:
            self.texture.write(texels[whole * _ROW :], (0, row + whole, rest, 1))
        self.used += whole + bool(rest)
        return row


class _Survey(Owner):
    def __init__(self, device: Device, size: tuple[int, int]) -> None:
        super().__init__(device)
        self.inked = texture(self, size, 1, "f1", SMOOTH)
        self.framebuffer = self.own(self.ctx.framebuffer([self.inked]))

    def release(self) -> None:
        self.device.rest.use()
        super().release()


class LinePass(Owner):
    """The lines and dots of the vector layers, on one shape of world."""

    def __init__(self, device: Device, capacity: int, is_round: bool) -> None:
        super().__init__(device)
        self._round = is_round
        self.complete = True  # every tile in view has the lists that it should
        self.revision = 0
        self._tiles = texture(self, (capacity, 1), 4, "u4", EXACT)
        self._headers, self._entries = self.own(_Pool(device, 1)), self.own(_Pool(device, 4))
        inking = program(device, "lines/line_blocks.vert", "lines/lines.frag", ROUND=is_round)
        self._blocks = self.own(self.ctx.vertex_array(inking, []))
        self._dots: DotPass | None = None
        self._survey: _Survey | None = None
        self._palettes: moderngl.Texture | None = None
        self._lists: dict[Key, SegmentLists] = {}  # the longest unused first
        self._rows: dict[SegmentLists, int] = {}  # where those on the GPU are: the headers' row, and the entries'
        self._layers_task, self._view_task = Task(), Task()
        self._any = False

    def update(
        self,
        layers: tuple[Strokes, ...],
        tree: Quadtree,
        drawn: Slots,
        camera: Camera,
        world: World,
        pen: float,
        hurry: bool,
    ) -> None:
        """`pen` is as `draw` will have it. In a `hurry` it leaves what a frame has no time for."""
        if self._layers_task.due(layers, tree.layout):
            self._restart(layers, tree.layout)
        moved = self._view_task.due(layers, tree, tree.keys[drawn].tobytes(), drawn.tobytes(), camera, world, pen)
        if self.complete and not moved:
            return
        keys: list[Key] = list(map(tuple, tree.keys[drawn].tolist()))
        began, self.complete = time.perf_counter(), True
        sources, wanted = {}, dict(zip(keys, _fineness(tree, drawn, camera, world, pen), strict=True))
        if not hurry:
            self._make_all(layers, tree.layout, wanted)
        for slot, (key, fineness) in zip(drawn.tolist(), wanted.items(), strict=True):
            source = self._nearest(key)
            if source != key or self._lists[key].fineness != fineness:
                if time.perf_counter() - began > (_REFINING if source else _FILLING):
                    self.complete = False
                else:
                    self._lists[key], source = segment_lists(layers, self._inks, tree.layout, key, fineness), key
                    self.revision += 1
            if source:
                self._lists[source] = self._lists.pop(source)
                sources[slot] = key, source
        self._place_dots(tree, sources)
        self._publish(tree, sources)

    def draw(self, targets: Targets, pen: float) -> None:
        """Over the shaded picture, whose pixels are `pen` to each of those that widths count in."""
        if self._palettes is None:
            return
        self._palettes.use(_PALETTES)
        self.ctx.blend_func = OVER
        if self._any:
            self._draw_lines(targets, pen)
        if self._dots:
            self._dots.draw(targets, pen)

    def rehearse(self, stage: Targets) -> None:
        """Draw blank lines and dots once, so that the driver compiles their passes. That is all it is good for."""
        self._palettes = texture(self, (PALETTE_SIZE, 1), 4, "f1", EXACT, bytes(4 * PALETTE_SIZE))
        self._tiles.write(bytes(16 * self._tiles.width))
        self._any = True
        self._dots = self.own(DotPass(self.device, self._round))
        self._dots.fill_blank()
        self.draw(stage, 1.0)

    def _draw_lines(self, targets: Targets, pen: float) -> None:
        self._tiles.use(_TILES)
        self._headers.texture.use(_HEADERS)
        self._entries.texture.use(_ENTRIES)
        across, down = (-(-side // _BLOCK) for side in targets.size)
        self._surveyed(targets, (2 * across + 1, 2 * down + 1), pen).use(SCRATCH_UNIT)
        targets.shading.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST | moderngl.BLEND | moderngl.PROGRAM_POINT_SIZE)
        self.ctx.depth_func = ">"
        set_uniforms(self._blocks.program, scale=pen, size=targets.size)
        self._blocks.render(moderngl.POINTS, vertices=across * down)

    def _surveyed(self, targets: Targets, size: tuple[int, int], pen: float) -> moderngl.Texture:
        if self._survey is None or self._survey.inked.size != size:
            self.disown(self._survey)
            self._survey = self.own(_Survey(self.device, size))
        self._survey.framebuffer.use()
        targets.depth.use(SCRATCH_UNIT)
        self.ctx.enable_only(moderngl.NOTHING)
        draw_screen(self.device, "lines/line_survey.frag", uniforms={"scale": pen}, ROUND=self._round)
        return self._survey.inked

    def _restart(self, layers: tuple[Strokes, ...], layout: Layout) -> None:
        self._inks = [inks_of(strokes, rank) for rank, strokes in enumerate(layers)]
        self._lists.clear()
        self.disown(self._palettes)
        colours = np.stack([strokes.palette for strokes in layers])
        self._palettes = texture(self, (PALETTE_SIZE, len(layers)), 4, "f1", EXACT, colours.tobytes())

    def _make_all(self, layers: tuple[Strokes, ...], layout: Layout, wanted: dict[Key, Fineness]) -> None:
        due = [key for key in wanted if key not in self._lists or self._lists[key].fineness != wanted[key]]
        with ThreadPoolExecutor(_THREADS) as threads:
            made = threads.map(lambda key: segment_lists(layers, self._inks, layout, key, wanted[key]), due)
            self._lists.update(zip(due, made, strict=True))
        self.revision += len(due)

    def _nearest(self, key: Key) -> Key | None:
        """The tile itself if it has lists, or else its nearest ancestor that has."""
        level, x, y = key
        for up in range(min(level, _DEEPEST_STAND_IN) + 1):
            if (above := (level - up, x >> up, y >> up)) in self._lists:
                return above
        return None

    def _place_dots(self, tree: Quadtree, sources: dict[int, tuple[Key, Key]]) -> None:
        tiles = []
        for slot, (key, source) in sources.items():
            if len(dots := self._lists[source].dots):
                if key != source:
                    times = 1 << key[0] - source[0]
                    dots = dots * (times, times, 1) - (key[1] - times * source[1], key[2] - times * source[2], 0)
                    dots = on_tile(dots, tree.layout, key)
                tiles.append(TileDots(slot, dots))
        if tiles or self._dots:
            self._dots = self._dots or self.own(DotPass(self.device, self._round))
            self._dots.fill(tree, tiles)

    def _publish(self, tree: Quadtree, sources: dict[int, tuple[Key, Key]]) -> None:
        in_view = dict.fromkeys(self._lists[source] for _, source in sources.values())
        self._upload([lists for lists in in_view if len(lists.entries)])
        records = np.zeros((self._tiles.width, 4), np.uint32)
        for slot, ((level, x, y), source) in sources.items():
            if (rows := self._rows.get(lists := self._lists[source])) is not None:
                up, shift = level - source[0], tree.layout.last_level - source[0]
                within = x - (source[1] << up) | y - (source[2] << up) << 16
                pens = lists.fineness.octave | lists.widest << 8
                records[slot] = rows, within, lists.cells | up << 8 | shift << 16, pens
        self._tiles.write(records)
        self._any = bool(records.any())
        spare = [key for key, lists in self._lists.items() if lists not in in_view]
        excess = sum(self._lists[key].nbytes for key in spare) - _KEPT_BYTES
        for number, key in enumerate(spare):
            if excess <= 0 and len(spare) - number <= _KEPT_TILES:
                break
            excess -= self._lists.pop(key).nbytes

    def _upload(self, needed: list[SegmentLists]) -> None:
        def fit(these: list[SegmentLists]) -> bool:
            return self._headers.fits([len(each.headers) for each in these]) and self._entries.fits(
                [len(each.entries) for each in these]
            )

        if not fit([lists for lists in needed if lists not in self._rows]):
            self._rows.clear()
            self._headers.clear([len(lists.headers) for lists in needed])
            self._entries.clear([len(lists.entries) for lists in needed])
        for lists in needed:
            if lists not in self._rows and fit([lists]):
                self._rows[lists] = self._headers.add(lists.headers) | self._entries.add(lists.entries) << 16


def _rows(texels: list[int]) -> int:
    return sum(-(-count // _ROW) for count in texels)


def _fineness(tree: Quadtree, slots: Slots, camera: Camera, world: World, pen: float) -> list[Fineness]:
    box, forward = np.nan_to_num(boxes_from(tree, camera, world.exaggeration)[0][:, slots]), camera.basis[2, :, None]
    if tree.curves:
        forward = tree.curves.turned(camera.basis[2], tree.used)[:, slots]
    middle, spread = (box[:3] * forward).sum(axis=0), (box[3:] * np.abs(forward)).sum(axis=0)
    far, near = np.maximum(middle + spread, world.near), middle - spread
    if camera.orthographic:
        far = near = np.full(len(slots), camera.reach)
    shortest = np.linalg.svd(world.linear, compute_uv=False)[-1]  # metres to a cell, in the direction that has fewest
    side = SEGMENTS * shortest * tree.layout.step(0) * 2.0 ** -tree.keys[slots, 0]
    if tree.curves:
        side = tree.curves.narrowest[slots]
    octaves = np.clip(np.floor(np.log2(side * camera.focal / pen / far)), 0, 24).astype(int)
    return list(map(Fineness, octaves.tolist(), (near * _UNDER_THE_EYE < far).tolist()))
