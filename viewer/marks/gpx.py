"""Waypoints, routes and tracks in GPX."""

import math
import re
from typing import TextIO
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from viewer.errors import ViewerError
from viewer.marks.kinds import XY, Features, Point, Track
from viewer.marks.position_columns import Note
from viewer.marks.typed_positions import from_lonlat, on_globe, to_lonlat
from viewer.sources.height_field import HeightField
from viewer.space.grid import Grid
from viewer.text.decoding import decode_text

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
    root = _root(data, name, note)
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
    return Features(tuple(points), tuple(paths))


def write_gpx(stream: TextIO, features: Features, field: HeightField) -> None:
    if not field.grid.is_georeferenced:
        raise ViewerError("GPX holds latitudes and longitudes, and this terrain has none; use .csv or .geojson")
    root = Element("gpx", version="1.1", creator="terrain-viewer", xmlns=_NAMESPACE)
    waypoints = _add_positions(root, "wpt", tuple((point.x, point.y) for point in features.points), field)
    for waypoint, point in zip(waypoints, features.points, strict=True):
        _describe(waypoint, point)
    for path in features.paths:
        track = SubElement(root, "trk")
        _add_text(track, "name", path.name)
        _add_positions(SubElement(track, "trkseg"), "trkpt", path.outline, field)
    indent(root)
    stream.write('<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n")


def _root(data: bytes, name: str, note: Note) -> Element:
    try:
        try:
            root = fromstring(data)
        except (ParseError, LookupError, ValueError):  # saved again by an editor, in another encoding than it declares
            root = fromstring(_with_prefixes(decode_text(data, name, note).lstrip()))
    except DefusedXmlException:
        raise ViewerError(f"{name} declares XML entities, which GPX has no use for; export it again") from None
    except (ParseError, LookupError, ValueError) as error:
        raise ViewerError(f"{name} is not valid XML: {error}; export it again") from None
    if root.tag.rpartition("}")[2] != "gpx":
        raise ViewerError(f"{name} is XML but not GPX; convert it to GPX, GeoJSON or CSV")
    return root


def _with_prefixes(text: str) -> str:
    """Some devices use a prefix, mostly in their extensions, that they never declare."""
    if not (root := re.search(r"<(?:[\w.-]+:)?gpx\b([^>]*)", text)):
        return text
    used = set(re.findall(r"<([A-Za-z_][\w.-]*):|\s([A-Za-z_][\w.-]*):[\w.-]+=", text))
    missing = {tag or key for tag, key in used} - {"xml", "xmlns", *re.findall(r"xmlns:([\w.-]+)", root[1])}
    return text[: root.start(1)] + "".join(f' xmlns:{each}="urn:{each}"' for each in missing) + text[root.start(1) :]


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
        try:
            position = [float(element.get(key, "").replace(",", ".")) for key in ("lon", "lat")]
        except ValueError:
            continue
        if on_globe(*position):
            lonlat[index] = position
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
            SubElement(added[-1], "ele").text = f"{height:.3f}"
    return added
