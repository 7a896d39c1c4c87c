"""A raster small enough to hold whole."""

import threading

from viewer.sources.base import Heights, Raster
from viewer.sources.levels import Counts, edge_repeated, halve, top_level


class Pyramid:
    """Heights and their levels of means, each made when it is first wanted."""

    def __init__(self, heights: Heights) -> None:
        self._levels = [heights]
        self._counts: Counts | None = None  # of the last level
        self._top = top_level(*heights.shape)
        self._lock = threading.Lock()

    def level(self, level: int) -> Heights:
        level = min(level, self._top)
        if level >= len(self._levels):
            with self._lock:
                while level >= len(self._levels):
                    means, self._counts = halve(self._levels[-1], self._counts)
                    self._levels.append(means)
        return self._levels[level]

    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        cells = self.level(level)
        return edge_repeated(lambda rows, columns: cells[rows, columns], cells.shape, column, row, width, height)


class MemoryRaster(Raster):
    def __init__(self, heights: Heights, elevation_range: tuple[float, float], shown: Heights | None = None) -> None:
        self._true = Pyramid(heights)
        self._shown = self._true if shown is None else Pyramid(shown)
        self._range = elevation_range

    @property
    def elevation_range(self) -> tuple[float, float]:
        return self._range

    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        return self._true.read(level, column, row, width, height)

    def read_shown(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        return self._shown.read(level, column, row, width, height)
