"""Waypoints, routes and tracks in GPX."""

import math
import re
from typing import TextIO
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from viewer.errors import ViewerError
from viewer.scene.coordinates import from_lonlat, on_globe, to_lonlat
from viewer.scene.model import XY, Features, Point, Track
from viewer.sources.base import HeightField
from viewer.sources.text import decode_text
from viewer.space.grid import Grid

_NAMESPACE = "http://www.topografix.com/GPX/1/1"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def parse_gpx(data: bytes, name: str, grid: Grid) -> Features:
    root = _root(data, name)
    waypoints = root.findall("{*}wpt")
    places = zip(waypoints, _positions(waypoints, f"{name}, waypoint", name, grid), strict=True)
    points = [Point(_label(waypoint) or str(number), *xy) for number, (waypoint, xy) in enumerate(places, 1)]
    lines = [(route, route.findall("{*}rtept")) for route in root.findall("{*}rte")]
    lines += [
        (track, part.findall("{*}trkpt")) for track in root.findall("{*}trk") for part in track.findall("{*}trkseg")
    ]
    paths = []
    for number, (owner, vertices) in enumerate((line for line in lines if line[1]), 1):
        label = _label(owner) or f"Path {number}"
        paths.append(Track.through(label, _positions(vertices, f"{name}, {label!r}, point", name, grid)))
    return Features(tuple(points), tuple(paths))


def write_gpx(stream: TextIO, features: Features, field: HeightField) -> None:
    if not field.grid.is_georeferenced:
        raise ViewerError("GPX holds latitudes and longitudes, and this terrain has none; use .csv or .geojson")
    root = Element("gpx", version="1.1", creator="terrain-viewer", xmlns=_NAMESPACE)
    waypoints = _add_positions(root, "wpt", tuple((point.x, point.y) for point in features.points), field)
    for waypoint, point in zip(waypoints, features.points, strict=True):
        _add_name(waypoint, point.name)
    for path in features.paths:
        track = SubElement(root, "trk")
        _add_name(track, path.name)
        _add_positions(SubElement(track, "trkseg"), "trkpt", path.outline, field)
    indent(root)
    stream.write('<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n")


def _root(data: bytes, name: str) -> Element:
    try:
        try:
            root = fromstring(data)
        except (ParseError, LookupError, ValueError):  # saved again by an editor, in another encoding than it declares
            root = fromstring(decode_text(data, name).lstrip())
    except DefusedXmlException:
        raise ViewerError(f"{name} declares XML entities, which GPX has no use for; export it again") from None
    except (ParseError, LookupError, ValueError) as error:
        raise ViewerError(f"{name} is not valid XML: {error}; export it again") from None
    if root.tag.rpartition("}")[2] != "gpx":
        raise ViewerError(f"{name} is XML but not GPX; convert it to GPX, GeoJSON or CSV")
    return root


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


def _add_name(parent: Element, name: str) -> None:
    SubElement(parent, "name").text = _NOT_XML.sub("\ufffd", name)


def _add_positions(parent: Element, tag: str, vertices: tuple[XY, ...], field: HeightField) -> list[Element]:
    xy, added = np.reshape(vertices, (-1, 2)), []
    for (longitude, latitude), height in zip(to_lonlat(field.grid, xy), field.elevation(xy), strict=True):
        added.append(SubElement(parent, tag, lat=f"{latitude:.9f}", lon=f"{longitude:.9f}"))
        if not math.isnan(height):
            SubElement(added[-1], "ele").text = f"{height:.3f}"
    return added
