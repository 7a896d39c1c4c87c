"""Rays by brute force: cut the ray at every grid line, and search each piece with nothing but point samples."""

import numpy as np


def first_hit(surface, lines_x, lines_y, origin, target, z_range):
    """The first point in the box where the ray is on or under `surface(xy)`, or None."""
    origin = np.asarray(origin, float)
    direction = np.asarray(target, float) - origin
    direction /= np.linalg.norm(direction)
    if surface(origin[None, :2])[0] >= origin[2]:
        return origin
    start, end, cuts = 0.0, np.inf, []
    for axis, lines in enumerate((lines_x, lines_y, np.add(z_range, (-1e-3, 1e-3)))):
        if direction[axis] == 0:
            if not lines.min() <= origin[axis] <= lines.max():
                return None
        else:
            t = (lines - origin[axis]) / direction[axis]
            start, end, cuts = max(start, t.min()), min(end, t.max()), [*cuts, *t]
    if start > end:
        return None
    cuts = np.unique(np.clip([start, *cuts, end], start, end))

    def clearance(t):
        points = origin + np.multiply.outer(t, direction)
        return points[:, 2] - surface(points[:, :2])

    # Within a piece the clearance is a parabola, so three samples say where it is lowest.
    low, high = cuts[:-1] + 1e-4, cuts[1:] - 1e-4
    middle = (low + high) / 2
    a, b, c = clearance(low), clearance(middle), clearance(high)
    bend = np.where(a - 2 * b + c > 1e-12, a - 2 * b + c, np.inf)
    lowest = np.clip(middle + (a - c) / (2 * bend) * (high - low) / 2, low, high)
    t = np.sort(np.concatenate([low, lowest, high]))
    if not (under := np.flatnonzero(clearance(t) <= 0)).size:
        return None
    above, below = t[max(under[0] - 1, 0)], t[under[0]]
    for _ in range(3):
        steps = np.linspace(above, below, 64)
        first = np.argmax(clearance(steps) <= 0)
        above, below = steps[max(first - 1, 0)], steps[first]
    return origin + below * direction
