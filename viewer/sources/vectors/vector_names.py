"""Which files hold vectors."""

import os
import zipfile
from contextlib import closing
from pathlib import Path

from viewer.errors import SourceError
from viewer.urls import display_name

TEXT_ENDINGS = (".geojson", ".json", ".geojsonl", ".geojsons", ".kml", ".gpx")
VECTOR_ENDINGS = (".shp", ".shz", ".gpkg", ".fgb", ".kmz", *TEXT_ENDINGS)
FORMATS = "a Shapefile, GeoPackage, GeoJSON, KML, GPX or FlatGeobuf"


class NoFeaturesError(SourceError):
    """A vector file is sound, but holds no points, lines or polygons. A KML may hold only pictures."""


def ending_of(location: str) -> str:
    return os.path.splitext(display_name(location))[1].lower()


def is_vector_file(location: str) -> bool:
    """By its name. An archive or a GeoPackage may hold rasters instead, so its list of contents decides."""
    ending = ending_of(location)
    if ending == ".zip":
        return bool(archived(location))
    if ending == ".gpkg" and os.path.isfile(location):
        import sqlite3

        try:
            with closing(sqlite3.connect(Path(location).absolute().as_uri() + "?immutable=1", uri=True)) as database:
                kinds = {kind for (kind,) in database.execute("SELECT DISTINCT data_type FROM gpkg_contents")}
        except sqlite3.Error:
            return True
        return "features" in kinds or kinds <= {"attributes"}
    return ending in VECTOR_ENDINGS


def archived(location: str) -> list[str]:
    """The vector files in a zip archive. A bare `.json` beside a raster is its metadata."""
    try:
        with zipfile.ZipFile(location) as archive:
            names = archive.namelist()
    except (OSError, ValueError, zipfile.BadZipFile):
        return []
    wanted = (".shp", ".gpkg", ".fgb", ".geojson", ".kml", ".gpx")
    return sorted(name for name in names if name.lower().endswith(wanted) and not Path(name).name.startswith("."))
