"""Moves of a camera that hold on either form of the world. On a round one, up and north change as the eye moves."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from viewer.space.camera import Camera
from viewer.space.grid import Floats

STEEPEST = math.radians(89.9)  # short of the vertical, where an eye and a target would not tell the heading
_SPACE = 0.05  # radii


def unit(vector: ArrayLike) -> Floats:
    return np.divide(vector, max(float(np.linalg.norm(vector)), 1e-300))


def rotation(axis: Floats, angle: float) -> Floats:
    """The matrix that turns column vectors anticlockwise about a unit axis."""
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross


def angle_between(first: ArrayLike, second: ArrayLike) -> float:
    return math.atan2(np.linalg.norm(np.cross(unit(first), unit(second))), unit(first) @ unit(second))


def axis_between(start: ArrayLike, end: ArrayLike) -> Floats:
    """Of the shortest turn from one direction to another. Between opposite ones, any way is as short."""
    axis = np.cross(unit(start), unit(end))
    return unit(axis if axis @ axis > 1e-28 else np.cross(unit(start), np.eye(3)[np.abs(start).argmin()]))


def turn_between(start: ArrayLike, end: ArrayLike) -> Floats:
    return rotation(axis_between(start, end), angle_between(start, end))


def height_of(camera: Camera, point: ArrayLike) -> float:
    return camera.at(point).height


def at_height(camera: Camera, height: float) -> Camera:
    """Moved straight up or down."""
    if camera.body is None:
        return camera.at((camera.eye[0], height, camera.eye[2]))
    return camera.at(camera.eye + np.multiply(camera.up, height - camera.height))


def with_right(camera: Camera, right: Floats) -> Camera:
    """With the heading that has this direction to its right."""
    east, _, south = np.array(camera.compass) @ right
    return replace(camera, heading=math.atan2(south, east))


def placed(camera: Camera, eye: ArrayLike, basis: Floats) -> Camera:
    """At an eye, turned as nearly like `basis` as a level camera can be."""
    moved = with_right(camera.at(eye), basis[0])
    level = replace(moved, pitch=0.0).basis
    return replace(moved, pitch=min(max(math.atan2(level[1] @ basis[2], level[2] @ basis[2]), -STEEPEST), STEEPEST))


def carried(camera: Camera, eye: ArrayLike) -> Camera:
    """Moved without being turned: its pitch stays, and its heading follows the great circle, over a pole too."""
    moved = camera.at(eye)
    return moved if camera.body is None else with_right(moved, turn_between(camera.up, moved.up) @ camera.basis[0])


def stepped(camera: Camera, right: float, up: float, forward: float) -> Camera:
    """Moved by so many metres along the level, and upwards."""
    level = replace(camera, pitch=0.0).basis
    return at_height(carried(camera, camera.eye + level[0] * right + level[2] * forward), camera.height + up)


def aimed_at(camera: Camera, target: ArrayLike, reach: float) -> Camera:
    """With this target so far ahead, and with the camera's heading and pitch as they are at the target."""
    there = camera.at(target)
    eye = target - there.basis[2] * reach
    return replace(camera.at(eye) if camera.body is None else placed(camera, eye, there.basis), reach=float(reach))


def apparent_radius(camera: Camera, height: float) -> float:
    """Radians from straight down to the horizon, from a height above the camera's body."""
    assert camera.body
    return math.asin(1 / max(1 + height / camera.body.semi_major, 1.0))


def tilt_scale(camera: Camera, height: float) -> float:
    """What is left of a tilt away from straight down, on rising to a height. So the globe comes to the middle."""
    return (apparent_radius(camera, height) / (math.pi / 2)) ** 2


def in_space(camera: Camera) -> bool:
    """Whether it is so high that the world is a ball, and no longer a landscape."""
    return camera.body is not None and camera.height > _SPACE * camera.body.semi_major
