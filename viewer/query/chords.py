"""Straight rays over a round world. On the grid such a ray is a curve, so it is cut into chords that are traversed."""

import math
from typing import NamedTuple

import numpy as np

from viewer.kernels import at_once, entry
from viewer.query.cell_space import FIRST_X, LAST_X, ORIGIN, TO_CELLS
from viewer.query.rays import cast_span
from viewer.query.sampling import SURFACE
from viewer.query.snapshot import Snapshot
from viewer.sources.height_field import Heights
from viewer.space.camera import Camera
from viewer.space.ellipsoid import Vector, crossings, latitude_and_height
from viewer.space.globe import Globe
from viewer.space.grid import Floats
from viewer.space.world import World
from viewer.tiles.index import Index

_STRAY = 2e-5  # of the distance, by which a chord may miss the ray: a fiftieth of a pixel
_LEAST_STRAY = 1e-4  # metres
_AT_A_TIME = 64  # ends of chords that go to PROJ together
_X, _Y, _ELEVATION, _METRES = range(4)  # the rows of those ends


class CurvedHit(NamedTuple):
    metres: float  # along the ray; infinite for a miss
    x: float
    y: float
    elevation: float
    east: float  # the normal, at the scale of the terrain's centre
    north: float
    up: float
    buried: bool  # it met a wall, or began under the ground


_MISS = CurvedHit(math.inf, math.nan, math.nan, math.nan, math.nan, math.nan, math.nan, False)


def stray_for(camera: Camera) -> float:
    """For `Chords.cast`: an orthographic camera needs the same precision at any distance."""
    return _STRAY * camera.reach * camera.orthographic


class Chords:
    def __init__(self, world: World, snapshot: Snapshot, march: bool = False) -> None:
        geodesy = self._geodesy = world.grid.geodesy
        a, b = geodesy.ellipsoid.semi_major, geodesy.ellipsoid.semi_minor
        self.radius, self._grid = a, world.grid
        self._centre_x, self._metric = world.grid.centre.item(0), world.grid.metric.tolist()
        self._shell = a, b, *snapshot.elevation_range, float(world.exaggeration)
        assert isinstance(world, Globe)
        turn = self._turn = snapshot.turn * abs(world.grid.transform[0]) or world.turn or 0.0
        leap = geodesy.turn or a / (geodesy.unit or 1.0)
        self._fixed = *snapshot.surface, snapshot.maxima, march, float(turn), float(leap)

    def cast(
        self, start: Vector, direction: Vector, stray: float = 0.0, span: tuple[float, float] = (0.0, math.inf)
    ) -> CurvedHit:
        """Find where a ray in world space first meets the bilinear surface, within a `span` of metres along it.

        `direction` is a unit vector. Chords keep within `stray` metres of the ray, if that is given.
        """
        ends = np.empty((4, _AT_A_TIME))
        metres, farthest = span
        tolerance = (stray, 0.0) if stray else (_LEAST_STRAY, _STRAY)
        while count := at_once(cut_ray)(*self._shell, *start, *direction, metres, farthest, *tolerance, ends):
            self._geodesy.project_in_place(ends[_X, :count], ends[_Y, :count])
            hit = at_once(cast_chords)(*self._fixed, ends, count)
            if hit[0] < math.inf:
                return CurvedHit(*hit)
            if count < _AT_A_TIME:
                break
            metres = ends.item(_METRES, -1)
        return _MISS

    def at(self, start: Vector, direction: Vector, metres: float) -> CurvedHit:
        """The point so far along a ray, with the normal of the surface under or over it. A miss where there is none."""
        a, b, lowest, highest, exaggeration = self._shell
        x, y, z = (origin + way * metres for origin, way in zip(start, direction, strict=True))
        cos, sin, height = latitude_and_height(a, b, math.hypot(x, y), z)
        longitude = math.degrees(math.atan2(y, x))
        latitude = math.degrees(math.atan2(sin, cos))
        plumb_line = np.array(((longitude, longitude), (latitude, latitude), (highest + 1, lowest - 1), (metres,) * 2))
        self._geodesy.project_in_place(plumb_line[_X], plumb_line[_Y])
        hit = at_once(cast_chords)(*self._fixed, plumb_line, 2)
        return CurvedHit(*hit)._replace(elevation=height / exaggeration)

    def first_ground(self, start: Vector, direction: Vector, stray: float = 0.0) -> float:
        """Metres to the terrain, or to the body where there is none."""
        a, b, lowest, _, exaggeration = self._shell
        bare, _ = crossings(a + lowest * exaggeration, b + lowest * exaggeration, *start, *direction)
        return min(self.cast(start, direction, stray).metres, bare if bare > 0 else math.inf)

    def position_and_normal(self, hit: CurvedHit) -> tuple[Floats, Floats]:
        """As a flat world's pick has them. This is `true_normals` in plain arithmetic, for the time that it saves."""
        x, east, north, turn = hit.x, hit.east, hit.north, self._turn
        if turn:
            x = self._centre_x + math.remainder(x - self._centre_x, turn)
        if self._grid.scale_varies:
            ((p, q), (r, s)), (a, b, c, d) = self._metric, self._geodesy.metric_of_one(x, hit.y)
            along_x, along_y, area = east * p + north * r, east * q + north * s, a * d - b * c
            east, north = (along_x * d - along_y * c) / area, (along_y * a - along_x * b) / area
        length = math.hypot(east, north, hit.up)
        return np.array((x, hit.y, hit.elevation)), np.array((east / length, north / length, hit.up / length))


