"""Paths laid on the source's ground."""

from dataclasses import dataclass

import numpy as np

from viewer.analysis.course import lay, vertices
from viewer.analysis.measure import Measurement, measure
from viewer.analysis.profile import Profile, profile
from viewer.app.work.jobs import Progress
from viewer.scene.model import Track
from viewer.sources.base import HeightField
from viewer.space.grid import Floats

_LINE_POINTS, _ALL_LINES_POINTS = 300, 3000
_PLOT_BINS = 600


@dataclass(frozen=True, eq=False)
class Survey:
    track: Track
    measurement: Measurement
    profile: Profile
    plotted: tuple[Floats, Floats]  # distance and elevation, thinned without losing a peak or a pit


def surveyed(field: HeightField, track: Track, progress: Progress) -> Survey:
    measurement = measure(field, track.xy, track.closed, lambda share: progress(0.7 * share))
    along = profile(field, track.outline, None, lambda share: progress(0.7 + 0.3 * share))
    kept = np.arange(len(along.distance))
    if (size := len(kept) // _PLOT_BINS) > 2:
        bins = np.nan_to_num(along.elevation[: size * _PLOT_BINS]).reshape(_PLOT_BINS, size)
        extremes = np.array([bins.argmin(axis=1), bins.argmax(axis=1)]) + kept[: size * _PLOT_BINS : size]
        kept = np.unique([0, *extremes.ravel(), *kept[size * _PLOT_BINS - 1 :]])
    return Survey(track, measurement, along, (along.distance[kept], along.elevation[kept]))


def draped(field: HeightField, tracks: tuple[Track, ...]) -> Floats:
    """(N, 3) map positions along each track in turn, with a row of NaN after each."""
    count, lines = max(min(_LINE_POINTS, _ALL_LINES_POINTS // max(len(tracks), 1)), 2), [np.empty((0, 3))]
    for track in tracks:
        if len(track.xy) > 1:
            course = lay(field.grid, vertices(field.grid, track.outline))
            distance = np.linspace(0, course.length, count)
            xy = course.at(course.with_joints(distance) if len(track.xy) < count else distance)
            lines += [np.column_stack([xy, field.elevation(xy)]), np.full((1, 3), np.nan)]
    return np.concatenate(lines)
