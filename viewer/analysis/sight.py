"""Whether one place can be seen from another."""

import math
from dataclasses import dataclass, replace
from typing import TextIO

import numpy as np
from numpy.typing import ArrayLike

from viewer.analysis.ground_path import SAME_PLACE, Course, elevations, lay, subdivided
from viewer.analysis.profile import Profile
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
    obstacle_distance: float | None = None  # horizontal metres from the observer
    # The least height above the ground, in whole centimetres, that would clear the line while the other end stays.
    # None if it is clear already, if no height would do, or if that end has no ground under it.
    clearing_height: float | None = None
    clearing_target_height: float | None = None


@dataclass(frozen=True, eq=False)
class SightProfile(Profile):
    line: Floats  # (N,) the sight line's elevation, which sags where the ground is curved
    obstacle_distance: float | None = None  # where it first meets the ground

    def write_csv(self, stream: TextIO) -> None:
        stream.write("distance,x,y,elevation,line\n")
        for row, line in zip(self._csv_rows(), self.line, strict=True):
            stream.write(f"{row},{line:.3f}\n")


def line_of_sight(field: HeightField, a_xyz: ArrayLike, b_xyz: ArrayLike, curvature: bool = True) -> Sight:
    """Look from a to b, whose z are elevations. Nodata, and whatever lies outside the terrain, hides nothing."""
    return look_along(field, a_xyz, b_xyz, curvature)[0]


def look_along(field: HeightField, a_xyz: ArrayLike, b_xyz: ArrayLike, curvature: bool) -> tuple[Sight, SightProfile]:
    """The answer, and the samples that it was worked out from: at each grid line crossed, and half way between."""
    a, b = (coordinates(end, (3,), "an end of a sight line is (x, y, elevation)") for end in (a_xyz, b_xyz))
    course = lay(field.grid, field.grid.wrapped([a[:2], b[:2]]))
    length = course.length
    distance = subdivided(course.bends(field), 2) if length > SAME_PLACE else np.zeros(3)
    share = distance / length if length > SAME_PLACE else np.linspace(0, 1, 3)
    line = a[2] + (b[2] - a[2]) * share - field.grid.geodesy.curvature * curvature * distance * (length - distance)
    xy = course.at(distance)
    ground = elevations(field, xy)
    if not np.isfinite(ground).any():
        raise ViewerError(f"there is no ground under any of the sight line; {coverage(field.grid)}")
    along, gap = SightProfile(distance, ground, xy, line), line + CLEARANCE - ground
    contact = _first_contact(gap)
    if contact is None:
        return Sight(True, None, length), along
    reach = float(np.interp(contact, np.arange(len(distance)), distance))
    height = _rounded_up(a[2] - ground[0] + _lift(gap[::-1], 1 - share[::-1]))
    target_height = _rounded_up(b[2] - ground[-1] + _lift(gap, share))
    along = replace(along, obstacle_distance=reach)
    return Sight(False, _ground_at(field, course, reach), length, reach, height, target_height), along


def above_ground(field: HeightField, xy: ArrayLike, height: float, who: str) -> tuple[float, float, float]:
    """The (x, y, elevation) of someone standing on the terrain. `who` is for messages: "the observer"."""
    position = coordinates(xy, (2,), f"{who}'s position is (x, y)")
    (x, y), ground = position.tolist(), float(field.elevation(position[None])[0])
    if np.isnan(ground):
        if field.grid.contains(field.grid.to_grid(position)):
            raise ViewerError(f"{who} at {x:.10g}, {y:.10g} stands in nodata; move it onto the ground")
        raise ViewerError(f"{who} at {x:.10g}, {y:.10g} is outside the terrain; {coverage(field.grid)}")
    return x, y, ground + metres(height, f"{who}'s height", zero_allowed=True)


def _ground_at(field: HeightField, course: Course, distance: float) -> tuple[float, float, float]:
    xy = course.at(np.array([distance]))
    return float(xy[0, 0]), float(xy[0, 1]), float(field.elevation(xy)[0])


def _rounded_up(height: float) -> float | None:
    """To the next centimetre, so that the figure as it is printed clears the line."""
    return (math.floor(height * 100) + 1) / 100 if math.isfinite(height) else None


def _lift(gap: Floats, share: Floats) -> float:
    """How far the last end must rise to open the gap everywhere. The line rises by `share` of that at each sample."""
    if gap[0] <= 0:
        return math.inf
    start, tilt, bend = _parabolas(gap)
    step = (share[2::2] - share[:-2:2]) / 2
    behind = share[:-2:2] / step  # the first end lies at s = -behind
    with np.errstate(invalid="ignore", divide="ignore"):
        # Within a piece, gap / share is least where a line from the first end touches the parabola.
        s = np.clip(np.sqrt((start - (tilt - bend * behind) * behind) / bend) - behind, 0, 2)
        touching = (start + (tilt + bend * s) * s) / ((behind + s) * step)
        return -float(np.fmin.reduce(np.concatenate([touching, gap[1:] / share[1:]])))


def _parabolas(gap: Floats) -> tuple[Floats, Floats, Floats]:
    """Samples 2i, 2i + 1 and 2i + 2 lie on one: gap(s) = start + tilt * s + bend * s², for s from 0 to 2."""
    start, middle, end = gap[:-2:2], gap[1::2], gap[2::2]
    bend = (start + end) / 2 - middle
    return start, middle - start - bend, bend


def _first_contact(gap: Floats) -> float | None:
    """The fractional index at which the gap first closes."""
    start, tilt, bend = _parabolas(gap)
    with np.errstate(invalid="ignore", divide="ignore"):
        root = 2 * start / (np.sqrt(tilt**2 - 4 * bend * start) - tilt)
    piece = np.flatnonzero((start > 0) & (root > 0) & (root <= 2))
    contacts = np.concatenate([2 * piece + root[piece], np.flatnonzero(gap <= 0)])
    return float(contacts.min()) if len(contacts) else None
