"""Whether one place can be seen from another."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from viewer.analysis.ground_path import SAME_PLACE, elevations, lay, subdivided
from viewer.errors import ViewerError
from viewer.query.user_numbers import coordinates, coverage, metres
from viewer.sources.height_field import HeightField
from viewer.space.grid import Floats

CLEARANCE = 1e-3  # metres that ground may reach above a sight line, so that an end lying on it is not hidden by it


@dataclass(frozen=True)
class Sight:
    visible: bool
    obstacle: tuple[float, float, float] | None  # where the line first meets the ground
    distance: float  # horizontal metres between the ends


def line_of_sight(field: HeightField, a_xyz: ArrayLike, b_xyz: ArrayLike, curvature: bool = True) -> Sight:
    """Look from a to b, whose z are elevations. Nodata, and whatever lies outside the terrain, hides nothing."""
    a, b = (coordinates(end, (3,), "an end of a sight line is (x, y, elevation)") for end in (a_xyz, b_xyz))
    course = lay(field.grid, field.grid.wrapped([a[:2], b[:2]]))
    length = course.length
    if length > SAME_PLACE:
        distance = subdivided(course.bends(field), 2)
        bulge = field.grid.geodesy.curvature * curvature * distance * (length - distance)
        line = a[2] + (b[2] - a[2]) * distance / length - bulge
    else:
        distance, line = np.zeros(3), np.linspace(a[2], b[2], 3)
    ground = elevations(field, course.at(distance))
    if not np.isfinite(ground).any():
        raise ViewerError(f"there is no ground under any of the sight line; {coverage(field.grid)}")
    contact = _first_contact(line + CLEARANCE - ground)
    if contact is None:
        return Sight(True, None, length)
    xy = course.at(np.interp([contact], np.arange(len(distance)), distance))
    return Sight(False, (float(xy[0, 0]), float(xy[0, 1]), float(field.elevation(xy)[0])), length)


def above_ground(field: HeightField, xy: ArrayLike, height: float, who: str) -> tuple[float, float, float]:
    """The (x, y, elevation) of someone standing on the terrain. `who` is for messages: "the observer"."""
    position = coordinates(xy, (2,), f"{who}'s position is (x, y)")
    (x, y), ground = position.tolist(), float(field.elevation(position[None])[0])
    if np.isnan(ground):
        if field.grid.contains(field.grid.to_grid(position)):
            raise ViewerError(f"{who} at {x:.10g}, {y:.10g} stands in nodata; move it onto the ground")
        raise ViewerError(f"{who} at {x:.10g}, {y:.10g} is outside the terrain; {coverage(field.grid)}")
    return x, y, ground + metres(height, f"{who}'s height", zero_allowed=True)


def _first_contact(gap: Floats) -> float | None:
    """The fractional index at which the gap first closes. Samples 2i, 2i + 1 and 2i + 2 lie on one parabola."""
    start, middle, end = gap[:-2:2], gap[1::2], gap[2::2]
    bend = (start + end) / 2 - middle
    tilt = middle - start - bend  # gap(s) = start + tilt * s + bend * s², for s from 0 to 2
    with np.errstate(invalid="ignore", divide="ignore"):
        root = 2 * start / (np.sqrt(tilt**2 - 4 * bend * start) - tilt)
    piece = np.flatnonzero((start > 0) & (root > 0) & (root <= 2))
    contacts = np.concatenate([2 * piece + root[piece], np.flatnonzero(gap <= 0)])
    return float(contacts.min()) if len(contacts) else None
