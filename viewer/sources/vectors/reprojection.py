"""Moves runs of vertices from a file's CRS to a terrain's map, so that straight segments keep their course."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from viewer.errors import LimitError
from viewer.sources.vectors.periodic_plane import PeriodicPlane
from viewer.sources.vectors.runs import MAX_VERTICES, Runs
from viewer.space.geodesy import geodesy
from viewer.space.grid import Floats, Grid

_LATTICE = 17  # positions along each side of the terrain, to find where it lies in another CRS
_SURROUND = 0.5  # of the terrain's size: what is kept round it. Farther off, its projection may break down
_STRAY = 0.01  # cells by which a reprojected segment may miss its true curve
_UNMOVED = 1e-6  # metres or feet
_STEP = 200_000  # vertices
_HALVINGS = 16  # of a segment that passes close to a pole
_SHORT_OF_EDGE = 1e-9  # of a turn


class Reprojection:
    """From one CRS to one terrain's map space."""

    def __init__(self, crs: Any, grid: Grid) -> None:
        self.source = geodesy(crs)
        self.grid = grid
        if self.source is not grid.geodesy:
            self.source.check_reaches(grid.geodesy)

    @cached_property
    def plane(self) -> PeriodicPlane | None:
        """The terrain's turn of its map, if that repeats."""
        return PeriodicPlane.of_grid(self.grid)

    @cached_property
    def is_identity(self) -> bool:
        """Whether positions need no moving. Files describe one CRS in many ways."""
        target = self.grid.geodesy
        if self.source is target:
            return True
        if self.source.turn or target.turn:
            return False
        return bool(np.abs(self.source.to_other(target, self._map_lattice) - self._map_lattice).max() < _UNMOVED)

    @cached_property
    def window(self) -> Floats:
        """West, south, east and north in the source's CRS: the terrain and its surroundings. It may be infinite."""
        if np.isnan(self._lattice).any():  # the terrain reaches past what the CRS can show
            low, high = np.full(2, -np.inf), np.full(2, np.inf)
        else:
            low, high = self._lattice.min(axis=(0, 1)), self._lattice.max(axis=(0, 1))
        turn = self.source.turn
        if not turn or high[0] - low[0] <= turn / 2:
            spare = (high - low) * _SURROUND
            return np.concatenate([low - spare, high + spare])
        # A map of the world, or of a pole.
        south = max(low[1] - turn / _LATTICE, -turn)
        north = min(high[1] + turn / _LATTICE, turn)
        if self.plane:
            return np.array([-np.inf, south, np.inf, north])
        middle = np.nan_to_num(self._lattice[_LATTICE // 2, _LATTICE // 2, 0])
        half = turn / 2 - _SHORT_OF_EDGE * turn
        edges = self.positions(np.array([(middle + side * half, (south + north) / 2) for side in (-1, 1)]))
        if np.linalg.norm(np.diff(self.grid.to_grid(edges), axis=0)) < 1:  # it has no edge, so pieces may overlap
            half += turn / _LATTICE
        return np.array([middle - half, south, middle + half, north])

    def positions(self, xy: Floats) -> Floats:
        """(N, 2) in map space; not finite where the map has no place for one. Longitudes are not wrapped."""
        if self.is_identity or not len(xy):
            return xy
        target = self.grid.geodesy
        moved = np.concatenate([self.source.to_other(target, xy[at : at + _STEP]) for at in range(0, len(xy), _STEP)])
        if self.source.turn and not np.isfinite(moved).all():  # Mercator stops short of the poles
            lost = ~np.isfinite(moved).all(axis=1)
            moved[lost] = self.source.to_other(target, xy[lost] * (1, 1 - _SHORT_OF_EDGE))
        return moved

    def runs(self, runs: Runs) -> Runs:
        """In map space, with more vertices where segments bend, and without those that the map has no place for.

        On a map that repeats each run is unwrapped, and lies as near to the terrain as it can.
        """
        if not len(runs.xy):
            return runs
        if not self.is_identity:
            runs = _finite(self._bent(runs))
        if self.plane is None or not len(runs.xy):
            return runs
        turn = self.plane.turn
        x = runs.xy[:, 0]
        if not self.is_identity:
            leaps = np.cumsum(np.round(runs.steps()[:, 0] / turn))
            x = x - turn * np.append(0, leaps[:-1])
        middles = (np.minimum.reduceat(x, runs.starts[:-1]) + np.maximum.reduceat(x, runs.starts[:-1])) / 2
        turns = np.repeat(np.round((middles - self.grid.centre[0]) / turn), runs.counts)
        turns += np.round((runs.xy[:, 0] - x) / turn)
        return replace(runs, xy=np.column_stack([runs.xy[:, 0] - turn * turns, runs.xy[:, 1]]))

    def _bent(self, runs: Runs) -> Runs:
        steps = np.abs(runs.steps())
        parts = np.maximum(np.ceil(np.maximum(steps[:, 0], steps[:, 1]) / self._longest_step), 1)
        if parts.sum() > MAX_VERTICES:
            raise LimitError(
                f"its lines would pass the limit of {MAX_VERTICES:,} vertices in the terrain's crs; clip it"
            )
        runs = runs.subdivided(parts.astype(np.int64))
        moved = replace(runs, xy=self.positions(runs.xy))
        if self.plane is None or self.source.turn:
            return moved
        for _ in range(_HALVINGS):  # near a pole, a short step sweeps through many longitudes
            with np.errstate(invalid="ignore"):
                turns = moved.steps()[:, 0] / self.plane.turn
                sweeping = np.abs(turns - np.round(turns)) > 1 / 360
            if not sweeping.any() or len(runs.xy) > MAX_VERTICES / 2:
                break
            runs = runs.subdivided(1 + sweeping.astype(np.int64))
            moved = replace(runs, xy=self.positions(runs.xy))
        return moved

    @cached_property
    def _map_lattice(self) -> Floats:
        """(rows, columns, 2) map positions all over the terrain."""
        u0, v0, u1, v1 = self.grid.extent
        uv = np.meshgrid(np.linspace(u0, u1, _LATTICE), np.linspace(v0, v1, _LATTICE))
        return self.grid.to_map(np.stack(uv, axis=-1))

    @cached_property
    def _lattice(self) -> Floats:
        """The same positions in the source's CRS, with longitudes unwrapped from the middle; NaN where it has none."""
        if self.is_identity:
            return self._map_lattice
        there = self.grid.geodesy.to_other(self.source, self._map_lattice)
        there[~np.isfinite(there)] = np.nan
        if turn := self.source.turn:
            middle = np.nan_to_num(there[_LATTICE // 2, _LATTICE // 2, 0])
            there[..., 0] -= turn * np.round((there[..., 0] - middle) / turn)
        return there

    @cached_property
    def _longest_step(self) -> float:
        """In the source's units. A chord's distance from its curve grows with the square of its length."""
        lattice = self._lattice
        steps = []
        for one, other in ((lattice[1:], lattice[:-1]), (lattice[:, 1:], lattice[:, :-1])):
            places = (one, other, (one + other) / 2)
            start, end, middle = (self.grid.to_grid(self.source.to_other(self.grid.geodesy, xy)) for xy in places)
            with np.errstate(invalid="ignore", divide="ignore"):
                stray = np.linalg.norm((start + end) / 2 - middle, axis=-1)
                steps.append((np.linalg.norm(one - other, axis=-1) * np.sqrt(_STRAY / stray)).ravel())
        known = np.concatenate(steps)
        known = known[known > 0]
        # Half, since a diagonal may bend more; and not the very least, which is at a pole or the edge of the map.
        longest = float(np.quantile(np.minimum(known, 1e30), 0.1)) / 2 if len(known) else math.inf
        return min(longest, self.source.turn / 8) if self.source.turn else longest


def _finite(runs: Runs) -> Runs:
    """Without the vertices that are not finite, and without the lines that are left with only one."""
    if np.isfinite(runs.xy).all():
        return runs
    kept = np.isfinite(runs.xy).all(axis=1)
    counts = np.add.reduceat(kept.astype(np.int64), runs.starts[:-1])
    return replace(runs, xy=runs.xy[kept], counts=counts).only((counts > 1) | ((counts == 1) & (runs.counts == 1)))
