"""Waypoints, routes and tracks in GPX."""

import math
import re
from typing import TextIO
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from viewer.errors import ViewerError
from viewer.marks.kinds import XY, Features, Point, Track
from viewer.marks.position_columns import Note
from viewer.marks.typed_positions import from_lonlat, on_globe, to_lonlat
from viewer.sources.height_field import HeightField
from viewer.sources.placement.datum_warnings import lonlat_assumptions
from viewer.space.grid import Grid
from viewer.text.numerals import degrees_of
from viewer.text.xml_documents import local_name, parse_xml, xml_text

_NAMESPACE = "http://www.topografix.com/GPX/1/1"
_OURS = "urn:terrain-viewer:columns"
# A waypoint's own fields, in the schema's order, and their titles as columns
_FIELDS = {
    "ele": "elevation",
    "time": "time",
    "cmt": "comment",
    "desc": "description",
    "src": "source",
    "sym": "symbol",
    "type": "type",
}
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:\d\d)?")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def parse_gpx(data: bytes, name: str, grid: Grid, note: Note) -> Features:
    """Each segment of a track is a path, under the track's name."""
    root = parse_xml(xml_text(data, name, note), name)
    if local_name(root) != "gpx":
        raise ViewerError(f"{name} is XML but not GPX; convert it to GPX, GeoJSON or CSV")
    waypoints = root.findall("{*}wpt")
    places = zip(waypoints, _positions(waypoints, f"{name}, waypoint", name, grid), strict=True)
    points = [
        Point(_label(waypoint) or str(number), *xy, columns=_columns(waypoint))
        for number, (waypoint, xy) in enumerate(places, 1)
    ]
    lines = [(route, [route.findall("{*}rtept")]) for route in root.findall("{*}rte")]
    lines += [
        (track, [part.findall("{*}trkpt") for part in track.findall("{*}trkseg")]) for track in root.findall("{*}trk")
    ]
    paths = []
    for number, (owner, segments) in enumerate((line for line in lines if any(line[1])), 1):
        label = _label(owner) or f"Path {number}"
        for vertices in filter(None, segments):
            paths.append(Track.through(label, _positions(vertices, f"{name}, {label!r}, point", name, grid)))
    for assumption in lonlat_assumptions(grid):
        note(f"{name}: {assumption.text}")
    return Features(tuple(points), tuple(paths))


def write_gpx(stream: TextIO, features: Features, field: HeightField) -> None:
    if not field.grid.is_georeferenced:
        raise ViewerError("GPX holds latitudes and longitudes, and this terrain has none; use .csv or .geojson")
    root = Element("gpx", version="1.1", creator="terrain-viewer", xmlns=_NAMESPACE)
    if field.credit:
        _add_text(SubElement(root, "metadata"), "desc", field.credit)
    waypoints = _add_positions(root, "wpt", tuple((point.x, point.y) for point in features.points), field)
    for waypoint, point in zip(waypoints, features.points, strict=True):
        _describe(waypoint, point)
    for path in features.paths:
        track = SubElement(root, "trk")
        _add_text(track, "name", path.name)
        _add_positions(SubElement(track, "trkseg"), "trkpt", path.outline, field)
    indent(root)
    stream.write('<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n")


def _columns(waypoint: Element) -> tuple[tuple[str, str], ...]:
    cells = {title: text.strip() for tag, title in _FIELDS.items() if (text := waypoint.findtext(f"{{*}}{tag}"))}
    cells |= {each.get("name", ""): each.text or "" for each in waypoint.iter(f"{{{_OURS}}}column")}
    return tuple(cells.items())


def _describe(waypoint: Element, point: Point) -> None:
    """Columns go into GPX's own fields where it has them, and otherwise into an extension."""
    cells = dict(point.columns)
    if _TIME.fullmatch(cells.get("time", "")):
        _add_text(waypoint, "time", cells.pop("time"))
    _add_text(waypoint, "name", point.name)
    for tag, title in _FIELDS.items():
        if tag not in ("ele", "time") and cells.get(title):
            _add_text(waypoint, tag, cells.pop(title))
    extensions = SubElement(waypoint, "extensions") if cells else waypoint
    for title, text in cells.items():
        _add_text(extensions, "column", text, xmlns=_OURS, name=_NOT_XML.sub("\ufffd", title))


def _label(element: Element) -> str:
    return (element.findtext("{*}name") or "").strip()


def _positions(elements: list[Element], place: str, name: str, grid: Grid) -> list[XY]:
    lonlat = np.full((len(elements), 2), np.nan)
    for index, element in enumerate(elements):
        longitude, latitude = (degrees_of(element.get(key, "")) for key in ("lon", "lat"))
        if longitude is not None and latitude is not None and on_globe(longitude, latitude):
            lonlat[index] = longitude, latitude
    xy = from_lonlat(grid, lonlat, name)
    for bad in np.flatnonzero(~np.isfinite(xy).all(axis=1))[:1]:
        found = f"lat={elements[bad].get('lat')!r} lon={elements[bad].get('lon')!r}"
        raise ViewerError(f"{place} {bad + 1}: {found[:80]} is no place on this terrain's map; correct or delete it")
    return [(x, y) for x, y in xy.tolist()]


def _add_text(parent: Element, tag: str, text: str, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = _NOT_XML.sub("\ufffd", text)


def _add_positions(parent: Element, tag: str, vertices: tuple[XY, ...], field: HeightField) -> list[Element]:
    xy, added = np.reshape(vertices, (-1, 2)), []
    for (longitude, latitude), height in zip(to_lonlat(field.grid, xy), field.elevation(xy), strict=True):
        added.append(SubElement(parent, tag, lat=f"{latitude:.9f}", lon=f"{longitude:.9f}"))
        if not math.isnan(height):
            SubElement(added[-1], "ele").text = f"{height:z.3f}"
    return added
