"""A path laid on the ground: its true lengths, and the places along it where the surface bends."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import LimitError, ViewerError
from viewer.query.user_numbers import Progress, coordinates, coverage
from viewer.sources.height_field import HeightField, Raster
from viewer.sources.reading_limit import check_places
from viewer.space.grid import Floats, Grid

MAX_SAMPLES = 4_000_000

_STRAIGHT = 2000.0  # metres over which a map's scale counts as constant
_EARTH_SIZED = 6.3e6  # metres of radius; on a smaller body that is less in proportion
_MAX_PIECES = 256
_DETOUR = 1.0001  # a straight line on the map this much longer than the geodesic gives way to it
_FAR = 100  # times `_STRAIGHT`: a longer leg always follows the geodesic
_STRAY_CELLS, _STRAY_SHARE = 0.02, 1e-6  # how far its pieces may then stray: in cells, or of its length if that is more
_RECUTS, _MOST_PARTS = 7, 16
_FUNCTION_SAMPLES = 1024  # a function has detail between its grid lines
_BATCH = 65_536
SAME_PLACE = 1e-6  # metres


@dataclass(frozen=True)
class Course:
    """Pieces that are straight on the map."""

    starts: Floats  # (N, 2)
    ends: Floats  # (N, 2)
    marks: Floats  # (N + 1,) metres from the start to each joint

    @property
    def length(self) -> float:
        return float(self.marks[-1])

    def at(self, distance: Floats) -> Floats:
        """Map positions at distances along the course."""
        piece = np.clip(np.searchsorted(self.marks, distance, side="right") - 1, 0, len(self.starts) - 1)
        share = (distance - self.marks[piece]) / np.maximum(np.diff(self.marks)[piece], 1e-12)
        return self.starts[piece] + share[:, None] * (self.ends - self.starts)[piece]

    def bends(self, field: HeightField) -> Floats:
        """Distances of the joints and of each grid line crossed. Between two, a raster's surface is a parabola."""
        grid = field.grid
        first = grid.to_grid(self.starts)
        last = first + (self.ends - self.starts) @ np.linalg.inv(grid.linear).T
        found = [self._crossings(first[:, axis], last[:, axis], n) for axis, n in enumerate((grid.width, grid.height))]
        if not isinstance(field, Raster):
            found.append(np.linspace(0, self.length, _FUNCTION_SAMPLES + 1))
        return self.with_joints(np.concatenate(found))

    def with_joints(self, distance: Floats) -> Floats:
        """These distances and the joints', in order and none twice."""
        merged = np.sort(np.concatenate([self.marks, distance]))
        merged = merged[np.diff(merged, prepend=-1.0) > SAME_PLACE]
        merged[-1] = self.length
        return merged

    def _crossings(self, first: Floats, last: Floats, samples: int) -> Floats:
        low = np.clip(np.floor(np.minimum(first, last)) + 1, 0, samples)
        high = np.clip(np.ceil(np.maximum(first, last)), 0, samples)
        counts = np.maximum(high - low, 0).astype(np.int64)
        if counts.sum() > MAX_SAMPLES // 2:
            raise LimitError(f"the path crosses more than {MAX_SAMPLES // 2:,} rows or columns; split it")
        piece, place = _enumerated(counts)
        share = (low[piece] + place - first[piece]) / (last - first)[piece]
        return self.marks[piece] + share * np.diff(self.marks)[piece]


def vertices(grid: Grid, path_xy: ArrayLike) -> Floats:
    xy = coordinates(path_xy, (-1, 2), "a path is a list of (x, y)")
    if len(xy) < 2:
        raise ViewerError(f"a path needs at least two points, not {len(xy)}")
    return grid.wrapped(xy)


def lay(grid: Grid, xy: Floats) -> Course:
    """The course through checked vertices. Each leg is as long as the geodesic between its ends."""
    lengths = legs(grid, xy[:-1], xy[1:])[1]
    starts, ends, steps = xy[:-1], xy[1:], lengths
    if grid.scale_varies and (lengths.max() > _straight(grid) or _is_long_way_round(grid, starts, ends)):
        pieces = [_divided(grid, *leg) for leg in zip(xy[:-1], xy[1:], lengths, strict=True)]
        starts, ends, steps = (np.concatenate(part) for part in zip(*pieces, strict=True))
    return Course(starts, ends, np.concatenate([[0.0], np.cumsum(steps)]))


