"""Tiles of heights at one moment. Nothing in a snapshot changes once it is made."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import at_once, compiled
from viewer.query.maxmip import build_maxima
from viewer.space.grid import Floats, Grid
from viewer.tiles.index import build_index
from viewer.tiles.quadtree import Quadtree, Slots

_FEW_TILES = 20_000  # that plain Python indexes sooner than numba loads


@dataclass(frozen=True, eq=False)
class Snapshot:
    grid: Grid
    keys: NDArray[np.int32]  # (N, 3): level, x, y
    heights: NDArray[np.float32]  # (N, segments + 3, segments + 3), rows first; segments is a power of two
    bounds: Floats  # (N, 2): lowest and highest vertex; NaN for a tile that is all nodata
    origin: tuple[float, float]  # the grid position of cell (0, 0)
    cell: float  # grid cells in a cell of the finest level
    extent: tuple[float, float, float, float]  # the grid positions that have answers
    last: tuple[float, float]  # the cell position of the last sample
    turn: int = 0  # the columns after which it repeats, if it closes round a body

    @classmethod
    def of_leaves(cls, tree: Quadtree, leaves: Slots, drawn: Slots, drawn_heights: NDArray[np.float32]) -> "Snapshot":
        """Those that are `drawn` have the heights that they are drawn with, and the rest their own.

        `leaves` are in the order of their slots.
        """
        layout, grid, keys = tree.layout, tree.layout.grid, tree.keys[leaves]
        cell, turn = layout.step(int(keys[:, 0].max())), layout.closure.columns if layout.closure else 0
        across, down = layout.reach if turn else (grid.width - 1, grid.height - 1)
        last = math.ceil(across / cell), math.ceil(down / cell)
        meshes = tree.heights[leaves]
        meshes[leaves.searchsorted(drawn)] = drawn_heights
        bounds = np.column_stack([end.reduce(meshes[:, 1:-1, 1:-1], axis=(1, 2)) for end in (np.fmin, np.fmax)])
        return cls(grid, keys, meshes, bounds.astype(float), layout.origin, cell, layout.extent, last, turn)

    @property
    def segments(self) -> int:
        return int(self.heights.shape[1]) - 3

    @cached_property
    def finest(self) -> int:
        return int(self.keys[:, 0].max())

    @cached_property
    def elevation_range(self) -> tuple[float, float]:
        return float(np.fmin.reduce(self.bounds[:, 0])), float(np.fmax.reduce(self.bounds[:, 1]))

    @cached_property
    def frame(self) -> Floats:
        """cell_space.py names its entries."""
        box = (np.reshape(self.extent, (2, 2)) - self.origin) / self.cell
        to_cells = np.linalg.inv(self.grid.linear) / self.cell
        parts = box.ravel(), self.last, self.elevation_range, to_cells.ravel(), self.grid.to_map(self.origin)
        return np.concatenate([*parts, (to_cells @ self.grid.inverse_metric).T.ravel()], dtype=np.float64)

    @cached_property
    def surface(self) -> tuple[Any, ...]:
        """The leading arguments of every kernel."""
        build = at_once(build_index) if len(self.keys) <= _FEW_TILES else compiled(build_index)
        return self.heights, build(self.keys), self.finest, self.frame

    @cached_property
    def maxima(self) -> NDArray[np.float32]:
        return build_maxima(self.heights)

    def wrapped(self, map_xy: Floats) -> Floats:
        """As `Grid.wrapped`, into the turn that the tiles cover."""
        if not self.turn:
            return self.grid.wrapped(map_xy)
        first, width = self.grid.to_map(self.origin)[0], self.turn * self.grid.transform[0]
        with np.errstate(invalid="ignore"):
            return np.column_stack([first + (map_xy[:, 0] - first) % width, map_xy[:, 1]])

    def tile_boxes(self) -> Floats:
        """(N, 6): each tile's west, south, east, north, lowest and highest."""
        span = (self.segments * self.cell * 2.0 ** (self.finest - self.keys[:, 0]))[:, None]
        xy = self.keys[:, 1:]
        first = np.where(xy == 0, self.extent[:2], self.origin + xy * span)
        last = self.origin + (xy + 1) * span
        last = np.where(last >= np.array(self.origin) + np.array(self.last) * self.cell, self.extent[2:], last)
        corners = self.grid.to_map([np.where(pick, last, first) for pick in ((0, 0), (1, 0), (0, 1), (1, 1))])
        return np.hstack([corners.min(axis=0), corners.max(axis=0), self.bounds])
