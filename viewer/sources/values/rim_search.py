"""Finds where a value ends in a source that is too large to read whole."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from viewer.sources.height_field import Heights
from viewer.sources.stored import Stored

_SIDE = 128  # of a window
_EVEN_SIDE = 200
_NEAR_ENOUGH = _SIDE // 4


@dataclass(frozen=True)
class Lattice:
    """Values from all over a source, and the rows and columns that they come from."""

    values: Heights
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]

    @classmethod
    def spread_over(cls, stored: Stored, overview: Heights) -> "Lattice":
        sizes = zip(overview.shape, (stored.height, stored.width), strict=True)
        rows, columns = (((np.arange(count) + 0.5) * size / count).astype(np.int64) for count, size in sizes)
        return cls(overview, rows, columns)

    @classmethod
    def of_corners(cls, patches: Heights, tops: list[int], lefts: list[int]) -> "Lattice":
        """Of (down, across, rows, columns) patches."""
        down, across, height, width = patches.shape
        corners = patches[:, :, [0, -1]][..., [0, -1]].transpose(0, 2, 1, 3).reshape(2 * down, 2 * across)
        return cls(corners, np.add.outer(tops, (0, height - 1)).ravel(), np.add.outer(lefts, (0, width - 1)).ravel())

    def evenly(self) -> Heights:
        """The nearest values to evenly spaced places."""
        rows, columns = (
            np.abs(np.linspace(0, places.max(), _EVEN_SIDE)[:, None] - places).argmin(axis=1)
            for places in (self.rows, self.columns)
        )
        return self.values[np.ix_(rows, columns)]


def rim_windows(stored: Stored, lattice: Lattice, value: float, most: int) -> Heights:
    """(count, rows, columns): windows spread along the line between the value, which may be NaN, and other ground."""

    def holds(values: Heights) -> NDArray[np.bool_]:
        return np.isnan(values) if math.isnan(value) else values == value

    inside = holds(lattice.values)
    ground = ~inside & ~np.isnan(lattice.values)
    padded = np.pad(ground, 1)
    pairs = [
        (cell, np.add(cell, (down, across)))
        for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0))
        for cell in np.argwhere(inside & np.roll(padded, (-down, -across), (0, 1))[1:-1, 1:-1])
    ]
    size = np.array((stored.height, stored.width))
    shape = np.minimum(size, _SIDE)
    windows = np.empty((min(most, len(pairs)), *shape), np.float32)
    for window, index in zip(windows, np.linspace(0, len(pairs) - 1, len(windows)).astype(int), strict=True):
        here, there = (np.array((lattice.rows[j], lattice.columns[i])) for j, i in pairs[index])
        while np.abs(there - here).max() > _NEAR_ENOUGH:
            row, column = middle = (here + there) // 2
            is_inside = holds(stored.read(0, slice(row, row + 1), slice(column, column + 1))).all()
            here, there = (middle, there) if is_inside else (here, middle)
        top, left = np.clip(there - shape // 2, 0, size - shape).tolist()
        window[:] = stored.read(0, slice(top, top + window.shape[0]), slice(left, left + window.shape[1]))
    return windows
