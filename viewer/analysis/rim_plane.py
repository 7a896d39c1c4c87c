"""The plane that fits the ground along a polygon's outline: the base of a heap or a pit on a slope."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from viewer.analysis.ground_path import elevations
from viewer.errors import ViewerError
from viewer.sources.height_field import HeightField
from viewer.space.closure import turn_of
from viewer.space.grid import Floats

_RIM_SAMPLES = (2_000, 200_000)
_LEAST_SPREAD = 0.05  # of the whole rim's variance in its narrowest direction, that the part with ground must have


class NoPlaneError(ViewerError):
    """A polygon's rim does not fix a plane."""


@dataclass(frozen=True)
class Base:
    """A plane over map space, from which volumes are measured."""

    level: float  # metres, at `middle`
    middle: tuple[float, float] = (0.0, 0.0)
    tilt: tuple[float, float] = (0.0, 0.0)  # metres for a map unit along x and y
    rim_gap: float = 0.0  # the share of the rim that has no ground
    noise: float = 0.0  # metres: the root mean square of the rim's distance from the plane
    turn: float | None = None  # the period of x, on a map that repeats

    def at(self, map_xy: Floats) -> Floats:
        """(..., 2) -> (...)"""
        east, north = np.moveaxis(map_xy - self.middle, -1, 0)
        if self.turn:
            east = east - self.turn * np.round(east / self.turn)
        return self.level + east * self.tilt[0] + north * self.tilt[1]


def rim_plane(field: HeightField, polygon: Any) -> Base:
    """By least squares, for one shapely polygon in map space.

    Holes have no say: one that leaves out a conveyor lies on top of the heap.
    """
    grid = field.grid
    turn = turn_of(grid) if grid.is_georeferenced else None
    ring = shapely.get_coordinates(polygon.exterior)
    if turn and np.ptp(ring[:, 0]) > turn / 2:
        raise NoPlaneError("no plane fits a polygon that spans over half of the globe; give a level as the base")
    along = np.append(0, np.linalg.norm(np.diff(ring, axis=0) @ grid.metric.T, axis=1).cumsum())
    count = math.ceil(np.clip(2 * along[-1] / min(grid.spacing), *_RIM_SAMPLES))
    stops = (np.arange(count) + 0.5) * along[-1] / count
    xy = np.column_stack([np.interp(stops, along, axis) for axis in ring.T])
    heights = elevations(field, xy)
    known = np.isfinite(heights)

    def narrowest(places: Floats) -> float:
        return float(np.linalg.eigvalsh(np.cov(grid.metric @ places.T))[0])

    if known.sum() < 3 or narrowest(xy[known]) < _LEAST_SPREAD * narrowest(xy):
        raise NoPlaneError("too little of the rim has ground under it to fit a plane; give a level as the base")
    middle = xy[known].mean(axis=0)
    level = float(heights[known].mean())
    tilt = np.linalg.lstsq(xy[known] - middle, heights[known] - level)[0]
    misfit = heights[known] - level - (xy[known] - middle) @ tilt
    return Base(
        level=level,
        middle=tuple(middle.tolist()),
        tilt=tuple(tilt.tolist()),
        rim_gap=float(1 - known.mean()),
        noise=float(np.sqrt(np.mean(misfit**2))),
        turn=turn,
    )
