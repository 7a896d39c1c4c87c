"""A sample of the ground that two DEMs share, small enough to hold and to read many times over."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from viewer.analysis.piecewise import Span
from viewer.analysis.region import Cover
from viewer.sources.height_field import HeightField
from viewer.space.grid import Floats

_PATCH = 56  # cells along the side of a patch
_BLOCK_SIDES = (14, 7, 4)  # each divides a patch
_ENOUGH_BLOCKS = 200
_ENOUGH_CELLS = 64 * _PATCH**2
_MOST_PATCHES = 256
_MOST_TRIED = 1024  # patches that are read in search of ground
_MOST_CANDIDATES = 4096
_STENCIL = 2  # cells that the blur and the gradient reach
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Samples:
    """One DEM at the N cells of a `SampledGround`. Any value may be NaN."""

    heights: Floats  # (N,) metres
    blurred: Floats  # (N,) the same after a 3 x 3 binomial blur
    gradients: Floats  # (N, 2) of the blurred heights, east and north
    is_level: NDArray[np.bool_]  # (N,) whether the cell is part of 3 x 3 that have exactly one height, as water has


class SampledGround:
    """Cells that both DEMs have, in square patches from all over a window of their common grid.

    A small window is sampled whole. The cells are also grouped into square blocks, which are smaller than patches.
    """

    blocks: NDArray[np.intp]  # (N,) the number of each cell's block

    def __init__(self, first: HeightField, second: HeightField, window: Span, cover: Cover | None = None) -> None:
        """With a `cover`, only the cells that lie mostly inside its polygons are taken."""
        self._patches: list[tuple[Span, NDArray[np.bool_]]] = []
        self.count = 0
        for patch in _spread_patches(window, cover)[:_MOST_TRIED]:
            taken = np.isfinite(second.read(0, *patch)) & np.isfinite(first.read(0, *patch))
            if cover:
                taken &= cover.shares(patch) >= 0.5
            if taken.any():
                self._patches.append((patch, taken))
                self.count += int(taken.sum())
            if self.count >= _ENOUGH_CELLS or len(self._patches) == _MOST_PATCHES:
                break
        self.blocks = self._block_numbers()

    def read(self, field: HeightField) -> Samples:
        """Of any field on the same grid.

        The blur is for comparing slopes: interpolation smooths one DEM and not the other, and noise passes for slope.
        """
        heights = [np.empty(0)]
        blurred = [np.empty(0)]
        steps = [np.empty((0, 2))]
        is_level = [np.empty(0, bool)]
        for patch, taken in self._patches:
            window = _with_stencil(field, patch)
            heights.append(window[_STENCIL:-_STENCIL, _STENCIL:-_STENCIL][taken])
            is_level.append(_level_cells(window)[taken])
            window = (window[:-2] + 2 * window[1:-1] + window[2:]) / 4
            window = (window[:, :-2] + 2 * window[:, 1:-1] + window[:, 2:]) / 4
            blurred.append(window[1:-1, 1:-1][taken])
            along_row = (window[1:-1, 2:] - window[1:-1, :-2]) / 2
            down_column = (window[2:, 1:-1] - window[:-2, 1:-1]) / 2
            steps.append(np.column_stack([along_row[taken], down_column[taken]]))
        gradients = np.concatenate(steps) @ np.linalg.inv(field.grid.ground_linear)
        return Samples(np.concatenate(heights), np.concatenate(blurred), gradients, np.concatenate(is_level))

    def _block_numbers(self) -> NDArray[np.intp]:
        """Blocks are as large as leaves enough of them."""
        side = next((side for side in _BLOCK_SIDES if self.count >= _ENOUGH_BLOCKS * side**2), _BLOCK_SIDES[-1])
        across = _PATCH // side
        numbers = [np.empty(0, np.intp)]
        for index, (_, taken) in enumerate(self._patches):
            rows, columns = np.nonzero(taken)
            numbers.append((index * across + rows // side) * across + columns // side)
        return np.concatenate(numbers)


def _with_stencil(field: HeightField, patch: Span) -> Floats:
    """A patch and `_STENCIL` cells round it, which are NaN past the grid's edge."""
    span = Span(patch.column - _STENCIL, patch.row - _STENCIL, patch.width + 2 * _STENCIL, patch.height + 2 * _STENCIL)
    window = field.read(0, *span).astype(np.float64)
    window[(span.vs < 0) | (span.vs >= field.grid.height)] = np.nan
    window[:, (span.us < 0) | (span.us >= field.grid.width)] = np.nan
    return window


def _level_cells(window: Floats) -> NDArray[np.bool_]:
    """For a patch with its stencil, the patch's cells that lie in any exactly level square of 3 x 3."""
    along_row = (window[:, :-2] == window[:, 1:-1]) & (window[:, 1:-1] == window[:, 2:])
    down_column = (window[:-2] == window[1:-1]) & (window[1:-1] == window[2:])
    centres = along_row[:-2] & along_row[1:-1] & along_row[2:] & down_column[:, 1:-1]
    widened = centres[:, :-2] | centres[:, 1:-1] | centres[:, 2:]
    return widened[:-2] | widened[1:-1] | widened[2:]


def _spread_patches(window: Span, cover: Cover | None) -> list[Span]:
    """Patches of the window that touch the cover, in such an order that any first few lie all over it.

    They are the leaves of a quadtree, so small polygons are found in a large window.
    """
    if not (window.width and window.height):
        return []
    size = np.array([window.width, window.height])
    origin = np.array([window.column, window.row])
    side = _PATCH * 2 ** max(math.ceil(math.log2(size.max() / _PATCH)), 0)
    corners = np.zeros((1, 2), np.int64)
    while side > _PATCH:
        side //= 2
        corners = (corners[:, None] + side * np.array([(0, 0), (1, 0), (0, 1), (1, 1)])).reshape(-1, 2)
        corners = corners[(corners < size).all(axis=1)]
        if cover:
            low = corners + origin - 0.5
            corners = corners[shapely.intersects(cover.shape, shapely.box(*low.T, *(low + side).T))]
        corners = corners[np.sort(_spread_order(len(corners))[:_MOST_CANDIDATES])]
    corners = corners[_spread_order(len(corners))]
    sizes = np.minimum(size - corners, _PATCH)
    return [Span(*each) for each in np.hstack([corners + origin, sizes]).tolist()]


def _spread_order(count: int) -> NDArray[np.intp]:
    """A permutation whose first few are evenly spread, however few are taken."""
    return np.argsort(np.arange(count) * _GOLDEN_RATIO % 1)
