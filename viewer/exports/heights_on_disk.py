"""An export's heights, parked on disk so that they can be read again a few rows at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from viewer.sources.height_field import Heights
from viewer.space.grid import Grid

_SAMPLES_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Spool:
    """The heights of an export, with what every writer needs to know about them."""

    stream: IO[bytes]  # float32 rows, from north to south
    grid: Grid
    low: float
    high: float
    holes: int  # samples in nodata
    credit: str = ""  # the attribution of their source
    region: Grid | None = None  # what was asked for, which an engine may have extended; the spacing is its centre's

    def rows(self, start: int, stop: int) -> Heights:
        """Those of these rows that exist."""
        self.stream.seek(start * self.grid.width * 4)
        data = self.stream.read((stop - start) * self.grid.width * 4)
        return np.frombuffer(data, dtype=np.float32).reshape(-1, self.grid.width)

    def spans(self, progress: Callable[[float], None]) -> Iterator[tuple[int, int]]:
        """(start, stop) of runs of rows that are small enough to hold."""
        step = max(1, _SAMPLES_AT_ONCE // self.grid.width)
        for start in range(0, self.grid.height, step):
            stop = min(start + step, self.grid.height)
            yield start, stop
            progress(stop / self.grid.height)
