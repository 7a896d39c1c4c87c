"""The camera as shaders/camera_block.glsl has it."""

import math
from typing import Any, NamedTuple

from viewer.space.camera import Camera
from viewer.space.vectors import whole_steps
from viewer.space.world import World
from viewer.tiles.layout import Layout

DEPTH_OCTAVES = 40.0
MATERIAL_PERIOD = 2048.0  # metres; every material repeats a whole number of times in it

_LEVEL = 1e-3  # the sine of a pitch
_SPARE = 0.1  # of the reach: room at each end of the depths, for jitter and for a terrain with no relief


class Heights(NamedTuple):
    """Each is a height as drawn."""

    base: float  # where the walls end
    lowest: float  # nothing is drawn outside these
    highest: float


def depth_within(camera: Camera, world: World, distance: float) -> float:
    """Ground that looks nearer than this has less than the depth returned."""
    if camera.orthographic:
        return float(camera.reach < distance)
    return math.log2(max(distance / world.near, 1.0)) / DEPTH_OCTAVES


def depth_span(camera: Camera, world: World, heights: Heights) -> tuple[float, float]:
    """The metres ahead of the eye at depths 0 and 1. An orthographic depth is linear, so they are kept close."""
    if not camera.orthographic:
        return world.near, world.near * 2**DEPTH_OCTAVES
    if body := world.body:  # nothing shows from much beyond the plane through its centre
        middle, radius = -float(camera.basis[2] @ camera.eye), body.semi_major + max(heights.highest, 0.0)
        inner = max(body.semi_minor + heights.lowest, 0.0)
        return middle - radius * (1 + _LEVEL), middle + math.sqrt(max(radius**2 - inner**2, 0.0))
    (x, y, z), (_, up, (east, rise, south)) = camera.eye, camera.axes
    ends = heights.lowest - y, heights.highest - y
    middle, spread = -x * east - z * south, world.grid.diagonal * math.hypot(east, south)
    near, far = middle - spread + min(end * rise for end in ends), middle + spread + max(end * rise for end in ends)
    if abs(rise) > _LEVEL:  # the picture shows only a part of that
        edges = [(camera.centre[1] - row) * camera.reach / camera.focal * up[1] for row in (0, camera.size[1])]
        crossings = [(end - edge) / rise for end in ends for edge in edges]
        near, far = max(near, min(crossings)), min(far, max(crossings))
    spare = _SPARE * camera.reach
    return near - spare, max(far, near) + spare


def camera_values(
    camera: Camera,
    world: World,
    layout: Layout,
    heights: Heights,
    jitter: tuple[float, float],
    levelled: Camera | None = None,
) -> dict[str, Any]:
    """`jitter` moves every sample by a part of a pixel. A round world is drawn by its station's `levelled` camera."""
    (near, far), camera = depth_span(camera, world, heights), levelled or camera
    unit = layout.step(layout.last_level)
    whole, rest = whole_steps([cells / unit for cells in world.grid_position(camera.eye[0], camera.eye[2])])
    forward, (per_x, per_y) = camera.axes[2], camera.pixel_steps
    left, top = jitter[0] - camera.centre[0], jitter[1] - camera.centre[1]
    (x_per_u, x_per_v), (z_per_u, z_per_v) = world.linear.tolist()
    return {
        "to_clip": camera.clip_matrix(near, jitter, far),
        "first_ray": [f + x * left + y * top for x, y, f in zip(per_x, per_y, forward, strict=True)],
        "pixel_size": 1 / camera.focal,
        "ray_per_x": per_x,
        "ray_per_y": per_y,
        "near_plane": near,
        "depth_length": far - near,
        "per_reach": 1 / camera.reach,
        "forward": forward,
        "ortho_reach": camera.reach * camera.orthographic,
        "exaggeration": world.exaggeration,
        "eye": camera.eye,
        "eye_wrapped": [value % MATERIAL_PERIOD for value in camera.eye],
        "eye_units": whole,
        "eye_fraction": rest,
        "margin": world.grid.margin / unit,
        "wall_base": heights.base - camera.eye[1],
        "far_corner": [math.ceil(last / unit) for last in layout.reach],
        "unit_u": (x_per_u * unit, z_per_u * unit),
        "unit_v": (x_per_v * unit, z_per_v * unit),
    }
