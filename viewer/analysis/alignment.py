"""Co-registration: the offset between two DEMs, after Nuth and Kääb (2011).

Ground that is only displaced differs by its gradient times the displacement, which is their cosine of the aspect
written as a plane. That is fitted, the DEM is moved, and it is fitted again. Cells that really changed fit no such
plane, and Tukey's biweight gives them no say.
"""

from dataclasses import dataclass

import numpy as np

from viewer.analysis.piecewise import scaled
from viewer.analysis.region import Region
from viewer.analysis.resampled import Resampled, Shift
from viewer.analysis.robust import FINEST_SIGMA, biweight_mean, biweights, shortest_interval
from viewer.analysis.sampled_ground import SampledGround, Samples
from viewer.analysis.stable_ground import FEWEST_CELLS, Mask, StableGround, differences_at, find_stable_ground, surveyed
from viewer.errors import ViewerError
from viewer.query.user_numbers import Progress
from viewer.sources.height_field import HeightField
from viewer.space.grid import Floats

_MOST_ROUNDS = 50
_REFITS = 2  # on the ground that the fit before leaves unchanged
_SETTLED = 0.001  # cells moved in a round
_NEARLY_SETTLED = 0.02
_STABLE = 0.3  # the share of the ground that one round takes to be unchanged at the least
_STABLE_SIGMAS = 0.385  # that share of a normal distribution is this near its middle
_SLOPE_CLASSES = (0.5, 0.8, 0.95)  # quantiles. Errors grow with the slope, so each class has a sigma of its own
_LEAST_RELIEF = 1e-3  # the deviation of the gradient, in the direction in which it varies least
_LEAST_LIKENESS = 0.5  # the correlation of the two DEMs' gradients; below it they are noise
_TOO_FLAT = (
    "the ground that the two DEMs have in common is too flat or too planar, for its noise, to tell a horizontal "
    "offset, so only the vertical one is removed"
)
_NO_FIT = "no horizontal offset fits the two DEMs, so only the vertical one is removed"


@dataclass(frozen=True)
class Alignment:
    """The shift that lays the earlier DEM on the later, and the warnings that go with it."""

    shift: Shift
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Fit:
    """Where a run of rounds ended."""

    offset: Floats  # metres east and north by which the moving DEM is moved
    moving: Samples  # its heights there
    failure: str = ""  # why the offset is not to be used


def align(
    after: HeightField, before: HeightField, stable: Region | None = None, progress: Progress = None
) -> Alignment:
    """Fit on the `stable` ground, or else on whatever ground seems unchanged."""
    fineness = float(Resampled(before, after.grid).fineness.mean())
    grid = scaled(after.grid, max(round(1 / fineness), 1))  # as coarse as the coarser of the two
    # Averaging the finer DEM is the slow part, so it is the other that is moved.
    still, moved, sign = (before, after, -1) if fineness > 1.5 else (after, before, 1)
    fitter = _Fitter(Resampled(still, grid), Resampled(moved, grid), stable, progress)
    if fitter.ground.count < FEWEST_CELLS:
        ground, remedy = ("stable ground", "name more of it") if stable else ("ground", "leave align off")
        raise ViewerError(f"{after.name} and {before.name} share too little {ground} to align; {remedy}")

    unmoved = _Fit(np.zeros(2), fitter.moved_by(np.zeros(2)))
    fit = fitter.fitted(unmoved, np.ones(fitter.ground.count, bool))
    for _ in range(0 if stable else _REFITS):
        if not fit.failure:
            refit = fitter.fitted(fit, fitter.stable_ground(fit).cells)
            fit = fit if refit.failure else refit  # the stable ground may be a plain among hills

    doubts = [fit.failure] if fit.failure else []
    with_level_ground = bool(fit.failure)
    fit = unmoved if fit.failure else fit
    found = fitter.stable_ground(fit, with_level_ground)
    if found.doubt and stable:
        doubts.append(f"the alignment is in doubt: on the stable ground, {found.doubt}; check that none of it changed")
    elif found.doubt:
        doubts.append(
            f"the alignment is in doubt, and may have removed real change: {found.doubt}; "
            "name the ground that did not change as stable"
        )
    up = fitter.mean_difference(fit, with_level_ground) if stable else found.level
    east, north = fit.offset.tolist()
    return Alignment(Shift(*(sign * each + 0.0 for each in (east, north, up))), tuple(doubts))


