"""Which files hold vectors. Importing this loads nothing slow."""

import os
import re
import zipfile
from pathlib import PurePosixPath

from viewer.errors import SourceError
from viewer.sources.vectors.databases import query_database
from viewer.urls import display_name

JSON_ENDINGS = (".geojson", ".json", ".geojsonl", ".geojsons", ".ndjson", ".jsonl", ".topojson", ".esrijson")
XML_ENDINGS = (".kml", ".gpx", ".gml", ".jml", ".georss", ".mapml", ".osm")
TEXT_ENDINGS = (*JSON_ENDINGS, *XML_ENDINGS, ".dxf", ".mif", ".gmt")
DATABASE_ENDINGS = (".gpkg", ".sqlite", ".spatialite", ".db")
ARCHIVE_ENDINGS = (".zip", ".shz", ".kmz")
COLUMNAR_ENDINGS = (".parquet", ".geoparquet", ".arrow", ".feather")  # only some builds of pyogrio read them
_OTHER_ENDINGS = (".shp", ".fgb", ".gdb", ".tab", ".dgn", ".pbf", ".sxf", ".vfk", ".vct", ".000")
_FILE_ENDINGS = (*TEXT_ENDINGS, *DATABASE_ENDINGS, *COLUMNAR_ENDINGS, *_OTHER_ENDINGS)
VECTOR_ENDINGS = (*_FILE_ENDINGS, ".shz", ".kmz")
FORMATS = "a GeoPackage, Shapefile, GeoJSON, KML, GPX or another vector file"

_UNREAD_ENDINGS = (".dwg", ".mdb", ".accdb", ".e00", ".fit", ".tcx", ".dbf", ".shx", ".mid")  # named when refused
_WITH_SIDE_FILES = (".shp", ".tab", ".mif", ".gml")
_RASTER_ENDINGS = (".tif", ".tiff", ".asc", ".img", ".jp2", ".dem", ".hgt", ".bil", ".flt", ".nc", ".adf")
_SELDOM_METADATA = (".shp", ".gpkg", ".fgb", ".geojson", ".kml", ".gpx")
_GLANCE = 4096  # bytes
_XML_KINDS = {  # of a file that is only called .xml
    ".kml": rb"<(\w+:)?kml[\s>/]",
    ".gpx": rb"<(\w+:)?gpx[\s>/]",
    ".osm": rb"<osm[\s>]",
    ".georss": rb"georss\.org/georss|/wgs84_pos#",
    ".gml": rb"(?s)<(\w+:)?(\w*FeatureCollection|featureMember|Dataset|CityModel|msGMLOutput|AX_\w+)\b"
    rb".*opengis\.net/gml",
}


class NoFeaturesError(SourceError):
    """A vector file is sound, but holds no points, lines or polygons. A KML may hold only pictures."""


def ending_of(location: str) -> str:
    """In lower case, with its dot. A folder's name may be followed by a slash."""
    return os.path.splitext(display_name(location.rstrip("/\\")))[1].lower()


def format_of(location: str) -> str:
    """The usual ending of its format: `.gml` for GML that is called `.xml`, and `.geojson` for `.geojson.gz`."""
    ending = ending_of(location)
    if ending == ".gz":
        inner = ending_of(location[: -len(ending)])
        return inner if inner in (*JSON_ENDINGS, *XML_ENDINGS) else ending
    if ending == ".xml":
        return xml_format(_head(location)) or ending
    return ending


def xml_format(head: bytes) -> str | None:
    """The usual ending of the vector format that starts with these bytes of XML, if there is one."""
    head = head[:_GLANCE].replace(b"\0", b"")
    return next((ending for ending, pattern in _XML_KINDS.items() if re.search(pattern, head)), None)


def is_vector_file(location: str) -> bool:
    """By its name. Where that may as well be a raster's or a table's, its first bytes or its contents decide."""
    ending = format_of(location)
    if ending == ".zip":
        return bool(archived(location))
    if ending == ".tab":
        return _is_mapinfo_vectors(_head(location))
    if ending in DATABASE_ENDINGS and os.path.isfile(location):
        return _holds_features(location)
    return ending in VECTOR_ENDINGS or ending in _UNREAD_ENDINGS


def archived(location: str) -> list[str]:
    """The vector files and geodatabase folders in a zip archive. Beside a raster, most formats are its metadata."""
    if not os.path.isfile(location):
        return []
    found = set()
    try:
        with zipfile.ZipFile(location) as archive:
            for name in archive.namelist():
                path = PurePosixPath(name)
                ending = path.suffix.lower()
                if path.name.startswith(".") or name.endswith("/"):
                    continue
                if ending == ".gdbtable":
                    found.add(str(path.parent))
                elif ending == ".tab":
                    with archive.open(name) as member:
                        found |= {name} if _is_mapinfo_vectors(member.read(_GLANCE)) else set()
                elif ending in _FILE_ENDINGS and ending not in (".json", ".db", ".pbf", ".000"):
                    found.add(name)
    except (OSError, ValueError, RuntimeError, zipfile.BadZipFile):
        return []
    if any(name.lower().endswith(_RASTER_ENDINGS) for name in archive.namelist()):
        return sorted(name for name in found if name.lower().endswith(_SELDOM_METADATA))
    return sorted(found)


def without_side_files(paths: list[str]) -> list[str]:
    """Of files that were chosen together, all but those that only belong to another, as a `.dbf` does to its `.shp`."""
    stems = {os.path.splitext(path)[0] for path in paths if ending_of(path) in _WITH_SIDE_FILES}
    return [path for path in paths if ending_of(path) in VECTOR_ENDINGS or not stems & _stems_of(path)]


def _stems_of(path: str) -> set[str]:
    """Without one ending or two, as in `roads.shp.xml`."""
    stem = os.path.splitext(path)[0]
    return {stem, os.path.splitext(stem)[0]}


def _holds_features(path: str) -> bool:
    if (rows := query_database(path, "SELECT DISTINCT data_type FROM gpkg_contents")) is None:
        return not query_database(path, "SELECT 1 FROM sqlite_master WHERE name = 'tiles'")
    kinds = {kind for (kind,) in rows}
    return "features" in kinds or kinds <= {"attributes"}


def _is_mapinfo_vectors(head: bytes) -> bool:
    """A `.tab` may also place a raster, or be a table with tabs between its cells."""
    return head.lstrip().lower().startswith(b"!table") and not re.search(rb'(?i)type\s+"?raster', head)


def _head(location: str) -> bytes:
    try:
        if os.path.isfile(location):  # opening a pipe would wait for a writer
            with open(location, "rb") as stream:
                return stream.read(_GLANCE)
    except OSError:
        pass
    return b""
