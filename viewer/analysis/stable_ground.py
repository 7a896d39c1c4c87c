"""Finds the ground that did not change between two DEMs, and judges whether it can be trusted.

Cell by cell, slow change hides in the noise. The median of a block of cells has little noise left, so stable blocks
gather tightly at one level, which is the vertical offset between the DEMs, and changed ones scatter.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from viewer.analysis.quantisation import dithered
from viewer.analysis.robust import FINEST_SIGMA, MAD_TO_SIGMA, biweight_mean, nmad, shortest_interval
from viewer.analysis.sampled_ground import Samples
from viewer.space.grid import Floats

FEWEST_CELLS = 50  # from which anything is judged

_SEED_SHARE = 0.1  # of the blocks: the densest of them start a cluster
_TELLING_SEED = 20  # blocks; fewer may lie close together by chance
_SHARP_PEAK = 7.0  # a cluster's spread over its seed's width; that is 4 for a normal distribution
_TELLING_DENSITY = 4.0  # how many times denser than the blocks round it a cluster is, if it is no chance
_CLIP = 3.0  # sigmas within which a block belongs to a cluster
_CLIP_ROUNDS = 30
_SURE_SHARE = 2 / 3  # of the ground, that must lie at the level which is taken for stable
_RIVAL_SHARE = 0.1  # of the ground, that makes a second level worth a doubt
_LOPSIDED = 1.7  # a cluster's longer tail over its shorter; noise makes them alike
_TELLING_BLOCKS = 150  # from which tails are compared
_NEGLIGIBLE = 0.01  # metres

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class StableGround:
    """The cells of a sample that seem unchanged."""

    cells: Mask  # (N,)
    level: float  # metres by which the DEMs differ there
    noise: float  # metres: the NMAD of the differences there
    share: float  # of the ground that was looked at
    unevenness: float  # metres: the spread of the blocks' medians on it
    scatter: float  # metres: the usual spread within one of its blocks
    is_lopsided: bool  # whether its blocks trail off to one side, as slight change makes them and noise does not
    rival: float | None  # a second level at which much of the ground lies as evenly

    @property
    def doubt(self) -> str:
        """Why it may not be the ground that is really stable, as a clause; empty if there is no reason."""
        if self.rival is not None:
            return f"part of the ground differs evenly by {abs(self.rival - self.level):,.2f} m from the rest"
        if self.share < _SURE_SHARE:
            return f"only {self.share:.0%} of the ground fits one offset"
        if self.unevenness > max(self.scatter, _NEGLIGIBLE):
            return f"the offset varies by {self.unevenness:,.2f} m from place to place, as with a tilt or wide change"
        if self.is_lopsided and self.unevenness > _NEGLIGIBLE:
            return "much of the ground seems to have changed one way, by less than the noise"
        return ""


@dataclass(frozen=True)
class _Cluster:
    members: Mask  # of the blocks
    level: float
    spread: float


def surveyed(first: Samples, second: Samples) -> Mask:
    """The cells that both DEMs have, less those that either makes exactly level, as a sea or a lake is made.

    Such water has no noise, and would pass for the most stable ground of all. It stays if there is little else.
    """
    known = np.isfinite(first.heights - second.heights)
    rough = known & ~first.is_level & ~second.is_level
    rough &= np.isfinite(first.gradients + second.gradients).all(axis=1)
    return rough if rough.sum() >= FEWEST_CELLS else known


def differences_at(first: Samples, second: Samples, blocks: NDArray[np.intp], usable: Mask) -> Floats:
    """`first` less `second` in metres at the `usable` cells, for statistics: whole steps are dithered."""
    return dithered((first.heights - second.heights)[usable], first.heights[usable], blocks[usable])


def find_stable_ground(first: Samples, second: Samples, blocks: NDArray[np.intp], usable: Mask) -> StableGround:
    """From two DEMs at the same N cells, and the number of each cell's block. At least one cell is `usable`."""
    values = differences_at(first, second, blocks, usable)
    _, block_of, sizes = np.unique(blocks[usable], return_inverse=True, return_counts=True)
    medians = _block_medians(values, block_of, sizes)
    scatters = _block_medians(np.abs(values - medians[block_of]), block_of, sizes) * MAD_TO_SIGMA

    def share(cluster: _Cluster) -> float:
        return float(sizes[cluster.members].sum() / sizes.sum())

    def scatter(cluster: _Cluster) -> float:
        return float(np.median(scatters[cluster.members]))

    noise = float(np.median(scatters))
    # A block's median is no surer than this. Medians that tie, as those of rounded heights do, only seem so.
    least_spread = max(noise / math.sqrt(np.median(sizes)), FINEST_SIGMA)
    every_block = np.ones(len(medians), bool)
    best = _densest_cluster(medians, every_block, noise, least_spread)
    rival = None
    if 1 - share(best) >= _RIVAL_SHARE:
        other = _densest_cluster(medians, ~best.members, noise, least_spread)
        tolerance = max(min(scatter(best), scatter(other)), _NEGLIGIBLE)
        is_apart = abs(other.level - best.level) > _CLIP * (best.spread + other.spread)
        if share(other) >= _RIVAL_SHARE and other.spread <= tolerance and is_apart:
            best, rival = (best, other) if share(best) >= share(other) else (other, best)
        elif share(other) > share(best) and not is_apart and not _stands_out(best, other):  # a chance knot in it
            best = _grown(medians, best.members | other.members, every_block, least_spread)

    cells = np.zeros(len(usable), bool)
    cells[usable] = best.members[block_of]
    return StableGround(
        cells=cells,
        level=biweight_mean(values[cells[usable]]),
        noise=nmad(values[cells[usable]]),
        share=share(best),
        unevenness=best.spread,
        scatter=scatter(best),
        is_lopsided=_is_lopsided(medians[best.members]),
        rival=rival.level if rival else None,
    )