def legs(grid: Grid, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Bearing and length of each leg: on the ellipsoid from true north, or on the plane without georeferencing."""
    bearing, length = grid.geodesy.legs(starts, ends)
    if not np.isfinite(length).all():
        raise ViewerError(f"a position is not on the globe; {coverage(grid)}")
    return bearing, length


def elevations(field: HeightField, xy: Floats, progress: Progress = None) -> Floats:
    """`field.elevation` in batches, so that memory stays small and long work can be cancelled."""
    check_places(field, xy)
    result = np.empty(len(xy))
    for start in range(0, len(xy), _BATCH):
        result[start : start + _BATCH] = field.elevation(xy[start : start + _BATCH])
        if progress:
            progress(min(1.0, (start + _BATCH) / len(xy)))
    return result


def subdivided(distance: Floats, parts: int) -> Floats:
    """With each interval cut into equal parts."""
    inner = distance[:-1, None] + np.diff(distance)[:, None] * (np.arange(parts) / parts)
    return np.append(inner, distance[-1])


def _straight(grid: Grid) -> float:
    return _STRAIGHT * min(grid.geodesy.ellipsoid.semi_major / _EARTH_SIZED, 1.0)


def _divided(grid: Grid, start: Floats, end: Floats, length: float) -> tuple[Floats, Floats, Floats]:
    count = min(int(length // _straight(grid)) + 1, _MAX_PIECES)
    knots = np.linspace(start, end, count + 1)
    if count == 1 and not _is_long_way_round(grid, start, end):
        return knots[:1], knots[1:], np.array([length])
    steps = grid.geodesy.legs(knots[:-1], knots[1:])[1]
    if length > _FAR * _straight(grid) or not steps.sum() <= _DETOUR * length or count == 1:
        return _geodesic(grid, start, end, length, count)
    return knots[:-1], knots[1:], steps * (length / steps.sum())


def _is_long_way_round(grid: Grid, starts: Floats, ends: Floats) -> bool:
    """For short legs: whether the ends of any lie either side of the map's seam, or of a pole."""
    return bool(np.linalg.norm((ends - starts) @ grid.metric.T, axis=-1).max() > _FAR * _straight(grid))


def _geodesic(grid: Grid, start: Floats, end: Floats, length: float, count: int) -> tuple[Floats, Floats, Floats]:
    """In pieces, which are cut shorter where it bends on the map, as it does near a pole."""
    geodesy, allowed = grid.geodesy, max(_STRAY_CELLS * min(grid.spacing), _STRAY_SHARE * length)
    knots, steps, parts = np.array([start, end]), np.array([length]), np.array([count])
    for _ in range(_RECUTS):
        inner = [geodesy.between(knots[n], knots[n + 1], parts[n] - 1) for n in np.flatnonzero(parts > 1)]
        before = np.repeat(np.arange(1, len(knots)), parts - 1)
        knots = np.insert(knots, before, np.concatenate([np.empty((0, 2)), *inner]), axis=0)
        steps = np.repeat(steps / parts, parts)
        if turn := geodesy.turn:
            knots[:, 0] = np.unwrap(knots[:, 0], period=turn)
        middles = (knots[:-1] + knots[1:]) / 2
        there, onward = geodesy.legs(knots[:-1], middles)[1], geodesy.legs(middles, knots[1:])[1]
        stray = np.sqrt(np.nan_to_num((there**2 + onward**2) / 2 - steps**2 / 4, nan=0.0, posinf=0.0).clip(0))
        parts = np.ceil(np.sqrt(stray / allowed)).clip(1, _MOST_PARTS).astype(np.int64)
        if (parts == 1).all():
            break
    # What still strays is a hair's breadth that leaps from one edge of the map to the other.
    leaps = stray > np.maximum(steps, allowed)
    return knots[:-1], np.where(leaps[:, None], knots[:-1], knots[1:]), steps


def _enumerated(counts: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For groups of these sizes, each member's group and its place in the group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
