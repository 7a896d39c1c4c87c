"""Closed paths as polygons. A scene keeps one path for each ring, so a ring inside another of its name is a hole."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from viewer.analysis.ground_path import lay
from viewer.marks.kinds import Track
from viewer.sources.vectors.globe_rings import by_shortest_steps
from viewer.sources.vectors.periodic_plane import PeriodicPlane, polygons_among, untangled
from viewer.space.grid import Grid

_SPILL = 1e-6  # of a hole's area that may lie outside its outline, since rounding moves a vertex that touches it


def polygon_of_tracks(tracks: Sequence[Track], grid: Grid) -> Any:
    """The ground inside closed paths, as a valid shapely Polygon or MultiPolygon in map space.

    Its sides run as they do when a path is measured. A ring may hold a pole or cross 180°; on a map that repeats, the
    result is then cut at the map's edge. It is None if a path crosses itself or encloses nothing.
    """
    areas = enclosed_areas(tracks, grid)
    if any(area is None for area in areas):
        return None
    return polygons_among(shapely.union_all(with_holes(areas)))


def with_holes(areas: Sequence[Any]) -> list[Any]:
    """Each outline among valid `enclosed_areas`, less its holes."""
    return [areas[outline] - shapely.union_all([areas[hole] for hole in holes]) for outline, *holes in nested(areas)]


def enclosed_areas(tracks: Sequence[Track], grid: Grid) -> list[Any]:
    """The valid polygon in map space that each path encloses by itself, or None if it crosses itself."""
    plane = PeriodicPlane.of_grid(grid)
    return [_enclosed(track, grid, plane) for track in tracks]


def nested(areas: Sequence[Any]) -> list[list[int]]:
    """Group `enclosed_areas` into polygons: the index of each outline, followed by those of its holes.

    An island in a hole is an outline again. So is a path that crosses itself, which has no holes.
    """
    shapes = np.array(areas, object)
    sizes = np.nan_to_num(shapely.area(shapes))
    tree = shapely.STRtree(shapes)
    polygons: dict[int, list[int]] = {}
    for index in np.argsort(-sizes, kind="stable").tolist():
        larger = [each for each in tree.query(shapes[index]).tolist() if sizes[each] > sizes[index] * (1 + _SPILL)]
        larger.sort(key=lambda each: sizes[each])
        parent = next((each for each in larger if _holds(shapes[each], shapes[index])), None)
        if parent in polygons:
            polygons[parent].append(index)
        else:
            polygons[index] = []
    return [[outline, *sorted(polygons[outline])] for outline in sorted(polygons)]


def _holds(outer: Any, inner: Any) -> bool:
    shapely.prepare(outer)
    return bool(outer.covers(inner) or (outer.intersects(inner) and (inner - outer).area < _SPILL * inner.area))


def _enclosed(track: Track, grid: Grid, plane: PeriodicPlane | None) -> Any:
    if len(set(track.xy)) < 3:
        return None
    corners = lay(grid, grid.wrapped([*track.xy, track.xy[0]])).starts
    ring = np.concatenate([corners, corners[:1]])
    return plane.area_inside(by_shortest_steps(ring, plane.turn)) if plane else untangled(shapely.Polygon(ring))
