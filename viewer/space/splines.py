"""Smooth curves through rows of numbers, which start and end at rest."""

import numpy as np

from viewer.space.grid import Floats


def eased(share: float) -> float:
    return share * share * (3 - 2 * share)


def tangents(rows: Floats) -> Floats:
    """Harmonic means of the neighbouring steps never overshoot, however uneven those are."""
    steps = np.diff(rows, axis=0)
    same_way = steps[:-1] * steps[1:] > 0
    inner = np.where(same_way, 2 * steps[:-1] * steps[1:] / np.where(same_way, steps[:-1] + steps[1:], 1), 0)
    return np.pad(inner, ((1, 1), (0, 0)))


def hermite(rows: Floats, slopes: Floats, leg: int, t: float) -> Floats:
    """A share `t` of the way from one row to the next."""
    along = rows[leg] * (1 - eased(t)) + rows[leg + 1] * eased(t)
    return along + t * (1 - t) * (slopes[leg] * (1 - t) - slopes[leg + 1] * t)
