"""The camera as shaders/camera_block.glsl has it."""

import math
import struct

from viewer.space.camera import Camera
from viewer.space.world import World
from viewer.tiles.layout import Layout

FRAME_BYTES = 12 * 16
DEPTH_OCTAVES = 40.0
MATERIAL_PERIOD = 2048.0  # metres; every material repeats a whole number of times in it

_BLOCK = struct.Struct("44f4i")
_FARTHEST = 2**30  # units


def depth_of(world: World, ahead: float) -> float:
    return math.log2(max(ahead / world.near, 1.0)) / DEPTH_OCTAVES


def frame_block(camera: Camera, world: World, layout: Layout, base: float, jitter: tuple[float, float]) -> bytes:
    """`base` is the Y at which the walls end; `jitter` moves every sample by a part of a pixel."""
    unit = layout.step(layout.last_level)
    exact = [cells / unit for cells in world.grid_position(camera.eye[0], camera.eye[2])]
    whole = [min(max(math.floor(value), -_FARTHEST), _FARTHEST) for value in exact]
    right, up, forward = camera.axes
    pixel = 1 / camera.focal
    left, top = (jitter[0] - camera.centre[0]) * pixel, (camera.centre[1] - jitter[1]) * pixel
    values = (
        *(f + r * left + u * top for r, u, f in zip(right, up, forward, strict=True)), pixel,
        *(r * pixel for r in right), world.near,
        *(-u * pixel for u in up), world.exaggeration,
        *camera.eye, world.grid.margin / unit,
        *(value % MATERIAL_PERIOD for value in camera.eye), base - camera.eye[1],
        exact[0] - whole[0], exact[1] - whole[1], 0.0, 0.0,
        *(metres * unit for metres in world.linear.T.flat),
        *whole, *(math.ceil(last / unit) for last in world.grid.extent[2:]),
    )  # fmt: skip
    return _BLOCK.pack(*camera.clip_matrix(world.near, jitter), *values)
