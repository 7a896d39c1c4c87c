"""Points and paths in GeoJSON. For terrain without georeferencing, `"crs": null` marks map coordinates."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import Any, TextIO

import numpy as np

from viewer.errors import ViewerError
from viewer.marks.antimeridian import Line, anticlockwise, cut_line
from viewer.marks.attributes import kept_columns
from viewer.marks.geometries import Part, Shape, boxes_of, gathered, parts_of
from viewer.marks.kinds import XY, Features, Track
from viewer.marks.position_columns import Note
from viewer.marks.typed_positions import to_lonlat
from viewer.sources.height_field import HeightField
from viewer.sources.vectors.geojson_crs import UNSAID, declared_crs
from viewer.sources.vectors.globe_rings import by_shortest_steps
from viewer.sources.vectors.source_crs import LONLAT, lonlat_crs, system_of
from viewer.sources.vectors.straight_sides import side_pieces
from viewer.space.geodesy import geodesy
from viewer.space.grid import Grid
from viewer.text.table import name_columns, named

_OTHER_FORMATS = ("spatialReference", "geometryType", "arcs", "coordRefSys")  # keys of Esri JSON, TopoJSON and JSON-FG


def parse_geojson(text: str, name: str, grid: Grid, note: Note) -> Features | None:
    """None for another format that is written in JSON, or for a sequence of features."""
    try:
        document, end = json.JSONDecoder(strict=False).raw_decode(text.lstrip("\x1e \t\r\n"))
    except (ValueError, RecursionError) as error:
        raise ViewerError(f"{name} is not valid JSON: {error}; export it again") from None
    if not isinstance(document, dict) or not isinstance(features := document.get("features", [document]), list):
        raise ViewerError(f"{name} is not GeoJSON; it should hold a FeatureCollection, a Feature or a geometry")
    is_esri = any(
        isinstance(feature, dict) and "attributes" in feature and "type" not in feature for feature in features
    )
    if is_esri or end < len(text.strip("\x1a\x1e \t\r\n")) or any(key in document for key in _OTHER_FORMATS):
        return None
    shapes = []
    for number, feature in enumerate(features, 1):
        try:
            parts = list(parts_of(feature.get("geometry") if feature["type"] == "Feature" else feature))
            parts = _as_drawn(parts, feature.get("corners"))
            shapes.append(Shape(f"feature {number}", *_described(feature, str(number)), parts))
        except (TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            raise ViewerError(f"{name}, feature {number}: it has no valid geometry; correct or delete it") from None
        except ValueError as reason:
            raise ViewerError(f"{name}, feature {number}: {reason}; correct or delete it") from None
    if empty := [shape.where for shape in shapes if not shape.parts]:
        note(f"{name}: left out {len(empty)} with no geometry, the first being {empty[0]}")
    declared = declared_crs(text, name, note).crs
    system = system_of(LONLAT if declared == UNSAID else declared, lambda: boxes_of(shapes), name, grid)
    return gathered(shapes, system, name, grid, note)


def write_geojson(stream: TextIO, features: Features, field: HeightField) -> None:
    """A feature for each point and open path, and one for each polygon that the closed paths make."""
    columns = {name: _values(name, cells) for name, cells in kept_columns(features.points, ["name"]).items()}
    shapes = []
    for index, point in enumerate(features.points):
        properties = {"name": point.name} | {name: values[index] for name, values in columns.items()}
        position = _with_heights(field, [_written(field.grid, ((point.x, point.y),))])[0][0]
        shapes.append((properties, {"geometry": {"type": "Point", "coordinates": position}}))
    paths = [path for path in features.paths if path.xy]
    for (name, are_rings), group in groupby(paths, lambda path: (path.name, path.closed and len(path.xy) > 2)):
        alike = list(group)
        described = _polygons(field, alike) if are_rings else ({"geometry": _line(field, path)} for path in alike)
        shapes += [({"name": name}, shape) for shape in described]
    lines = (
        json.dumps({"type": "Feature", "properties": properties} | shape, ensure_ascii=False)
        for properties, shape in shapes
    )
    members = "" if field.grid.is_georeferenced else '"crs": null, '
    if field.credit:
        members += f'"attribution": {json.dumps(field.credit, ensure_ascii=False)}, '
    stream.write('{"type": "FeatureCollection", ' + members + '"features": [\n' + ",\n".join(lines) + "\n]}\n")


def _line(field: HeightField, path: Track) -> dict[str, Any]:
    line = _written(field.grid, path.outline)
    line = line if len(line) > 1 else line * 2
    return _geometry("LineString", _with_heights(field, cut_line(line) if field.grid.is_georeferenced else [line]))


def _polygons(field: HeightField, paths: Sequence[Track]) -> Iterator[dict[str, Any]]:
    """One feature's members for closed paths of one name; or one for each outline, if they are not valid together.

    GeoJSON's sides are straight in degrees, so a long leg gains vertices along its geodesic. The feature then has the
    foreign member `corners`, with the rings as they were drawn.
    """
    import shapely  # slow to import

    from viewer.marks.track_polygons import enclosed_areas, nested

    grid = field.grid
    groups = nested(enclosed_areas(paths, grid)) if len(paths) > 1 else [[0]]
    outlines = []  # for each, the polygons to write, its rings as drawn, and whether those have gained vertices
    for group in groups:
        corners = [_written(grid, paths[index].outline) for index in group]
        rings = [_along_geodesics(ring, grid) for ring in corners] if grid.is_georeferenced else corners
        if polygons := _cut_polygon(rings) if grid.is_georeferenced else [rings]:
            outlines.append((polygons, corners, rings != corners))
        else:
            yield from ({"geometry": _line(field, paths[index])} for index in group)
    together = [polygon for polygons, _, _ in outlines for polygon in polygons]
    if len(outlines) > 1 and shapely.MultiPolygon([(outline, holes) for outline, *holes in together]).is_valid:
        all_corners = [ring for _, corners, _ in outlines for ring in corners]
        outlines = [(together, all_corners, any(has_gained for _, _, has_gained in outlines))]
    for polygons, corners, has_gained in outlines:
        rings = [anticlockwise(ring)[:: -1 if place else 1] for each in polygons for place, ring in enumerate(each)]
        raised = iter(_with_heights(field, rings))
        geometry = _geometry("Polygon", [[next(raised) for _ in polygon] for polygon in polygons])
        yield {"geometry": geometry, "corners": corners} if has_gained else {"geometry": geometry}


def _along_geodesics(ring: Line, grid: Grid) -> Line:
    """A ring of longitudes and latitudes, with vertices on each geodesic that strays from its straight side."""
    lonlat = geodesy(lonlat_crs(grid))
    unwrapped = by_shortest_steps(np.array(ring), 360)
    pieces = side_pieces(unwrapped[:-1], np.diff(unwrapped, axis=0), lonlat)
    bent = ring[:1]
    for (start, end), count in zip(pairwise(ring), pieces.tolist(), strict=True):
        if count > 1:  # twice as many leave room, so that reading the file adds none
            bent += lonlat.between(np.array(start), np.array(end), 2 * count - 1).round(9).tolist()
        bent.append(end)
    return bent


def _as_drawn(parts: list[Part], corners: Any) -> list[Part]:
    """The closed paths that `_polygons` wrote a geometry for, unless another program has moved any of their corners."""

    def places(some: list[Part]) -> set[tuple[float, float]]:
        return {(round(x, 9) % 360, round(y, 9)) for part in some for line in part.lines for x, y in line}

    with suppress(TypeError, ValueError):  # the member is absent, or another program's
        drawn = list(parts_of({"type": "MultiLineString", "coordinates": corners}))
        if drawn and places(drawn) <= places(parts):
            return drawn
    return parts


def _cut_polygon(rings: list[Line]) -> list[list[Line]]:
    """An outline and its holes as polygons that do not cross 180°, of which one may reach a pole.

    There are none if they would have to be cut, and cross themselves.
    """
    from viewer.sources.vectors.periodic_plane import PeriodicPlane, rings_of, single_parts

    if all(np.abs(np.diff(np.array(ring)[:, 0])).max() <= 180 for ring in rings):
        return [rings]
    plane = PeriodicPlane.of_angles(360)
    unwrapped = [by_shortest_steps(np.array(ring), 360) for ring in rings]
    if any(plane.area_inside(ring) is None for ring in unwrapped):
        return []
    return [[ring.round(9).tolist() for ring in rings_of(part)] for part in single_parts(plane.filled(unwrapped))]


def _geometry(kind: str, parts: list[Any]) -> dict[str, Any]:
    if len(parts) == 1:
        return {"type": kind, "coordinates": parts[0]}
    return {"type": f"Multi{kind}", "coordinates": parts}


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


def _described(feature: dict[str, Any], unnamed: str) -> tuple[str, tuple[tuple[str, str], ...]]:
    """Its name, and its other properties as text."""
    properties = dict(feature.get("properties") or {})
    if "id" in feature:
        properties.setdefault("id", feature["id"])
    cells = {_text(key): _text(value) for key, value in properties.items()}
    titles = list(cells)
    own = [title for title in titles if title.lower() == "name"][:1]
    labels = [cells[titles[index]] for index in name_columns(titles)]
    return next(filter(None, labels), unnamed), tuple(cell for cell in cells.items() if cell[0] not in own)


def _text(value: Any) -> str:
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.encode(errors="replace").decode()  # JSON can spell half a character
