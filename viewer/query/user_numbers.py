"""Checks on the numbers that callers hand to the tools."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.space.grid import Floats, Grid

Progress = Callable[[float], None] | None  # hears 0 to 1, and may raise CancelledError

_FARTHEST = 1e12  # past any map, and short of overflow when squared


def coordinates(value: ArrayLike, shape: tuple[int, ...], expected: str) -> Floats:
    """Finite numbers of a shape in which -1 stands for any length. `expected` says what was wanted."""
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ViewerError(f"{expected}, in numbers") from None
    if array.ndim != len(shape) or any(want not in (-1, got) for want, got in zip(shape, array.shape, strict=True)):
        raise ViewerError(f"{expected}, not an array of shape {array.shape}")
    if not (sane := np.abs(array) < _FARTHEST).all():
        raise ViewerError(f"{expected}, and {array[~sane][0]:g} is not a usable number")
    return array


def metres(value: Any, name: str, *, zero_allowed: bool = False) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < _FARTHEST or (number == 0 and not zero_allowed):
        raise ViewerError(f"{name} is {'0 or more' if zero_allowed else 'more than 0'} metres, not {value!r}")
    return number


def coverage(grid: Grid) -> str:
    """For messages about a position that is off the terrain."""
    west, south, east, north = grid.bounds
    projected = " in its own projection, not in degrees" if grid.is_georeferenced and not grid.is_geographic else ""
    return f"the terrain covers x {west:.10g} to {east:.10g} and y {south:.10g} to {north:.10g}{projected}"
