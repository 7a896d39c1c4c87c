"""Keeps labels off each other."""

import math

import numpy as np

from viewer.figure.drawn_shapes import Area
from viewer.space.grid import Floats

CELL, _CLEARANCE = 4.0, 2.0
_ALONG_A_LEG = 6  # positions


class Board:
    """A part of the picture in small cells, each free or taken. Lengths are in the units of shapes."""

    def __init__(self, within: Area) -> None:
        self.within = within
        self._taken = np.zeros((int(within.bottom / CELL) + 1, int(within.right / CELL) + 1), bool)

    def mark(self, x: float, y: float, across: float, down: float | None = None) -> None:
        """As far as this to each side of (x, y)."""
        self._taken[_span(y, across if down is None else down), _span(x, across)] = True

    def cover(self, area: Area) -> None:
        self.mark((area.left + area.right) / 2, (area.top + area.bottom) / 2, area.width / 2, area.height / 2)

    def trace(self, xy: Floats) -> None:
        """Along a line, which is broken where a row has NaN."""
        steps = np.linspace(xy[:-1], xy[1:], _ALONG_A_LEG).reshape(-1, 2) / CELL
        columns, rows = steps[((steps >= 0) & (steps < self._taken.shape[::-1])).all(axis=1)].astype(int).T
        self._taken[rows, columns] = True

    def take(self, x: float, y: float, angle: float, width: float, height: float) -> bool:
        """Whether a box round (x, y) was free and wholly on the board. A leaning one is taken in pieces."""
        cos, sin, pieces = math.cos(angle), math.sin(angle), math.ceil(width / height) if angle else 1
        length, (left, top, right, bottom) = width / pieces, self.within
        across, down = (length * cos + height * abs(sin)) / 2, (length * abs(sin) + height * cos) / 2
        middles = [
            (x + along * cos, y + along * sin) for n in range(pieces) for along in [(n + 0.5) * length - width / 2]
        ]
        for px, py in middles:
            inside = left + across <= px <= right - across and top + down <= py <= bottom - down
            if not inside or self._taken[_span(py, down), _span(px, across)].any():
                return False
        for px, py in middles:
            self.mark(px, py, across + _CLEARANCE, down + _CLEARANCE)
        return True


def _span(middle: float, half: float) -> slice:
    return slice(max(int((middle - half) / CELL), 0), max(int((middle + half) / CELL) + 1, 0))
