"""A raster that is read block by block, as the view needs it."""

import math
from functools import partial

import numpy as np

from viewer.errors import SourceError
from viewer.sources.height_field import Activity, Heights, Raster, bilinear
from viewer.sources.levels import Counts, edge_repeated, halve, level_size, top_level
from viewer.sources.stored import Stored, check_size
from viewer.sources.streaming.blocks import BlockCache
from viewer.sources.streaming.overview_builder import Builder
from viewer.sources.streaming.overviews import Overviews
from viewer.sources.values.calibration import Calibration
from viewer.sources.values.survey import Survey

CACHE_BYTES = 160 << 20
MAX_WITHOUT_OVERVIEWS = 20_000_000_000  # samples
_MOST_HALVINGS = 3  # a block is made from a finer level when asked for, if that is this near ...
_SMALL_LEVEL = 2900**2  # ... or has no more cells than this


def check_streamable(stored: Stored) -> None:
    if _needs_overviews(stored):
        check_size(stored.name, stored.width, stored.height, MAX_WITHOUT_OVERVIEWS)


def _needs_overviews(stored: Stored) -> bool:
    ends = (*stored.levels[1:], top_level(stored.width, stored.height) + 1)
    return any(
        end - level > _MOST_HALVINGS + 1
        and level_size(stored.width, level) * level_size(stored.height, level) > _SMALL_LEVEL
        for level, end in zip(stored.levels, ends, strict=True)
    )


class StreamedRaster(Raster):
    in_memory = False

    def __init__(self, stored: Stored, calibration: Calibration, seen: Survey) -> None:
        check_streamable(stored)
        self._stored, self._calibration, self._sketch = stored, calibration, seen.sketch
        self._top = top_level(stored.width, stored.height)
        self._range, self.range_is_estimate = calibration.metres(seen.low, seen.high), not seen.complete
        self._blocks: BlockCache[np.float32] = BlockCache(CACHE_BYTES)
        self._closed = self._built = False
        self._builder: Builder | None = None
        self._overviews = Overviews(stored) if _needs_overviews(stored) else None
        if self._overviews is not None:
            if not stored.remote and self._overviews.load():
                self._take_overviews()
            else:
                self._builder = Builder(self._overviews, self._report, self._finish)

    @property
    def elevation_range(self) -> tuple[float, float]:
        return self._range

    @property
    def glimpse(self) -> Heights | None:
        return None if self._built or self._sketch is None else self._calibration.apply(self._sketch.astype(np.float32))

    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        level = min(level, self._top)
        return edge_repeated(partial(self._inside, level), self._shape(level), column, row, width, height)

    def read_shown(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        level = min(level, self._top)
        if self._overviews is None or self._built or (level <= 2 and not self._stored.slow_windows):
            return self.read(level, column, row, width, height)
        return edge_repeated(partial(self._rough, level), self._shape(level), column, row, width, height)

    def close(self) -> None:
        self._closed = True
        if self._builder is not None:
            self._builder.stop()
        if self._overviews is not None:
            self._overviews.close()
        self._stored.release()
        self._blocks.clear()
        self.activity = None

    def _shape(self, level: int) -> tuple[int, int]:
        return level_size(self._stored.height, level), level_size(self._stored.width, level)

    def _inside(self, level: int, rows: slice, columns: slice) -> Heights:
        return self._blocks.window(level, self._shape(level), rows, columns, partial(self._block, level))

    def _block(self, level: int, rows: slice, columns: slice) -> Heights:
        try:
            if not self._closed:
                return self._make(level, rows, columns)
        except ValueError:  # the cache file was closed under the read
            if not self._closed:
                raise
        finally:
            if self._closed:
                self._stored.release()
        raise SourceError(f"{self._stored.name} is closed; open it again")

    def _make(self, level: int, rows: slice, columns: slice) -> Heights:
        if self._overviews is not None:
            if level > _MOST_HALVINGS and self._builder is not None:
                self._builder.wait()
            if self._built and level >= self._overviews.first:
                return self._calibration.apply(self._overviews.read(level, rows, columns))
        given = self._stored.levels if self._overviews is None else (0,)
        finer = max(candidate for candidate in given if candidate <= level)
        if finer == level:
            return self._calibration.apply(self._stored.read(level, rows, columns))
        spans = zip((rows, columns), self._shape(finer), strict=True)
        rows, columns = (slice(s.start << level - finer, min(s.stop << level - finer, size)) for s, size in spans)
        # Stored values are halved, as they are for built overviews, so that a cell is the same either way.
        direct = self._overviews is not None
        means = self._stored.read(0, rows, columns) if direct else self._inside(finer, rows, columns)
        counts: Counts | None = None
        for _ in range(level - finer):
            means, counts = halve(means, counts)
        return self._calibration.apply(means) if direct else means

    def _rough(self, level: int, rows: slice, columns: slice) -> Heights:
        """The sketch, stretched over the grid."""
        sketch = self._sketch
        if sketch is None:
            return self._inside(level, rows, columns)
        spans = zip((columns, rows), (self._stored.width, self._stored.height), sketch.shape[::-1], strict=True)
        axes = [
            np.minimum((np.arange(span.start, span.stop) + 0.5) * 2**level / size, 1.0) * (count - 1)
            for span, size, count in spans
        ]
        values = bilinear(sketch, np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))
        return self._calibration.apply(values.astype(np.float32).reshape(len(axes[1]), -1))

    def _report(self, activity: Activity) -> None:
        self.activity = None if self._closed else activity

    def _take_overviews(self) -> None:
        assert self._overviews is not None
        if not math.isnan(self._overviews.range[0]):
            self._range, self.range_is_estimate = self._calibration.metres(*self._overviews.range), False
        self._built = True

    def _finish(self) -> None:
        self._take_overviews()
        self.revision += 1
        self.activity = None
