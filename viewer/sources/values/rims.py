"""What the rim of a patch of one value shows: whether zeros are a collar, and whether a hole has bled into the ground.

Each function looks at a stack of windows, (count, rows, columns), with NaN for known holes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.sources.height_field import Heights

Mask = NDArray[np.bool_]

_FEWEST_EDGES = 16
_CLIFF_STEPS, _LOWEST_CLIFF = 10, 5.0  # a cliff is this many of the ground's usual steps high, and this many metres
_FEWEST_HEIGHTS = 8  # different ones along a rim; with fewer, it is a drawn shape on a floor
_FRAME_MARGIN = 0.04  # the part of a side within which ground counts as reaching the edge
_FEW_SAMPLES = 1024**2
_SAMPLED_ROWS = 256  # from which the ground's steps are taken
_WIDEST_BLEND, _WIDEST_ZERO_BLEND = 16, 6  # samples; ground that falls towards zero is less of a sign
_BLED, _BLED_SHARE = 0.2, 0.1  # a blend goes this part of the way to the hole's value, in this share of a ring
_STEEPEST, _JUMP = 98, 3  # a jump is this many times that percentile of the ground's steps
_ANY_JUMPS, _MANY_JUMPS = 0.005, 0.3  # shares of the steps from one ring to the next
_RIM_SAMPLES, _GROUND_SAMPLES = 4096, 100_000  # enough to judge by


@dataclass(frozen=True)
class Shore:
    """Where zeros meet other ground."""

    cliffs: float  # the share of it that is a cliff
    height: float  # the median step from zero, in metres
    blend: int  # how many samples that step is spread over, besides the first


def zero_shore(windows: Heights, metres: float) -> Shore | None:
    """`metres` is the length of one stored unit. A real coast comes down to the sea; a collar cuts through hills."""
    zero = windows == 0
    if not zero.any():
        return None
    rows = _some_rows(windows)
    steps, blend = _steps(rows, rows == 0), 0
    # In a large source, a few rows tell whether it is worth looking at all of them.
    if windows.size <= _FEW_SAMPLES or _has_blend(_jumps(rows, _distances(rows == 0, _WIDEST_ZERO_BLEND))):
        distances = _distances(zero, _WIDEST_ZERO_BLEND)
        jumps = _jumps(windows, distances)
        if _has_blend(jumps):  # zero is so near the ground that the faint end of even a narrow blend makes no jump
            blend = min(max(_width(jumps), 2), len(jumps))
        zero = distances <= blend
    rim = np.abs(windows[grown(zero, corners=False) & ~zero])
    rim = rim[np.isfinite(rim)]
    if (
        rim.size < _FEWEST_EDGES
        or not steps.size
        or len(np.unique(rim[:: rim.size // _RIM_SAMPLES + 1])) < _FEWEST_HEIGHTS
    ):
        return None
    cliff = max(_CLIFF_STEPS * float(np.median(steps)), _LOWEST_CLIFF / metres)
    return Shore(float((rim > cliff).mean()), float(np.median(rim)) * metres, blend)


def is_frame(zero: Mask) -> bool:
    """Whether zeros fill the corners round ground that reaches every side, as reprojecting or clipping leaves them."""
    rows, columns = (max(round(size * _FRAME_MARGIN), 1) for size in zero.shape)
    sides = zero[:rows], zero[-rows:], zero[:, :columns], zero[:, -columns:]
    return bool(zero[[0, 0, -1, -1], [0, -1, 0, -1]].all()) and not any(side.all() for side in sides)


def bled_width(windows: Heights, holes: Mask, mark: float) -> int:
    """How many samples round the holes are a blend of the ground with the holes' value."""
    distances = _distances(holes, _WIDEST_BLEND)
    ground = windows[distances == distances.max()]
    rings = [windows[distances == ring] for ring in range(1, distances.max())]
    if not rings or rings[0].size < _FEWEST_EDGES // 2:
        return 0
    floor, ceiling = np.percentile(ground[:: ground.size // _GROUND_SAMPLES + 1], (5, 95)).tolist()
    if floor <= mark <= ceiling:
        return 0
    far = max(ceiling - floor, _BLED * min(abs(floor - mark), abs(ceiling - mark)))
    bled = rings[0] < floor - far if mark < floor else rings[0] > ceiling + far
    return max(_width(_jumps(windows, distances)), 1) if bled.mean() >= _BLED_SHARE else 0


def grown(mask: Mask, corners: bool = True) -> Mask:
    """The mask with its neighbours along the last two axes."""
    wider = mask.copy()
    wider[..., 1:] |= mask[..., :-1]
    wider[..., :-1] |= mask[..., 1:]
    source = wider.copy() if corners else mask
    wider[..., 1:, :] |= source[..., :-1, :]
    wider[..., :-1, :] |= source[..., 1:, :]
    return wider


def _distances(holes: Mask, reach: int) -> NDArray[np.uint8]:
    """0 in the holes, then 1, 2, ... in rings round them. The highest number is the ground beyond the rings."""
    distances, covered = (~holes).astype(np.uint8), holes
    least = np.count_nonzero(distances) // 4  # enough must stay to tell what ground is
    for _ in range(reach):
        covered = grown(covered)
        if np.count_nonzero(~covered) <= least:
            break
        distances += ~covered
    return distances


def _jumps(windows: Heights, distances: NDArray[np.uint8]) -> list[float]:
    """For each ring, the share of the steps to the next that are far steeper than the ground's."""
    last = int(distances.max())
    usual = _steps(_some_rows(windows), _some_rows(distances) < last)
    if not usual.size:
        return []
    limit = _JUMP * float(np.percentile(usual, _STEEPEST))
    counts, jumps = np.zeros(last + 1), np.zeros(last + 1)
    for values, rings in ((windows, distances), (windows.swapaxes(1, 2), distances.swapaxes(1, 2))):
        crossing = rings[..., 1:] != rings[..., :-1]
        inner = np.minimum(rings[..., 1:][crossing], rings[..., :-1][crossing])
        counts += np.bincount(inner, minlength=last + 1)
        jumps += np.bincount(inner, np.abs(values[..., 1:][crossing] - values[..., :-1][crossing]) > limit, last + 1)
    return (jumps / np.maximum(counts, 1))[1:last].tolist()


def _has_blend(jumps: list[float]) -> bool:
    return max(jumps, default=0) >= _MANY_JUMPS


def _width(jumps: list[float]) -> int:
    """Up to the last ring with jumps. The faint end of a wide blend passes for ground, so one more ring goes too."""
    width = max((ring for ring, share in enumerate(jumps, 1) if share > _ANY_JUMPS), default=0)
    return width + (width > 1)


def _some_rows(windows: NDArray[Any]) -> NDArray[Any]:
    """As a stack of windows of one row each."""
    rows = windows.reshape(-1, 1, windows.shape[2])
    return rows[:: max(len(rows) // _SAMPLED_ROWS, 1)]


def _steps(rows: Heights, left_out: Mask) -> Heights:
    steps = np.abs(np.diff(np.where(left_out, np.nan, rows)))
    return steps[np.isfinite(steps)]
