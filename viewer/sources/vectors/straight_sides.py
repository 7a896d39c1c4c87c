"""Gives a file's polygon the vertices that it needs to keep its shape as a path.

A polygon's side is straight in the file's CRS, and a path's leg is a geodesic. The two part over long distances: a side
along 45° N that is 10° long lies 12 km from the geodesic between its ends.
"""

import numpy as np
from numpy.typing import NDArray

from viewer.errors import LimitError
from viewer.space.geodesy import Geodesy
from viewer.space.grid import Floats

MOST_STRAY = 10.0  # metres between a side and the leg that stands for it

_SHORT_SIDE = 1000.0  # metres; one that is shorter in x and y is not examined
_SHORT_ANGLE = 1 / 36_000  # the same in turns
_MOST_ADDED = 2_000_000  # vertices


def with_straight_sides(xy: Floats, starts_side: NDArray[np.bool_], crs: Geodesy) -> tuple[Floats, NDArray[np.int64]]:
    """(N, 2) vertices in `crs` with more along the long sides, and how many each of the given ones has become.

    `starts_side` marks the vertices from which a polygon's side runs to the next. A side goes the short way round.
    """
    steps = np.diff(xy, axis=0, append=xy[-1:])
    if crs.turn:
        steps[:, 0] -= crs.turn * np.round(steps[:, 0] / crs.turn)
    pieces = np.ones(len(xy), np.int64)
    pieces[starts_side] = side_pieces(xy[starts_side], steps[starts_side], crs)
    if pieces.sum() == len(xy):
        return xy, pieces
    if pieces.sum() - len(xy) > _MOST_ADDED:
        raise LimitError(f"the polygons' long sides would take over {_MOST_ADDED:,} vertices; add the file as a layer")
    side = np.repeat(np.arange(len(xy)), pieces)
    place = np.arange(len(side)) - (np.cumsum(pieces) - pieces)[side]
    return xy[side] + steps[side] * (place / pieces[side])[:, None], pieces


def side_pieces(starts: Floats, steps: Floats, crs: Geodesy) -> NDArray[np.int64]:
    """Into how many equal pieces each side must be cut to lie within about `MOST_STRAY` of their geodesics."""
    pieces = np.ones(len(starts), np.int64)
    short = crs.turn * _SHORT_ANGLE if crs.turn else _SHORT_SIDE / (crs.unit or 1)
    is_long = (np.abs(steps) > short).any(axis=1)
    if not crs.is_georeferenced or not is_long.any():
        return pieces
    starts = starts[is_long]
    steps = steps[is_long]
    ends = starts + steps
    length = crs.legs(starts, ends)[1]
    stray = np.zeros(len(starts))
    for share in (1 / 3, 2 / 3):  # across the equator a side bends both ways, and meets the geodesic in its middle
        probe = starts + share * steps
        there = crs.legs(starts, probe)[1]
        onward = crs.legs(probe, ends)[1]
        with np.errstate(invalid="ignore", divide="ignore"):
            height = np.sqrt(2 * (there + onward - length) * there * onward / (there + onward))  # of a flat triangle
        stray = np.maximum(stray, np.nan_to_num(height, posinf=0.0))
    pieces[is_long] = np.maximum(np.ceil(np.sqrt(stray / MOST_STRAY)), 1)
    return pieces
