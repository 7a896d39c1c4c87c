"""Makes robust statistics work on the difference of two DEMs in whole metres or feet.

Such a difference takes only a few values. Its median is one of them, whatever the true offset, and when over half of
the cells share that value its median absolute deviation is 0, whatever the noise. Dither spreads each value over the
step that it stands for.
"""

import numpy as np
from numpy.typing import NDArray

from viewer.analysis.robust import FINEST_SIGMA
from viewer.space.grid import Floats

_ON_STEPS = 0.5  # the mean resultant length of the differences' phases: 1 if all are on steps, 0 if they lie anywhere
_SILVER_RATIO = np.sqrt(2) - 1  # its multiples fill the unit interval evenly


def dithered(differences: Floats, heights: Floats, blocks: NDArray[np.intp]) -> Floats:
    """The (N,) finite `differences` in metres, with uniform dither if they lie on the steps of one DEM's `heights`.

    `blocks` numbers groups of neighbouring cells. If most groups hold one value throughout, one DEM is an edited copy
    of the other and has no noise, so nothing is added.
    """
    levels = np.unique(heights)
    if len(levels) < 2 or (step := float(np.diff(levels).min())) < FINEST_SIGMA:
        return differences
    if abs(np.exp(2j * np.pi * differences / step).mean()) < _ON_STEPS:
        return differences
    if np.median(_block_ranges(differences, blocks)) < step / 2:
        return differences
    return differences + step * (np.arange(len(differences)) * _SILVER_RATIO % 1 - 0.5)


def _block_ranges(values: Floats, blocks: NDArray[np.intp]) -> Floats:
    """The highest value less the lowest, in each block."""
    order = np.argsort(blocks, kind="stable")
    _, starts = np.unique(blocks[order], return_index=True)
    return np.maximum.reduceat(values[order], starts) - np.minimum.reduceat(values[order], starts)
