"""Places a picture by the map positions of its four corners."""

from typing import Any

import numpy as np

from viewer.sources.placement.curved_grid import affine_fit, curved_grid
from viewer.sources.stored import Placement
from viewer.space.grid import Floats

_UNIT_SQUARE = np.array([(0.0, 1.0), (1.0, 1.0), (1.0, 0.0), (0.0, 0.0)])  # counter-clockwise from the lower left
_PARALLELOGRAM = 0.05  # pixels by which the fourth corner may miss the one that the other three imply
_NEWTON_STEPS = 12


def placed_by_corners(size: tuple[int, int], corners: Floats, crs: Any) -> Placement:
    """Bilinearly, between (4, 2) corners of a convex quadrilateral: lower left, lower right, upper right, upper left.

    `size` is the picture's columns and rows.
    """
    lower_left, lower_right, upper_right, upper_left = corners
    across = upper_right - upper_left
    down = lower_left - upper_left
    twist = lower_right - lower_left - across
    if np.abs(np.linalg.solve(np.column_stack([across, down]), twist) * size).max() <= _PARALLELOGRAM:
        return Placement(affine_fit(_UNIT_SQUARE * size, corners), crs)

    def pixels_to_map(pixels: Floats) -> Floats:
        s, t = np.hsplit(pixels / size, 2)
        return upper_left + s * across + t * down + s * t * twist

    def map_to_pixels(map_xy: Floats) -> Floats:
        shares = np.full(map_xy.shape, 0.5)
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                s, t = np.hsplit(shares, 2)
                along_s = across + t * twist
                along_t = down + s * twist
                error = map_xy - pixels_to_map(shares * size)
                step = np.column_stack([_cross(error, along_t), _cross(along_s, error)])
                step /= _cross(along_s, along_t)[:, None]
                shares += step
        # Beyond the line where two opposite sides meet, there is no solution to converge on.
        return np.where(np.abs(step).max(axis=1, keepdims=True) < 1e-6, shares * size, np.nan)

    grid = curved_grid(size, crs, pixels_to_map, map_to_pixels)
    return Placement(grid.transform, crs, grid)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
