"""A polygon, from whatever a user names: positions, a closed path of the scene, a vector file or a geometry."""

import json
import os
from collections import defaultdict
from typing import Any

import numpy as np
import shapely

from viewer.analysis.region import Region
from viewer.errors import ViewerError
from viewer.marks.kinds import Track
from viewer.marks.point_files import read_features
from viewer.marks.position_columns import Note
from viewer.sources.height_field import HeightField
from viewer.sources.vectors.vector_names import is_vector_file
from viewer.space.grid import Grid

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
    shapes = [Region.inside(field.grid, path.xy).shape for path in closed]
    whole, *others = sorted(shapes, key=lambda shape: -shape.area)
    for shape in others:  # a polygon that was imported as paths has one for each hole
        whole = whole - shape if whole.contains(shape) else whole | shape
    return Region(whole)


def _in_file(path: str, field: HeightField, note: Note) -> Region:
    if is_vector_file(path) and (polygons := _polygons_in(path, field.grid, note)):
        return Region.covered_by(polygons, path)
    features = read_features(path, field, note)
    if not features.paths:
        return Region.inside(field.grid, [(point.x, point.y) for point in features.points])
    return _inside(list(features.paths), field, f"the path in {path}")


def _polygons_in(path: str, grid: Grid, note: Note) -> list[Any]:
    from viewer.sources.vectors.onto_terrain import placed, sound, system_of
    from viewer.sources.vectors.runs import RING
    from viewer.sources.vectors.vector_files import read_vectors

    polygons, sublayers = [], []
    for sublayer in read_vectors(path).sublayers:
        if not (areas := shapely.get_dimensions(sublayer.geometries) == 2).any():
            continue
        sublayers.append(sublayer.name)
        system = system_of(sublayer, path, grid)
        if system.guess:
            note(f"{path}: {system.guess.text}")
        geometries = sound(sublayer.geometries[areas], system.crs)
        if skipped := int(shapely.is_missing(geometries).sum()):
            note(f"{path}: {skipped:,} of its {len(geometries):,} polygons are empty or invalid, and are left out")
        runs = placed(geometries, system.crs, grid, clip=False)
        rings = defaultdict(list)
        for index in np.flatnonzero((runs.kind == RING) & (runs.counts > 3)):
            rings[runs.feature[index], runs.polygon[index]].append(runs.xy[runs.starts[index] : runs.starts[index + 1]])
        polygons += [shapely.Polygon(outline, holes) for outline, *holes in rings.values()]
    if len(sublayers) > 1:
        note(f"{path}: the polygons of all its layers count ({', '.join(sublayers)})")
    return polygons
