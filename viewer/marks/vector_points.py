"""Points and paths from any file that a vector layer can be made of."""

from dataclasses import replace

import numpy as np
import shapely

from viewer.errors import LimitError
from viewer.marks.kinds import Features, Point, Track
from viewer.marks.position_columns import Note
from viewer.sources.vectors.attribute_table import Attributes, cells_of
from viewer.sources.vectors.feature_choice import chosen_rows, feature_names, no_such_feature
from viewer.sources.vectors.map_shapes import as_paths
from viewer.sources.vectors.reprojection import Reprojection
from viewer.sources.vectors.runs import POINT, Runs
from viewer.sources.vectors.validity import within_reach
from viewer.sources.vectors.vector_files import read_vectors
from viewer.space.grid import Grid
from viewer.urls import display_name

MAX_MARKED_VERTICES = 2_000_000


def read_vector_features(location: str, grid: Grid, note: Note, choice: str | None = None) -> Features:
    """The features of all its layers, or the lines and polygons with a name or with `ATTRIBUTE=VALUE`.

    Each ring of a polygon is a closed path, as it stands: a path may cross itself.
    """
    name = display_name(location)
    file = read_vectors(location)
    notes = [guess.text for guess in file.assumptions]
    points: list[Point] = []
    paths: list[Track] = []
    offered = []
    vertices = 0
    for sublayer in file.sublayers:
        names = feature_names(sublayer.attributes, len(sublayer.shapes))
        wanted = chosen_rows(sublayer.attributes, names, choice)
        offered += [names[row] for row in np.flatnonzero(shapely.get_dimensions(sublayer.geometries) > 0)]
        if not wanted.any():
            continue
        system = sublayer.system(name, grid)
        move = Reprojection(system.crs, grid)
        geometries = within_reach(sublayer.geometries[wanted], move.source.turn)
        vertices += int(shapely.get_num_coordinates(geometries).sum())
        if vertices > MAX_MARKED_VERTICES:
            raise LimitError(f"{name} is past the limit of {MAX_MARKED_VERTICES:,} vertices; add it as a layer")
        notes += [guess.text for guess in system.assumptions]
        if skipped := int(shapely.is_missing(geometries).sum()):
            notes.append(f"left out {skipped:,} with an empty or invalid geometry")
        runs = as_paths(geometries, move)
        if lost := len(geometries) - skipped - len(np.unique(runs.feature)):
            notes.append(f"left out {lost:,} that this terrain's map has no place for")
        features = features_of_runs(replace(runs, feature=np.flatnonzero(wanted)[runs.feature]), sublayer.attributes)
        points += features.points
        paths += features.paths
    if choice is not None and not paths:
        raise no_such_feature(name, "line", choice, offered)
    for text in dict.fromkeys(notes):
        note(f"{name}: {text}")
    return Features(tuple(points), tuple(paths))


def features_of_runs(runs: Runs, attributes: Attributes) -> Features:
    """A point or a path for each run in map space. A point keeps its feature's attributes as its columns."""
    names = feature_names(attributes, int(runs.feature.max(initial=-1)) + 1)
    own = [title for title in attributes if title.lower() == "name"][:1]
    others = {title: column for title, column in attributes.items() if title not in own}
    points = []
    paths = []
    for xy, kind, row in zip(runs.lines(), runs.kind, runs.feature.tolist(), strict=True):
        vertices = [(x, y) for x, y in xy.tolist()]
        if kind == POINT:
            points.append(Point(names[row], *vertices[0], columns=cells_of(others, row)))
        else:
            paths.append(Track.through(names[row], vertices))
    return Features(tuple(points), tuple(paths))
