"""Smooth moves of the camera: a glide between two poses, and a tour through several."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from viewer.space.camera import Camera
from viewer.space.grid import Floats

_STATIONS = 96  # to each leg of a tour, at which the ground is looked at
_ARCH = 0.02  # of a leg's length: the least clearance at its middle
_HEADROOM, _FLOOR = 2.0, 1.0  # metres more that a lifted leg gets; and that the eye keeps over the ground anywhere


def turned(start: Camera, end: Camera, share: float) -> Camera:
    """`start`, a share of the way round to `end`'s orientation by SLERP, and kept level."""
    from pyrr import matrix33, quaternion  # a still picture does without it

    first, last = (quaternion.create_from_matrix(camera.basis * [[1], [1], [-1]]) for camera in (start, end))
    between = quaternion.slerp(first, last if first @ last >= 0 else -last, share)
    right, _, back = matrix33.create_from_quaternion(quaternion.normalize(between))
    # Straight down the forward axis has no heading, while the right axis always has.
    heading = math.atan2(right[2], right[0])
    return replace(start, heading=heading, pitch=math.atan2(-back[1], math.hypot(back[0], back[2])))


def glide(start: Camera, end: Camera, share: float) -> Camera:
    """Eased in and out."""
    share = min(max(share, 0.0), 1.0)
    eased = share * share * (3 - 2 * share)
    between = end if share == 1 else turned(start, end, eased)
    if start.orthographic:  # only the target and the scale show, not where the eye is
        reach = start.reach + (end.reach - start.reach) * eased
        return between.facing(start.target + (end.target - start.target) * eased, reach)
    return between.at(np.add(start.eye, np.subtract(end.eye, start.eye) * eased))


class Tour:
    """Passes through every stop, starts and ends at rest, and rises over ground that lies between them."""

    def __init__(self, stops: Sequence[Camera], ground: Callable[[Floats], Floats]) -> None:
        """`ground` gives the Y under each (X, Z), or NaN."""
        self._first, self._legs = stops[0], len(stops) - 1
        headings = np.unwrap([stop.heading for stop in stops])
        self._poses = np.array(
            [(*stop.eye, heading, stop.pitch, stop.reach) for stop, heading in zip(stops, headings, strict=True)]
        )
        # Harmonic means of the neighbouring steps never overshoot, however uneven the legs are.
        steps = np.diff(self._poses, axis=0)
        same_way = steps[:-1] * steps[1:] > 0
        inner = np.where(same_way, 2 * steps[:-1] * steps[1:] / np.where(same_way, steps[:-1] + steps[1:], 1), 0)
        self._tangents = np.pad(inner, ((1, 1), (0, 0)))

        self._stations = np.linspace(0, 1, self._legs * _STATIONS + 1)
        eyes = np.array([self._pose(share)[:3] for share in self._stations])
        clearance = np.nan_to_num(eyes[:, 1] - ground(eyes[:, ::2]), nan=np.inf)
        within = np.arange(len(eyes)) % _STATIONS / _STATIONS
        arch = np.sin(np.pi * within) ** 2
        self._lifts = []  # the height of the arch that each leg needs; it is nothing at the stops
        for leg in range(self._legs):
            span = slice(leg * _STATIONS + 1, (leg + 1) * _STATIONS)
            wanted = _ARCH * np.linalg.norm(steps[leg, :3]) * arch[span]
            # Near a stop the arch is nothing, and could not be made high enough.
            needed = np.where(
                clearance[span] < wanted, (wanted + _HEADROOM - clearance[span]) / np.maximum(arch[span], 0.1), 0
            )
            self._lifts.append(float(needed.max()))
        self._floor = eyes[:, 1] - clearance + _FLOOR

    def at(self, share: float) -> Camera:
        """From 0 at the first stop to 1 at the last."""
        share = min(max(share, 0.0), 1.0)
        x, y, z, heading, pitch, reach = self._pose(share).tolist()
        leg = min(int(share * self._legs), self._legs - 1)
        if not self._first.orthographic:  # which sees the same from under the ground
            y += self._lifts[leg] * math.sin(math.pi * share * self._legs) ** 2
            y = max(y, float(np.interp(share, self._stations, np.maximum(self._floor, -1e30))))
        return replace(self._first, eye=(x, y, z), heading=heading, pitch=pitch, reach=reach)

    def _pose(self, share: float) -> Floats:
        leg = min(int(share * self._legs), self._legs - 1)
        t = share * self._legs - leg
        eased = t * t * (3 - 2 * t)
        along = self._poses[leg] * (1 - eased) + self._poses[leg + 1] * eased
        return along + t * (1 - t) * (self._tangents[leg] * (1 - t) - self._tangents[leg + 1] * t)
