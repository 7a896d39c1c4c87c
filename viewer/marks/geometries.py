"""Geometries as GeoJSON and well-known text hold them, turned into points and paths."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.marks.antimeridian import join_lines, join_rings
from viewer.marks.kinds import Features, Point, Track
from viewer.marks.typed_positions import from_lonlat, on_globe
from viewer.space.grid import Floats, Grid
from viewer.text.numerals import is_number

ToMap = Callable[[Floats], Floats]

_NESTING = {"Point": 0, "MultiPoint": 1, "LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_WKT = re.compile(rf"(?:SRID=(\d+);\s*)?({'|'.join(_NESTING)})\s*(?:ZM|Z|M)?\s*(EMPTY|\(.*\))", re.I | re.DOTALL)


@dataclass(frozen=True)
class Part:
    """A point, a line or a ring, in the file's coordinates."""

    positions: list[list[float]]
    is_point: bool


@dataclass(frozen=True)
class Shape:
    where: str  # in the file, for messages
    name: str
    columns: tuple[tuple[str, str], ...]
    parts: list[Part]


def gathered(shapes: Iterable[Shape], to_map: ToMap, name: str) -> Features:
    points: list[Point] = []
    paths: list[Track] = []
    for shape in shapes:
        for part in shape.parts:
            try:
                xy = to_map(np.array(part.positions))
                if not (np.abs(xy) < 1e12).all():
                    raise ValueError("it is too far off for this terrain's map")
            except ValueError as reason:
                raise ViewerError(f"{name}, {shape.where}: {reason}; correct or delete it") from None
            vertices = [(x, y) for x, y in xy.tolist()]
            if part.is_point:
                points.append(Point(shape.name, *vertices[0], columns=shape.columns))
            else:
                paths.append(Track.through(shape.name, vertices))
    return Features(tuple(points), tuple(paths))


def parts_of(geometry: Any) -> Iterator[Part]:
    """Of a GeoJSON geometry, with what was cut at 180° put together again. Raises whatever a malformed one causes."""
    if geometry is None:
        return
    if (kind := geometry["type"]) == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from parts_of(member)
        return
    parts, is_point = [geometry["coordinates"]], kind.endswith("Point")
    for _ in range(_NESTING[kind]):
        parts = [inner for outer in parts for inner in outer]
    lines = [[_position(each) for each in ([part] if is_point else part)] for part in parts if part != []]
    if kind in ("MultiLineString", "MultiPolygon"):
        lines = join_lines(lines) if kind == "MultiLineString" else join_rings(lines)
    yield from (Part(line, is_point) for line in lines if line)


def parse_wkt(text: str) -> tuple[str, list[Part]]:
    """The coordinate system if the text names one, and the parts. Raises ValueError with the reason."""
    try:
        if not text:
            return "", []
        if not (match := _WKT.fullmatch(text)):
            raise ValueError
        kind = next(kind for kind in _NESTING if kind.lower() == match[2].lower())
        if match[3].upper() == "EMPTY":
            return "", []
        lists = re.sub(r"[^\s(),][^(),]*", lambda position: json.dumps(list(map(float, position[0].split()))), match[3])
        coordinates = json.loads(lists.replace("(", "[").replace(")", "]"))
        if kind.endswith("Point"):  # each may have brackets of its own
            kind, coordinates = "MultiPoint", [each[0] if isinstance(each[0], list) else each for each in coordinates]
        return f"EPSG:{match[1]}" if match[1] else "", list(parts_of({"type": kind, "coordinates": coordinates}))
    except (ValueError, TypeError, LookupError, RecursionError):
        raise ValueError(f"{text[:40]!r} is no point, line or polygon in well-known text") from None


def from_degrees(name: str, grid: Grid) -> ToMap:
    def to_map(lonlat: Floats) -> Floats:
        if not all(on_globe(*position) for position in lonlat.tolist()):
            raise ValueError("its coordinates are not a longitude and a latitude, in that order")
        return from_lonlat(grid, lonlat, name)

    return to_map


def from_system(system: str, name: str, grid: Grid) -> ToMap:
    from pyproj import Transformer  # slow to import

    try:
        transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except (TypeError, ValueError, RuntimeError):
        raise ViewerError(f"{name} has a crs that is not known; export it in WGS 84 (EPSG:4326)") from None
    return lambda xy: from_degrees(name, grid)(np.column_stack(transformer.transform(*xy.T.tolist())))


def _position(position: Any) -> list[float]:
    if not isinstance(position, list) or len(position) < 2:
        raise TypeError
    for value in position[:2]:
        if isinstance(value, bool) or not is_number(str(value)) or not math.isfinite(float(value)):  # "5" will do
            raise ValueError(f"{repr(value)[:40]} is not a number")
    return [float(value) for value in position[:2]]
