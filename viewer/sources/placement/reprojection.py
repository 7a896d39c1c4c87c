"""Positions on one grid as positions on another."""

from collections.abc import Callable

import numpy as np

from viewer.space.grid import Floats, Grid


def grid_to_grid(source: Grid, target: Grid) -> Callable[[Floats], Floats]:
    """A thread-safe function of (..., 2) grid positions. It gives NaN or infinity where there is no such place."""
    if not (source.is_georeferenced and target.is_georeferenced) or source.crs == target.crs:
        return lambda uv: target.to_grid(source.to_map(uv))
    source.geodesy.check_reaches(target.geodesy)
    return lambda uv: target.to_grid(source.geodesy.to_other(target.geodesy, source.to_map(uv)))


def outline(u0: float, v0: float, u1: float, v1: float) -> Floats:
    """Points along a rectangle's sides, from (u0, v0); enough of them to follow it into another projection."""
    corners = [(u0, v0), (u1, v0), (u1, v1), (u0, v1), (u0, v0)]
    return np.linspace(corners[:-1], corners[1:], 32, endpoint=False).reshape(-1, 2)
