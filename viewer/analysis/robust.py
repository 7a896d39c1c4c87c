"""Statistics that outliers do not move."""

import numpy as np

from viewer.space.grid import Floats

FINEST_SIGMA = 1e-3  # metres; no DEM is truer
MAD_TO_SIGMA = 1.4826  # the standard deviation of a normal distribution, over its median absolute deviation

_BIWEIGHT_CUTOFF = 4.685  # sigmas past which Tukey's biweight gives a value no weight
_LOCATION_ROUNDS = 5


def nmad(values: Floats) -> float:
    """The normalised median absolute deviation, which is the standard deviation of values that are normal."""
    return MAD_TO_SIGMA * float(np.median(np.abs(values - np.median(values))))


def biweights(residuals: Floats, sigma: Floats | float) -> Floats:
    """Tukey's weight for each residual: 1 at zero, falling smoothly to 0 at `_BIWEIGHT_CUTOFF` sigmas."""
    return np.maximum(1 - (residuals / (_BIWEIGHT_CUTOFF * sigma)) ** 2, 0) ** 2


def biweight_mean(values: Floats) -> float:
    """The middle of heights in metres. It is robust like the median, but not tied to the steps of an integer DEM."""
    middle = float(np.median(values))
    sigma = max(nmad(values), FINEST_SIGMA)
    for _ in range(_LOCATION_ROUNDS):
        middle = float(np.average(values, weights=biweights(values - middle, sigma)))
    return middle


def shortest_interval(values: Floats, share: float) -> Floats:
    """The values, in order, in the narrowest interval that holds this share of them."""
    ordered = np.sort(values)
    count = min(max(round(share * len(values)), 3), len(values))
    widths = ordered[count - 1 :] - ordered[: len(ordered) - count + 1]
    start = int(widths.argmin())
    return ordered[start : start + count]
