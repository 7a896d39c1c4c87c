"""A first look at a source: its holes, its range and its rough shape."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from viewer.sources.height_field import Heights
from viewer.sources.levels import level_size
from viewer.sources.options import OpenOptions
from viewer.sources.stored import Stored, extremes
from viewer.sources.values.holes import detect_holes, hints_at_sentinel, inspect_rims
from viewer.sources.values.rim_search import Lattice, rim_windows

_SMALL = 1100**2  # cells that are simply all read
_OVERVIEW = 640**2  # cells of an overview that give a fair range
_DECODED, _FETCHED = 16_000_000, 1_500_000  # samples that a look may cost, on a disk and over a network
_PATCH = 64  # the side of the patches that are looked at
_MOST_PATCHES = 24  # a side
_SKETCH = 256  # the side of the sketch of a source that is read whole
_RIM_WINDOWS, _FEW_RIM_WINDOWS = 16, 4


@dataclass(frozen=True)
class Survey:
    low: float  # NaN if every sample is a hole
    high: float
    complete: bool  # whether every sample was seen
    sketch: Heights | None = None  # evenly spread values, the outermost on the edges


def survey(stored: Stored, options: OpenOptions, brief: bool = False) -> Survey:
    """Look at the source, and leave its holes marked. A brief look is for one file among many."""
    if stored.resident or (stored.width * stored.height <= _SMALL and len(stored.levels) == 1):
        return survey_whole(stored, options, stored.read_whole())
    seen, lattice, patches = _look(stored, options, brief)

    @cache
    def windows_round(value: float) -> Heights:
        if stored.sequential:  # every step back would decode it from the start
            return patches.reshape(-1, *patches.shape[2:])
        costly = brief or stored.remote or stored.slow_windows
        return rim_windows(stored, lattice, value, _FEW_RIM_WINDOWS if costly else _RIM_WINDOWS)

    if inspect_rims(stored, options, (seen.low, seen.high), lattice.evenly(), windows_round):
        return _look(stored, options, brief)[0]
    return seen


def survey_whole(stored: Stored, options: OpenOptions, values: Heights) -> Survey:
    """The same for a source whose values are all at hand. Their holes are cut in place."""
    span = detect_holes(stored, options, values, True)
    if inspect_rims(stored, options, span, values, lambda _: values[None]):
        stored.cut_holes(values)
        stored.cut_fringe(values)
        span = extremes(values)
    rows, columns = (np.linspace(0, size - 1, min(size, _SKETCH)).astype(int) for size in values.shape)
    return Survey(*span, True, values[np.ix_(rows, columns)])


def _look(stored: Stored, options: OpenOptions, brief: bool) -> tuple[Survey, Lattice, Heights]:
    """What is seen, values from all over the source, and the patches that were read."""
    overview = _overview(stored)
    if overview is not None and not hints_at_sentinel(stored, overview) and not math.isnan(extremes(overview)[0]):
        patches = np.empty((0, 0, 1, 1), np.float32) if stored.remote else _patches(stored, 3)[0]
        if not hints_at_sentinel(stored, patches):
            low, high = detect_holes(stored, options, np.append(overview, patches), False)
            return Survey(low, high, False, overview), Lattice.spread_over(stored, overview), patches
    patches, tops, lefts = _patches(stored, 3 if brief or stored.remote else _MOST_PATCHES)
    low, high = detect_holes(stored, options, patches, False)
    if overview is not None and len(stored.levels) > 1:
        low, high = extremes(np.append(overview, np.array([low, high], np.float32)))
    if math.isnan(low) and not brief:
        low, high = _first_ground(stored, options)
    valid = ~np.isnan(patches)
    with np.errstate(invalid="ignore"):
        sketch = np.where(valid, patches, 0).sum(axis=(2, 3)) / valid.sum(axis=(2, 3), dtype=np.float32)
    return Survey(low, high, False, sketch), Lattice.of_corners(patches, tops, lefts), patches


def _overview(stored: Stored) -> Heights | None:
    shapes = {level: (level_size(stored.height, level), level_size(stored.width, level)) for level in stored.levels[1:]}
    level = next((level for level, shape in shapes.items() if math.prod(shape) <= _OVERVIEW), stored.levels[-1])
    if level == 0 or math.prod(shapes[level]) > _DECODED:
        return None
    return stored.read(level, slice(0, shapes[level][0]), slice(0, shapes[level][1]))


def _patches(stored: Stored, most: int) -> tuple[Heights, list[int], list[int]]:
    """(down, across, rows, columns), and their tops and lefts. They reach every corner, so a file cut short fails."""
    block_rows, block_columns = stored.block
    rows, columns = min(_PATCH, stored.height, max(block_rows, 8)), min(_PATCH, stored.width)
    cost = max(rows, block_rows) * max(columns, block_columns)
    affordable = (_FETCHED if stored.remote else _DECODED) // cost
    striped = block_columns >= stored.width
    down = min(max(affordable if striped else math.isqrt(affordable), 2), most)
    across = most if striped else down
    tops, lefts = _spread(stored.height, rows, block_rows, down), _spread(stored.width, columns, block_columns, across)
    patches = np.empty((down, across, rows, columns), np.float32)
    for j, top in enumerate(tops):
        for i, left in enumerate(lefts):
            patches[j, i] = stored.read(0, slice(top, top + rows), slice(left, left + columns))
    return patches, tops, lefts


def _spread(size: int, length: int, block: int, count: int) -> list[int]:
    """Even starts for spans of a length, each but the last moved so that it lies in one block."""
    starts = np.linspace(0, size - length, count).astype(int)
    if block >= length:
        starts[:-1] -= np.maximum(starts[:-1] % block + length - block, 0)
    return starts.tolist()


def _first_ground(stored: Stored, options: OpenOptions) -> tuple[float, float]:
    """The range of the first strip that is not all holes."""
    step = max(_DECODED // stored.width, 1)
    for top in range(0, stored.height, step):
        strip = stored.read(0, slice(top, min(top + step, stored.height)), slice(0, stored.width))
        low, high = detect_holes(stored, options, strip, True)
        if not math.isnan(low):
            return low, high
    return math.nan, math.nan
