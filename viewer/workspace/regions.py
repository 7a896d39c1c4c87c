"""A polygon, from whatever a user names: positions, a closed path of the scene, a vector file or a geometry."""

import json
import os
from typing import Any

import shapely

from viewer.analysis.region import Region
from viewer.errors import ViewerError
from viewer.marks.kinds import Track
from viewer.marks.point_files import read_features
from viewer.marks.position_columns import Note
from viewer.sources.height_field import HeightField

_WKT = ("POLYGON", "MULTIPOLYGON")


def region_of(given: Any, field: HeightField, paths: tuple[Track, ...], note: Note) -> Region:
    """Text is the name of one of the `paths`, a polygon as WKT, or a file. Only a file has a CRS of its own."""
    if isinstance(given, str):
        if named := [path for path in paths if path.name == given]:
            return _inside(named, field, f"the path {given!r}")
        if given.upper().startswith(_WKT) and "(" in given:
            return Region.covered_by(shapely.from_wkt(given, on_invalid="ignore"), "the text")
    if isinstance(given, str | os.PathLike):
        if not os.path.exists(given):
            raise ViewerError(f"there is no path or file {os.fspath(given)!r}; name a closed path or a polygon file")
        return _in_file(os.fspath(given), field, note)
    if hasattr(given, "__geo_interface__"):
        return Region.covered_by(
            shapely.from_geojson(json.dumps(given.__geo_interface__), on_invalid="ignore"), "the geometry"
        )
    return Region.inside(field.grid, given)


def _inside(paths: list[Track], field: HeightField, name: str) -> Region:
    if not (closed := [path for path in paths if path.closed]):
        raise ViewerError(f"{name} is not closed; close it, or give its corners")
    return Region.covered_by([Region.inside(field.grid, path.xy).shape for path in closed], name)


def _in_file(path: str, field: HeightField, note: Note) -> Region:
    features = read_features(path, field, note)
    if not features.paths:
        return Region.inside(field.grid, [(point.x, point.y) for point in features.points])
    return _inside(list(features.paths), field, f"the path in {path}")
