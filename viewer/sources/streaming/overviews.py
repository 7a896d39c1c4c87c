"""Levels of means for a source that has none, in one file in the cache.

The file holds float32 in the machine's byte order: the lowest and highest value, then each level row by row.
"""

import mmap
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np

from viewer.errors import ViewerError
from viewer.files import atomic_path
from viewer.files.sharing import patiently
from viewer.sources.height_field import Heights
from viewer.sources.levels import Counts, halve, level_size, top_level
from viewer.sources.stored import Stored, extremes
from viewer.sources.streaming import overview_cache

_VERSION = 1
_CHUNK = 4 << 20  # samples read at a time
_CHUNK_LEVELS = 6  # chunks are aligned to this level's cells; coarser levels are made at the end


class Overviews:
    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self._top = top_level(stored.width, stored.height)
        # The finest levels are quick to make from the source, unless its windows are slow.
        self.first = 0 if stored.slow_windows else min(2, self._top)
        while self._offset(self._top + 1) > overview_cache.MOST_BYTES // 2 and self.first < self._top:
            self.first += 1
        self._file: BinaryIO | None = None
        self.range = (np.nan, np.nan)

    def load(self) -> bool:
        """Take up a finished file if there is one."""
        path = self._path
        try:
            if path.stat().st_size != self._offset(self._top + 1):
                return False
            file = patiently(lambda: path.open("rb"))  # another reader may be trying to put its own in place
        except OSError:
            return False
        with suppress(OSError):
            os.utime(path)  # it counts as recently used
        low, high = np.frombuffer(file.read(8), np.float32).tolist()
        self._file, self.range = file, (low, high)
        return True

    def build(self, progress: Callable[[float], None]) -> None:
        """Read the whole source once, and take up the result. `progress` may raise to stop it."""
        path = self._path
        overview_cache.make_room(path.parent, self._offset(self._top + 1))
        try:
            with atomic_path(path) as scratch, scratch.open("wb") as file:
                self._write_all(file, progress)
        except ViewerError as error:
            # Another thread or process may have been quicker, and Windows replaces no file that is open.
            if isinstance(error.__cause__, PermissionError) and self.load():
                return
            raise
        if not self.load():
            raise OSError(f"{path} was removed as soon as it was written")

    def read(self, level: int, rows: slice, columns: slice) -> Heights:
        """The file is mapped only while it is read, so its pages do not pile up in the process."""
        assert self._file is not None
        with mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ) as pages:
            return np.ndarray(self._shape(level), np.float32, pages, self._offset(level))[rows, columns].copy()

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    @cached_property
    def _path(self) -> Path:
        return overview_cache.cache_path(
            repr((_VERSION, self._stored.identity(), self._stored.hole_rules(), self.first))
        )

    def _shape(self, level: int) -> tuple[int, int]:
        return level_size(self._stored.height, level), level_size(self._stored.width, level)

    def _offset(self, level: int) -> int:
        return 8 + sum(4 * rows * columns for rows, columns in map(self._shape, range(self.first, level)))

    def _chunks(self) -> list[tuple[slice, slice]]:
        stored, cell = self._stored, 1 << _CHUNK_LEVELS
        rows = -(-min(stored.block[0], 1024) // cell) * cell
        columns = stored.width if stored.block[1] >= stored.width else max(_CHUNK // rows // 1024, 1) * 1024
        return [
            (slice(top, min(top + rows, stored.height)), slice(left, min(left + columns, stored.width)))
            for top in range(0, stored.height, rows)
            for left in range(0, stored.width, columns)
        ]

    def _write_all(self, file: BinaryIO, progress: Callable[[float], None]) -> None:
        coarse, weights = (np.empty(self._shape(_CHUNK_LEVELS), np.float32) for _ in range(2))
        chunks, ranges = self._chunks(), []
        for done, (rows, columns) in enumerate(chunks):
            progress(done / len(chunks))
            values = self._stored.read(0, rows, columns)
            ranges.append(extremes(values))
            counts: Counts | None = None
            unit = 1  # the samples that one count stands for
            for level in range(_CHUNK_LEVELS):
                self._write(file, level, rows.start >> level, columns.start >> level, values)
                values, counts = halve(values, counts)
                unit *= 4 if counts is None else 1
            top, left = rows.start >> _CHUNK_LEVELS, columns.start >> _CHUNK_LEVELS
            place = slice(top, top + values.shape[0]), slice(left, left + values.shape[1])
            coarse[place], weights[place] = values, unit if counts is None else unit * counts
        counts = weights
        for level in range(_CHUNK_LEVELS, self._top + 1):
            self._write(file, level, 0, 0, coarse)
            coarse, counts = halve(coarse, counts)
        file.seek(0)
        file.write(np.array(extremes(np.array(ranges, np.float32)), np.float32).data)

    def _write(self, file: BinaryIO, level: int, top: int, left: int, values: Heights) -> None:
        if not self.first <= level <= self._top:
            return
        width = self._shape(level)[1]
        start = self._offset(level) + 4 * (top * width + left)
        for index, run in enumerate([values] if values.shape[1] == width else values):
            file.seek(start + 4 * index * width)
            file.write(run.tobytes())
