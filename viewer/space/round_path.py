"""The way of a camera from stop to stop on a round world: along great circles, and up into space between far ones."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from viewer.space.camera import Camera
from viewer.space.moves import (
    STEEPEST,
    angle_between,
    axis_between,
    rotation,
    tilt_scale,
    turn_between,
    unit,
    with_right,
)
from viewer.space.splines import eased, hermite, tangents

_NEAR = 0.02  # radians round the body within which a leg keeps low
_HOP = 0.35  # of the rest of a leg's length: the least height at its middle


class RoundPath:
    def __init__(self, stops: Sequence[Camera]) -> None:
        self._first = first = stops[0]
        assert first.body
        self._body, radius = first.body, first.body.semi_major
        self._ups = np.array([stop.up for stop in stops])
        self._arcs = [(axis_between(a, b), angle_between(a, b)) for a, b in pairwise(self._ups)]
        # Headings count from a direction that is carried along, since north swings right round near a pole.
        self._rights = [first.basis[0]]
        for arc in self._arcs:
            self._rights.append(rotation(*arc) @ self._rights[-1])
        headings = np.unwrap([s.heading - with_right(s, r).heading for s, r in zip(stops, self._rights, strict=True)])
        tilts = [(stop.pitch + math.pi / 2) / tilt_scale(stop, stop.height) for stop in stops]
        heights = np.array([stop.height for stop in stops])
        self._poses = np.column_stack([heights, headings, tilts, [stop.reach for stop in stops]])

        angles = np.array([angle for _, angle in self._arcs])
        self.lengths = np.hypot(angles * radius, np.diff(heights))
        self._hops = np.maximum(_HOP * (angles - _NEAR) * radius - np.maximum(heights[1:], heights[:-1]).clip(0), 0)
        self._tangents, self._swerves = tangents(self._poses), tangents(self._ups)
        at_rest = np.convolve(self._hops, (1, 1)) > 0  # at a hop's speed it would skim the ground before it rose
        self._tangents[at_rest] = self._swerves[at_rest] = 0

    def at(self, leg: int, share: float, lift: float = 0.0) -> Camera:
        height, heading, tilt, reach = hermite(self._poses, self._tangents, leg, share).tolist()
        hop = self._hops[leg] * math.sin(math.pi * share) ** 2
        axis, angle = self._arcs[leg]
        along = rotation(axis, angle * eased(share))
        on_circle = along @ self._ups[leg]
        up = unit(on_circle + hermite(0 * self._ups, self._swerves, leg, share))
        lonlat = np.degrees([math.atan2(up[1], up[0]), math.atan2(up[2], math.hypot(up[0], up[1]))])
        camera = self._first.at(self._body.cartesian(lonlat, height + hop + lift))
        camera = with_right(camera, turn_between(on_circle, up) @ along @ self._rights[leg])
        pitch = min(max(tilt * tilt_scale(camera, height + hop) - math.pi / 2, -STEEPEST), STEEPEST)
        return replace(camera, heading=camera.heading + heading, pitch=pitch, reach=reach + hop)
