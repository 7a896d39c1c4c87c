"""One band of any raster that could be a terrain, taken as it is: no unit is converted, and zeros are values."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.errors import LimitError, SourceError, ViewerError
from viewer.layers.layer import Progress
from viewer.sources.choosing.open_stored import open_stored
from viewer.sources.height_field import Assumption, Heights, Raster
from viewer.sources.levels import level_size
from viewer.sources.memory_raster import MemoryRaster
from viewer.sources.open_raster import IN_MEMORY_SAMPLES
from viewer.sources.options import OpenOptions
from viewer.sources.stored import WHOLE_IN_FLOAT32, Stored
from viewer.sources.streaming.blocks import BlockCache
from viewer.sources.streaming.streamed_raster import StreamedRaster, check_streamable
from viewer.sources.values.calibration import Calibration
from viewer.sources.values.data_options import DataOptions
from viewer.sources.values.survey import survey, survey_whole

_MOST_CODES = 256  # whole numbers with no more different values than this may be classes, so they are never mixed
_BLOCK = 256
_GLANCES = 6  # blocks along each side, from which a large raster's classes are judged
_SMALL_LEVEL = 4_000_000  # cells; such levels are never dropped, since they cost the most to make again
_FINE_BYTES = 64 << 20
_IN_OUR_WORDS = {
    ", or give --raw-size WxH if it is bare samples": "",
    "--variable": "sublayer",
    "--band": "field",
    "taken as the heights": "shown",
    "is the heights": "to show",
    "the heights are taken": "the values are taken",
    "if it is no DEM": "if it is another quantity",
}


class Band:
    """Safe to read from several threads. Its values are as stored, before `stored.scale` and `stored.offset`."""

    codes: Heights | None = None  # the different values that were seen, if they may be classes
    large_codes: NDArray[Any] | None = None  # classes too large for 32-bit floats, which `codes` and `read` then count
    means: Raster | None = None  # its levels, if they may not

    def __init__(self, stored: Stored, options: OpenOptions, progress: Progress) -> None:
        self.stored = stored
        self._closed = False
        self._coarse: BlockCache[np.float32] = BlockCache(1 << 40)
        self._fine: BlockCache[np.float32] = BlockCache(_FINE_BYTES)
        whole = stored.resident or (stored.width * stored.height <= IN_MEMORY_SAMPLES and not stored.remote)
        if not whole:
            check_streamable(stored)
        self._whole = stored.read_whole() if whole else None
        seen = survey(stored, options) if self._whole is None else survey_whole(stored, options, self._whole)
        if math.isnan(seen.low):
            raise SourceError(f"{stored.name} has no values: every cell is nodata; add another file or band")
        self.low, self.high, self.sketch, self.complete = seen.low, seen.high, seen.sketch, seen.complete
        if stored.dtype.kind != "f" or _all_whole(seen.sketch):
            self.codes = self._codes(progress)
        if self.codes is not None and max(-self.low, self.high) >= WHOLE_IN_FLOAT32:
            self._number_large_codes()
        if self.codes is None and self._whole is not None:
            self.means = MemoryRaster(self._whole, (seen.low, seen.high))
        elif self.codes is None:
            self.means = StreamedRaster(stored, Calibration(1.0, 0.0, (seen.low, seen.high)), seen)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        guesses = dict.fromkeys(self.stored.assumptions)
        return tuple(replace(guess, text=_reworded(guess.text), option="") for guess in guesses)

    def shape(self, level: int) -> tuple[int, int]:
        return level_size(self.stored.height, level), level_size(self.stored.width, level)

    def read(self, level: int, rows: slice, columns: slice) -> Heights:
        """A window within a level. A coarse cell is the mean of those it stands for, or for classes one of them."""
        if self.means:
            size = columns.stop - columns.start, rows.stop - rows.start
            return self.means.read_shown(level, columns.start, rows.start, *size)
        if self._whole is not None:
            spans = zip((rows, columns), self._whole.shape, strict=True)
            middles = [np.minimum((2 * np.arange(s.start, s.stop) + 1 << level) // 2, size - 1) for s, size in spans]
            return self._whole[np.ix_(*middles)]
        cache = self._coarse if math.prod(self.shape(level)) <= _SMALL_LEVEL else self._fine
        return cache.window(level, self.shape(level), rows, columns, partial(self._block, level))

    def stored_values(self, read: NDArray[Any]) -> NDArray[Any]:
        """The values that `codes`, or numbers that `read` gave, stand for. There must be no NaN among them."""
        return read if self.large_codes is None else self.large_codes[read.astype(np.intp)]

    def values(self, cells: NDArray[np.intp]) -> tuple[NDArray[np.bool_], NDArray[Any]]:
        """Which of the cells at (2, N) columns and rows are no holes, and their values with all the file's digits."""
        if self._whole is not None and self.large_codes is None and np.can_cast(self.stored.dtype, np.float32):
            values = self._whole[cells[1], cells[0]]
            return ~np.isnan(values), values
        known = np.zeros(cells.shape[1], bool)
        values = np.zeros(cells.shape[1], self.stored.dtype if self.stored.dtype.kind in "iu" else np.float64)
        blocks = (cells[1] // _BLOCK << 32) + cells[0] // _BLOCK
        order = np.argsort(blocks, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1) if len(order) else ():
            columns, rows = cells[:, group]
            window = slice(int(rows.min()), int(rows.max()) + 1), slice(int(columns.min()), int(columns.max()) + 1)
            self._check_open()
            rounded = self.stored.read(0, *window) if self._whole is None else self._whole[window]
            unrounded = self.stored.unrounded(*window)
            wanted = rows - rows.min(), columns - columns.min()
            known[group] = ~np.isnan(rounded[wanted])
            values[group] = np.where(known[group], (rounded if unrounded is None else unrounded)[wanted], 0)
        return known, values

    def close(self) -> None:
        self._closed = True
        if self.means:
            self.means.close()
        self.stored.release()
        self._coarse.clear()
        self._fine.clear()

    def _codes(self, progress: Progress) -> Heights | None:
        stored = self.stored
        most = math.inf if stored.palette is not None or stored.categories() else _MOST_CODES
        if self._whole is not None:
            few = self.sketch is None or len(_different(self.sketch)) <= most
            return codes if few and len(codes := _different(self._whole)) <= most and _all_whole(codes) else None
        count = 2 if stored.remote or stored.slow_windows else _GLANCES
        rows, columns = (
            [slice(start, min(start + _BLOCK, size)) for start in range(size // (2 * count), size, size // count + 1)]
            for size in self.shape(0)
        )
        codes = _different(np.concatenate([stored.read(0, r, c).ravel() for r in rows for c in columns]))
        if len(codes) > most or not _all_whole(codes):
            return None
        stored.unmixed = True
        level = next(level for level in range(64) if math.prod(self.shape(level)) <= _SMALL_LEVEL)
        overall = self._read_through(level, progress)
        if len(stored.levels) > 1 and stored.palette is None and len(overall) > 2 * len(codes):
            stored.levels = (0,)  # its overviews are averages
            self._coarse.clear()
            self._fine.clear()
            overall = self._read_through(level, progress)
        codes = np.union1d(codes, overall)
        if len(codes):
            self.low, self.high = float(codes[0]), float(codes[-1])
        return codes

    def _number_large_codes(self) -> None:
        """Tell apart classes such as 170102030401 and 170102030402. A streamed file's are drawn as quantities."""
        self.codes = None
        height, width = self.shape(0)
        if self._whole is None or (unrounded := self.stored.unrounded(slice(0, height), slice(0, width))) is None:
            return
        known = ~np.isnan(self._whole)
        values, numbers = np.unique(unrounded[known], return_inverse=True)
        if _all_whole(values) and (len(values) <= _MOST_CODES or self.stored.categories()):
            self._whole[known] = numbers
            self.codes = np.arange(len(values), dtype=np.float32)
            self.large_codes = values

    def _read_through(self, level: int, progress: Progress) -> Heights:
        """The different values of a level."""
        (height, width), found = self.shape(level), []
        blocks = [(top, left) for top in range(0, height, _BLOCK) for left in range(0, width, _BLOCK)]
        for done, (top, left) in enumerate(blocks):
            progress(done / len(blocks))
            window = slice(top, min(top + _BLOCK, height)), slice(left, min(left + _BLOCK, width))
            found.append(_different(self.read(level, *window)))
        return _different(np.concatenate(found))

    def _block(self, level: int, rows: slice, columns: slice) -> Heights:
        self._check_open()
        if level in self.stored.levels:
            return self.stored.read(level, rows, columns)
        spans = zip((rows, columns), self.shape(level - 1), strict=True)
        finer = self.read(level - 1, *(slice(2 * span.start, min(2 * span.stop, size)) for span, size in spans))
        return finer[::2, ::2].copy()

    def _check_open(self) -> None:
        if self._closed:
            raise SourceError(f"{self.stored.name} is closed; open it again")


def open_band(location: str, band: str | None, variable: str | None, progress: Progress) -> Band:
    """`band` is a number from 1, or a band's description."""
    numbered = band is not None and band.isdecimal()
    if numbered and not 0 < int(band or 0) < 1 << 31:
        raise SourceError(f"there is no band {band}; bands count from 1")
    options = DataOptions.parse({"band": int(band or 1) if numbered else 1, "variable": variable})
    try:
        stored = open_stored(location, options)
        try:
            if band is not None and (not numbered or int(band) > max(len(stored.bands), 1)):
                if band not in stored.bands:
                    choices = ", ".join(stored.bands[:20]) or "1"
                    raise SourceError(f"{stored.name} has no band {band!r}; give field as one of {choices}")
                stored.release()
                stored = open_stored(location, options := replace(options, band=stored.bands.index(band) + 1))
            elif band is None and len(stored.bands) > 1:
                stored.assumptions.append(Assumption(f"band 1 of {len(stored.bands)} is shown", ""))
            return Band(stored, options, progress)
        except BaseException:
            stored.release()
            raise
    except MemoryError:
        raise LimitError("there is not enough memory to open the layer; convert it to a tiled GeoTIFF") from None
    except ViewerError as error:
        error.args = (_reworded(str(error)),)
        raise


def _reworded(text: str) -> str:
    """The readers speak of a terrain and its options."""
    for theirs, ours in _IN_OUR_WORDS.items():
        text = text.replace(theirs, ours)
    return text


def _different(values: Heights) -> Heights:
    return np.unique(values[~np.isnan(values)])


def _all_whole(values: NDArray[Any] | None) -> bool:
    return values is not None and not (np.abs(values - np.round(values)) > 0).any()
