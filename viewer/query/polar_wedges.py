"""Tight bounds for the long, thin tiles that crowd round a pole of a grid in degrees.

All of their boxes hold the pole, so a ray that passes over it would be tested against thousands of triangles. Three
planes cut each box down: its two meridians, and a lid that slopes up from its end nearest the pole.
"""

import numpy as np

from viewer.space.globe import turn_of
from viewer.space.grid import Floats, Grid
from viewer.tiles.curves import Curves
from viewer.tiles.layout import SEGMENTS
from viewer.tiles.placement import lattice_step
from viewer.tiles.quadtree import Slots

WEDGE_PLANES = 3
_TAPER = 0.25  # a wedge's narrow end over its wide one
_ROUNDING = 3.0  # lattice steps that cover the fractions which are left out here


def runs_along_meridians(grid: Grid) -> bool:
    """Whether a grid's columns are meridians of its body, and its rows parallels."""
    _, turned, _, sheared, _, _ = grid.transform
    if turned or sheared:
        return False
    return grid.geodesy.is_body_degrees if grid.is_geographic else turn_of(grid) is not None


def wedges_among(curves: Curves, slots: Slots) -> Slots:
    """The indices of the tiles that narrow to a point at their first or last row, or nearly so."""
    ends = curves.lattices[slots, ::SEGMENTS, SEGMENTS // 2, :2].astype(float)
    first, last = np.hypot(ends[..., 0], ends[..., 1]).T  # from the axis
    return np.flatnonzero(np.minimum(first, last) < _TAPER * np.maximum(first, last))


def wedge_planes(curves: Curves, slots: Slots, row_highs: Floats, lowest: float) -> Floats:
    """(N, 3, 4): for each tile, planes in world space with `normal . point <= offset` for all of its triangles.

    `row_highs` is (N, rows), the greatest height along each row of vertices, and `lowest` is under all. Both are as
    drawn. Along a parallel, the distance from such a plane is greatest in the tile's middle or at one of its sides, so
    three columns of vertices stand for all.
    """
    step = lattice_step(curves.body)
    surface = curves.lattices[slots, :, :: SEGMENTS // 2, :3].astype(np.float64) * step  # by tile, row and column
    up = curves.body.normals(surface)
    top = surface + up * np.fmax(row_highs, lowest)[..., None, None]
    hull = np.concatenate([top, surface + up * lowest], axis=1).reshape(len(slots), -1, 3)

    tiles = np.arange(len(slots))
    rings = np.hypot(surface[:, :, 1, 0], surface[:, :, 1, 1])
    level = surface[tiles, rings.argmax(axis=1)] * (1.0, 1.0, 0.0)
    level /= np.maximum(np.linalg.norm(level, axis=-1, keepdims=True), step)
    first, middle, last = level.swapaxes(0, 1)  # away from the axis, along each of the three meridians
    clockwise = np.where(np.cross(first, last)[:, 2:] < 0, 1.0, -1.0)
    axis = np.array([0.0, 0.0, 1.0])

    poleward = np.sign(surface[:, 0, 1, 2:]) * axis
    from_tip = top - top[tiles, rings.argmin(axis=1), 1][:, None, None]
    rise = np.einsum("nrck,nk->nrc", from_tip, poleward)
    run = np.einsum("nrck,nk->nrc", from_tip, middle)
    is_beyond = run > _ROUNDING * step
    slope = np.where(is_beyond, rise / np.where(is_beyond, run, 1.0), -1.0).max(axis=(1, 2))
    lid = (poleward - slope[:, None] * middle) / np.hypot(1.0, slope)[:, None]

    normals = np.stack([np.cross(axis, first) * clockwise, np.cross(last, axis) * clockwise, lid], axis=1)
    offsets = (normals @ hull.swapaxes(1, 2)).max(axis=-1) + _ROUNDING * step
    return np.dstack([normals, offsets])
