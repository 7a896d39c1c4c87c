"""The one path that a command is to follow, out of a file."""

from collections.abc import Sequence

from viewer.errors import ViewerError
from viewer.marks.kinds import Track
from viewer.marks.point_files import WRITERS, read_features
from viewer.marks.position_columns import Note
from viewer.sources.height_field import HeightField
from viewer.sources.vectors.feature_choice import listed_names, no_such_feature
from viewer.sources.vectors.vector_names import ending_of, is_vector_file


def path_in_file(location: str, choice: str | None, field: HeightField, note: Note) -> list[Track]:
    """Its parts: the rings of a polygon, the stretches of a track that was paused, or one line.

    `choice` is a name or `ATTRIBUTE=VALUE`, and is needed if the file has several paths. Lines that it picks are joined
    wherever two meet end to end. A file of points gives the path through them.
    """
    if choice is None:
        features = read_features(location, field, note)
        names = [path.name for path in features.paths]
        if len(set(names)) > 1:
            raise ViewerError(
                f"{location} holds {len(set(names))} paths; give one of their names after it: {listed_names(names)}"
            )
        return list(features.paths) or [Track("", tuple((point.x, point.y) for point in features.points))]
    parts = _chosen(location, choice, field, note)
    if len(parts) == 1 or all(part.closed for part in parts) or ending_of(location) == ".gpx":
        return parts
    return [_merged(parts, choice, location)]


def _chosen(location: str, choice: str, field: HeightField, note: Note) -> list[Track]:
    if is_vector_file(location) and ("=" in choice or ending_of(location) not in WRITERS):
        from viewer.marks.vector_points import read_vector_features  # slow to import

        return list(read_vector_features(location, field.grid, note, choice).paths)
    paths = read_features(location, field, note).paths
    if named := [path for path in paths if path.name == choice]:
        return named
    raise no_such_feature(location, "line", choice, (path.name for path in paths))


def _merged(parts: Sequence[Track], choice: str, location: str) -> Track:
    import shapely

    lines = shapely.MultiLineString([part.outline for part in parts if len(part.xy) > 1])
    merged = shapely.get_parts(shapely.line_merge(lines, directed=True))
    if len(merged) > 1:
        merged = shapely.get_parts(shapely.line_merge(lines))
    if len(merged) != 1:
        raise ViewerError(
            f"{choice!r} in {location} is {len(merged)} lines that do not join; pick one by ATTRIBUTE=VALUE"
        )
    return Track.through(choice, list(merged[0].coords))
