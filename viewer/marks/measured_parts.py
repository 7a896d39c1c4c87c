"""Measures a path that is in several parts: a track that was paused, or the rings of a polygon."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from viewer.analysis.measure import Measurement, area_inside, measure
from viewer.marks.kinds import Track
from viewer.query.user_numbers import Progress
from viewer.sources.height_field import HeightField
from viewer.space.grid import Grid

_ADDED_UP = ("horizontal", "surface", "ascent", "descent", "gap")
_OVERLAP = 1e-6  # of their area, by which parts that only touch may seem to overlap


def added_up(whole: Measurement, parts: Sequence[Measurement]) -> Measurement:
    """`whole` with the lengths and heights of all the parts together."""
    return replace(whole, **{name: sum(getattr(part, name) for part in parts) for name in _ADDED_UP})


def measure_rings(field: HeightField, rings: Sequence[Track], progress: Progress = None) -> Measurement:
    """Of closed paths that make one polygon: the length of them all, and the area of the outlines less the holes."""
    each = [measure(field, ring.xy, True, progress) for ring in rings]
    return replace(added_up(each[0], each), area=area_of_rings(field.grid, rings))


def area_of_rings(grid: Grid, rings: Sequence[Track]) -> float | None:
    """Square metres of the outlines less the holes; None if a ring crosses itself. Shared ground counts once."""
    from viewer.marks.track_polygons import enclosed_areas, nested, polygon_of_tracks  # slow to import
    from viewer.sources.vectors.periodic_plane import rings_of, single_parts

    if (whole := polygon_of_tracks(rings, grid)) is None:
        return None
    shapes = enclosed_areas(rings, grid)
    signs = {index: -1 if place else 1 for polygon in nested(shapes) for place, index in enumerate(polygon)}
    if abs(sum(sign * shapes[index].area for index, sign in signs.items()) - whole.area) <= _OVERLAP * whole.area:
        return sum(sign * area_inside(grid, np.array(rings[index].outline)) for index, sign in signs.items())
    parts = ([area_inside(grid, ring) for ring in rings_of(part)] for part in single_parts(whole))
    return sum(outline - sum(holes) for outline, *holes in parts)
