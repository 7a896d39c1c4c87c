"""Points and paths from any file that a vector layer can be made of."""

import numpy as np
import shapely

from viewer.errors import LimitError, ViewerError
from viewer.marks.kinds import Features, Point, Track
from viewer.marks.position_columns import Note
from viewer.sources.vectors.attribute_table import Attributes, cells_of, name_column
from viewer.sources.vectors.onto_terrain import placed, sound, system_of
from viewer.sources.vectors.runs import POINT, Runs
from viewer.sources.vectors.vector_files import read_vectors
from viewer.space.grid import Grid
from viewer.urls import display_name

MAX_MARKED_VERTICES = 2_000_000


def read_vector_features(location: str, grid: Grid, note: Note) -> Features:
    """Of all its layers. Each ring of a polygon is a closed path."""
    file, points, paths, vertices = display_name(location), list[Point](), list[Track](), 0
    for sublayer in read_vectors(location).sublayers:
        system = system_of(sublayer, file, grid)
        geometries = sound(sublayer.geometries, system.crs)
        if (vertices := vertices + int(shapely.get_num_coordinates(geometries).sum())) > MAX_MARKED_VERTICES:
            raise LimitError(f"{file} is past the limit of {MAX_MARKED_VERTICES:,} vertices; add it as a layer")
        if system.guess:
            note(f"{file}: {system.guess.text}")
        if skipped := int(shapely.is_missing(geometries).sum()):
            note(f"{file}: left out {skipped:,} with an empty or invalid geometry")
        runs = placed(geometries, system.crs, grid, clip=False)
        if lost := len(geometries) - skipped - len(np.unique(runs.feature)):
            note(f"{file}: left out {lost:,} that this terrain's map has no place for")
        features = features_of_runs(runs, sublayer.attributes)
        points += features.points
        paths += features.paths
    return Features(tuple(points), tuple(paths))


def features_of_runs(runs: Runs, attributes: Attributes) -> Features:
    title, points, paths = name_column(attributes), [], []
    others = {name: column for name, column in attributes.items() if name != title or name.lower() != "name"}
    for xy, kind, row in zip(np.split(runs.xy, runs.starts[1:-1]), runs.kind, runs.feature.tolist(), strict=False):
        name = (title and attributes[title].text(row)) or str(row + 1)
        vertices = [(x, y) for x, y in xy.tolist()]
        if kind == POINT:
            points.append(Point(name, *vertices[0], columns=cells_of(others, row)))
        else:
            paths.append(Track.through(name, vertices))
    return Features(tuple(points), tuple(paths))


def chosen_line(location: str, choice: str, grid: Grid) -> list[Track]:
    """The features with this name, or with `ATTRIBUTE=VALUE`, joined wherever two of them meet end to end."""
    file, lines = display_name(location), []
    for sublayer in read_vectors(location).sublayers:
        title, _, value = choice.partition("=")
        if title not in sublayer.attributes or "=" not in choice:
            title, value = name_column(sublayer.attributes) or "", choice
        if title and value in (texts := sublayer.attributes[title].texts):
            crs = system_of(sublayer, file, grid).crs
            runs = placed(sound(sublayer.geometries[np.array(texts, object) == value], crs), crs, grid, clip=False)
            lines += [shapely.LineString(xy) for xy in np.split(runs.xy, runs.starts[1:-1]) if len(xy) > 1]
    if not lines:
        raise ViewerError(f"{file} has no line {choice!r}; give a line's name, or ATTRIBUTE=VALUE")
    parts = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines), directed=True))
    if len(parts) > 1:
        parts = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
    if len(parts) > 1:
        raise ViewerError(f"{choice!r} in {file} is {len(parts)} lines that do not join; pick one by ATTRIBUTE=VALUE")
    return [Track.through(choice, list(parts[0].coords))]
