"""The bulk of a terrain: where its ground lies, and the range of its heights without spikes and pits.

Pictures are framed and coloured by it. No reported number comes from here.

A spike is told from a summit by its flanks, not by how rare its height is: a lone volcano keeps its top.
"""

import math
import weakref
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from viewer.errors import SourceError
from viewer.sources.height_field import HeightField, Heights, Raster
from viewer.sources.levels import level_size
from viewer.space.framing import Relief
from viewer.space.grid import Floats

Range = tuple[float, float]

_SKETCH = 256  # the most cells along a sketch
_BLOCKS = 24  # along the relief that is framed
_TOLERATED = 0.5  # of the range of the rest: a height that stands out by less is left in
_RARE = 0.01  # the largest share of the ground that may be left out for floating clear of the rest
_SUSPECTS = 3  # places looked at closely, for each reason to
_ZOOM = 4  # levels gone down in one look

_known: "weakref.WeakKeyDictionary[HeightField, tuple[int, Relief]]" = weakref.WeakKeyDictionary()
_models: "weakref.WeakKeyDictionary[HeightField, HeightField]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class _Sketch:
    """A window of one of the field's levels."""

    heights: Heights
    level: int
    column: int = 0
    row: int = 0


def bulk_of(field: HeightField) -> Relief:
    """Worked out once for each revision, from about as many heights as the first tile needs."""
    field = _models.get(field, field)
    revision = field.revision
    if field not in _known or _known[field][0] != revision:
        _known[field] = revision, _bulk(field)
    return _known[field][1]


def borrow_bulk(field: HeightField, model: HeightField) -> None:
    """Have it coloured and framed as the model is, so that the two can be compared by eye."""
    _models[field] = model


def bulk_range(field: HeightField, spread: Heights, extremes: Range) -> Range:
    """For a caller that has evenly spread heights and the extremes. The field is read only if those are in doubt."""
    if not any(_far(extremes, _body(spread))):
        return extremes
    relief = _bulk(field, extremes)
    return relief.low, relief.high


def _bulk(field: HeightField, extremes: Range | None = None) -> Relief:
    grid, glimpse = field.grid, field.glimpse
    level = max(math.ceil(math.log2(max(grid.width, grid.height) / _SKETCH)), 0)
    if glimpse is None:
        sketch = _Sketch(field.read(level, 0, 0, *_shape(field, level)[::-1]), level)
    elif overview := [k for k in range(1, level + 8) if _shape(field, k) == glimpse.shape]:
        sketch = _Sketch(glimpse, overview[0])
    else:
        return _uncertain(field, glimpse)
    if np.isnan(sketch.heights).all():
        return _uncertain(field, sketch.heights)

    seen = float(np.nanmin(sketch.heights)), float(np.nanmax(sketch.heights))
    low, high = extremes or (field.elevation_range if isinstance(field, Raster) else seen)
    sketch = _cropped(sketch)
    if field.activity is None and not field.tile_side:  # or else a closer look would wait for overviews or a server
        with suppress(SourceError):  # the tiles will report it
            sketch = _enlarged(field, sketch)
            if isinstance(field, Raster) and field.range_is_estimate:
                low, high = min(low, float(np.nanmin(sketch.heights))), max(high, float(np.nanmax(sketch.heights)))
            low, high = _without_outliers(field, sketch, (low, high))
    rows, columns = sketch.heights.shape
    u, v = (
        (first + np.arange(n + 1)) * 2.0**sketch.level - 0.5
        for first, n in ((sketch.column, columns), (sketch.row, rows))
    )
    return _relief(field, sketch.heights, u, v, (low, high))


def _shape(field: HeightField, level: int) -> tuple[int, int]:
    return level_size(field.grid.height, level), level_size(field.grid.width, level)


def _uncertain(field: HeightField, scattered: Heights) -> Relief:
    """From heights with wide gaps between them, where ground may lie and reach any height."""
    low, high = field.elevation_range
    heights = np.full((1, 1), low, np.float32) if np.isnan(scattered).all() else scattered
    rows, columns = heights.shape
    u0, v0, u1, v1 = field.grid.extent
    widened = np.where(np.isnan(heights), np.fmax.reduce(_neighbours(heights), axis=-1), heights)
    u, v = np.linspace(u0, u1, columns + 1), np.linspace(v0, v1, rows + 1)
    return _relief(field, widened, u, v, (low, high))


def _cropped(sketch: _Sketch) -> _Sketch:
    ground = ~np.isnan(sketch.heights)
    (top, bottom), (left, right) = (np.flatnonzero(ground.any(axis=axis))[[0, -1]].tolist() for axis in (1, 0))
    return _Sketch(
        sketch.heights[top : bottom + 1, left : right + 1], sketch.level, sketch.column + left, sketch.row + top
    )


def _enlarged(field: HeightField, sketch: _Sketch) -> _Sketch:
    """A small patch of ground among holes, read again at a level that shows its shape."""
    rows, columns = sketch.heights.shape
    finer = min(int(math.log2(max(_SKETCH / 2 / max(rows, columns), 1))), sketch.level)
    closer = _closer(field, sketch, finer) if finer else sketch
    return sketch if closer is sketch or np.isnan(closer.heights).all() else _enlarged(field, _cropped(closer))


