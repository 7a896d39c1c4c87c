"""The place on a round world that textures are laid out from.

No one map serves a whole sphere, so stones and ripples lie on a stereographic map round an anchor near the eye. Their
pattern shifts when the anchor does.
"""

import math

from viewer.space.camera import Camera
from viewer.space.ellipsoid import Vector

_ANCHORS = 8  # to a radian, about
_REACH = 1.75  # of their spacing: how far an anchor may be left behind. Its map is true to about 1% there
_CREEP = 0.005  # of their spacing in one picture: a slower eye keeps its anchor


def nearest_anchor(camera: Camera) -> Vector:
    """The direction from the body's centre, of about unit length, of the lattice point nearest to the eye's."""
    x, y, z = (round(part * _ANCHORS) / _ANCHORS for part in camera.up)
    return x, y, z


class Anchor:
    """One view's anchor. It is the nearest, except that a slow camera keeps it, since the shift would show as a pop."""

    def __init__(self) -> None:
        self.direction: Vector = (0.0, 0.0, 0.0)
        self._camera: Camera | None = None

    def follow(self, camera: Camera) -> None:
        """Call it for each picture of a round world."""
        assert camera.body is not None
        before = self._camera
        self._camera = camera
        spacing = camera.body.semi_major / _ANCHORS
        creeps = before is not None and math.dist(before.eye, camera.eye) < _CREEP * spacing
        if not creeps or math.dist(self.direction, camera.up) > _REACH / _ANCHORS:
            self.direction = nearest_anchor(camera)
