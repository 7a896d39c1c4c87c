"""The polygons of a vector file, each with its name, for whatever is measured inside them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from viewer.sources.vectors.feature_choice import chosen_rows, feature_names, no_such_feature
from viewer.sources.vectors.map_shapes import whole_polygon
from viewer.sources.vectors.reprojection import Reprojection
from viewer.sources.vectors.validity import checked
from viewer.sources.vectors.vector_files import read_vectors
from viewer.space.grid import Grid
from viewer.urls import display_name


@dataclass(frozen=True)
class NamedPolygon:
    """One feature of a file."""

    name: str
    shape: Any  # a valid shapely Polygon or MultiPolygon in the terrain's map space


def read_polygons(
    location: str, grid: Grid, note: Callable[[str], object], choice: str | None = None
) -> list[NamedPolygon]:
    """One for each feature that has an area, in the file's order; none if the file has only points and lines.

    `choice` keeps those with that name, or with `ATTRIBUTE=VALUE`. Polygons are repaired or skipped as a layer's are.
    On a map that repeats, one that crosses its edge is cut there, and one that holds a pole reaches up to it.
    `note` hears of every guess, of a doubtful datum shift, and of all that is left out.
    """
    name = display_name(location)
    file = read_vectors(location)
    polygons = []
    offered = []
    used = []
    notes = [guess.text for guess in file.assumptions]
    for sublayer in file.sublayers:
        names = feature_names(sublayer.attributes, len(sublayer.shapes))
        is_area = shapely.get_dimensions(sublayer.geometries) == 2
        offered += [names[row] for row in np.flatnonzero(is_area)]
        wanted = chosen_rows(sublayer.attributes, names, choice)
        if not (is_area & wanted).any():
            continue
        used.append(sublayer.name)
        rows = np.flatnonzero((is_area | shapely.is_missing(sublayer.geometries)) & wanted)
        system = sublayer.system(name, grid)
        move = Reprojection(system.crs, grid)
        sound = checked(sublayer.geometries[rows], move.source.turn)
        doubts = [each for each in system.assumptions if each.warning or each is system.guess]
        notes += [guess.text for guess in (*doubts, *sound.warnings)]
        kept = shapely.is_geometry(sound.geometries)
        placed = [whole_polygon(geometry, move) for geometry in sound.geometries[kept]]
        for row, (shape, _) in zip(rows[kept], placed, strict=True):
            if not shape.is_empty:
                polygons.append(NamedPolygon(names[row], shape))
        if lost := sum(shape.is_empty for shape, _ in placed):
            notes.append(f"left out {lost:,} that this terrain's map has no place for")
        if clipped := sum(not (is_whole or shape.is_empty) for shape, is_whole in placed):
            notes.append(f"{clipped:,} reach past what this terrain's map can show, and are cut off round the terrain")
    if choice is not None and offered and not used:
        raise no_such_feature(name, "polygon", choice, offered)
    if len(used) > 1:
        notes.append(f"the polygons of all its layers count ({', '.join(used)})")
    for text in dict.fromkeys(notes if used else ()):
        note(f"{name}: {text}")
    return polygons
