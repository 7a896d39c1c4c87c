"""A tile's segments, sorted into cells a few pixels wide."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.render.lines.strokes import RADIUS_STEPS, Strokes
from viewer.space.grid import Floats
from viewer.tiles.layout import SEGMENTS, Key, Layout

_COUNT_BITS = 10  # of a cell's header, under the place of its list; as in shaders/lines/line_cells.glsl
_APRON = 12  # cells beyond the tile, since a pixel seen edge on reaches far
_CROWDED, _CROWDED_APRON = 6, 3  # with so many segments to a cell, such a pixel finds ink within this many cells
_FEWEST_CELLS, _MOST_CELLS, _CELL_PIXELS = 4, 64, 4
_ROOM = 24  # segments of one layer in a cell of `_CELL_PIXELS`: by then it is solid ink
_MOST_ROOM = 400
_FARTHEST = 1.4  # tiles beyond the tile, which is what an entry can hold
DOT = 1 << 24  # in an ink
_DOTS_APART = 2.0  # pixels; of dots that are closer than this, one hides the others
_STRAY = 0.15  # pixels by which a simplified line may be off
_MOST_ENTRIES = (1 << 32 - _COUNT_BITS) - 1  # in one tile


class Fineness(NamedTuple):
    octave: int  # no pixel on the tile is wider than 2 ** -octave tiles
    exact: bool  # the eye is so near that some are far smaller, and nothing is simplified


@dataclass(frozen=True, eq=False)
class SegmentLists:
    fineness: Fineness
    cells: int  # along the tile, without the apron
    widest: int  # pen's radius, as an ink has it
    headers: NDArray[np.uint32]
    entries: NDArray[np.uint32]  # (N, 4)
    dots: Floats  # rows of x, y and ink

    @property
    def nbytes(self) -> int:
        return self.headers.nbytes + self.entries.nbytes + self.dots.nbytes


def inks_of(strokes: Strokes, rank: int) -> NDArray[np.uint32]:
    """A byte each, from the lowest: the radius, the colour, the layer's rank, and whether it is a dot."""
    radius = np.clip(np.ceil(strokes.width * (RADIUS_STEPS / 2)), 0, 255).astype(np.uint32)
    dot = (strokes.pieces.first == strokes.pieces.last).astype(np.uint32)
    return radius | strokes.colour.astype(np.uint32) << 8 | np.uint32(rank << 16) | dot * np.uint32(DOT)


def segment_lists(
    layers: Sequence[Strokes], inks: Sequence[NDArray[np.uint32]], layout: Layout, key: Key, fineness: Fineness
) -> SegmentLists:
    from viewer.render.lines import line_kernels

    span, pixel = SEGMENTS * layout.step(key[0]), 2.0**-fineness.octave
    cells = int(min(max(1 / (_CELL_PIXELS * pixel), _FEWEST_CELLS), _MOST_CELLS))
    apron, tolerance = min(cells, _APRON), 0.0 if fineness.exact else _STRAY * pixel
    room = int(min(_ROOM * max(1 / (cells * _CELL_PIXELS * pixel), 1), _MOST_ROOM))
    total, sorted_layers = np.zeros((cells + 2 * apron) ** 2, np.int64), []
    dots = [np.empty((0, 3))]
    for strokes, ink in zip(reversed(layers), reversed(inks), strict=True):  # the top one has first call on the room
        for depth in sorted({min(apron, _CROWDED_APRON), apron}):
            beyond = min(depth / cells + (strokes.widest / 2 + 1) * pixel, _FARTHEST)
            rows = line_kernels.segments_near(strokes.pieces, ink, *layout.corner(key), span, beyond, tolerance)
            if np.count_nonzero(rows[:, 4] < DOT) > _CROWDED * max(1 / (_CELL_PIXELS * pixel), cells) ** 2:
                break
        if (is_dot := rows[:, 4] >= DOT).any():
            dots.append(_thinned(on_tile(rows[is_dot][:, 2:], layout, key), pixel))
            rows = rows[~is_dot]
        if len(rows):
            lists, counts = np.empty((len(total), min(room, len(rows))), np.int32), np.zeros_like(total)
            line_kernels.sort_into_cells(rows, cells, apron, pixel, lists, counts)
            counts = np.minimum(counts, min((1 << _COUNT_BITS) - 1, _MOST_ENTRIES // len(total)) - total)
            total += counts
            sorted_layers.append((rows, lists, counts))
    ends = np.cumsum(total) - total
    entries = np.empty((int(total.sum()), 4), np.uint32)
    headers = (ends << _COUNT_BITS | total).astype(np.uint32) if len(entries) else np.empty(0, np.uint32)
    for rows, lists, counts in sorted_layers:
        line_kernels.pack(rows, lists, counts, ends, entries)
    return SegmentLists(
        fineness, cells, int((entries[:, 0] & 255).max(initial=0)), headers, entries, np.concatenate(dots)
    )


def on_tile(dots: Floats, layout: Layout, key: Key) -> Floats:
    """Those that are the tile's own. The terrain's edge is a little before the first tiles, and inside the last."""
    corner, span = np.array(key[1:]), SEGMENTS * layout.step(key[0])
    first, last = (np.reshape(layout.extent, (2, 2)) - layout.origin) / span - corner
    xy = dots[:, :2]
    return dots[((xy >= np.where(corner, 0, first)) & (xy < 1) & (xy <= last)).all(axis=1)]


def _thinned(dots: Floats, pixel: float) -> Floats:
    squares = np.floor(dots[::-1, :2] / (_DOTS_APART * pixel)).astype(np.int64) @ (1, 1 << 30)
    return dots[np.sort(len(dots) - 1 - np.unique(squares, return_index=True)[1])]