def _closer(field: HeightField, sketch: _Sketch, finer: int) -> _Sketch:
    """The same ground, so many levels finer."""
    level, column, row = sketch.level - finer, sketch.column << finer, sketch.row << finer
    (rows, columns), (all_rows, all_columns) = sketch.heights.shape, _shape(field, level)
    size = min(columns << finer, all_columns - column), min(rows << finer, all_rows - row)
    return _Sketch(field.read(level, column, row, *size), level, column, row)


def _without_outliers(field: HeightField, sketch: _Sketch, extremes: Range) -> Range:
    if not any(_far(extremes, _body(sketch.heights))):
        return extremes
    spread = sketch.heights
    if sketch.level and isinstance(field, Raster) and field.in_memory:  # a spike taints a mean, so take samples
        (rows, columns), step = spread.shape, 1 << sketch.level
        left, top = sketch.column * step, sketch.row * step + step // 2
        lines = [field.read(0, left, top + n * step, columns * step, 1)[0, step // 2 :: step] for n in range(rows)]
        spread = spread if np.isnan(lines).all() else np.array(lines)
    closely = [_medians(near) for sign in (1, -1) for near in _close_ups(field, sketch, sign)]
    low, high = _connected(_medians(spread), closely)
    if low == high:  # level ground has no colours to spread
        return extremes
    pits, spikes = _far(extremes, (low, high))
    return low if pits else extremes[0], high if spikes else extremes[1]


def _close_ups(field: HeightField, sketch: _Sketch, sign: int) -> list[Heights]:
    """The samples round the highest cells, and round those that stand highest over their neighbours."""
    if sketch.level == 0:
        return []
    heights, found = sign * sketch.heights, []
    ranked = (np.argsort(-score, axis=None)[:_SUSPECTS] for score in (heights, heights - _medians(heights)))
    for cell in np.unique(np.concatenate(list(ranked))).tolist():
        near = sketch
        while near.level:
            row, column = divmod(cell, near.heights.shape[1])
            top, left = max(row - 1, 0), max(column - 1, 0)
            around = _Sketch(
                near.heights[top : row + 2, left : column + 2], near.level, near.column + left, near.row + top
            )
            near = _closer(field, around, min(_ZOOM, near.level))
            cell = int(np.nan_to_num(sign * near.heights, nan=-np.inf).argmax())
        found.append(near.heights)
    return found


def _far(extremes: Range, body: Range) -> tuple[bool, bool]:
    slack = _TOLERATED * (body[1] - body[0])
    return extremes[0] < body[0] - slack, extremes[1] > body[1] + slack


def _body(heights: Heights) -> Range:
    """The range of all but the rarest heights."""
    ground = heights[heights == heights]
    low, high = np.quantile(ground, (_RARE, 1 - _RARE)).tolist() if ground.size else (math.nan, math.nan)
    return low, high


def _neighbours(heights: Heights) -> Heights:
    """The 3 x 3 heights round each, along a last axis."""
    return sliding_window_view(np.pad(heights, 1, constant_values=np.nan), (3, 3)).reshape(*heights.shape, 9)


def _medians(heights: Heights) -> Heights:
    """Of the ground in each 3 x 3. Holes stay holes."""
    ordered = np.sort(_neighbours(heights), axis=-1)  # NaN comes last
    middle = np.count_nonzero(ordered == ordered, axis=-1, keepdims=True) // 2
    return np.where(np.isnan(heights), heights, np.take_along_axis(ordered, middle, axis=-1)[..., 0])


def _connected(spread: Heights, closely: list[Heights]) -> Range:
    """The range of all these heights, less rare ones that float clear of the rest, as a cloud in a survey does."""
    low, high = _body(spread)
    heights = np.concatenate([each[each == each] for each in (spread, *closely)])
    above, below = np.unique(heights[heights > high]), np.unique(-heights[heights < low])
    return -_reach(np.append(-low, below), high - low), _reach(np.append(high, above), high - low)


def _reach(rising: Floats, span: float) -> float:
    """The last of these heights before a gap that is wider than all of the ground under it and than what floats on it.

    The first height is the top of a body of ground that is `span` deep.
    """
    while len(rising) > 1:
        last = int(np.diff(rising).argmax())
        if rising[last + 1] - rising[last] <= max(span + rising[last] - rising[0], rising[-1] - rising[last + 1]):
            break
        rising = rising[: last + 1]
    return float(rising[-1])


def _relief(field: HeightField, heights: Heights, u: Floats, v: Floats, within: Range) -> Relief:
    """`u` and `v` are the borders of the heights' cells."""
    (u0, v0, u1, v1), (low, high) = field.grid.extent, within
    rows, columns = (np.linspace(0, n, min(n, _BLOCKS) + 1).astype(int) for n in heights.shape)
    heights = np.clip(heights, low, high)
    tops = np.fmax.reduceat(np.fmax.reduceat(heights, rows[:-1], axis=0), columns[:-1], axis=1)
    tops += high - np.nanmax(tops)  # means fall short of the summits
    return Relief(np.clip(u[columns], u0, u1), np.clip(v[rows], v0, v1), tops, low, high)
