"""Even coordinates along an axis, and a source resampled onto them where its own are uneven."""

import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.sources.height_field import ON_SAMPLE, Heights
from viewer.sources.options import OpenOptions
from viewer.sources.placement.resampled_source import ResampledSource
from viewer.sources.stored import Stored
from viewer.space.grid import Floats

_EVEN = 0.01  # cells by which coordinates may stray from even steps, besides their rounding
_MOST_FINER = 4  # new samples for each stored one along an axis, at most
_FEW = 1024  # but an axis may always have this many
_GAP = 4.0  # a step this many times those on both sides of it is a part left out, not a coarser part


@dataclass(frozen=True)
class Places:
    """For each new sample, the two stored ones round it."""

    before: NDArray[np.intp]
    after: NDArray[np.intp]
    share: Heights  # of the way from one to the other; NaN in a gap

    def __getitem__(self, window: slice) -> "Places":
        return Places(self.before[window], self.after[window], self.share[window])

    def nearest(self) -> "Places":
        """The same with each new sample moved onto the nearer of its two. Gaps stay."""
        nearer = np.where(self.share > 0.5, self.after, self.before)
        return Places(nearer, nearer, self.share * 0)


@dataclass(frozen=True)
class Ruler:
    first: float
    step: float
    count: int
    doubt: float = 0.0  # how far the coordinates stray from it
    places: Places | None = None  # None if its samples are the stored ones

    @property
    def edge(self) -> float:
        return self.first - self.step / 2

    def scaled(self, factor: float) -> "Ruler":
        return replace(self, first=self.first * factor, step=self.step * factor, doubt=self.doubt * factor)

    def matches(self, first: float, step: float) -> bool:
        at_first = first - self.first
        at_last = at_first + (step - self.step) * (self.count - 1)
        return max(abs(at_first), abs(at_last)) <= 2 * self.doubt + ON_SAMPLE * abs(self.step)


def even_ruler(values: Floats, turn: float | None) -> Ruler | None:
    """The ruler that two or more coordinates lie on, if they do. Longitudes, which have a `turn`, may jump by it."""
    single = values.astype(np.float32)
    rounding = float(np.spacing(np.abs(single).max())) if np.allclose(single, values, rtol=5e-9, atol=0) else 0.0
    for candidate in [values, np.unwrap(values, period=turn)] if turn else [values]:
        index = np.arange(len(values))
        first, step = candidate[0], (candidate[-1] - candidate[0]) / index[-1]
        if np.abs(candidate - first - step * index).max() > ON_SAMPLE * abs(step):  # the ends are rounded too
            step, first = np.polyfit(index, candidate - first, 1) + np.array([0, first])
        doubt = np.abs(candidate - first - step * index).max()
        whole = np.array_equal(values, np.round(values)) and rounding < 1  # not rounded, though float32 can hold them
        if step and doubt <= _EVEN * abs(step) + (0 if whole else rounding):
            return Ruler(float(first), float(step), len(values), float(doubt))
    return None


def resampling_ruler(values: Floats, turn: float | None) -> Ruler:
    """As fine as the finest step, for coordinates that are uneven, out of order or repeated."""
    known, order = np.unique(_together(values, turn) if turn else values, return_index=True)
    steps, span = np.diff(known), known[-1] - known[0]
    count = min(round(span / steps.min()) + 1, max(_MOST_FINER * len(values), _FEW))
    position = np.interp(np.linspace(known[0], known[-1], count), known, np.arange(len(known)))
    position = np.where(np.abs(position - np.round(position)) < ON_SAMPLE, np.round(position), position)
    before, after = np.floor(position).astype(np.intp), np.ceil(position).astype(np.intp)
    beside = np.pad(steps, 1, constant_values=np.inf)
    gaps = np.append(steps > _GAP * np.maximum(beside[:-2], beside[2:]), False)
    share = np.where(gaps[before] & (after > before), np.nan, position - before).astype(np.float32)
    places, step = Places(order[before], order[after], share), float(span / (count - 1))
    if values[0] > values[-1] and not turn:
        return Ruler(float(known[-1]), -step, count, places=places[::-1])
    return Ruler(float(known[0]), step, count, places=places)


def _together(longitudes: Floats, turn: float) -> Floats:
    """A region cut from both ends of a global grid, in one piece."""
    known = np.unique(longitudes)
    steps, round_the_back = np.diff(known), known[0] + turn - known[-1]
    if round_the_back < 0 or steps.max() <= _GAP * max(round_the_back, np.median(steps)):
        return longitudes
    joined = np.where(longitudes > known[steps.argmax()], longitudes - turn, longitudes)
    return joined + turn * (joined.min() < -turn / 2)


class Regridded(ResampledSource):
    """A source whose rows or columns are unevenly spaced, on even ones."""

    def __init__(self, source: Stored, down: Ruler, across: Ruler, options: OpenOptions) -> None:
        super().__init__(source, across.count, down.count, options)
        self._places = [down.places, across.places]
        if not self.holds_heights:
            self._places = [places and places.nearest() for places in self._places]

    def values(self, level: int, rows: slice, columns: slice) -> Heights:
        down, across = (_within(*pair) for pair in zip(self._places, (rows, columns), strict=True))
        (top, bottom), (left, right) = _reach(down), _reach(across)
        window = self.source.read(0, slice(top, bottom), slice(left, right))
        return np.ascontiguousarray(_blended(_blended(window, down, top).T, across, left).T)

    def unrounded(self, rows: slice, columns: slice) -> NDArray[Any] | None:
        down, across = (_within(*pair) for pair in zip(self._places, (rows, columns), strict=True))
        (top, bottom), (left, right) = _reach(down), _reach(across)
        window = None if self.holds_heights else self.source.unrounded(slice(top, bottom), slice(left, right))
        return None if window is None else window[np.ix_(down.before - top, across.before - left)]

    def identity(self) -> str:
        sums = [places and zlib.crc32(places.before.tobytes() + places.share.tobytes()) for places in self._places]
        return repr((self.source.identity(), self.source.hole_rules(), sums))


def _within(places: Places | None, window: slice) -> Places:
    if places is not None:
        return places[window]
    index = np.arange(window.start, window.stop)
    return Places(index, index, np.zeros(len(index), np.float32))


def _reach(places: Places) -> tuple[int, int]:
    both = np.concatenate([places.before, places.after])
    return int(both.min()), int(both.max()) + 1


def _blended(window: Heights, places: Places, first: int) -> Heights:
    """Along the rows."""
    before, after = window[places.before - first], window[places.after - first]
    return before + (after - before) * places.share[:, None]
