"""Notices that one DEM's heights are a multiple of another's, as when one is in feet and does not say so."""

import numpy as np

from viewer.analysis.robust import nmad
from viewer.space.grid import Floats

# Each factor is of the greater heights over the lesser, and names what those are likely to be in.
_UNITS = {1 / 0.3048: "feet", 10.0: "decimetres", 100.0: "centimetres", 1000.0: "millimetres"}
_UNIT_TOLERANCE = 0.03  # of the factor
_LEAST_DEPARTURE = 0.05  # of a factor from 1; smoothing alone takes a few percent off the relief
_MOST_SCATTER = 0.15  # of a factor, from one pair of cells to the next
_MOST_INTERCEPT = 0.1  # of the difference that the factor makes


def unit_mismatch(after: Floats, before: Floats) -> str:
    """A warning from the two DEMs' heights at the same (N,) cells, or nothing if neither is a multiple of the other."""
    known = np.isfinite(after - before)
    factor = _factor(after[known], before[known])
    if factor is None:
        return ""
    if factor < 0:
        return (
            f"the earlier DEM's heights are {factor:.3g} times the later one's, so one seems to hold depths; "
            "set its z_positive to down"
        )
    greater, lesser = ("earlier", "later") if factor > 1 else ("later", "earlier")
    factor = max(factor, 1 / factor)
    text = f"the {greater} DEM's heights are {factor:.3g} times the {lesser} one's"
    if unit := _unit_of(factor):
        return f"{text}, as {unit} are to metres; check the unit of the heights (z_unit) of both"
    return f"{text}; check the unit (z_unit) and the height_range of both"


def _factor(after: Floats, before: Floats) -> float | None:
    """By which `before` is a multiple of `after`.

    Any factor counts if it holds for the heights themselves. A unit's factor also counts if it holds for the relief
    alone, since the DEMs may have different vertical datums too.
    """
    if (slope := _relief_factor(after, before)) is not None:
        if abs(slope - 1) < _LEAST_DEPARTURE:
            return None
        intercept = abs(np.median(before - slope * after))
        is_multiple = intercept <= _MOST_INTERCEPT * np.median(np.abs((slope - 1) * after))
        is_depths = abs(slope + 1) < _UNIT_TOLERANCE
        return slope if is_multiple or is_depths or _unit_of(slope) else None
    # A plain has no relief to go by, so only a unit's factor is believed.
    ratio = _steady_ratio(before, after)
    return ratio if ratio is not None and _unit_of(ratio) else None


def _relief_factor(after: Floats, before: Floats) -> float | None:
    """The slope of `before` against `after`, from pairs of a low cell and a high one. None unless most pairs agree."""
    order = np.argsort(after, kind="stable")
    half = len(order) // 2
    low = order[:half]
    high = order[len(order) - half :]
    return _steady_ratio(before[high] - before[low], after[high] - after[low])


def _steady_ratio(numerators: Floats, denominators: Floats) -> float | None:
    """The median ratio, unless it is zero or the ratios scatter. Zero over zero, as on a sea, has no say."""
    telling = (numerators != 0) | (denominators != 0)
    if not telling.any() or np.count_nonzero(denominators) <= telling.sum() / 2:
        return None
    ratios = numerators[denominators != 0] / denominators[denominators != 0]
    middle = float(np.median(ratios))
    return middle if middle and nmad(ratios) <= _MOST_SCATTER * abs(middle) else None


def _unit_of(factor: float) -> str:
    factor = max(abs(factor), 1 / abs(factor))
    return next((unit for size, unit in _UNITS.items() if abs(factor / size - 1) < _UNIT_TOLERANCE), "")
