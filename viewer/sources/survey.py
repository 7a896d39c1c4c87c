"""A first look at a source that is not read whole: its holes, its range and its rough shape."""

import math
from dataclasses import dataclass

import numpy as np

from viewer.sources.base import Heights
from viewer.sources.holes import detect_holes, hints_at_sentinel
from viewer.sources.levels import level_size
from viewer.sources.options import OpenOptions
from viewer.sources.stored import Stored, extremes

_SMALL = 1100**2  # cells that are simply all read
_OVERVIEW = 640**2  # cells of an overview that give a fair range
_DECODED, _FETCHED = 16_000_000, 1_500_000  # samples that a look may cost, on a disk and over a network
_PATCH = 64  # the side of the patches that are looked at
_MOST_PATCHES = 24  # a side


@dataclass(frozen=True)
class Survey:
    low: float  # NaN if every sample is a hole
    high: float
    complete: bool  # whether every sample was seen
    sketch: Heights | None = None  # evenly spread values, the outermost on the edges


def survey(stored: Stored, options: OpenOptions, brief: bool = False) -> Survey:
    """Look at the source, and leave its holes marked. A brief look is for one file among many."""
    if stored.resident or (stored.width * stored.height <= _SMALL and len(stored.levels) == 1):
        return Survey(*detect_holes(stored, options, stored.read_whole(), True), True)
    overview = _overview(stored)
    if overview is not None and not hints_at_sentinel(overview) and not math.isnan(extremes(overview)[0]):
        samples = np.empty(0, np.float32) if stored.remote else _patches(stored, 3).ravel()
        if not hints_at_sentinel(samples):
            return Survey(*detect_holes(stored, options, np.append(overview, samples), False), False, overview)
    patches = _patches(stored, 3 if brief or stored.remote else _MOST_PATCHES)
    low, high = detect_holes(stored, options, patches, False)
    if overview is not None and len(stored.levels) > 1:
        low, high = extremes(np.append(overview, np.array([low, high], np.float32)))
    if math.isnan(low) and not brief:
        low, high = _first_ground(stored, options)
    valid = ~np.isnan(patches)
    with np.errstate(invalid="ignore"):
        sketch = np.where(valid, patches, 0).sum(axis=(2, 3)) / valid.sum(axis=(2, 3), dtype=np.float32)
    return Survey(low, high, False, sketch)


def _overview(stored: Stored) -> Heights | None:
    shapes = {level: (level_size(stored.height, level), level_size(stored.width, level)) for level in stored.levels[1:]}
    level = next((level for level, shape in shapes.items() if math.prod(shape) <= _OVERVIEW), stored.levels[-1])
    if level == 0 or math.prod(shapes[level]) > _DECODED:
        return None
    return stored.read(level, slice(0, shapes[level][0]), slice(0, shapes[level][1]))


def _patches(stored: Stored, most: int) -> Heights:
    """(down, across, rows, columns): patches spread from corner to corner, so a file cut short fails here."""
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
    return patches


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
