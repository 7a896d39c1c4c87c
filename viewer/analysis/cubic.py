"""Catmull-Rom interpolation of heights, limited so that it does not ring at cliffs or holes.

Bilinear interpolation cuts every ridge and fills every valley, which a difference of two DEMs would count as change.
A cubic is the straight line between two samples less a curvature term. That term is what overshoots beside a step,
so it is held to the curvature that the ground has on both sides of the cell, in the manner of the limiters of
Colella and Sekora (2008), which spare smooth extrema.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from viewer.sources.height_field import Heights
from viewer.space.grid import Floats

MARGIN = 3  # samples that a window must have round the positions; they may be NaN

_TAPS = range(-2, 4)  # the samples that are looked at, counted from the one before the position
_CURVATURE_RATIO = 2.0  # how much more curved a cell may be than the ground on its smoother side
_BATCH = 16_384  # positions at a time, so that the intermediate arrays stay in the processor's cache


def cubic_along(window: Heights, positions: Floats, axis: int) -> Heights:
    """Interpolate every row (axis 1) or column (axis 0) of a window at the same (N,) fractional indices."""
    first = np.floor(positions).astype(np.intp)
    fraction = (positions - first).astype(np.float32)
    if not fraction.any():
        return window.take(first, axis)
    lines = np.moveaxis(window, axis, 0)
    heights = np.empty((len(first), lines.shape[1]), np.float32)
    step = max(_BATCH // lines.shape[1], 1)
    lines = np.ascontiguousarray(lines)
    for start in range(0, len(first), step):
        batch = slice(start, start + step)
        heights[batch] = _limited_cubic([lines[first[batch] + tap] for tap in _TAPS], fraction[batch, None])
    return np.moveaxis(heights, 0, axis)


def cubic_at(window: Heights, uv: Floats) -> Heights:
    """Interpolate at (N, 2) positions (column, row) within a window."""
    samples = window.ravel()
    width = window.shape[1]
    heights = np.empty(len(uv), np.float32)
    for start in range(0, len(uv), _BATCH):
        batch = slice(start, start + _BATCH)
        first = np.floor(uv[batch]).astype(np.intp)
        along_row, down_column = np.ascontiguousarray((uv[batch] - first).T, np.float32)
        corner = first[:, 1] * width + first[:, 0]
        columns = [
            _limited_cubic([samples.take(corner + (row * width + column)) for row in _TAPS], down_column)
            for column in _TAPS
        ]
        heights[batch] = _limited_cubic(columns, along_row)
    return heights


def _limited_cubic(samples: Sequence[Heights], fraction: Heights) -> Heights:
    """The height at `fraction` of the way from the third of six evenly spaced samples to the fourth.

    It is linear where the second or the fifth is NaN. At a fraction of 0 only the third sample matters.
    """
    slopes = [later - earlier for earlier, later in pairwise(samples)]
    far_before, before, after, far_after = (later - earlier for earlier, later in pairwise(slopes))
    start, end = samples[2], samples[3]

    curvature = before + fraction * (after - before)
    smoother_side = np.minimum(np.fmax(abs(far_before), abs(before)), np.fmax(abs(after), abs(far_after)))
    limit = _CURVATURE_RATIO * smoother_side
    curvature = np.minimum(np.maximum(curvature, -limit), limit)
    parabola = fraction * (1 - fraction) / 2
    linear = start + fraction * slopes[2]
    cubic = linear - parabola * curvature

    # Only a crest or a trough, which bends the same way at both samples, may pass them.
    crest = _CURVATURE_RATIO * parabola * np.maximum(-np.maximum(before, after), 0)
    trough = _CURVATURE_RATIO * parabola * np.maximum(np.minimum(before, after), 0)
    cubic = np.minimum(np.maximum(cubic, np.minimum(start, end) - trough), np.maximum(start, end) + crest)
    return np.where(fraction == 0, start, np.where(np.isnan(cubic), linear, cubic))
