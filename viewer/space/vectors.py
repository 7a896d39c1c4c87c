"""Arithmetic on single vectors. A frame needs a few dozen, for which numpy would take far longer than the sums."""

import math
from collections.abc import Sequence

from viewer.space.ellipsoid import Vector

_FARTHEST = 2**30  # steps: from there, the way to any vertex is still a 32-bit number


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def moved(start: Vector, direction: Vector, times: float) -> Vector:
    """`start + direction * times`."""
    return start[0] + direction[0] * times, start[1] + direction[1] * times, start[2] + direction[2] * times


def whole_steps(exact: Sequence[float]) -> tuple[list[int], list[float]]:
    """Split the eye's position into whole steps, which a shader subtracts from a vertex exactly, and the rest."""
    whole = [min(max(math.floor(value), -_FARTHEST), _FARTHEST) for value in exact]
    return whole, [value - part for value, part in zip(exact, whole, strict=True)]
