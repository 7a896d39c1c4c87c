"""Brings a file's geometries onto a terrain's map: to be drawn, to be measured as areas, or as paths."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from viewer.sources.vectors.globe_rings import is_cut, joined_rings, rings_as_paths, unwrapped_line
from viewer.sources.vectors.periodic_plane import (
    PeriodicPlane,
    made_valid,
    moved_east,
    polygons_among,
    rings_of,
    single_parts,
)
from viewer.sources.vectors.reprojection import Reprojection
from viewer.sources.vectors.runs import LINE, POINT, RING, Geometries, Runs, Whole
from viewer.sources.vectors.source_crs import overlap
from viewer.sources.vectors.straight_sides import with_straight_sides
from viewer.space.grid import Floats

_OVERHANG = 1e-9  # of a turn, by which rounding may put a vertex past the map's edge
_AGREEMENT = 1e-3  # of its area on the terrain, by which a whole polygon may differ from its clipped self


@dataclass(frozen=True, eq=False)
class Draped:
    """Features in map space, as a layer draws them."""

    runs: Runs  # polygons may have been cut, at the map's edge or round the terrain
    strokes: Runs  # the same without the edges of those cuts, so a RING here may be open

    @classmethod
    def joined(cls, parts: list["Draped"]) -> "Draped":
        runs = Runs.joined([part.runs for part in parts])
        is_uncut = all(part.strokes is part.runs for part in parts)
        return cls(runs, runs if is_uncut else Runs.joined([part.strokes for part in parts]))


def draped(geometries: Geometries, move: Reprojection, first_feature: int = 0) -> Draped:
    """What lies on the terrain or round it, of `checked` geometries. Features are numbered from `first_feature`."""
    rows = np.flatnonzero(shapely.is_geometry(geometries))
    runs, cut = _near_terrain(geometries[rows], rows + first_feature, move)
    if turn := move.source.turn:
        boxes = shapely.bounds(geometries)
        cut = np.union1d(cut, first_feature + np.flatnonzero(is_cut(boxes[:, 0], boxes[:, 2], turn)))
    cut = cut[shapely.get_dimensions(geometries[cut - first_feature]) == 2]
    if not len(cut):
        return _repeated(Draped(runs, runs), move)
    outlines = np.array([_outline(geometries[feature - first_feature], turn) for feature in cut], object)
    lines, _ = _near_terrain(outlines, cut, move)
    kept = runs.only((runs.kind != RING) | ~np.isin(runs.feature, cut))
    strokes = Runs.joined([kept, replace(lines, kind=np.full_like(lines.kind, RING))]).by_feature()
    return _repeated(Draped(runs, strokes), move)


def whole_polygon(geometry: Any, move: Reprojection) -> tuple[Any, bool]:
    """The valid polygons of a `checked` geometry in map space, and whether that is all of them.

    Far from the terrain its projection may break down. Then only the part round the terrain is given, if any.
    """
    polygons = polygons_among(geometry)
    if move.is_identity and move.plane is None:
        return polygons, True
    if move.plane:
        return _filled(move.runs(_runs_of(polygons)), move.plane), True
    turn = move.source.turn
    box = np.array(polygons.bounds)
    if turn and is_cut(box[0], box[2], turn):
        outlines = move.runs(_runs_of(_outline(polygons, turn))).lines()
        areas = [made_valid(shapely.Polygon(ring[:-1])) for ring in outlines if len(ring) > 3]
        whole = polygons_among(reduce(shapely.symmetric_difference, areas, shapely.Polygon()))
    else:
        whole = _filled(move.runs(_runs_of(polygons)), None)
        if (box[:2] >= move.window[:2]).all() and (box[2:] <= move.window[2:]).all():
            return whole, True
    near = _filled(_near_terrain(np.array([polygons]), np.zeros(1, np.int64), move)[0], None)
    terrain = shapely.box(*move.grid.bounds)
    if ((whole ^ near) & terrain).area <= _AGREEMENT * (near & terrain).area and not whole.is_empty:
        return whole, True
    west, south, east, north = move.window
    return near, bool(turn and east - west > (1 - 1e-6) * turn and south <= box[1] and box[3] <= north)


def as_paths(geometries: Geometries, move: Reprojection) -> Runs:
    """Whole points, lines and rings in map space, with longitudes in the terrain's range.

    A polygon need not be valid. One that its file cuts at 180° is joined again, and its long sides gain vertices.
    """
    rows = np.flatnonzero(shapely.is_geometry(geometries))
    runs = Runs.of(geometries[rows], rows)
    if turn := move.source.turn:
        boxes = shapely.bounds(geometries)
        wide = np.flatnonzero(boxes[:, 2] - boxes[:, 0] >= turn / 2)
        rewritten = [_unwrapped_paths(geometries[row], row, turn) for row in wide.tolist()]
        runs = Runs.joined([runs.only(~np.isin(runs.feature, wide)), *rewritten]).by_feature()
    runs = move.runs(_with_straight_sides(runs, move))
    xy = move.grid.wrapped(runs.xy).copy()
    rings = np.flatnonzero(runs.kind == RING)
    xy[runs.starts[rings + 1] - 1] = xy[runs.starts[rings]]
    return replace(runs, xy=xy)


def _with_straight_sides(runs: Runs, move: Reprojection) -> Runs:
    if not len(runs.xy):
        return runs
    starts_side = np.repeat(runs.kind == RING, runs.counts)
    starts_side[runs.starts[1:] - 1] = False
    xy, pieces = with_straight_sides(runs.xy, starts_side, move.source)
    return replace(runs, xy=xy, counts=np.add.reduceat(pieces, runs.starts[:-1]))


def _repeated(shapes: Draped, move: Reprojection) -> Draped:
    """With copies of the lines and polygons at its edges, on a map that shows some longitudes twice."""
    west, _, east, _ = move.grid.bounds
    if move.plane is None or east - west <= move.plane.turn * (1 + _OVERHANG) or not len(shapes.runs.xy):
        return shapes
    turn = move.plane.turn

    def with_copies(runs: Runs) -> Runs:
        copies = [runs]
        for number, shift in enumerate((-turn, turn), 1):
            xy = runs.xy + np.array([shift, 0])
            shows = np.repeat(runs.feature, runs.counts)[(xy[:, 0] > west) & (xy[:, 0] < east)]
            moved = replace(runs, xy=xy, polygon=-number - 2 * runs.polygon)  # numbers that no other polygon has
            copies.append(moved.only(np.isin(runs.feature, shows) & (runs.kind != POINT)))
        return Runs.joined(copies).by_feature()

    return Draped(with_copies(shapes.runs), with_copies(shapes.strokes))


def _unwrapped_paths(geometry: Any, feature: int, turn: float) -> Runs:
    runs = _runs_of(geometry)
    lines = list(zip(runs.lines(), runs.kind.tolist(), strict=True))
    others = [(unwrapped_line(line, turn), kind) for line, kind in lines if kind != RING]
    rings = [(ring, RING) for ring in rings_as_paths([line for line, kind in lines if kind == RING], turn)]
    return Runs.of_lines([line for line, _ in others + rings], [kind for _, kind in others + rings], feature)


def _runs_of(geometry: Any) -> Runs:
    return Runs.of(np.array([geometry], object), np.zeros(1, np.int64))


def _outline(geometry: Any, turn: float | None) -> Any:
    """The edges of its polygons as lines, without those that its file added at 180° or along a pole."""
    rings = rings_of(geometry)
    return shapely.MultiLineString(joined_rings(rings, turn) if turn else rings)


def _polygon_rings(runs: Runs) -> Iterator[list[Floats]]:
    """The outline and the holes of each polygon."""
    numbered = zip(runs.feature.tolist(), runs.polygon.tolist(), runs.kind, runs.lines(), strict=True)
    for _, group in groupby(numbered, key=lambda run: run[:2]):
        rings = [line for _, _, kind, line in group if kind == RING]
        if rings and len(rings[0]) > 3:
            yield [ring for ring in rings if len(ring) > 3]


def _filled(runs: Runs, plane: PeriodicPlane | None) -> Any:
    """The union of their polygons."""
    parts = [
        plane.filled(rings) if plane else made_valid(shapely.Polygon(rings[0], rings[1:]))
        for rings in _polygon_rings(runs)
    ]
    return polygons_among(parts[0] if len(parts) == 1 else shapely.union_all(parts))


def _near_terrain(geometries: Geometries, features: Whole, move: Reprojection) -> tuple[Runs, Whole]:
    """Runs in map space, and the features that had to be cut on the way."""
    cut = np.empty(0, np.int64)
    if move.source.turn or not move.is_identity:
        geometries, features, cut = _clipped(geometries, features, move.window, move.source.turn)
    runs = move.runs(Runs.of(geometries, features))
    if move.plane is None or not len(runs.xy):
        return runs, cut
    plane = move.plane
    off_centre = np.abs(runs.xy[:, 0] - move.grid.centre[0]) > (0.5 + _OVERHANG) * plane.turn
    overhangs = np.logical_or.reduceat(off_centre, runs.starts[:-1])
    ends_apart = np.abs(runs.xy[runs.starts[1:] - 1, 0] - runs.xy[runs.starts[:-1], 0])
    overhangs |= (runs.kind == RING) & (ends_apart > plane.turn / 2)  # it holds a pole
    crossing = np.unique(runs.feature[overhangs])
    if not len(crossing):
        return runs, cut
    is_crossing = np.isin(runs.feature, crossing)
    others = runs.only(is_crossing)
    folded = np.array([_folded(others.only(others.feature == feature), plane) for feature in crossing], object)
    return Runs.joined([runs.only(~is_crossing), Runs.of(folded, crossing)]).by_feature(), np.union1d(cut, crossing)


def _folded(runs: Runs, plane: PeriodicPlane) -> Any:
    """One feature's unwrapped runs as a geometry within the terrain's turn of the map."""
    parts = [_filled(runs, plane)]
    parts += list(shapely.points(runs.only(runs.kind == POINT).xy))
    lines = shapely.MultiLineString(runs.only(runs.kind == LINE).lines())
    spare = _OVERHANG * plane.turn  # clipping drops a line that runs along the window's edge
    window = np.array([plane.west - spare, plane.poles[0] - 1, plane.east + spare, plane.poles[1] + 1])
    parts += list(_clipped(np.array([lines]), np.zeros(1, np.int64), window, plane.turn)[0])
    return shapely.GeometryCollection(list(single_parts(parts)))


def _clipped(
    geometries: Geometries, features: Whole, window: Floats, turn: float | None
) -> tuple[Geometries, Whole, Whole]:
    """What lies in the window, wherever a turn of the globe puts it; its features; and those that were cut."""
    boxes = shapely.bounds(geometries)
    shifts = turn * np.arange(-2, 3) if turn and np.isfinite(window[0]) else np.zeros(1)
    window = np.clip(window, -1e30, 1e30)
    kept = []
    owners = []
    cut = []
    for shift in shifts.tolist():
        moved = boxes + np.array([shift, 0, shift, 0])
        near = overlap(moved, window)
        these = moved_east(geometries[near], shift)
        crossing = (moved[near, :2] < window[:2]).any(axis=1) | (moved[near, 2:] > window[2:]).any(axis=1)
        these[crossing] = shapely.clip_by_rect(these[crossing], *window)
        kept.append(these)
        owners.append(features[near])
        cut.append(features[near][crossing])
    order = np.concatenate(owners).argsort(kind="stable")
    return np.concatenate(kept)[order], np.concatenate(owners)[order], np.unique(np.concatenate(cut))
