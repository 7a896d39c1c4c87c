"""Dragging, orbiting and zooming on a round world. Each ends by turning the globe until a point is at its pixel."""

import math
from dataclasses import replace

import numpy as np

from viewer.navigation.mode import EYE_HEIGHT, GRAZING, HIGHEST_PITCH, Pixel
from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.space.moves import (
    STEEPEST,
    at_height,
    carried,
    height_of,
    in_space,
    placed,
    rotation,
    tilt_scale,
    turn_between,
    unit,
)

_PASSES, _EXACT = 12, 1e-7  # at most; and pixels. A sphere needs one pass, and the earth three or four
_LOW = 0.02  # radii from a pivot within which the eye may sink below it
_OUTER_DISC = 0.5  # the cosine of the angle to the vertical, where a rising eye lets go of the ground
_LEVELLING, _LAST_PITCH = 300.0, math.radians(-30)  # over the last so many clearances, a zoom looks up this far
STANDING = EYE_HEIGHT / math.sin(-_LAST_PITCH)  # clearances from its point at which a zoom ends


def pinned(camera: Camera, point: Floats, pixel: Pixel) -> Camera:
    """At the same height and pitch, with the point at the pixel, or on the horizon if the pixel is past that."""
    height, reach = camera.height, math.dist(point, camera.origin(*pixel))
    side_on = height - height_of(camera, point) < GRAZING * reach
    for _ in range(_PASSES):
        if side_on:  # the ground keeps its distance instead of its level
            there = camera.origin(*pixel) + np.multiply(camera.ray(*pixel), reach)
            camera = carried(camera, camera.eye + (point - there))
        else:
            there = level_under(camera, pixel, point)
            turn = turn_between(there, point)
            camera = at_height(
                replace(placed(camera, turn @ camera.eye, camera.basis @ turn.T), pitch=camera.pitch), height
            )
        if math.dist(there, point) < _EXACT * reach / camera.focal:
            break
    return camera


def level_under(camera: Camera, pixel: Pixel, point: Floats) -> Floats:
    """Where a pixel's ray comes down to the level of a point; or else the nearest place on that level's horizon."""
    assert camera.body
    height = height_of(camera, point)
    to_sphere = np.array([1, 1, (camera.body.semi_major + height) / (camera.body.semi_minor + height)])
    start, ray = to_sphere * camera.origin(*pixel), unit(to_sphere * camera.ray(*pixel))
    radius, away = float(np.linalg.norm(point * to_sphere)), float(np.linalg.norm(start))
    if camera.orthographic:
        aside = start - ray * (start @ ray)
        aside *= radius / max(float(np.linalg.norm(aside)), radius)
        return (aside - ray * math.sqrt(max(radius**2 - aside @ aside, 0.0))) / to_sphere
    up, tangent = start / away, math.sqrt(max((away - radius) * (away + radius), 0.0))
    sinking = -float(ray @ up)
    falling = min(max(sinking, tangent / away, GRAZING / 2), 1.0)
    if falling > sinking:
        ray = unit(ray + up * sinking) * math.sqrt(1 - falling**2) - up * falling
    middle = falling * away  # of the chord
    return (start + ray * tangent**2 / (middle + math.sqrt(max(middle**2 - tangent**2, 0.0)))) / to_sphere


def orbited(camera: Camera, point: Floats, heading: float, pitch: float) -> Camera:
    """Turned about the vertical through the point, and then tilted about the point."""
    up, radius = np.array(camera.at(point).up), float(np.linalg.norm(point))
    offset = camera.basis @ (point - camera.eye)
    basis = camera.basis @ rotation(up, -heading).T
    _, over, ahead = basis @ up
    tilt = math.atan2(over, -ahead)  # from straight down, at the point
    low = not camera.orthographic and math.dist(point, camera.eye) < _LOW * radius
    least = math.asin(min(max(offset[1] / radius, -1.0), 1.0))  # where the eye itself looks straight down
    wanted = min(max(tilt + pitch, min(least, tilt)), max(math.pi / 2 + (HIGHEST_PITCH if low else -GRAZING), tilt))
    basis = basis @ rotation(basis[0], wanted - tilt).T
    return pinned(placed(camera, point - offset @ basis, basis), point, _pixel_of(camera, point))


def zoomed(camera: Camera, point: Floats, left: float, clearance: float) -> Camera:
    """With a share of the way to the point left. Rising, it turns to face the globe; landing, it looks up."""
    pixel, reach = _pixel_of(camera, point), math.dist(point, camera.eye)
    if not math.isfinite(sum(pixel)):  # the keys have taken the eye past it
        return camera
    moved = replace(carried(camera, point + (camera.eye - point) * left), reach=camera.reach * left)
    if left > 1:
        tilt = (camera.pitch + math.pi / 2) * min(
            tilt_scale(camera, moved.height) / tilt_scale(camera, camera.height), 1
        )
        moved = replace(moved, pitch=max(tilt - math.pi / 2, min(camera.pitch, -STEEPEST)))
        if in_space(moved) and -unit(level_under(moved, pixel, point)) @ moved.ray(*pixel) < _OUTER_DISC:
            return replace(at_height(camera, moved.height), pitch=moved.pitch, reach=moved.reach)
    moved = pinned(moved, point, pixel)
    before, after = (_levelled(metres / clearance) for metres in (reach, reach * left))
    if after > before and camera.pitch < _LAST_PITCH and not camera.orthographic:
        return orbited(moved, point, 0.0, (_LAST_PITCH - camera.pitch) * (after - before) / (1 - before))
    return moved


def _levelled(clearances: float) -> float:
    return min(max(math.log(_LEVELLING / max(clearances, 1e-9)) / math.log(_LEVELLING / STANDING), 0.0), 1.0)


def _pixel_of(camera: Camera, point: Floats) -> Pixel:
    x, y = camera.project(point[None])[0].tolist()
    return x, y
