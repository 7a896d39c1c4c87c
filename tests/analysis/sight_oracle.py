"""Sight lines by brute force: many small steps over the bilinear surface, sharing no code with the product."""

import numpy as np
from numba import njit

DROP = 0.85714 / (2 * 6378137.0)


@njit(cache=True)
def _ground(heights, u, v):
    u, v = min(max(u, 0.0), heights.shape[1] - 1.0), min(max(v, 0.0), heights.shape[0] - 1.0)
    i, j = min(int(u), heights.shape[1] - 2), min(int(v), heights.shape[0] - 2)
    a, b = u - i, v - j
    return (heights[j, i] * (1 - a) + heights[j, i + 1] * a) * (1 - b) + (
        heights[j + 1, i] * (1 - a) + heights[j + 1, i + 1] * a
    ) * b


@njit(cache=True)
def _seen(heights, to_ground, u0, v0, height, targets, target_height, drop):
    eye = _ground(heights, u0, v0) + height
    seen = np.zeros(len(targets), dtype=np.bool_)
    for n, (u, v) in enumerate(targets):
        du, dv, top = u - u0, v - v0, heights[v, u] + target_height
        squared = (to_ground[0, 0] * du + to_ground[0, 1] * dv) ** 2 + (
            to_ground[1, 0] * du + to_ground[1, 1] * dv
        ) ** 2
        steps = int(24 * np.hypot(du, dv)) + 24
        seen[n] = not np.isnan(top)
        for step in range(steps - 1, 0, -1):
            t = step / steps
            line = eye + t * (top - eye) - drop * squared * t * (1 - t)
            if _ground(heights, u0 + t * du, v0 + t * dv) > line + 1e-3:
                seen[n] = False
                break
    return seen


def seen(field, xy, targets, height=2.0, target_height=0.0, curvature=True):
    """Whether each (column, row) is visible from above `xy`."""
    grid = field.grid
    u, v = grid.to_grid(xy)
    to_ground = grid.metric_at(xy) @ grid.linear
    return _seen(field.heights, to_ground, u, v, float(height), targets, float(target_height), DROP * curvature)
