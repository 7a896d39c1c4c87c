"""The viewshed's kernel: carry a horizon outward through one 90° wedge, a line of samples at a time.

Within a wedge, `distance` counts lines from the eye and `place` counts samples along a line. A ray's `lean` is the
places it moves per line, from -1 to 1. Its horizon is the greatest (height above the eye) / distance so far, which on
a plane is linear in the lean. Rays are exact against the bilinear surface. A sample is tested exactly against the
last cell before it, and against the horizon interpolated between the two nearest rays for all the rest.
"""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import inlined_exactly, typed
from viewer.sources.height_field import Heights
from viewer.space.grid import Floats

BUNDLE = 32  # rays that are skipped together where the ground lies under all their horizons
OPEN = -1e9  # the horizon of a ray that has met no ground
_HAIR = 1e-9  # of a cell or a ray: it settles which side of a boundary an exact hit is on


@inlined_exactly
def _patch_horizon(
    near: Floats, far: Floats, cell: int, place: float, lean: float, distance: float, enter: float, leave: float
) -> float:
    """Over one patch, between two shares of the way from the near line to the far one."""
    left, right = np.uintp(cell), np.uintp(cell + 1)  # unsigned, so that numba leaves out wrap-around
    across, along = near[right] - near[left], far[left] - near[left]
    twist = far[right] - far[left] - across
    c0 = near[left] + across * (place - cell)  # height(share) = c0 + c1 * share + c2 * share²
    c1 = across * lean + along + twist * (place - cell)
    c2 = twist * lean
    first, last = distance + enter, distance + leave
    start, end = c0 + (c1 + c2 * enter) * enter, c0 + (c1 + c2 * leave) * leave
    if math.isnan(end):
        return OPEN
    at_eye = c0 - (c1 - c2 * distance) * distance
    if c2 * last * last < at_eye and at_eye < c2 * first * first:  # a sight line touches the patch's bulge
        return c1 - 2 * c2 * distance - 2 * math.sqrt(at_eye * c2)
    return start / first if first > 0 and start * last > end * first else end / last


@inlined_exactly
def _strip_horizon(near: Floats, far: Floats, eye_place: float, lean: float, distance: float) -> float:
    """Of one ray between two lines, where it crosses one patch or two."""
    place, enter = eye_place + lean * distance, max(0.0, -distance)
    start, end = place + lean * enter, place + lean
    if min(start, end) < 0 or max(start, end) >= len(near) - 1:
        return OPEN
    first, last = int(start + _HAIR * lean), int(end - _HAIR * lean)
    if first == last:
        return _patch_horizon(near, far, first, place, lean, distance, enter, 1.0)
    crossing = min(1.0, max(enter + 1e-12, (max(first, last) - place) / lean))
    return max(
        _patch_horizon(near, far, first, place, lean, distance, enter, crossing),
        _patch_horizon(near, far, last, place, lean, distance, crossing, 1.0),
    )


@inlined_exactly
def _squared_metres(metric: Floats, distance: float, aside: float) -> float:
    return (metric[0] * distance + metric[1] * aside) * distance + metric[2] * aside * aside


@typed("void(f4[:, :], f8, f8, f8, f8[::1], f8, f8, f8, f8[::1], b1[:, :])")
def sweep(
    lines: Heights,
    first_distance: float,
    eye_place: float,
    eye_height: float,
    metric: Floats,
    curvature: float,
    target_height: float,
    radius: float,
    horizon: Floats,
    visible: NDArray[np.bool_],
) -> None:
    """Advance `horizon` over `lines`, and set what is seen in `visible`, which lacks their first line and two ends."""
    count, rays = lines.shape[1], len(horizon) - 1
    near, far = np.empty(count), np.empty(count)
    lowest = horizon[:rays:BUNDLE].copy()
    for bundle in range(len(lowest)):  # loading a kernel that calls an array's `min` imports SciPy
        for ray in range(bundle * BUNDLE, (bundle + 1) * BUNDLE + 1):
            lowest[bundle] = min(lowest[bundle], horizon[ray])
    step = 2.0 / rays
    for line in range(len(lines)):
        near, far = far, near
        distance = first_distance + line
        for place in range(count):
            far[place] = (
                lines[line, place] - eye_height - curvature * _squared_metres(metric, distance, place - eye_place)
            )
        if line == 0:
            continue
        before = max(0.0, distance - 1)
        for bundle in range(len(lowest)):
            ray = bundle * BUNDLE
            left, right = ray * step - 1, (ray + BUNDLE) * step - 1
            low = max(0, math.floor(eye_place + min(left * before, left * distance)))
            high = min(count - 1, math.ceil(eye_place + max(right * before, right * distance)))
            limit = min(lowest[bundle] * before, lowest[bundle] * distance) - target_height
            exposed = False
            for place in range(low, high + 1):
                exposed |= (near[np.uintp(place)] >= limit) | (far[np.uintp(place)] >= limit)
            if not exposed:
                continue

            low = max(1, math.ceil(eye_place + left * distance - _HAIR))
            high = min(count - 2, math.floor(eye_place + right * distance + _HAIR))
            for place in range(low, high + 1):
                lean, rise = (place - eye_place) / distance, (far[place] + target_height) / distance
                share = min(max((lean + 1) / step, ray), ray + BUNDLE - _HAIR)
                under = int(share)
                if (
                    rise >= horizon[under] + (share - under) * (horizon[under + 1] - horizon[under])
                    and rise >= _strip_horizon(near, far, eye_place, lean, distance - 1)
                    and _squared_metres(metric, distance, place - eye_place) <= radius * radius
                ):
                    visible[line - 1, place - 1] = True

            floor = horizon[ray + BUNDLE]  # the next bundle advances this ray, unless there is none
            for each in range(ray, ray + BUNDLE + (ray + BUNDLE == rays)):
                horizon[each] = max(horizon[each], _strip_horizon(near, far, eye_place, each * step - 1, distance - 1))
                floor = min(floor, horizon[each])
            lowest[bundle] = floor