class _Fitter:
    """Moves one DEM over a sample of another. Both are on one grid."""

    def __init__(self, still: Resampled, moving: Resampled, stable: Region | None, progress: Progress) -> None:
        window = still.shared.overlap(moving.shared)
        self.ground = SampledGround(still, moving, window, stable.on(still.grid) if stable else None)
        self._fixed = self.ground.read(still)
        self._moving = moving
        self._progress = progress
        self._rounds = 0

    def moved_by(self, offset: Floats) -> Samples:
        return self.ground.read(Resampled(self._moving.source, self._moving.grid, Shift(*offset.tolist())))

    def fitted(self, start: _Fit, cells: Mask) -> _Fit:
        """Rounds of fitting and moving, on these cells of the sample, until the offset settles."""
        fixed = self._fixed
        cell_size = min(self._moving.grid.spacing)
        fit = start
        for _ in range(_MOST_ROUNDS):
            moving = fit.moving
            usable = cells & surveyed(fixed, moving) & np.isfinite(fixed.gradients + moving.gradients).all(axis=1)
            if usable.sum() < FEWEST_CELLS:
                return _Fit(fit.offset, moving, _TOO_FLAT if fit is start else _NO_FIT)
            first = fixed.gradients[usable]
            second = moving.gradients[usable]
            step, weights = _step((fixed.blurred - moving.blurred)[usable], first, second)
            self._rounds += 1
            if self._progress:
                self._progress(1 - 0.85**self._rounds)
            if np.hypot(*step) < _SETTLED * cell_size:
                break
            fit = _Fit(fit.offset + step, self.moved_by(fit.offset + step))
        if not _has_relief(first, second, weights):
            return _Fit(fit.offset, fit.moving, _TOO_FLAT)
        if np.hypot(*step) > _NEARLY_SETTLED * cell_size:
            return _Fit(fit.offset, fit.moving, _NO_FIT)
        return fit

    def stable_ground(self, fit: _Fit, with_level_ground: bool = False) -> StableGround:
        return find_stable_ground(self._fixed, fit.moving, self.ground.blocks, self._usable(fit, with_level_ground))

    def mean_difference(self, fit: _Fit, with_level_ground: bool) -> float:
        """Metres, over the whole sample."""
        usable = self._usable(fit, with_level_ground)
        return biweight_mean(differences_at(self._fixed, fit.moving, self.ground.blocks, usable))

    def _usable(self, fit: _Fit, with_level_ground: bool) -> Mask:
        if with_level_ground:
            return np.isfinite(self._fixed.heights - fit.moving.heights)
        return surveyed(self._fixed, fit.moving)


def _step(rise: Floats, first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Metres east and north that explain the differences `rise` by the DEMs' gradients, and each cell's weight."""
    terms = np.column_stack([-(first + second) / 2, np.ones(len(rise))])
    slope = np.minimum(np.hypot(*first.T), np.hypot(*second.T))
    classes = np.searchsorted(np.quantile(slope, _SLOPE_CLASSES), slope)
    members = [each for number in range(len(_SLOPE_CLASSES) + 1) if len(each := np.flatnonzero(classes == number))]
    solution = np.array([0.0, 0.0, np.median(shortest_interval(rise, _STABLE))])
    sigma = np.empty(len(rise))
    for _ in range(3):
        misfit = rise - terms @ solution
        for each in members:
            sigma[each] = max(np.quantile(np.abs(misfit[each]), _STABLE) / _STABLE_SIGMAS, FINEST_SIGMA)
        weights = biweights(misfit, sigma) / sigma**2
        weighted = terms.T * weights
        solution += np.linalg.lstsq(weighted @ terms, weighted @ misfit, rcond=1e-10)[0]
    return solution[:2], weights


def _has_relief(first: Floats, second: Floats, weights: Floats) -> bool:
    """Whether, in every direction, the unchanged ground's slope varies, and varies alike in both DEMs."""
    spread = np.cov(np.hstack([first, second]).T, aweights=weights, bias=True)
    own = (spread[:2, :2] + spread[2:, 2:]) / 2
    shared = (spread[:2, 2:] + spread[2:, :2]) / 2
    if np.linalg.eigvalsh(shared)[0] < _LEAST_RELIEF**2:
        return False
    return bool(np.linalg.eigvals(np.linalg.solve(own, shared)).real.min() >= _LEAST_LIKENESS)
