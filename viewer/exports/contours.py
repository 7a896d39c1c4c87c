"""Contour lines, traced a strip at a time and joined where the strips meet."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from viewer.errors import LimitError
from viewer.exports.heights_on_disk import Spool
from viewer.space.grid import Floats

MAX_LEVELS = 10_000
_MOST_WAITING = 8_000_000  # vertices of unfinished lines; past it they are written in parts that meet end to end
_UNDER = 1e-6  # metres. A sample at a level counts as above it, as in gdal_contour, so no line runs through one
_ON_ROW, _SPECK = 1e-11, 1e-4  # cells

_Crossing = tuple[int, int, int]  # the level's number, and the row and first column of the cell's side


class Contour(NamedTuple):
    elevation: float
    xy: Floats


class _Chain:
    def __init__(self, level: int, uv: Floats, start: _Crossing | None, end: _Crossing | None) -> None:
        self.level, self.parts, self.start, self.end = level, deque([uv]), start, end


def contours(spool: Spool, interval: float, progress: Callable[[float], None]) -> Iterator[Contour]:
    from contourpy import contour_generator

    if (spool.high - spool.low) / interval > MAX_LEVELS:
        raise LimitError(f"contours {interval:g} m apart make over {MAX_LEVELS:,} levels; give a larger interval")
    chains: list[_Chain] = []
    for top, bottom in spool.spans(progress):
        heights = spool.rows(top, bottom + 1)
        if len(heights) > 1 and not np.isnan(heights).all():
            tracer = contour_generator(z=heights, corner_mask=False, line_type="Separate")
            low, high = float(np.nanmin(heights)), float(np.nanmax(heights))
            for level in range(math.floor(low / interval), math.ceil(high / interval) + 1):
                for line in tracer.lines(level * interval - _UNDER):
                    uv = np.asarray(line, np.float64)
                    ends = (_crossing(level, end, top, bottom) for end in (uv[0], uv[-1]))
                    chains.append(_Chain(level, uv + np.array([0, top]), *ends))
        chains, waiting = _joined(chains), []
        has_room = bottom < spool.grid.height and sum(len(uv) for each in chains for uv in each.parts) < _MOST_WAITING
        for chain in chains:
            if has_room and any(end and end[1] == bottom for end in (chain.start, chain.end)):
                waiting.append(chain)
                continue
            uv = np.concatenate([chain.parts.popleft(), *(part[1:] for part in chain.parts)])
            if chain.start and chain.start == chain.end:
                uv[-1] = uv[0]
            if np.ptp(uv, axis=0).max() > _SPECK:  # a summit that just reaches the level is no line
                yield Contour(float(f"{chain.level * interval:.12g}"), spool.grid.to_map(uv))
        chains = waiting


def _crossing(level: int, uv: Floats, top: int, bottom: int) -> _Crossing | None:
    """Where a line leaves its strip for another, if this end does."""
    u, v = uv.tolist()
    return next(((level, row, math.floor(u)) for row in (top, bottom) if abs(v - (row - top)) < _ON_ROW), None)


def _joined(chains: list[_Chain]) -> list[_Chain]:
    """All lines keep higher ground on the same side, so one's end is the next one's start."""
    by_start = {chain.start: chain for chain in chains if chain.start}
    absorbed: set[_Chain] = set()
    for chain in chains:
        while chain not in absorbed and chain.end in by_start and by_start[chain.end] is not chain:
            following = by_start.pop(chain.end)
            chain.parts += following.parts
            chain.end = following.end
            absorbed.add(following)
    return [chain for chain in chains if chain not in absorbed]
