"""Smooth moves of the camera: a glide between two poses, and a tour through several."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.moves import at_height
from viewer.space.round_path import RoundPath
from viewer.space.splines import eased, hermite, tangents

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
    if start.body != end.body:  # the world has changed its shape, and one space means nothing in the other
        return end
    if start.body:
        return end if share == 1 else RoundPath([start, end]).at(0, share)
    done = eased(share)
    between = end if share == 1 else turned(start, end, done)
    if start.orthographic:  # only the target and the scale show, not where the eye is
        reach = start.reach + (end.reach - start.reach) * done
        return between.facing(start.target + (end.target - start.target) * done, reach)
    return between.at(np.add(start.eye, np.subtract(end.eye, start.eye) * done))


class _FlatPath:
    def __init__(self, stops: Sequence[Camera]) -> None:
        self._first, headings = stops[0], np.unwrap([stop.heading for stop in stops])
        self._poses = np.array(
            [(*stop.eye, heading, stop.pitch, stop.reach) for stop, heading in zip(stops, headings, strict=True)]
        )
        self._tangents = tangents(self._poses)
        self.lengths = np.linalg.norm(np.diff(self._poses[:, :3], axis=0), axis=1)

    def at(self, leg: int, share: float, lift: float = 0.0) -> Camera:
        x, y, z, heading, pitch, reach = hermite(self._poses, self._tangents, leg, share).tolist()
        return replace(self._first, eye=(x, y + lift, z), heading=heading, pitch=pitch, reach=reach)


class Tour:
    """Passes through every stop, starts and ends at rest, and rises over ground that lies between them."""

    def __init__(self, stops: Sequence[Camera], ground: Callable[[Floats], Floats]) -> None:
        """`ground` gives the height of the ground under (N, 3) world positions, or NaN."""
        self._orthographic, self._legs = stops[0].orthographic, len(stops) - 1
        self._path = RoundPath(stops) if stops[0].body else _FlatPath(stops)
        self._stations = np.linspace(0, 1, self._legs * _STATIONS + 1)
        cameras = [self._path.at(*self._place(share)) for share in self._stations]
        below = np.nan_to_num(ground(np.array([camera.eye for camera in cameras])), nan=-1e30)
        clearance = [camera.height for camera in cameras] - below
        within = np.arange(len(cameras)) % _STATIONS / _STATIONS
        arch = np.sin(np.pi * within) ** 2
        self._lifts = []  # the height of the arch that each leg needs; it is nothing at the stops
        for leg in range(self._legs):
            span = slice(leg * _STATIONS + 1, (leg + 1) * _STATIONS)
            wanted = _ARCH * self._path.lengths[leg] * arch[span]
            # Near a stop the arch is nothing, and could not be made high enough.
            needed = np.where(
                clearance[span] < wanted, (wanted + _HEADROOM - clearance[span]) / np.maximum(arch[span], 0.1), 0
            )
            self._lifts.append(float(needed.max()))
        self._floor = below + _FLOOR

    def at(self, share: float) -> Camera:
        """From 0 at the first stop to 1 at the last."""
        leg, within = self._place(min(max(share, 0.0), 1.0))
        if self._orthographic:  # which sees the same from under the ground
            return self._path.at(leg, within)
        camera = self._path.at(leg, within, self._lifts[leg] * math.sin(math.pi * within) ** 2)
        return at_height(camera, max(camera.height, float(np.interp(share, self._stations, self._floor))))

    def _place(self, share: float) -> tuple[int, float]:
        leg = min(int(share * self._legs), self._legs - 1)
        return leg, share * self._legs - leg
