"""The camera as shaders/camera_block.glsl has it."""

import math
from typing import Any

from viewer.space.camera import Camera
from viewer.space.world import World
from viewer.tiles.layout import Layout

DEPTH_OCTAVES = 40.0
MATERIAL_PERIOD = 2048.0  # metres; every material repeats a whole number of times in it

_FARTHEST = 2**30  # units


def depth_of(world: World, ahead: float) -> float:
    return math.log2(max(ahead / world.near, 1.0)) / DEPTH_OCTAVES


def camera_values(
    camera: Camera, world: World, layout: Layout, base: float, jitter: tuple[float, float]
) -> dict[str, Any]:
    """`base` is the Y at which the walls end; `jitter` moves every sample by a part of a pixel."""
    unit = layout.step(layout.last_level)
    exact = [cells / unit for cells in world.grid_position(camera.eye[0], camera.eye[2])]
    whole = [min(max(math.floor(value), -_FARTHEST), _FARTHEST) for value in exact]
    right, up, forward = camera.axes
    pixel = 1 / camera.focal
    left, top = (jitter[0] - camera.centre[0]) * pixel, (camera.centre[1] - jitter[1]) * pixel
    unit_u, unit_v = world.linear.T * unit
    return {
        "to_clip": camera.clip_matrix(world.near, jitter),
        "first_ray": [f + r * left + u * top for r, u, f in zip(right, up, forward, strict=True)],
        "pixel_size": pixel,
        "ray_per_x": [r * pixel for r in right],
        "ray_per_y": [-u * pixel for u in up],
        "near_plane": world.near,
        "exaggeration": world.exaggeration,
        "eye": camera.eye,
        "eye_wrapped": [value % MATERIAL_PERIOD for value in camera.eye],
        "eye_units": whole,
        "eye_fraction": (exact[0] - whole[0], exact[1] - whole[1]),
        "margin": world.grid.margin / unit,
        "wall_base": base - camera.eye[1],
        "far_corner": [math.ceil(last / unit) for last in world.grid.extent[2:]],
        "unit_u": unit_u,
        "unit_v": unit_v,
    }
