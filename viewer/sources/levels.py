"""The arithmetic of levels of detail: their sizes, their means, and windows that reach past an edge."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from viewer.sources.height_field import Heights

Counts = NDArray[np.float32]  # how many valid samples each cell stands for

_STRIP = 64  # rows halved at a time, so that the intermediate sums stay in the processor's cache


def level_size(samples: int, level: int) -> int:
    return ((samples - 1) >> level) + 1


def top_level(width: int, height: int) -> int:
    """The first level with a single cell."""
    return (max(width, height) - 1).bit_length()


def halve(heights: Heights, counts: Counts | None) -> tuple[Heights, Counts | None]:
    """The next level's means and counts. None for counts means that every valid cell weighs the same."""
    rows, columns = heights.shape
    means = np.empty((level_size(rows, 1), level_size(columns, 1)), np.float32)
    if counts is None and rows % 2 == 0 and columns % 2 == 0:
        for row in range(0, rows, _STRIP):
            np.multiply(_block_sums(heights[row : row + _STRIP]), 0.25, out=means[row // 2 : (row + _STRIP) // 2])
        if not np.isnan(means.min()):
            return means, None
    totals = np.empty_like(means)
    for row in range(0, rows, _STRIP):
        strip, halved = heights[row : row + _STRIP], slice(row // 2, (row + _STRIP) // 2)
        valid = strip == strip
        weights = valid.astype(np.float32) if counts is None else counts[row : row + _STRIP]
        totals[halved] = _block_sums(weights)
        with np.errstate(invalid="ignore"):
            means[halved] = _block_sums(np.where(valid, strip * weights, 0)) / totals[halved]
    return means, totals


def _block_sums(values: Heights) -> Heights:
    pairs = values[0::2].copy()
    pairs[: len(values) // 2] += values[1::2]
    sums = pairs[:, 0::2].copy()
    sums[:, : values.shape[1] // 2] += pairs[:, 1::2]
    return sums


def edge_repeated(
    read: Callable[[slice, slice], Heights], shape: tuple[int, ...], column: int, row: int, width: int, height: int
) -> Heights:
    """A new array holding any window of a level, given a way to read (rows, columns) that lie within it."""
    rows, columns = shape
    if row >= 0 and column >= 0 and row + height <= rows and column + width <= columns:
        return read(slice(row, row + height), slice(column, column + width)).copy()
    (source_rows, target_rows), (source_columns, target_columns) = (
        _overlap(row, height, rows),
        _overlap(column, width, columns),
    )
    window = np.empty((height, width), np.float32)
    middle = window[target_rows]
    middle[:, target_columns] = read(source_rows, source_columns)
    middle[:, : target_columns.start] = middle[:, target_columns.start, None]
    middle[:, target_columns.stop :] = middle[:, target_columns.stop - 1, None]
    window[: target_rows.start] = middle[0]
    window[target_rows.stop :] = middle[-1]
    return window


def _overlap(start: int, length: int, size: int) -> tuple[slice, slice]:
    """The cells that a span needs, at least one, and where they go in it."""
    first, last = min(max(start, 0), size - 1), min(max(start + length - 1, 0), size - 1)
    offset = min(max(first - start, 0), length - 1)
    return slice(first, last + 1), slice(offset, offset + last + 1 - first)
