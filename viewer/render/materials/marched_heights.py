"""The materials' heights, laid out for a parallax march. shaders/materials/parallax.glsl reads them.

A texel holds the four corners of its cell, so a step takes one unfiltered fetch: a quarter of the time, on a software
driver, of a filtered one from a mip. Every mip shares a layer: the largest first, and the rest stacked beside it.
"""

import numpy as np
from numpy.typing import NDArray

ROWS_TOGETHER = 4  # are interleaved, so that a cache line holds a square and a march may go any way


def marched_heights(heights: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """From (layers, size, size) to (layers, rows, columns, 4)."""
    count, size, _ = heights.shape
    cells, mip = np.zeros((count, size, size * 3 // 2), "<u4"), heights.astype("<u4")
    while side := mip.shape[1]:
        pairs = mip | np.roll(mip, -1, 2) << 8
        top, left = (0, 0) if side == size else (size - 2 * side, size)
        cells[:, top : top + side, left : left + side] = pairs | np.roll(pairs, -1, 1) << 16
        rows = mip[:, :-1:2] + mip[:, 1::2]
        mip = (rows[..., :-1:2] + rows[..., 1::2] + 2) // 4
    woven = cells.reshape(count, size // ROWS_TOGETHER, ROWS_TOGETHER, -1).swapaxes(2, 3)
    return np.ascontiguousarray(woven).view(np.uint8).reshape(count, size // ROWS_TOGETHER, -1, 4)
