"""What is drawn over the terrain, as data in map space. The window and a figure lay it out by the same code."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from viewer.analysis.ground_path import lay, vertices
from viewer.analysis.sight import Sight, SightProfile, above_ground, look_along
from viewer.marks.kinds import XY, Point, SightLine, Track
from viewer.sources.height_field import HeightField
from viewer.space.grid import Floats

POINT, PATH, SELECTED_PATH, CLEAR, BLOCKED, SEEN = "#f0503c", "#c850f0", "#ffcf40", "#4fd197", "#ff6b6b", "#ff9a2e"

_ALONG_A_PATH, _ALONG_ALL_PATHS, _ALONG_A_SIGHT_LINE = 300, 3000, 48  # positions


@dataclass(frozen=True, eq=False)
class Markers:
    xyz: Floats  # (N, 3); an elevation of NaN stands for the drawn ground
    colour: str
    labels: Sequence[str] = ()  # one for each, or none
    radius: float = 5.0
    selected: int | None = None
    named_by_user: bool = False  # such labels are given their places first


@dataclass(frozen=True, eq=False)
class Line:
    xyz: Floats  # (N, 3); it is broken where a row has NaN
    colour: str
    width: float = 3.0


@dataclass(frozen=True, eq=False)
class TracedSight:
    sight: Sight
    clear: Floats  # (N, 3): from the observer's feet to the eye, and on to the obstacle or the target
    blocked: Floats
    profile: SightProfile


def on_ground(*places: XY) -> Floats:
    return np.array([(x, y, np.nan) for x, y in places]).reshape(-1, 3)


def point_markers(points: Sequence[Point]) -> Markers:
    xyz = np.array([(point.x, point.y, point.elevation) for point in points]).reshape(-1, 3)
    return Markers(xyz, POINT, [point.name for point in points], named_by_user=True)


def draped(field: HeightField, tracks: Sequence[Track], fineness: int = 1) -> Floats:
    """(N, 3) map positions along each track in turn, with a row of NaN after each."""
    count = max(min(_ALONG_A_PATH, _ALONG_ALL_PATHS // max(len(tracks), 1)) * fineness, 2)
    lines = [np.empty((0, 3))]
    for track in tracks:
        if len(track.xy) > 1:
            course = lay(field.grid, vertices(field.grid, track.outline))
            distance = np.linspace(0, course.length, count)
            xy = course.at(course.with_joints(distance) if len(track.xy) < count else distance)
            lines += [np.column_stack([xy, field.elevation(xy)]), np.full((1, 3), np.nan)]
    return np.concatenate(lines)


def traced(field: HeightField, line: SightLine) -> TracedSight:
    eye = above_ground(field, line.observer, line.height, "the observer")
    target = above_ground(field, line.target, line.target_height, "the target")
    sight, along = look_along(field, eye, target, line.curvature)
    feet, base = np.subtract(eye, (0, 0, line.height)), np.subtract(target, (0, 0, line.target_height))
    course = lay(field.grid, field.grid.wrapped([eye[:2], target[:2]]))
    sag = field.grid.geodesy.curvature * line.curvature

    def stretch(first: float, last: float) -> Floats:
        distance = np.linspace(first, last, _ALONG_A_SIGHT_LINE)
        level = np.interp(distance, (0, course.length), (eye[2], target[2]))
        return np.column_stack([course.at(distance), level - sag * distance * (course.length - distance)])

    reach = course.length if sight.obstacle_distance is None else sight.obstacle_distance
    clear = np.vstack([feet, stretch(0, reach)])
    if sight.obstacle is None:
        return TracedSight(sight, np.vstack([clear, base]), np.empty((0, 3)), along)
    return TracedSight(sight, clear, np.vstack([stretch(reach, course.length), base]), along)
