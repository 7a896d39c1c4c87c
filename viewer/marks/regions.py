"""Polygons from whatever a user names: corners, a closed path of the scene, a vector file or a geometry."""

import json
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from viewer.analysis.region import Region
from viewer.errors import ViewerError
from viewer.marks.kinds import Track
from viewer.marks.point_files import read_features
from viewer.marks.position_columns import Note
from viewer.marks.track_polygons import enclosed_areas, with_holes
from viewer.query.user_numbers import coordinates
from viewer.sources.height_field import HeightField
from viewer.sources.vectors.vector_names import is_vector_file
from viewer.space.grid import Grid

_WKT = ("POLYGON", "MULTIPOLYGON")


def region_of(given: Any, field: HeightField, paths: Sequence[Track], note: Note, choice: str | None = None) -> Region:
    """Text is the name of one of the `paths`, a polygon as WKT, or a file, of which `choice` names some polygons.

    A file and a GeoDataFrame have a CRS of their own, and all else is in the field's. `note` hears of every guess.
    """
    grid = field.grid
    if isinstance(given, str):
        if named := [path for path in paths if path.name == given]:
            return region_of_paths(named, grid, f"the path {given!r}")
        if given.upper().startswith(_WKT) and "(" in given:
            return _numbered(shapely.get_parts(shapely.from_wkt(given, on_invalid="ignore")), grid, "the text")
    if isinstance(given, str | os.PathLike):
        if not os.path.exists(given):
            raise ViewerError(f"there is no path or file {os.fspath(given)!r}; name a closed path or a polygon file")
        return _in_file(os.fspath(given), field, note, choice)
    if hasattr(given, "__geo_interface__"):
        return _of_geo_interface(given, grid, note)
    if isinstance(given, list | tuple | np.ndarray) and len(given) and shapely.is_geometry(given[0]).all():
        return _numbered([each for each in given if isinstance(each, shapely.Geometry)], grid, "the list")
    corners = coordinates(given, (-1, 2), "a polygon is a list of (x, y)")
    return region_of_paths([Track("1", tuple((x, y) for x, y in corners.tolist()), closed=True)], grid, "the path")


def region_of_paths(paths: Sequence[Track], grid: Grid, source: str) -> Region:
    """Of the closed ones. `source` names them in errors.

    A path inside another of its name is a hole in it. Any other is a polygon of its own, even where they touch.
    """
    rings_by_name: dict[str, list[Track]] = {}
    for path in paths:
        if path.closed:
            rings_by_name.setdefault(path.name, []).append(path)
    if not rings_by_name:
        raise ViewerError(f"{source} is not closed; close it, or give its corners")
    shapes = []
    for name, rings in rings_by_name.items():
        if (corners := min(len(set(ring.xy)) for ring in rings)) < 3:
            raise ViewerError(f"a polygon needs at least three corners, not {corners}")
        areas = enclosed_areas(rings, grid)
        if any(area is None for area in areas):
            culprit = source if len(rings_by_name) == 1 else f"the path {name!r}"
            raise ViewerError(
                f"{culprit} crosses itself or encloses nothing; give its corners in order round the outline"
            )
        shapes.append((name, shapely.GeometryCollection(with_holes(areas))))
    return Region.of(grid, shapes, source)


def _numbered(shapes: Any, grid: Grid, source: str) -> Region:
    return Region.of(grid, ((str(number), shape) for number, shape in enumerate(shapes, 1)), source)


def _of_geo_interface(given: Any, grid: Grid, note: Note) -> Region:
    """A shapely geometry, a feature, or a collection of them such as a GeoDataFrame."""
    from viewer.text.table import name_columns

    described = given.__geo_interface__
    names = []
    shapes = []
    for number, feature in enumerate(described.get("features", [described]), 1):
        properties = feature.get("properties") or {}
        titles = list(properties)
        labels = (properties[titles[index]] for index in name_columns([str(title) for title in titles]))
        names.append(next((str(label) for label in labels if label not in (None, "")), str(number)))
        shapes.append(shapely.from_geojson(json.dumps(feature.get("geometry", feature)), on_invalid="ignore"))
    if getattr(given, "crs", None) and grid.is_georeferenced:
        shapes = _reprojected(shapes, given.crs, grid, note)
    if len(shapes) == 1 and "features" not in described:
        return _numbered(shapely.get_parts(shapes[0]), grid, "the geometry")
    return Region.of(grid, zip(names, shapes, strict=True), "the geometry")


def _reprojected(shapes: list[Any], crs: Any, grid: Grid, note: Note) -> list[Any]:
    """In map space, by the rules for a file's polygons. One that is left out is None."""
    from rasterio.crs import CRS

    from viewer.sources.placement.datum_warnings import datum_assumptions
    from viewer.sources.vectors.map_shapes import whole_polygon
    from viewer.sources.vectors.reprojection import Reprojection
    from viewer.sources.vectors.validity import checked

    crs = CRS.from_user_input(crs)
    move = Reprojection(crs, grid)
    sound = checked(np.array(shapes, object), move.source.turn)
    for guess in (*datum_assumptions(crs, grid), *sound.warnings):
        if guess.warning:
            note(guess.text)
    return [shape and whole_polygon(shape, move)[0] for shape in sound.geometries]


def _in_file(path: str, field: HeightField, note: Note, choice: str | None) -> Region:
    """Its polygons; or else its closed paths; or else its points, as the corners of one polygon."""
    from viewer.sources.vectors.feature_choice import no_such_feature
    from viewer.sources.vectors.polygon_files import read_polygons

    grid = field.grid
    if is_vector_file(path) and (polygons := read_polygons(path, grid, note, choice)):
        return Region.of(grid, ((polygon.name, polygon.shape) for polygon in polygons), path)
    features = read_features(path, field, note)
    paths = [each for each in features.paths if choice in (None, each.name)]
    if choice is not None and not paths:
        raise no_such_feature(path, "polygon", choice, (each.name for each in features.paths if each.closed))
    paths = paths or [Track("1", tuple((point.x, point.y) for point in features.points), closed=True)]
    return region_of_paths(paths, grid, f"the path in {path}")
