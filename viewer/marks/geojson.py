"""Points and paths in GeoJSON. For terrain without georeferencing, `"crs": null` marks map coordinates."""

import json
import re
from typing import Any, TextIO

import numpy as np

from viewer.errors import ViewerError
from viewer.marks.antimeridian import Line, anticlockwise, cut_line, cut_ring
from viewer.marks.attributes import kept_columns
from viewer.marks.geometries import Shape, ToMap, from_degrees, from_system, gathered, parts_of
from viewer.marks.kinds import XY, Features, Track
from viewer.marks.position_columns import Note
from viewer.marks.typed_positions import to_lonlat
from viewer.sources.height_field import HeightField
from viewer.space.grid import Grid
from viewer.text.table import named


def parse_geojson(text: str, name: str, grid: Grid, note: Note) -> Features:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ViewerError(f"{name} is not valid JSON: {error}; export it again") from None
    if not isinstance(document, dict) or not isinstance(features := document.get("features", [document]), list):
        raise ViewerError(f"{name} is not GeoJSON; it should hold a FeatureCollection, a Feature or a geometry")
    shapes = []
    for number, feature in enumerate(features, 1):
        try:
            parts = list(parts_of(feature.get("geometry") if feature["type"] == "Feature" else feature))
            shapes.append(Shape(f"feature {number}", *_described(feature, str(number)), parts))
        except (TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            raise ViewerError(f"{name}, feature {number}: it has no valid geometry; correct or delete it") from None
        except ValueError as reason:
            raise ViewerError(f"{name}, feature {number}: {reason}; correct or delete it") from None
    if empty := [shape.where for shape in shapes if not shape.parts]:
        note(f"{name}: left out {len(empty)} with no geometry, the first being {empty[0]}")
    return gathered(shapes, _projection(document, name, grid), name)


def write_geojson(stream: TextIO, features: Features, field: HeightField) -> None:
    columns = {name: _values(name, cells) for name, cells in kept_columns(features.points, ["name"]).items()}
    shapes = []
    for index, point in enumerate(features.points):
        properties = {"name": point.name} | {name: values[index] for name, values in columns.items()}
        position = _with_heights(field, [_written(field.grid, ((point.x, point.y),))])[0][0]
        shapes.append((properties, {"type": "Point", "coordinates": position}))
    shapes += [({"name": path.name}, _geometry(field, path)) for path in features.paths if path.xy]
    lines = (
        json.dumps({"type": "Feature", "properties": properties, "geometry": geometry}, ensure_ascii=False)
        for properties, geometry in shapes
    )
    crs = "" if field.grid.is_georeferenced else '"crs": null, '
    stream.write('{"type": "FeatureCollection", ' + crs + '"features": [\n' + ",\n".join(lines) + "\n]}\n")


def _geometry(field: HeightField, path: Track) -> dict[str, Any]:
    line, on_globe = _written(field.grid, path.outline), field.grid.is_georeferenced
    parts: list[Any]
    if path.closed and len(path.xy) > 2 and (rings := cut_ring(line) if on_globe else [anticlockwise(line)]):
        kind, parts = "Polygon", [[ring] for ring in _with_heights(field, rings)]
    else:
        line = line if len(line) > 1 else line * 2
        kind, parts = "LineString", _with_heights(field, cut_line(line) if on_globe else [line])
    return (
        {"type": kind, "coordinates": parts[0]} if len(parts) == 1 else {"type": f"Multi{kind}", "coordinates": parts}
    )


def _written(grid: Grid, vertices: tuple[XY, ...]) -> Line:
    xy = np.reshape(vertices, (-1, 2))
    return (to_lonlat(grid, xy) if grid.is_georeferenced else xy).tolist()


def _with_heights(field: HeightField, lines: list[Line]) -> list[Line]:
    """With elevations, if there is ground under them all."""
    grid = field.grid
    heights = [field.elevation(grid.from_lonlat(line) if grid.is_georeferenced else np.array(line)) for line in lines]
    if np.isnan(np.concatenate(heights)).any():
        return lines
    return [np.column_stack([line, each.round(3)]).tolist() for line, each in zip(lines, heights, strict=True)]


def _values(name: str, cells: list[str]) -> list[Any]:
    """Numbers where that changes no cell of the column, and otherwise the text: 007 and 1.50 stay as typed."""
    filled = [cell for cell in cells if cell]
    numeric = all(re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?", cell) for cell in filled)
    if filled and numeric and not named([name], "id") and all(str(json.loads(cell)) == cell for cell in filled):
        return [json.loads(cell) if cell else None for cell in cells]
    return cells


def _projection(document: dict[str, Any], name: str, grid: Grid) -> ToMap:
    """From the file's coordinates to the map's. GDAL and QGIS still write a `crs` member."""
    if "crs" in document and document["crs"] is None and not grid.is_georeferenced:
        return lambda xy: xy
    if not document.get("crs"):
        return from_degrees(name, grid)
    try:
        system = str(document["crs"]["properties"]["name"])
    except (TypeError, KeyError):
        system = ""
    return from_system(system, name, grid)


def _described(feature: dict[str, Any], unnamed: str) -> tuple[str, tuple[tuple[str, str], ...]]:
    """Its name, and its other properties as text."""
    properties = dict(feature.get("properties") or {})
    if "id" in feature:
        properties.setdefault("id", feature["id"])
    cells = {_text(key): _text(value) for key, value in properties.items()}
    titles = list(cells)
    own = [title for title in titles if title.lower() == "name"][:1]
    labels = [cells[title] for title in own + [titles[at] for role in ("name", "id") for at in named(titles, role)]]
    return next(filter(None, labels), unnamed), tuple(cell for cell in cells.items() if cell[0] not in own)


def _text(value: Any) -> str:
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.encode(errors="replace").decode()  # JSON can spell half a character
