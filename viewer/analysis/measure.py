"""Distances, climb, bearing and area of a path."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from viewer.analysis.ground_path import MAX_SAMPLES, elevations, lay, legs, subdivided, vertices
from viewer.query.user_numbers import Progress
from viewer.sources.height_field import HeightField
from viewer.sources.vectors.globe_rings import by_shortest_steps, share_of_globe, winding
from viewer.space.closure import turn_of
from viewer.space.grid import Floats, Grid

_CHORDS = 4  # to each cell crossed


@dataclass(frozen=True)
class Measurement:
    """In metres, square metres and degrees."""

    horizontal: float  # along the geodesics between the vertices
    surface: float  # up and down with the ground
    ascent: float
    descent: float
    bearing: float  # from the first vertex to the last, or of the first leg where those coincide
    area: float | None  # horizontal; None for a path that is open or crosses itself
    gap: float  # how much of `horizontal` has no ground under it, and so counts as level


def measure(field: HeightField, path_xy: ArrayLike, closed: bool = False, progress: Progress = None) -> Measurement:
    grid = field.grid
    xy = vertices(grid, path_xy)
    if closed:
        xy = np.concatenate([xy, xy[:1]])
    course = lay(grid, xy)
    bends = course.bends(field)
    distance = subdivided(bends, max(1, min(_CHORDS, MAX_SAMPLES // len(bends))))
    run, rise = np.diff(distance), np.diff(elevations(field, course.at(distance), progress))
    gap = run[np.isnan(rise)].sum()
    rise = np.nan_to_num(rise)
    towards = xy[1:2] if np.array_equal(xy[0], xy[-1]) else xy[-1:]
    ring = xy
    if closed and grid.is_georeferenced and (turn := turn_of(grid)):
        ring = np.column_stack([np.unwrap(xy[:, 0], period=turn), xy[:, 1]])
    return Measurement(
        horizontal=course.length,
        surface=float(np.hypot(run, rise).sum()),
        ascent=float(rise[rise > 0].sum()),
        descent=abs(float(rise[rise < 0].sum())),
        bearing=float(legs(grid, xy[:1], towards)[0][0]),
        area=area_inside(grid, xy) if closed and not _crosses_itself(ring) else None,
        gap=float(gap),
    )


def area_inside(grid: Grid, ring: Floats) -> float:
    """Square metres inside a ring of map positions, whose last is its first.

    One that goes round a pole holds the smaller part of the globe. Any other holds the part with no pole.
    """
    smaller = grid.geodesy.area(ring)
    if not grid.is_georeferenced:
        return smaller
    lonlat = by_shortest_steps(grid.geodesy.to_body(ring), 360)
    if not np.ptp(lonlat[:, 0]) > 180 or winding(lonlat, 360) or share_of_globe(lonlat, 360) <= 0.5:
        return smaller
    return globe_area(grid) - smaller


def globe_area(grid: Grid) -> float:
    """Square metres of the whole ellipsoid."""
    from pyproj import Geod

    body = grid.geodesy.ellipsoid
    octant = Geod(a=body.semi_major, b=body.semi_minor).polygon_area_perimeter([0, 90, 0], [0, 0, 90])[0]
    return 8 * float(octant)


def _crosses_itself(ring: Floats) -> bool:
    """Only legs that overlap in x are compared, so a long track costs little more than sorting it."""
    start, end = ring[:-1] - ring[0], ring[1:] - ring[0]
    order = np.minimum(start[:, 0], end[:, 0]).argsort()
    start, end = start[order], end[order]
    stops = np.minimum(start[:, 0], end[:, 0]).searchsorted(np.maximum(start[:, 0], end[:, 0]))

    def side(a: Floats, b: Floats, point: Floats) -> Floats:
        return (b - a)[..., 0] * (point - a)[..., 1] - (b - a)[..., 1] * (point - a)[..., 0]

    for leg in np.flatnonzero(stops > np.arange(len(stops)) + 1):
        a, b, c, d = start[leg], end[leg], start[leg + 1 : stops[leg]], end[leg + 1 : stops[leg]]
        if ((side(a, b, c) * side(a, b, d) < 0) & (side(c, d, a) * side(c, d, b) < 0)).any():
            return True
    return False
