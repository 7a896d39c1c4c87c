"""Refuses work that would read a set of tiles wholesale, before it begins. Other sources have no such limit."""

import math
from typing import Protocol, runtime_checkable

import numpy as np

from viewer.errors import LimitError
from viewer.sources.height_field import HeightField
from viewer.space.grid import Floats

_LESS = "ask about a smaller area"


class Tiled(Protocol):
    """A terrain or a layer that may be a set of tiles."""

    name: str
    tile_side: int  # samples along a tile; 0 if it has no tiles
    most_tiles: int  # that one answer may read


@runtime_checkable
class TiledLayer(Tiled, Protocol):
    """A layer that may be a set of tiles."""

    cell_size: float  # of its finest zoom's pixels, in the terrain's cells


def check_window(field: Tiled, width: float, height: float, samples: float = math.inf, remedy: str = _LESS) -> None:
    """For a window of so many cells, or for only some `samples` that are spread over it."""
    if side := field.tile_side:
        _check(field, min(math.ceil(width / side) * math.ceil(height / side), samples), remedy)


def check_area(field: HeightField, map_xy: Floats, samples: float = math.inf) -> None:
    """For the part of the field that lies in the box round these positions."""
    if field.tile_side:
        uv = field.grid.to_grid(map_xy)
        if len(uv := uv[np.isfinite(uv).all(axis=1)]):
            width, height = np.ptp(np.clip(uv, 0, (field.grid.width, field.grid.height)), axis=0).tolist()
            check_window(field, width, height, samples)


def check_places(field: HeightField, map_xy: Floats) -> None:
    if field.tile_side and len(map_xy) > field.most_tiles:
        uv = field.grid.to_grid(map_xy)
        x, y = (np.maximum(uv[field.grid.contains(uv)], 0) // field.tile_side).astype(np.int64).T
        _check(field, len(np.unique(y << 32 | x)))


def _check(field: Tiled, tiles: float, remedy: str = _LESS) -> None:
    if tiles > field.most_tiles:
        raise LimitError(
            f"that would read {tiles:,.0f} tiles of {field.name}, and the limit is {field.most_tiles:,}; "
            f"{remedy}, or open it with a lower --max-zoom"
        )
