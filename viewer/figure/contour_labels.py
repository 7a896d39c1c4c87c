"""Elevations written along the heavier contour lines of a map view."""

import math
from collections.abc import Iterator

import numpy as np

from viewer.figure.board import Board
from viewer.figure.drawn_shapes import rgba
from viewer.figure.labels import Label
from viewer.figure.lettering import text_width
from viewer.figure.map_view import Contours, under_pixels
from viewer.query.query import Query
from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.world import World

_SEPIA, _SIZE = rgba("#4a2c14"), 10.5
_STEP = 3.0  # units between the samples that lines are traced through
_HEAVY = 5  # every fifth line, as in shade.frag
_MOST_LEVELS = 200
_STRAIGHT = 0.94  # a stretch's chord, as a share of its length
_CROWDED = 9.0  # units to the next labelled line, under which a number would belong to neither
_ASTRAY = 1.0  # units from the true line
_APART, _REPEAT = 70.0, 260.0  # between any two, and between two of one level


def contour_labels(
    contours: Contours, camera: Camera, world: World, ground: Query, scale: float, board: Board
) -> list[Label]:
    """The straightest stretches get them first."""
    from contourpy import contour_generator

    def places(xy: Floats) -> Floats:
        map_xy = under_pixels(camera, world, xy * scale)
        return np.column_stack([map_xy, ground.sample(map_xy).elevation])

    left, top, right, bottom = board.within
    x, y = np.arange(left, right, _STEP), np.arange(top, bottom, _STEP)
    if min(len(x), len(y)) < 2:
        return []
    heights = places(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2))[:, 2].reshape(len(y), len(x))
    if not (heights > contours.lowest).any():
        return []
    low, high = max(float(np.nanmin(heights)), contours.lowest), float(np.nanmax(heights))
    interval = contours.interval * (_HEAVY if high - low > 2 * _HEAVY * contours.interval else 1)
    if (high - low) / interval > _MOST_LEVELS:
        return []
    tracer = contour_generator(x, y, heights, line_type="Separate")
    found = [
        (*stretch, elevation)
        for elevation in np.arange(math.floor(low / interval) + 1, math.ceil(high / interval)) * interval
        for line in tracer.lines(elevation)
        for stretch in _stretches(np.asarray(line), text_width(_written(elevation), _SIZE) + 8)
    ]
    if not found:
        return []
    rows = np.array(sorted(found, reverse=True))
    xy, angles, elevations = rows[:, 1:3], rows[:, 3], rows[:, 4]
    normals = np.column_stack([-np.sin(angles), np.cos(angles)])
    xyz, before, after = (places(xy + way * _ASTRAY * normals) for way in (0, -1, 1))
    crossed = (before[:, 2] - elevations) * (after[:, 2] - elevations) < 0  # the samples were not too coarse here
    roomy = np.abs(after[:, 2] - before[:, 2]) / (2 * _ASTRAY) < interval / _CROWDED
    open_to_one, labels = crossed & roomy, []
    for row in np.flatnonzero(open_to_one).tolist():
        text, angle = _written(elevations[row]), float(angles[row])
        if open_to_one[row] and board.take(xy[row, 0], xy[row, 1], angle, text_width(text, _SIZE) + 4, _SIZE):
            open_to_one &= np.hypot(*(xy - xy[row]).T) > np.where(elevations == elevations[row], _REPEAT, _APART)
            labels.append(Label(text, _SIZE * scale, tuple(xyz[row].tolist()), (0, 0), angle, colour=_SEPIA))
    return labels


def _written(elevation: float) -> str:
    return f"{elevation + 0.0:.10g}".replace("-", "−")


def _stretches(line: Floats, length: float) -> Iterator[tuple[float, float, float, float]]:
    """Of those that are straight enough to write along: how straight, the middle's x and y, and an upright angle."""
    along = np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])
    if along[-1] < 2 * length:
        return
    middles = np.arange(length / 2, along[-1] - length / 2, length / 2)
    start, middle, end = (np.interp(middles + way * length, along, line @ (1, 1j)) for way in (-0.5, 0, 0.5))
    straight, angle = np.abs(end - start) / length, (np.angle(end - start) + math.pi / 2) % math.pi - math.pi / 2
    kept = straight > _STRAIGHT
    yield from zip(straight[kept], middle.real[kept], middle.imag[kept], angle[kept], strict=True)
