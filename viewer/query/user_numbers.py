"""Checks on the numbers that callers hand to queries and tools."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.space.grid import Floats, Grid

Progress = Callable[[float], None] | None  # hears 0 to 1, and may raise CancelledError

_FARTHEST = 1e12  # past any map, and short of overflow when squared


def rows(values: ArrayLike, columns: int, name: str) -> Floats:
    """A batch of positions as a C-ordered (N, columns) array, in which NaN is allowed. One bare row will do."""
    array = _shaped(values, (-1, columns), f"{name} must have the shape (N, {columns})", bare_row=True)
    return array if array.flags.carray else array.copy()  # numba compiles anew for any other kind


def coordinates(value: ArrayLike, shape: tuple[int, ...], expected: str) -> Floats:
    """Finite numbers of a shape in which -1 stands for any length. `expected` says what was wanted."""
    array = _shaped(value, shape, expected)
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


def whereabouts(grid: Grid) -> str:
    """For messages about data that lie apart: it follows "lies"."""
    if grid.is_georeferenced and np.isfinite(lonlat := grid.to_lonlat(grid.centre)).all():
        east, north = (lonlat[0] + 180) % 360 - 180, lonlat[1]
        return f"round {abs(north):.3f}° {'S' if north < 0 else 'N'}, {abs(east):.3f}° {'W' if east < 0 else 'E'}"
    west, south, east, north = grid.bounds
    return f"at x {west:.8g} to {east:.8g}, y {south:.8g} to {north:.8g}"


def _shaped(value: ArrayLike, shape: tuple[int, ...], expected: str, bare_row: bool = False) -> Floats:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ViewerError(f"{expected}, in numbers") from None
    if bare_row and array.shape in (shape[1:], (0,)):
        array = array.reshape(shape)
    if array.ndim != len(shape) or any(want not in (-1, got) for want, got in zip(shape, array.shape, strict=True)):
        raise ViewerError(f"{expected}, not an array of shape {array.shape}")
    return array
