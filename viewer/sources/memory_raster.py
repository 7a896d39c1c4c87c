"""A raster small enough to hold whole."""

import threading

from viewer.sources.height_field import Heights, Raster
from viewer.sources.levels import Counts, edge_repeated, halve, top_level


class MemoryRaster(Raster):
    """Each level of means is made when it is first wanted."""

    def __init__(self, heights: Heights, elevation_range: tuple[float, float]) -> None:
        self._levels = [heights]
        self._counts: Counts | None = None  # of the last level made
        self._top = top_level(*heights.shape)
        self._range = elevation_range
        self._lock = threading.Lock()

    @property
    def elevation_range(self) -> tuple[float, float]:
        return self._range

    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        level = min(level, self._top)
        if level >= len(self._levels):
            with self._lock:
                while level >= len(self._levels):
                    means, self._counts = halve(self._levels[-1], self._counts)
                    self._levels.append(means)
        cells = self._levels[level]
        return edge_repeated(lambda rows, columns: cells[rows, columns], cells.shape, column, row, width, height)
