"""Where a layer's labels could go, whatever the camera."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from viewer.sources.vectors.runs import LINE, RING, Runs
from viewer.space.grid import Floats, Grid

_MOST_CHARACTERS = 48
_ALONG_LINES, _ALONG_A_LINE = 60_000, 63  # places in all; one less than a power of two, so that they nest
_LEAST_APART = 40.0  # metres along a line
_HEADING_SHARE = 0.5  # of the way to the next place, over which a line's direction is taken
_CROSSINGS = (0.5, 0.35, 0.65)  # shares of a polygon's height at which its widest part is looked for


@dataclass(frozen=True, eq=False)
class Captions:
    """Places in order of preference. A line has many, of which a view uses few."""

    texts: list[str]
    text: NDArray[np.int64]  # each place's, among `texts`
    kind: NDArray[np.int64]  # of its run
    xy: Floats  # on the map
    heading: Floats  # a map step along a line; 0 for the others
    size: Floats  # of its feature in metres; infinite for a point


def captions_of(runs: Runs, texts: list[str], grid: Grid) -> Captions:
    """`texts` has each feature's."""
    numbers: dict[str, int] = {"": 0}
    text = np.array([numbers.setdefault(_short(each), len(numbers)) for each in texts])
    runs = runs.only(text[runs.feature] > 0)
    if not len(runs.xy):
        return Captions([], runs.counts, runs.counts, runs.xy, runs.xy, np.empty(0))
    starts, steps = runs.starts, runs.steps()
    along = np.concatenate([[0], np.cumsum(np.hypot(*(steps @ grid.metric.T).T))])[:-1]
    lengths = along[starts[1:] - 1] - along[starts[:-1]]

    def at(distance: Floats) -> Floats:
        return np.column_stack([np.interp(distance, along, axis) for axis in runs.xy.T])

    is_line = runs.kind == LINE
    apart = max(lengths[is_line].sum() / _ALONG_LINES, _LEAST_APART)
    halves = 2 ** np.floor(np.log2(np.clip(lengths / apart, 2, _ALONG_A_LINE + 1))).astype(int)
    outside = np.append(True, (np.diff(runs.polygon) != 0) | (np.diff(runs.feature) != 0))
    counts = np.where(is_line, halves - 1, outside)
    run = np.repeat(np.arange(len(counts)), counts)
    number = np.arange(len(run)) - (np.cumsum(counts) - counts)[run] + 1
    kind, stride = runs.kind[run], lengths[run] / halves[run]
    distance = along[starts[run]] + number * stride
    xy = np.where((kind == LINE)[:, None], at(distance), runs.xy[starts[run]])
    heading = (at(distance + _HEADING_SHARE * stride) - at(distance - _HEADING_SHARE * stride)) * (kind == LINE)[
        :, None
    ]

    text = text[runs.feature]
    size = np.where(kind == LINE, np.bincount(text, lengths * is_line)[text[run]], np.inf)  # a road is in many parts
    if (rings := kind == RING).any():
        xy[rings], size[rings] = _inside(runs, outside)[run[rings]], lengths[run[rings]] / np.pi
    rank = np.where(kind == LINE, stride * (number & -number), np.nan_to_num(size))  # the middle, then the quarters
    order = np.lexsort((-rank, kind == LINE))
    return Captions(list(numbers), text[run][order], kind[order], xy[order], heading[order], size[order])


def _short(text: str) -> str:
    text = " ".join(text[: 4 * _MOST_CHARACTERS].encode(errors="replace").decode().split())
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 1] + "…"


def _inside(runs: Runs, outside: NDArray[np.bool_]) -> Floats:
    """By run, for a polygon's outer ring: the middle of the widest stretch of it along a few level lines."""
    starts, steps = runs.starts[:-1], runs.steps()
    owner = np.repeat(np.maximum.accumulate(np.where(outside, np.arange(len(outside)), 0)), runs.counts)
    is_ring, (x, y) = np.repeat(runs.kind == RING, runs.counts), runs.xy.T
    low, high = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
    best, widest = runs.xy[starts], np.zeros(len(starts))
    for share in _CROSSINGS:
        level = (low + share * (high - low))[owner]
        edge = np.flatnonzero(is_ring & (steps[:, 1] != 0) & ((y > level) != (np.roll(y, -1) > level)))
        crossing = x[edge] + steps[edge, 0] * (level[edge] - y[edge]) / steps[edge, 1]
        order = np.lexsort((crossing, owner[edge]))[: len(edge) // 2 * 2]
        left, right, edge = crossing[order[::2]], crossing[order[1::2]], edge[order[::2]]
        width = (right - left) * (1 - 2 * abs(share - 0.5))  # the middle is preferred
        wider = np.flatnonzero(width > widest[owner[edge]])
        wider = wider[width[wider].argsort()]
        best[owner[edge[wider]]] = np.column_stack([(left + right) / 2, level[edge]])[wider]
        widest[owner[edge[wider]]] = width[wider]
    return best
