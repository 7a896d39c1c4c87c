"""Points and paths in GeoJSON. For terrain without georeferencing, `"crs": null` marks map coordinates."""

import json
import math
from collections.abc import Callable, Iterator
from typing import Any, TextIO

import numpy as np

from viewer.errors import ViewerError
from viewer.scene.coordinates import from_lonlat, on_globe, to_lonlat
from viewer.scene.model import XY, Features, Point, Track
from viewer.sources.base import HeightField
from viewer.space.grid import Floats, Grid

_NESTING = {"Point": 0, "MultiPoint": 1, "LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}


def parse_geojson(text: str, name: str, grid: Grid) -> Features:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ViewerError(f"{name} is not valid JSON: {error}; export it again") from None
    if not isinstance(document, dict) or not isinstance(features := document.get("features", [document]), list):
        raise ViewerError(f"{name} is not GeoJSON; it should hold a FeatureCollection, a Feature or a geometry")
    to_map = _projection(document, name, grid)
    points: list[Point] = []
    paths: list[Track] = []
    for number, feature in enumerate(features, 1):
        try:
            label = _label(feature) or str(number)
            for kind, positions in _parts(feature.get("geometry") if feature["type"] == "Feature" else feature):
                xy = to_map(np.array([(_number(x), _number(y)) for x, y, *_ in positions]).reshape(-1, 2))
                if not (np.abs(xy) < 1e12).all():
                    raise ValueError("it is too far off for this terrain's map")
                if kind.endswith("Point"):
                    points.append(Point(label, *xy[0].tolist()))
                elif len(xy):
                    paths.append(Track.through(label, [(x, y) for x, y in xy.tolist()]))
        except (TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            raise ViewerError(f"{name}, feature {number}: it has no valid geometry; correct or delete it") from None
        except ValueError as reason:
            raise ViewerError(f"{name}, feature {number}: {reason}; correct or delete it") from None
    return Features(tuple(points), tuple(paths))


def write_geojson(stream: TextIO, features: Features, field: HeightField) -> None:
    shapes = [(point.name, "Point", _positions(field, ((point.x, point.y),))[0]) for point in features.points]
    for path in features.paths:
        line = _positions(field, path.outline)
        if path.closed and len(path.xy) > 2:
            x, y = (np.array(line)[:, :2] - line[0][:2]).T
            shapes.append((path.name, "Polygon", [line if x[:-1] @ y[1:] >= x[1:] @ y[:-1] else line[::-1]]))
        elif line:
            shapes.append((path.name, "LineString", line if len(line) > 1 else line * 2))
    lines = (
        json.dumps(
            {"type": "Feature", "properties": {"name": name}, "geometry": {"type": kind, "coordinates": coordinates}},
            ensure_ascii=False,
        )
        for name, kind, coordinates in shapes
    )
    crs = "" if field.grid.is_georeferenced else '"crs": null, '
    stream.write('{"type": "FeatureCollection", ' + crs + '"features": [\n' + ",\n".join(lines) + "\n]}\n")


def _positions(field: HeightField, vertices: tuple[XY, ...]) -> list[Any]:
    """With elevations, if there is ground under them all."""
    xy = np.reshape(vertices, (-1, 2))
    heights, place = field.elevation(xy).round(3), to_lonlat(field.grid, xy) if field.grid.is_georeferenced else xy
    return (place if np.isnan(heights).any() else np.column_stack([place, heights])).tolist()


def _projection(document: dict[str, Any], name: str, grid: Grid) -> Callable[[Floats], Floats]:
    """From the file's coordinates to the map's. GDAL and QGIS still write a `crs` member."""

    def from_degrees(lonlat: Floats) -> Floats:
        if not all(on_globe(*position) for position in lonlat.tolist()):
            raise ValueError("its coordinates are not a longitude and a latitude, in that order")
        return from_lonlat(grid, lonlat, name)

    if "crs" in document and document["crs"] is None and not grid.is_georeferenced:
        return lambda xy: xy
    if not document.get("crs"):
        return from_degrees
    from pyproj import Transformer  # slow to import

    try:
        transformer = Transformer.from_crs(str(document["crs"]["properties"]["name"]), "EPSG:4326", always_xy=True)
    except (TypeError, KeyError, ValueError, RuntimeError):
        raise ViewerError(f"{name} has a crs that is not known; export it in WGS 84 (EPSG:4326)") from None
    return lambda xy: from_degrees(np.column_stack(transformer.transform(*xy.T.tolist())))


def _parts(geometry: Any) -> Iterator[tuple[str, list[Any]]]:
    """Each point, line and ring of a geometry, as a list of positions."""
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _parts(member)
        return
    parts = [geometry["coordinates"]]
    for _ in range(_NESTING[kind]):
        parts = [inner for outer in parts for inner in outer]
    for part in parts:
        positions = [part] if kind.endswith("Point") else part
        if not all(isinstance(position, list) and len(position) > 1 for position in positions):
            raise TypeError
        yield kind, positions


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{repr(value)[:40]} is not a number")
    return float(value)


def _label(feature: dict[str, Any]) -> str:
    properties = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
    labels = [*(properties.get(key) for key in ("name", "title", "label", "id")), feature.get("id")]
    label = next((str(label) for label in labels if label is not None), "")
    return label.encode(errors="replace").decode()  # JSON can spell half a character
