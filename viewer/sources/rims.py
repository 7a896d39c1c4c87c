"""What the rim of a patch of one value shows: whether zeros are a collar, and whether a hole has bled into the ground.

Each function looks at a stack of windows, (count, rows, columns), with NaN for known holes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from viewer.sources.base import Heights

Mask = NDArray[np.bool_]

_FEWEST_EDGES = 16
_CLIFF_STEPS, _LOWEST_CLIFF = 10, 5.0  # a cliff is this many of the ground's usual steps high, and this many metres
_FEWEST_HEIGHTS = 8  # different ones along a rim; with fewer, it is a drawn shape on a floor
_STEP_ROWS = 256  # rows from which the usual step is taken
_BLED = 0.2  # the part of the way to the hole's value beyond which a sample is no ground
_BLED_SHARE, _STRAY_SHARE = 0.1, 0.02  # of a ring of samples


@dataclass(frozen=True)
class Shore:
    """Where zeros meet other ground."""

    cliffs: float  # the share of it that is a cliff
    height: float  # the median step from zero, in metres


def zero_shore(windows: Heights, metres: float) -> Shore | None:
    """`metres` is the length of one stored unit. A real coast comes down to the sea; a collar cuts through hills."""
    zero = windows == 0
    if not zero.any():
        return None
    rim = np.abs(windows[grown(zero, corners=False) & ~zero])
    rim = rim[np.isfinite(rim)]
    rows = windows.reshape(-1, windows.shape[2])
    rows = rows[:: max(len(rows) // _STEP_ROWS, 1)]
    steps = np.abs(np.diff(np.where(rows == 0, np.nan, rows)))
    steps = steps[np.isfinite(steps)]
    if rim.size < _FEWEST_EDGES or not steps.size or len(np.unique(rim[:: rim.size // 4096 + 1])) < _FEWEST_HEIGHTS:
        return None
    cliff = max(_CLIFF_STEPS * float(np.median(steps)), _LOWEST_CLIFF / metres)
    return Shore(float((rim > cliff).mean()), float(np.median(rim)) * metres)


def is_frame(zero: Mask) -> bool:
    """Whether zeros fill the corners round ground that reaches every side, as reprojecting or clipping leaves them."""
    rows, columns = (max(size // 50, 2) for size in zero.shape)
    sides = zero[:rows], zero[-rows:], zero[:, :columns], zero[:, -columns:]
    return bool(zero[[0, 0, -1, -1], [0, -1, 0, -1]].all()) and not any(side.all() for side in sides)


def bled_width(windows: Heights, holes: Mask, mark: float, reach: int) -> int:
    """How many samples round the holes, up to `reach`, are a blend of the ground with the holes' value."""
    rings, covered = [], holes
    for _ in range(reach):
        wider = grown(covered)
        if np.count_nonzero(~wider) < np.count_nonzero(~holes) // 4:  # enough must stay to tell what ground is
            break
        rings.append(windows[wider & ~covered])
        covered = wider
    ground = windows[~covered]
    if not rings or rings[0].size < _FEWEST_EDGES // 2 or not ground.size:
        return 0
    floor, ceiling = np.percentile(ground[:: ground.size // 100_000 + 1], (5, 95)).tolist()
    if floor <= mark <= ceiling:
        return 0
    relief, gap = ceiling - floor, min(abs(floor - mark), abs(ceiling - mark))
    beyond = floor - rings[0] if mark < floor else rings[0] - ceiling
    if (beyond > max(relief, _BLED * gap)).mean() < _BLED_SHARE:
        return 0
    margin = max(relief, _STRAY_SHARE * gap)
    clean = [((ring < floor - margin) | (ring > ceiling + margin)).sum() <= _STRAY_SHARE * ring.size for ring in rings]
    # A blend that is nearly all ground passes for ground, so the ring after a wide blend goes too.
    width = [*clean, True].index(True)
    return width + (width > 1)


def grown(mask: Mask, corners: bool = True) -> Mask:
    """The mask with its neighbours along the last two axes."""
    wider = mask.copy()
    wider[..., 1:] |= mask[..., :-1]
    wider[..., :-1] |= mask[..., 1:]
    source = wider.copy() if corners else mask
    wider[..., 1:, :] |= source[..., :-1, :]
    wider[..., :-1, :] |= source[..., 1:, :]
    return wider
