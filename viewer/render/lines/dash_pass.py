"""Distant lines in a brisk picture on a software driver, as short dashes laid on the tiles' meshes.

That costs by the length of the lines, where looking up each pixel costs by the area of the ground.
"""

from collections.abc import Sequence
from typing import NamedTuple

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.shader_blocks import Instances
from viewer.gpu.shaders import program, set_uniforms
from viewer.render.change_tracking import Task
from viewer.render.framebuffers import Targets
from viewer.render.lines.segment_lists import DOT, Fineness
from viewer.render.lines.strokes import Strokes
from viewer.tiles.layout import SEGMENTS, Key, Layout

_ROWS = Instances("lines/dashes.vert", per_vertex=True)
_LONGEST_CELLS, _LONGEST_PIXELS = 1.5, 4.0  # a dash is straight, and its square is filled whole
_WIDEST = 6.0  # pixels; half of a dash stands above a ridge that it runs along
_FINEST = 9  # octaves; a larger tile is mostly out of the picture
_STRAY = 0.25  # pixels by which a simplified line may be off


class DashedTile(NamedTuple):
    slot: int
    key: Key
    octave: int  # as a `Fineness` has it


def can_be_dashed(layers: Sequence[Strokes]) -> bool:
    """Whether dashes would look the same. Translucent ones would be darker where they cross."""
    return all(
        (each.width[lines] <= _WIDEST).all() and (each.palette[each.colour[lines], 3] == 255).all()
        for each in layers
        for lines in [(each.pieces.first != each.pieces.last) & (each.width > 0)]
    )


def is_distant(fineness: Fineness) -> bool:
    return not fineness.exact and fineness.octave <= _FINEST


class DashPass(Owner):
    """For one set of layers."""

    def __init__(
        self, device: Device, layers: Sequence[Strokes], inks: Sequence[NDArray[np.uint32]], layout: Layout
    ) -> None:
        super().__init__(device)
        self._layers = [(each.pieces, np.where(ink < DOT, ink, 0)) for each, ink in zip(layers, inks, strict=True)]
        self._layout, self._task = layout, Task()
        self._tiles: dict[DashedTile, list[NDArray[np.void]]] = {}  # the rows of each layer
        self._count, self._buffer = 0, self.own(self.ctx.buffer(reserve=_ROWS.dtype.itemsize))
        self._program = program(device, "lines/dashes.vert", "lines/dashes.frag")
        self._array = self.own(_ROWS.array(self._program, self._buffer))

    def draw(self, tiles: frozenset[DashedTile], targets: Targets, pen: float) -> None:
        """The palettes and the meshes are bound."""
        if self._task.due(tiles):
            self._tiles = {tile: self._tiles.get(tile) or self._rows_of(tile) for tile in sorted(tiles)}
            rows = b"".join(each.tobytes() for layer in zip(*self._tiles.values(), strict=True) for each in layer)
            self._count = len(rows) // _ROWS.dtype.itemsize
            if rows:
                self._buffer.orphan(len(rows))
                self._buffer.write(rows)
        if self._count:
            targets.shading.use()
            self.ctx.enable_only(moderngl.DEPTH_TEST | moderngl.BLEND | moderngl.PROGRAM_POINT_SIZE)
            self.ctx.depth_func = "<"
            set_uniforms(self._program, scale=pen, size=targets.size)
            self._array.render(moderngl.POINTS, vertices=self._count)

    def _rows_of(self, tile: DashedTile) -> list[NDArray[np.void]]:
        from viewer.render.lines.dash_kernels import chopped
        from viewer.render.lines.line_kernels import segments_near

        (level, x, y), pixel, layers = tile.key, 2.0**-tile.octave, []
        span, longest = SEGMENTS * self._layout.step(level), min(_LONGEST_CELLS / SEGMENTS, _LONGEST_PIXELS * pixel)
        corner = self._layout.corner(tile.key)
        right, bottom = np.minimum(np.subtract(self._layout.grid.extent[2:], corner) / span, 1).tolist()
        place = {"tile": (x, y), "unit_shift": self._layout.last_level - level, "tile_slot": tile.slot}
        for pieces, inks in self._layers:
            rows = segments_near(pieces, inks, *corner, span, 0.0, _STRAY * pixel)
            dashes = chopped(rows, right, bottom, longest)
            ends = {"before": dashes[:, :2], "start": dashes[:, 2:4], "end": dashes[:, 4:6]}
            layers.append(_ROWS.rows(len(dashes), ink=dashes[:, 6], **ends, **place))
        return layers
