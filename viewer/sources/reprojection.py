"""Positions on one grid as positions on another."""

from collections.abc import Callable

import numpy as np

from viewer.errors import SourceError
from viewer.space.grid import Floats, Grid


def grid_to_grid(source: Grid, target: Grid) -> Callable[[Floats], Floats]:
    """A thread-safe function of (..., 2) grid positions. It gives NaN or infinity where there is no such place."""
    if not (source.is_georeferenced and target.is_georeferenced) or source.crs == target.crs:
        return lambda uv: target.to_grid(source.to_map(uv))
    from pyproj import Transformer  # slow to import

    try:
        transformer = Transformer.from_crs(source.crs.to_wkt(), target.crs.to_wkt(), always_xy=True)
    except RuntimeError:
        raise SourceError("there is no way between the two coordinate systems; use files of one planet") from None

    def convert(uv: Floats) -> Floats:
        xy = source.to_map(uv)
        return target.to_grid(np.stack(transformer.transform(xy[..., 0], xy[..., 1]), axis=-1))

    return convert


def outline(u0: float, v0: float, u1: float, v1: float) -> Floats:
    """Points along a rectangle's sides, from (u0, v0); enough of them to follow it into another projection."""
    corners = [(u0, v0), (u1, v0), (u1, v1), (u0, v1), (u0, v0)]
    return np.linspace(corners[:-1], corners[1:], 32, endpoint=False).reshape(-1, 2)
