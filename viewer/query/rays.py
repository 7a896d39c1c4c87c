"""Rays against a snapshot: clip to its box, then traverse it exactly or march through it."""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import entry, inlined, kernel
from viewer.query.cell_space import FIRST_X, FIRST_Y, HIGHEST, LAST_X, LAST_Y, LOWEST, ORIGIN
from viewer.query.maxmip import Ray, traverse
from viewer.query.sampling import SURFACE, inside, surface_at, to_cells, unit_normal
from viewer.sources.height_field import ON_SAMPLE, Heights
from viewer.space.grid import Floats
from viewer.tiles.index import Index

MARCH_STEPS = 128
BISECTIONS = 8
_PAD = 1e-3  # metres above and below the box, so that level ground has one
_NUDGE = 1e-5  # cells

# The parameter along the ray (infinite for a miss), the elevation, the normal, and whether the ray was already
# underground where it entered the box.
Hit = tuple[float, float, float, float, float, bool]


@entry(f"void({SURFACE}, f4[:, ::1], b1, f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], b1[::1])")
def cast_rays(
    heights: Heights,
    index: Index,
    finest: int,
    frame: Floats,
    maxima: Heights,
    march: bool,
    origins: Floats,
    targets: Floats,
    position: Floats,
    normal: Floats,
    valid: NDArray[np.bool_],
) -> None:
    for n in range(len(origins)):
        x, y, z = origins[n, 0], origins[n, 1], origins[n, 2]
        dx, dy, dz = targets[n, 0] - x, targets[n, 1] - y, targets[n, 2] - z
        t, elevation, east, north, up, _ = cast_ray(heights, index, finest, frame, maxima, march, x, y, z, dx, dy, dz)
        valid[n] = t < np.inf
        t = t if t < np.inf else np.nan
        position[n, 0], position[n, 1], position[n, 2] = x + dx * t, y + dy * t, elevation
        normal[n, 0], normal[n, 1], normal[n, 2] = east, north, up


@entry(f"({SURFACE}, f4[:, ::1], b1, f8, f8, f8, f8, f8, f8)")
def cast_ray(
    heights: Heights,
    index: Index,
    finest: int,
    frame: Floats,
    maxima: Heights,
    march: bool,
    map_x: float,
    map_y: float,
    oz: float,
    map_dx: float,
    map_dy: float,
    dz: float,
) -> Hit:
    """One ray in map space. Ground is solid: a ray that starts or enters underground hits right there."""
    return cast_span(heights, index, finest, frame, maxima, march, map_x, map_y, oz, map_dx, map_dy, dz, np.inf)


@inlined
def cast_span(
    heights: Heights,
    index: Index,
    finest: int,
    frame: Floats,
    maxima: Heights,
    march: bool,
    map_x: float,
    map_y: float,
    oz: float,
    map_dx: float,
    map_dy: float,
    dz: float,
    last: float,
) -> Hit:
    """The same, up to a parameter."""
    miss = (np.inf, np.nan, np.nan, np.nan, np.nan, False)
    ox, oy = to_cells(frame, map_x - frame[ORIGIN], map_y - frame[ORIGIN + 1])
    dx, dy = to_cells(frame, map_dx, map_dy)
    length = max(abs(dx), abs(dy), abs(dz))
    if not (math.isfinite(ox + oy + oz + dx + dy + dz + frame[LOWEST]) and length > 1e-300):
        return miss
    dx, dy, dz = _unless_tiny(dx / length), _unless_tiny(dy / length), _unless_tiny(dz / length)
    ray = (ox, oy, oz, dx, dy, dz)

    start, end = _clipped(ox, dx, frame[FIRST_X], frame[LAST_X], 0.0, last * length)
    start, end = _clipped(oy, dy, frame[FIRST_Y], frame[LAST_Y], start, end)
    start, end = _clipped(oz, dz, frame[LOWEST] - _PAD, frame[HIGHEST] + _PAD, start, end)
    if oz < frame[LOWEST] and inside(frame, ox, oy) and surface_at(heights, index, finest, frame, ox, oy)[0] > oz:
        t = start = 0.0
    elif not start <= end:
        return miss
    elif march:
        t = _march(heights, index, finest, frame, ray, start, end)
    else:
        t = traverse(heights, index, finest, frame, maxima, ray, start, end)
    if t == np.inf:
        return miss

    z, along_x, along_y = surface_at(heights, index, finest, frame, ox + dx * t, oy + dy * t)
    buried = t == start and z > oz + dz * t + _PAD
    if not z >= oz + dz * t - _PAD and not march and (dx != 0 or dy != 0):
        # It met the side of a step between levels, and the line itself belongs to the lower tile.
        t += _NUDGE / max(abs(dx), abs(dy))
        z, along_x, along_y = surface_at(heights, index, finest, frame, ox + dx * t, oy + dy * t)
    if z != z:
        return miss
    east, north, up = unit_normal(frame, along_x, along_y)
    return t / length, z, east, north, up, buried


@inlined
def _unless_tiny(component: float) -> float:
    return component if abs(component) > 1e-14 else 0.0


@inlined
def _clipped(origin: float, direction: float, low: float, high: float, start: float, end: float) -> tuple[float, float]:
    if direction == 0:
        return (start, end) if low - ON_SAMPLE <= origin <= high + ON_SAMPLE else (np.inf, -np.inf)
    first, second = (low - origin) / direction, (high - origin) / direction
    return max(start, min(first, second)), min(end, max(first, second))


@kernel
def _march(heights: Heights, index: Index, finest: int, frame: Floats, ray: Ray, start: float, end: float) -> float:
    """Even steps to the first change of sign, then bisection. It can step over a thin ridge."""
    ox, oy, oz, dx, dy, dz = ray
    above, was_above = start, False
    for step in range(MARCH_STEPS + 1):
        t = start + (end - start) * step / MARCH_STEPS
        clearance = oz + dz * t - surface_at(heights, index, finest, frame, ox + dx * t, oy + dy * t)[0]
        if clearance <= 0 and step == 0:
            return t
        if clearance <= 0 and was_above:
            for _ in range(BISECTIONS):
                middle = (above + t) / 2
                if oz + dz * middle <= surface_at(heights, index, finest, frame, ox + dx * middle, oy + dy * middle)[0]:
                    t = middle
                else:
                    above = middle
            return t
        above, was_above = t, clearance > 0
    return np.inf
