"""Work over a grid in pieces, and smooth functions of position without asking PROJ about every cell."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from viewer.query.user_numbers import Progress
from viewer.space.grid import Floats, Grid

PIECE = 512  # cells to a side; whole blocks of a GeoTIFF that we write
_KNOT_EVERY = 16  # cells
_AREA_ERROR = 1e-5  # of a cell's area


class Span(NamedTuple):
    """A window of a grid's cells."""

    column: int
    row: int
    width: int
    height: int

    @classmethod
    def of(cls, grid: Grid, bounds: tuple[float, float, float, float] | None = None) -> "Span":
        """The cells that (first u, first v, last u, last v) touches; all of them without it."""
        size = grid.width, grid.height
        u0, v0, u1, v1 = bounds or grid.extent
        first = np.clip(np.floor((u0 + 0.5, v0 + 0.5)), 0, size).astype(int)
        stop = np.clip(np.ceil((u1 + 0.5, v1 + 0.5)), first, size).astype(int)
        return cls(*first.tolist(), *(stop - first).tolist())

    @property
    def us(self) -> Floats:
        return np.arange(self.column, self.column + self.width, dtype=np.float64)

    @property
    def vs(self) -> Floats:
        return np.arange(self.row, self.row + self.height, dtype=np.float64)

    def pieces(self, progress: Progress = None) -> Iterator["Span"]:
        columns, rows = range(0, self.width, PIECE), range(0, self.height, PIECE)
        for done, (row, column) in enumerate(((row, column) for row in rows for column in columns), 1):
            width, height = min(PIECE, self.width - column), min(PIECE, self.height - row)
            yield Span(self.column + column, self.row + row, width, height)
            if progress:
                progress(done / (len(rows) * len(columns)))

    def overlap(self, other: "Span") -> "Span":
        """The cells that both hold, which may be none."""
        column = max(self.column, other.column)
        row = max(self.row, other.row)
        width = min(self.column + self.width, other.column + other.width) - column
        height = min(self.row + self.height, other.row + other.height) - row
        return Span(column, row, max(width, 0), max(height, 0))


def scaled(grid: Grid, factor: float) -> Grid:
    """From the same corner, with cells `factor` times as long."""
    a, b, c, d, e, f = grid.transform
    width, height = (max(round(size / factor), 1) for size in (grid.width, grid.height))
    return Grid(width, height, (a * factor, b * factor, c, d * factor, e * factor, f), grid.crs)


def positions(us: Floats, vs: Floats) -> Floats:
    """(rows, columns, 2)"""
    return np.stack(np.meshgrid(us, vs), axis=-1)


def smoothly(function: Callable[[Floats], Floats], us: Floats, vs: Floats, error: float) -> Floats:
    """A function from (..., 2) to (..., k) at evenly spaced `positions`, interpolated where that is within `error`."""
    if min(len(us), len(vs)) > _KNOT_EVERY:
        across, down = (np.linspace(each[0], each[-1], len(each) // _KNOT_EVERY + 1) for each in (us, vs))
        knots = function(positions(across, down))
        middles = function(positions((across[1:] + across[:-1]) / 2, (down[1:] + down[:-1]) / 2))
        with np.errstate(invalid="ignore"):
            guessed = (knots[1:, 1:] + knots[1:, :-1] + knots[:-1, 1:] + knots[:-1, :-1]) / 4
            if (np.abs(middles - guessed) <= error).all():
                return _stretched(_stretched(knots, len(us), 1), len(vs), 0)
    return function(positions(us, vs))


def cell_areas(grid: Grid, span: Span) -> Floats:
    """Square metres on the ellipsoid, whatever the projection makes of them."""

    def area(uv: Floats) -> Floats:
        return np.abs(np.linalg.det(grid.geodesy.metric(grid.to_map(uv)) @ grid.linear))[..., None]

    return smoothly(area, span.us, span.vs, _AREA_ERROR * grid.spacing[0] * grid.spacing[1])[..., 0]


def _stretched(knots: Floats, count: int, axis: int) -> Floats:
    place = np.linspace(0, knots.shape[axis] - 1, count)
    low = np.minimum(place.astype(np.intp), knots.shape[axis] - 2)
    share = (place - low).reshape([-1 if each == axis else 1 for each in range(knots.ndim)])
    return knots.take(low, axis) + np.diff(knots, axis=axis).take(low, axis) * share