def _stands_out(peak: _Cluster, background: _Cluster) -> bool:
    """Whether blocks crowd into `peak` too densely for it to be a chance knot in `background`."""
    count = int(peak.members.sum())
    density_of_background = int(background.members.sum()) / background.spread
    return count >= _TELLING_SEED and count / peak.spread > _TELLING_DENSITY * density_of_background


def _is_lopsided(medians: Floats) -> bool:
    shorter, longer = np.sort(np.diff(np.quantile(medians, (0.1, 0.5, 0.9))))
    return len(medians) >= _TELLING_BLOCKS and bool(longer > _LOPSIDED * shorter + _NEGLIGIBLE)


def _block_medians(values: Floats, block_of: NDArray[np.intp], sizes: NDArray[np.intp]) -> Floats:
    ordered = values[np.lexsort((values, block_of))]
    starts = sizes.cumsum() - sizes
    return (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2


def _densest_cluster(medians: Floats, among: Mask, noise: float, least_spread: float) -> _Cluster:
    """Of the blocks in `among`. `noise` is the usual spread within a block."""
    seed = shortest_interval(medians[among], _SEED_SHARE)
    width = seed[-1] - seed[0]
    cluster = _grown(medians, among & (medians >= seed[0]) & (medians <= seed[-1]), among, least_spread)
    if len(seed) >= _TELLING_SEED and cluster.spread > max(_SHARP_PEAK * width, noise, _NEGLIGIBLE):
        # A small peak at the end of a long slope, as a little rock beside a thinning glacier gives, has grown down it.
        peak = among & (np.abs(medians - np.median(seed)) <= max(width, least_spread))
        return _Cluster(peak, float(np.median(medians[peak])), max(nmad(medians[peak]), least_spread))
    return cluster


def _grown(medians: Floats, members: Mask, among: Mask, least_spread: float) -> _Cluster:
    """By sigma clipping, which widens a part of one peak until it holds all of that peak."""
    for _ in range(_CLIP_ROUNDS):
        level = float(np.median(medians[members]))
        spread = max(nmad(medians[members]), least_spread)
        within = among & (np.abs(medians - level) <= _CLIP * spread)
        if (within == members).all():
            break
        members = within
    return _Cluster(members, level, spread)