@entry(f"i8({'f8, ' * 15}f8[:, ::1])")
def cut_ray(
    a: float,
    b: float,
    lowest: float,
    highest: float,
    exaggeration: float,
    ox: float,
    oy: float,
    oz: float,
    dx: float,
    dy: float,
    dz: float,
    t: float,
    farthest: float,
    least_stray: float,
    stray_per_metre: float,
    ends: Floats,
) -> int:
    """Fills in ends of chords, in degrees, from `t` to `farthest`, while the ray is among the terrain's heights."""
    # An ellipsoid with longer radii is within a hundredth of being that much higher.
    top, bottom = highest * exaggeration, lowest * exaggeration
    top, bottom = top + 0.01 * abs(top) + 1.0, max(bottom - 0.01 * abs(bottom) - 1.0, -0.99 * b)
    enter, leave = crossings(a + top, b + top, ox, oy, oz, dx, dy, dz)
    sunk, risen = crossings(a + bottom, b + bottom, ox, oy, oz, dx, dy, dz)
    t = max(t, enter)
    if risen > 0:
        leave = max(sunk, 1.0)
    leave = min(leave, farthest)
    if not t < leave:
        return 0
    spin = abs(ox * dy - oy * dx)  # how near to the axis it passes, times how fast
    for count in range(ends.shape[1]):
        x, y, z = ox + dx * t, oy + dy * t, oz + dz * t
        ring = math.sqrt(x * x + y * y) + 1e-9
        cos, sin, height = latitude_and_height(a, b, ring, z)
        ends[_X, count], ends[_Y, count] = math.degrees(math.atan2(y, x)), math.degrees(math.atan2(sin, cos))
        ends[_ELEVATION, count], ends[_METRES, count] = height / exaggeration, t
        if t >= leave:
            return count + 1
        # It bends down with the body and aside round the axis, and a chord's middle is off by bend * length² / 8.
        climb = (x * dx + y * dy) / ring * cos + dz * sin
        bend = 2 * math.sqrt(abs(1 - climb * climb)) / max(b + height, 0.01 * b) + 2 * spin / (ring * ring) + 1e-15
        stray = least_stray + stray_per_metre * t
        to_axis = ring / (math.sqrt(dx * dx + dy * dy) + 1e-12)
        t = min(t + max(min(math.sqrt(8 * stray / bend), 0.25 * to_axis), stray), leave)
    return ends.shape[1]


@entry(f"({SURFACE}, f4[:, ::1], b1, f8, f8, f8[:, ::1], i8)")
def cast_chords(
    heights: Heights,
    index: Index,
    finest: int,
    frame: Floats,
    maxima: Heights,
    march: bool,
    turn: float,
    leap: float,
    ends: Floats,
    count: int,
) -> tuple[float, float, float, float, float, float, float, bool]:
    """`turn` is the map's x once round the body, or 0. A chord longer than `leap` crosses a cut in the map."""
    middle = (
        frame[ORIGIN] + (frame[FIRST_X] + frame[LAST_X]) / 2 / frame[TO_CELLS] if frame[TO_CELLS] else frame[ORIGIN]
    )
    for n in range(count - 1):
        x, y, z = ends[_X, n], ends[_Y, n], ends[_ELEVATION, n]
        dx, dy, dz = ends[_X, n + 1] - x, ends[_Y, n + 1] - y, ends[_ELEVATION, n + 1] - z
        if not math.isfinite(dx + dy):
            continue
        laps = 0.0
        if turn:
            x -= turn * math.floor((x - middle) / turn + 0.5)
            dx -= turn * math.floor(dx / turn + 0.5)
            laps = float(math.floor((x + dx - middle) / turn + 0.5))
        if abs(dx) + abs(dy) > leap:
            continue
        for _ in range(2 if laps else 1):  # one that leaves by a side comes back by the other
            t, elevation, east, north, up, buried = cast_span(
                heights, index, finest, frame, maxima, march, x, y, z, dx, dy, dz, 1.0
            )
            if t < np.inf:
                metres = ends[_METRES, n] + t * (ends[_METRES, n + 1] - ends[_METRES, n])
                return metres, x + dx * t, y + dy * t, elevation, east, north, up, buried
            x -= turn * laps
    return np.inf, np.nan, np.nan, np.nan, np.nan, np.nan, np.nan, False
