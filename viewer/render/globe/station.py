"""The frame that a round world is drawn in. Y is up at the eye, so near things are shaded as on a flat one."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from viewer.render.globe.anchors import nearest_anchor
from viewer.space.camera import Camera, Vector
from viewer.space.grid import Floats
from viewer.space.vectors import cross, dot, moved

_PERIOD = 98_304.0  # metres in which materials and their grain all repeat


class Station(NamedTuple):
    axes: Floats  # the frame's X, Y and Z in world space, as rows
    camera: Camera  # the same view, in that frame


def station_of(camera: Camera, anchor: Vector | None = None) -> Station:
    """Its X and Z are those of a stereographic map round an anchor near by, so textures lie still on the ground.

    `anchor` is an `Anchor.direction`. Without one, the nearest is taken.
    """
    assert camera.body is not None
    body = camera.body
    east, up, south = camera.compass
    x, y, z = (part * body.semi_major for part in anchor or nearest_anchor(camera))
    anchor_east, anchor_up, anchor_south = body.compass_at((x, y, z))
    nearness = 1 + dot(up, anchor_up)
    along = moved(anchor_east, moved(anchor_up, up, 1.0), -dot(up, anchor_east) / nearness)
    foot = moved(camera.eye, up, -camera.height)
    x, z = (math.remainder(2 * dot(foot, axis) / nearness, _PERIOD) for axis in (anchor_east, anchor_south))
    heading = camera.heading - math.atan2(dot(along, south), dot(along, east))
    levelled = replace(camera, body=None, eye=(x, camera.height, z), heading=heading)
    return Station(np.array([along, up, cross(along, up)]), levelled)
