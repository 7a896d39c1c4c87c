"""The offset between two DEMs, after Nuth and Kääb (2011).

Ground that is only displaced differs by its gradient times the displacement, which is their cosine of the aspect
written as a plane. That is fitted, the DEM is moved, and it is fitted again. Cells that really changed fit no such
plane, and Tukey's biweight gives them no say.
"""

from dataclasses import dataclass

import numpy as np

from viewer.analysis.piecewise import Span, scaled
from viewer.analysis.resampled import Resampled, Shift
from viewer.errors import ViewerError
from viewer.query.user_numbers import Progress
from viewer.sources.height_field import HeightField
from viewer.space.grid import Floats

_MOST_ROUNDS = 50
_SETTLED, _NEARLY_SETTLED = 0.001, 0.02  # cells moved in a round
_FEWEST_CELLS = 50
_STABLE = 0.3  # the share of the ground that is taken to be unchanged at the least
_STABLE_SIGMAS = 0.385  # that share of a normal distribution is this near its middle
_BIWEIGHT = 4.685  # sigmas; Tukey's constant
_FINEST = 1e-3  # metres; no DEM is truer
_SLOPE_CLASSES = (0.5, 0.8, 0.95)  # quantiles. Errors grow with the slope, so each class has a sigma of its own
_LEAST_RELIEF = 1e-3  # the deviation of the gradient, in the direction in which it varies least
_LEAST_LIKENESS = 0.5  # the correlation of the two DEMs' gradients; below it they are noise
_TOO_FLAT = (
    "the ground that the two DEMs have in common is too flat or too planar to tell a horizontal offset, "
    "so only the vertical one is removed"
)


@dataclass(frozen=True)
class Alignment:
    shift: Shift
    doubt: str = ""  # why there is no horizontal shift


@dataclass(frozen=True)
class _Samples:
    heights: Floats  # (N,)
    gradients: Floats  # (N, 2) east and north


def align(after: HeightField, before: HeightField, progress: Progress = None) -> Alignment:
    """The shift that lays `before` on `after`."""
    fineness = float(Resampled(before, after.grid).fineness.mean())
    grid = scaled(after.grid, max(round(1 / fineness), 1))  # as coarse as the coarser of the two
    patches, cell = Resampled(before, grid).shared.patches(), min(grid.spacing)
    # Averaging the finer DEM is the slow part, so it is the other that is moved.
    still, moved, sign = (before, after, -1) if fineness > 1.5 else (after, before, 1)
    fixed, offset, step = _sampled(Resampled(still, grid), patches), np.zeros(2), np.full(2, np.inf)
    unmoved, doubt = None, ""
    for done in range(_MOST_ROUNDS):
        moving = _sampled(Resampled(moved, grid, Shift(*offset.tolist())), patches)
        rise = fixed.heights - moving.heights
        known = np.isfinite(rise + fixed.gradients.sum(axis=1) + moving.gradients.sum(axis=1))
        if unmoved is None:
            if known.sum() < _FEWEST_CELLS:
                raise ViewerError(f"{after.name} and {before.name} share too little ground to align; leave align off")
            unmoved = rise[known]
        known &= (rise != 0) | fixed.gradients.any(axis=1)  # a sea that both set to one level was not surveyed
        if known.sum() < _FEWEST_CELLS:
            return Alignment(Shift(up=sign * _commonest(unmoved)), _TOO_FLAT)
        first, second = fixed.gradients[known], moving.gradients[known]
        step, up, weights = _fit(rise[known], first, second)
        offset += step
        if progress:
            progress(1 - 0.8 ** (done + 1))
        if np.hypot(*step) < _SETTLED * cell:
            break
    assert unmoved is not None
    if not _has_relief(first, second, weights):
        doubt = _TOO_FLAT
    elif np.hypot(*step) > _NEARLY_SETTLED * cell:
        doubt = "no horizontal offset fits the two DEMs, so only the vertical one is removed"
    if doubt:
        return Alignment(Shift(up=sign * _commonest(unmoved)), doubt)
    east, north = (sign * offset).tolist()
    return Alignment(Shift(east, north, sign * up))


def _sampled(field: Resampled, patches: list[Span]) -> _Samples:
    """Blurred a little, since interpolation blurs one DEM and not the other, and noise would pass for slope."""
    heights, gradients = [], []
    for patch in patches:
        window = field.read(0, *patch).astype(np.float64)
        window = (window[:-2] + 2 * window[1:-1] + window[2:]) / 4
        window = (window[:, :-2] + 2 * window[:, 1:-1] + window[:, 2:]) / 4
        along_u, along_v = window[1:-1, 2:] - window[1:-1, :-2], window[2:, 1:-1] - window[:-2, 1:-1]
        heights.append(window[1:-1, 1:-1].ravel())
        gradients.append(np.column_stack([along_u.ravel(), along_v.ravel()]) / 2)
    return _Samples(np.concatenate(heights), np.concatenate(gradients) @ np.linalg.inv(field.grid.ground_linear))


def _commonest(values: Floats) -> float:
    """The middle of the densest cluster, or the median if more of the values gather round that."""
    ordered, count = np.sort(values), max(int(_STABLE * len(values)), 1)
    widths = ordered[count:] - ordered[:-count]
    start = int(widths.argmin())
    reach = _BIWEIGHT * max(widths[start] / 2 / _STABLE_SIGMAS, _FINEST)
    candidates = ordered[start + count // 2], ordered[len(ordered) // 2]
    near = max((ordered[np.abs(ordered - each) <= reach] for each in candidates), key=len)
    return float(np.median(near))


def _fit(rise: Floats, first: Floats, second: Floats) -> tuple[Floats, float, Floats]:
    """The step east and north, the vertical offset, and the weight that each cell had."""
    terms = np.column_stack([-(first + second) / 2, np.ones(len(rise))])
    slope = np.minimum(np.hypot(*first.T), np.hypot(*second.T))
    classes = np.searchsorted(np.quantile(slope, _SLOPE_CLASSES), slope)
    members = [each for number in range(len(_SLOPE_CLASSES) + 1) if len(each := np.flatnonzero(classes == number))]
    solution, sigma = np.array([0.0, 0.0, _commonest(rise)]), np.empty(len(rise))
    for _ in range(3):
        misfit = rise - terms @ solution
        for each in members:
            sigma[each] = max(np.quantile(np.abs(misfit[each]), _STABLE) / _STABLE_SIGMAS, _FINEST)
        weights = (np.maximum(1 - (misfit / (_BIWEIGHT * sigma)) ** 2, 0) / sigma) ** 2
        weighted = terms.T * weights
        solution += np.linalg.lstsq(weighted @ terms, weighted @ misfit, rcond=1e-10)[0]
    return solution[:2], float(solution[2]), weights


def _has_relief(first: Floats, second: Floats, weights: Floats) -> bool:
    """Whether, in every direction, the unchanged ground's slope varies, and varies alike in both DEMs."""
    spread = np.cov(np.hstack([first, second]).T, aweights=weights, bias=True)
    own, shared = (spread[:2, :2] + spread[2:, 2:]) / 2, (spread[:2, 2:] + spread[2:, :2]) / 2
    if np.linalg.eigvalsh(shared)[0] < _LEAST_RELIEF**2:
        return False
    return bool(np.linalg.eigvals(np.linalg.solve(own, shared)).real.min() >= _LEAST_LIKENESS)
