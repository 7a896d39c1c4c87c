"""Markers, lines and their names as shapes, once it is known where they lie in the picture and which are hidden."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.figure.annotations import Line, Markers
from viewer.figure.board import Board
from viewer.figure.drawn_shapes import Area, Box, Disc, Polygon, Shape, Stroke, Text, faded, rgba
from viewer.figure.inks import HALO, LABEL, WHITE, Inks
from viewer.figure.lettering import shortened, text_width
from viewer.layers.layer_keys import Colour
from viewer.space.grid import Floats

_OUTLINE, _SELECTED = rgba("#0b0d10", 0.65), rgba("#2f74d0")
_MOST_MARKED = 200  # past it, markers are plain dots with no names
_FAR_OUT = 30_000.0  # a line to a position further out of the picture than this is left out
_NAME_SIZE, _LONGEST_NAME, _TAG_HEIGHT = 13.0, 240.0, 20.0


class Spot(NamedTuple):
    number: int  # its row among the positions
    x: float
    y: float
    hidden: bool  # behind the ground


@dataclass(frozen=True, eq=False)
class Projected:
    xy: Floats  # (N, 2) units; NaN where there is nothing to draw
    hidden: NDArray[np.bool_]

    @classmethod
    def of(cls, pixels: Floats, scale: float, hidden: NDArray[np.bool_]) -> "Projected":
        xy = pixels / scale
        xy[~(np.abs(xy) < _FAR_OUT).all(axis=1)] = np.nan
        return cls(xy, hidden)

    def rows_in(self, area: Area) -> NDArray[np.intp]:
        x, y = self.xy.T
        return np.flatnonzero((x >= area.left) & (x < area.right) & (y >= area.top) & (y < area.bottom))

    def spots(self, rows: NDArray[np.intp]) -> list[Spot]:
        return list(map(Spot, rows.tolist(), *self.xy[rows].T.tolist(), self.hidden[rows].tolist()))

    @cached_property
    def runs(self) -> list[tuple[bool, Floats]]:
        """As a line: its unbroken stretches, each wholly hidden or wholly seen."""
        drawn = np.isfinite(self.xy[:, 0])
        state = np.where(drawn[:-1] & drawn[1:], self.hidden[:-1] & self.hidden[1:], -1)
        cuts = [0, *(np.flatnonzero(np.diff(state)) + 1).tolist(), len(state)] if len(state) else []
        return [(bool(state[a]), self.xy[a : b + 1]) for a, b in pairwise(cuts) if state[a] >= 0]


class _Name(NamedTuple):
    spot: Spot
    text: str
    markers: Markers

    @property
    def selected(self) -> bool:
        return self.spot.number == self.markers.selected


def dot(x: float, y: float, colour: Colour, hidden: bool = False, radius: float = 5.0, rim: float = 1.5) -> list[Shape]:
    """Behind a ridge it is a ring."""
    if hidden:
        return [Disc(x, y, radius, faded(_OUTLINE, 0.6), ring=rim + 2.5), Disc(x, y, radius, colour, ring=rim)]
    return [Disc(x, y, radius + 2 * rim, _OUTLINE), Disc(x, y, radius + rim, WHITE), Disc(x, y, radius, colour)]


class MarkLayout:
    """Takes marks from the back to the front."""

    def __init__(self, board: Board, inks: Inks, most_dots: int | None = None) -> None:
        """A crowd of markers is thinned to `most_dots`."""
        self._board, self._inks, self._most_dots = board, inks, most_dots
        self.shapes: list[Shape] = []
        self._names: list[_Name] = []

    def add(self, mark: Line | Markers, projected: Projected) -> None:
        if isinstance(mark, Line):
            self._line(mark, projected)
        else:
            self._markers(mark, projected)

    def names(self) -> list[Shape]:
        """Those that there is room for. They go over all else, so that no line runs over one."""
        order = sorted(
            self._names, key=lambda name: (not name.selected, not name.markers.named_by_user, name.spot.hidden)
        )
        return [shape for name in order for shape in (self._tag if self._inks.tagged else self._haloed)(name)]

    def _line(self, line: Line, projected: Projected) -> None:
        """Behind a ridge it is thin and faint."""
        colour, seen = rgba(line.colour), [xy for hidden, xy in projected.runs if not hidden]
        self.shapes += [Stroke(xy, faded(colour, 0.55), 1.5) for hidden, xy in projected.runs if hidden]
        self.shapes += [Stroke(xy, _OUTLINE, line.width + self._inks.rim * 4 / 3) for xy in seen]
        self.shapes += [Stroke(xy, colour, line.width) for xy in seen]

    def _markers(self, markers: Markers, projected: Projected) -> None:
        colour, rows = rgba(markers.colour), projected.rows_in(self._board.within)
        if len(rows) > _MOST_MARKED:
            crowd, faint = (
                projected.spots(rows[:: -(-len(rows) // (self._most_dots or len(rows)))]),
                faded(colour, 0.35),
            )
            self.shapes += [Disc(x, y, 3, faint if hidden else colour) for _, x, y, hidden in crowd]
            rows = rows[rows == markers.selected]
        for spot in projected.spots(rows):
            if markers.radius or self._inks.tagged:  # a tag needs something to point at
                self.shapes += dot(spot.x, spot.y, colour, spot.hidden, markers.radius, self._inks.rim)
            if not self._inks.tagged:
                self._board.mark(spot.x, spot.y, markers.radius)
            if markers.labels and (text := shortened(markers.labels[spot.number], _NAME_SIZE, _LONGEST_NAME)):
                self._names.append(_Name(spot, text, markers))

    def _tag(self, name: _Name) -> list[Shape]:
        """Above its marker, or else below it, or else not at all."""
        (_, x, y, hidden), within = name.spot, self._board.within
        half, alpha = max(text_width(name.text, _NAME_SIZE) / 2 + 6, 10), 0.65 if hidden else 1.0
        shade = faded(_SELECTED if name.selected else self._inks.card, alpha)
        middle = min(max(x, within.left + half + 1), within.right - half - 1)
        for way in (-1, 1):
            edge = y + way * 13
            level = edge + way * _TAG_HEIGHT / 2
            if self._board.take(middle, level, 0, 2 * half, _TAG_HEIGHT):
                return [
                    Box(Area(middle - half, level - _TAG_HEIGHT / 2, middle + half, level + _TAG_HEIGHT / 2), shade, 5),
                    Polygon(np.array([(x + 4 * way, edge), (x - 4 * way, edge), (x, edge - 4 * way)]), shade),
                    Text(middle, level, name.text, _NAME_SIZE, faded(WHITE, 0.4 + 0.6 * alpha), 0.5),
                ]
        return []

    def _haloed(self, name: _Name) -> list[Shape]:
        """Above, below or beside its marker, or else not at all."""
        (_, x, y, hidden), gap = name.spot, name.markers.radius + 5.5
        width, height, alpha = text_width(name.text, _NAME_SIZE, True), _NAME_SIZE, 0.65 if hidden else 1.0
        across, down = width / 2 + gap, height / 2 + gap
        for dx, dy in ((0, -down), (across, 0), (-across, 0), (0, down)):
            if self._board.take(x + dx, y + dy, 0, width, height - 3):
                ink, halo = faded(LABEL, alpha), faded(HALO, alpha)
                return [Text(x + dx, y + dy, name.text, _NAME_SIZE, ink, 0.5, bold=True, halo=halo)]
        return []
