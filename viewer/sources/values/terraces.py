"""Show an 8-bit heightmap without the steps that rounding left in it."""

import numpy as np

from viewer.sources.height_field import Heights, Raster
from viewer.sources.levels import edge_repeated, level_size
from viewer.sources.streaming.blocks import BlockCache

_WIDTHS = (2, 4, 8, 16)  # of the tent filters, in cells; each reaches one cell less than that
_MARGIN = 2 * sum(_WIDTHS)
_LEVELS = len(_WIDTHS)  # from here on, the means have no steps left to see
_STRICTNESS = 40.0  # a filter is given up where it leaves the rounding interval by 1/40 step on average
_CACHE_BYTES = 96 << 20


class Unterraced(Raster):
    """Another raster, whose `read_shown` is smoothed by no more than half of one step."""

    def __init__(self, raster: Raster, step: float) -> None:
        self._raster, self._step = raster, step
        self._blocks: BlockCache[np.float32] = BlockCache(_CACHE_BYTES)
        self.in_memory = raster.in_memory

    revision = property(lambda self: self._raster.revision)
    activity = property(lambda self: self._raster.activity)
    glimpse = property(lambda self: self._raster.glimpse)
    range_is_estimate = property(lambda self: self._raster.range_is_estimate)

    @property
    def elevation_range(self) -> tuple[float, float]:
        return self._raster.elevation_range

    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        return self._raster.read(level, column, row, width, height)

    def read_shown(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        if level >= _LEVELS:
            return self._raster.read_shown(level, column, row, width, height)
        shape = level_size(self.grid.height, level), level_size(self.grid.width, level)

        def smooth(rows: slice, columns: slice) -> Heights:
            size = columns.stop - columns.start + 2 * _MARGIN, rows.stop - rows.start + 2 * _MARGIN
            window = self._raster.read_shown(level, columns.start - _MARGIN, rows.start - _MARGIN, *size)
            return _smoothed(window, self._step, _WIDTHS[: _LEVELS - level])[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN].copy()

        def inside(rows: slice, columns: slice) -> Heights:
            return self._blocks.window((level, self.revision), shape, rows, columns, smooth)

        return edge_repeated(inside, shape, column, row, width, height)

    def close(self) -> None:
        self._raster.close()
        self._blocks.clear()


def _smoothed(heights: Heights, step: float, widths: tuple[int, ...]) -> Heights:
    """At each place, the widest filter whose result would still round to the stored values."""
    result = heights.copy()
    for width in widths:
        blurred = _tent(result, width)
        excess = np.maximum(np.abs(blurred - heights) / step - 0.5, 0)
        trust = np.maximum(1 - _STRICTNESS * _tent(excess, width), 0)
        change = trust * (blurred - result)
        np.add(result, change, out=result, where=change == change)  # a filter that meets a hole is not used
    return np.clip(result, heights - step / 2, heights + step / 2)


def _tent(values: Heights, width: int) -> Heights:
    """Two box filters along each axis, by doubling. The rim that they cannot reach is left as it was."""
    sums = values
    for shift in 2 * [1 << power for power in range(width.bit_length() - 1)]:
        sums = sums[shift:] + sums[:-shift]
        sums = sums[:, shift:] + sums[:, :-shift]
    result = values.copy()
    result[width - 1 : 1 - width, width - 1 : 1 - width] = sums / width**4
    return result
