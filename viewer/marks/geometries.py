"""Geometries as GeoJSON and well-known text hold them, turned into points and paths."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.marks.antimeridian import join_lines, without_cut_vertices
from viewer.marks.kinds import Features, Point, Track
from viewer.marks.position_columns import Note
from viewer.sources.vectors.globe_rings import rings_as_paths
from viewer.sources.vectors.source_crs import FARTHEST, System
from viewer.sources.vectors.straight_sides import with_straight_sides
from viewer.space.geodesy import geodesy
from viewer.space.grid import Floats, Grid
from viewer.text.numerals import is_number

_NESTING = {"Point": 0, "MultiPoint": 1, "LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}


@dataclass(frozen=True)
class Part:
    """The points, the lines or the rings of one geometry, in the file's coordinates."""

    kind: str  # GeoJSON's name for it, without "Multi"
    lines: list[list[list[float]]]  # a point is a line of one position


@dataclass(frozen=True)
class Shape:
    """One feature or row."""

    where: str  # in the file, for messages
    name: str
    columns: tuple[tuple[str, str], ...]
    parts: list[Part]


def boxes_of(shapes: Sequence[Shape]) -> Floats:
    """(N, 4) west, south, east and north of each point, line and ring."""
    lines = (np.array(line) for shape in shapes for part in shape.parts for line in part.lines)
    return np.reshape([(*line.min(axis=0), *line.max(axis=0)) for line in lines], (-1, 4))


def gathered(shapes: Sequence[Shape], system: System, name: str, grid: Grid, note: Note) -> Features:
    """The shapes of the file called `name` in map space, with the vertices that they have.

    What the file cuts at 180° is put together again, and a polygon's long sides gain vertices.
    """
    source = geodesy(system.crs)
    lines = [(shape, part.kind, line) for shape in shapes for part in shape.parts for line in _whole(part, source.turn)]
    xy = np.reshape([position for _, _, line in lines for position in line], (-1, 2))
    starts = np.cumsum([0, *(len(line) for _, _, line in lines)])

    def refuse_any(faulty: Any, reason: str) -> None:
        if faulty.any():
            shape = lines[starts.searchsorted(faulty.argmax(), "right") - 1][0]
            raise ViewerError(f"{name}, {shape.where}: {reason}; correct or delete it")

    if source.turn:
        off_globe = (np.abs(xy) > (2 * source.turn, source.turn / 4 + 1e-9)).any(axis=1)
        refuse_any(off_globe, "its coordinates are not a longitude and a latitude, in that order")
    starts_side = np.repeat(np.array([kind == "Polygon" for _, kind, _ in lines], bool), np.diff(starts))
    starts_side[starts[1:] - 1] = False
    xy, pieces = with_straight_sides(xy, starts_side, source)
    starts = np.append(0, np.cumsum(pieces))[starts]
    if source is not grid.geodesy and len(xy):
        xy = source.to_other(grid.geodesy, xy)
    refuse_any(~(np.abs(xy) < FARTHEST).all(axis=1), "it is too far off for this terrain's map")
    for assumption in system.assumptions:
        note(f"{name}: {assumption.text}")
    vertices = [(x, y) for x, y in grid.wrapped(xy).tolist()]
    points = []
    paths = []
    for (shape, kind, _), (start, end) in zip(lines, pairwise(starts.tolist()), strict=True):
        own = vertices[start:end]
        if kind == "Point":
            points.append(Point(shape.name, *own[0], columns=shape.columns))
        else:
            paths.append(Track.through(shape.name, [*own[:-1], own[0]] if kind == "Polygon" else own))
    return Features(tuple(points), tuple(paths))


def parts_of(geometry: Any) -> Iterator[Part]:
    """Of a GeoJSON geometry. Raises whatever a malformed one causes."""
    if geometry is None:
        return
    if (kind := geometry["type"]) == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from parts_of(member)
        return
    members = [geometry["coordinates"]]
    for _ in range(_NESTING[kind]):
        members = [inner for outer in members for inner in outer]
    members = [[member] if kind.endswith("Point") else member for member in members if len(member)]
    lines = [[_position(each) for each in member] for member in members]
    if kind.endswith("Polygon"):
        lines = [ring if ring[0] == ring[-1] and len(ring) > 1 else [*ring, ring[0]] for ring in lines]
    if lines:
        yield Part(kind.removeprefix("Multi"), lines)


def _whole(part: Part, turn: float | None) -> list[list[list[float]]]:
    if part.kind == "Point" or not turn:
        return part.lines
    if part.kind == "LineString":
        return join_lines(part.lines)
    rings = [np.array(ring) for ring in part.lines]
    if max(np.abs(ring).max() for ring in rings) > 2 * turn:
        return part.lines  # to be refused
    is_cut = {-180, 180} <= {longitude for ring in part.lines for longitude, _ in ring}
    return [without_cut_vertices(ring.tolist()) if is_cut else ring.tolist() for ring in rings_as_paths(rings, turn)]


def _position(position: Any) -> list[float]:
    if not isinstance(position, list | tuple) or len(position) < 2:
        raise TypeError
    for value in position[:2]:
        if isinstance(value, bool) or not is_number(str(value)) or not math.isfinite(float(value)):  # "5" will do
            raise ValueError(f"{repr(value)[:40]} is not a number")
    return [float(value) for value in position[:2]]
