"""Which tiles lie hidden behind nearer ground.

Tiles are cut into blocks, and the view into a fan of upright planes. Along each plane, the lowest points of the
blocks raise a skyline, and the highest points of those farther on are held against it.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.tiles.curves import Curves
from viewer.tiles.layout import SEGMENTS
from viewer.tiles.quadtree import BLOCKS, ERROR, HIGH, LOW, RAGGED, Quadtree, Slots

_PLANES = 128
_RINGS_PER_OCTAVE, _RINGS = 4, 96  # of distance; a block hides only what starts in a farther ring
_STRAY = 2.0  # times a tile's error: how far finer ground may lie from its mesh
_CORNERS = np.arange(BLOCKS + 1) / BLOCKS
_NOTHING = np.float32(-10.0)  # an angle lower than any
_LEVEL = np.zeros(1, np.float32)

Singles = NDArray[np.float32]


def pixels_hidden(
    tree: Quadtree, slots: Slots, camera: Camera, exaggeration: float, water: float = -math.inf
) -> Floats:
    """For each tile, how far under the skyline of the others it and its water lie; 0 if any of it may be seen."""
    hidden, eye_height = np.zeros(len(slots)), camera.height / exaggeration
    fan = _fan(replace(camera, body=None) if camera.body else camera)
    buried = not tree.bounds[0, LOW] < eye_height  # one sees through the ground from under it
    if fan is None or not slots.size or buried:
        return hidden
    layout, keys = tree.layout, tree.keys[slots]
    span = SEGMENTS * layout.step(0) / (1 << keys[:, :1])
    u, v = (layout.origin[axis] + (keys[:, 1 + axis, None] + _CORNERS) * span for axis in (0, 1))
    eye_u, eye_v = layout.world.grid_under(camera.eye)
    if _buried(tree, slots, (eye_u - u[:, 0]) / span[:, 0], (eye_v - v[:, 0]) / span[:, 0], eye_height):
        return hidden

    axes, left, right = fan
    if tree.curves:
        ahead, aside, diagonal, least_rise, most_rise = _on_a_body(tree.curves, slots, camera, axes)
    else:
        (a, b), (c, d) = (axes @ layout.world.linear).tolist()
        du, dv = (u - eye_u).astype(np.float32)[:, None, :], (v - eye_v).astype(np.float32)[:, :, None]
        ahead, aside, least_rise, most_rise = a * du + b * dv, c * du + d * dv, _LEVEL, _LEVEL
        diagonal = (max(math.hypot(a + b, c + d), math.hypot(a - b, c - d)) * span[:, :, None] / BLOCKS).astype("f4")
    planes = (np.arctan2(aside, ahead) - left) * ((_PLANES - 1) / (right - left))
    first, last = _least_and_most(np.asarray(planes, np.float32))
    far = _least_and_most(np.sqrt(ahead * ahead + aside * aside))[1]
    near = np.maximum(far - diagonal, 1e-6)

    stray, whole = _STRAY * tree.bounds[slots, ERROR, None, None], tree.bounds[slots, RAGGED, None, None] == 0
    low = ((tree.block_lows[slots] - stray - eye_height) * exaggeration).astype(np.float32) + least_rise
    high = np.where(whole, tree.block_highs[slots], tree.bounds[slots, HIGH, None, None])
    high = ((np.fmax(high + stray, water) - eye_height) * exaggeration).astype(np.float32) + most_rise
    inside = (u[:, None, 1:] <= layout.extent[2]) & (v[:, 1:, None] <= layout.extent[3])
    solid = whole & inside & (last - first < (_PLANES - 1) * math.pi / (right - left))  # and not round the eye
    bottom = np.where(solid, np.arctan(np.minimum(low / near, low / far)), _NOTHING)
    top = np.arctan(np.fmax(np.maximum(high / near, high / far), -1e9))
    return np.maximum(_under_skyline(first, last, near, far, bottom, top) * camera.focal, 0.0)


def _on_a_body(curves: Curves, slots: Slots, camera: Camera, axes: Floats) -> tuple[Singles, ...]:
    """Blocks' corners ahead and aside, their diagonals, and the least and most Y of the eye's own level over them."""
    points = curves.points(slots, SEGMENTS // BLOCKS)
    east, up, south = np.array(camera.compass)
    points = points + curves.body.normals(points) * camera.height - camera.eye
    ahead, aside, rise = np.moveaxis(points @ np.array([*axes @ [east, south], up]).T, -1, 0).astype(np.float32)
    across = points[:, 1:, 1:] - points[:, :-1, :-1], points[:, 1:, :-1] - points[:, :-1, 1:]
    diagonal = np.sqrt(np.maximum(*(np.einsum("...k,...k", each, each) for each in across))).astype(np.float32)
    least, most = _least_and_most(rise)
    return ahead, aside, diagonal, least, most + diagonal**2 / (4 * curves.body.semi_minor)


def _under_skyline(first: Singles, last: Singles, near: Singles, far: Singles, bottom: Singles, top: Singles) -> Floats:
    """Each is (tiles, BLOCKS, BLOCKS): the planes and distances that a block spans, and its angles above the level."""
    start = np.maximum(np.floor(first), 0).astype(np.intp).ravel()
    count = np.maximum(np.minimum(np.ceil(last), _PLANES - 1).astype(np.intp).ravel() + 1 - start, 0)
    block = np.arange(count.size).repeat(count)
    plane = np.arange(block.size) + (start + count - count.cumsum())[block]
    outermost = np.log2(far.max()) * _RINGS_PER_OCTAVE - (_RINGS - 2)
    near_ring, far_ring = (
        np.maximum(np.log2(each) * _RINGS_PER_OCTAVE - outermost, 0).astype(np.intp).ravel() for each in (near, far)
    )
    skyline = np.full((_RINGS, _PLANES), _NOTHING)
    crossed = (plane >= first.ravel()[block]) & (plane <= last.ravel()[block])
    rises = np.where(crossed, bottom.ravel()[block], _NOTHING)
    np.maximum.at(skyline.ravel(), (far_ring * _PLANES + _PLANES)[block] + plane, rises)
    skyline = np.maximum.accumulate(skyline, axis=0)
    under = np.full(len(top), np.inf, np.float32)
    np.minimum.at(under, block // BLOCKS**2, skyline.ravel()[(near_ring * _PLANES)[block] + plane] - top.ravel()[block])
    return np.where(under < np.inf, under, 0.0).astype(float)


def _fan(camera: Camera) -> tuple[Floats, float, float] | None:
    """Rows that take X and Z to ahead and aside, and the bearings that the picture spans, unless it spans all."""
    x, _, z = camera.axes[0]
    corners = [camera.ray(column, row) for column in (0, camera.size[0]) for row in (0, camera.size[1])]
    bearings = [math.atan2(x * ray[0] + z * ray[2], z * ray[0] - x * ray[2]) for ray in corners]
    if max(map(abs, bearings)) >= math.pi / 2:
        return None
    return np.array([[z, -x], [x, z]]), min(bearings), max(bearings)


def _buried(tree: Quadtree, slots: Slots, across: Floats, down: Floats, eye_height: float) -> bool:
    """Whether the eye, which is at these places in the tiles, is surely under the ground."""
    under = ((across >= 0) & (across < 1) & (down >= 0) & (down < 1)).nonzero()[0]
    if not under.size:
        return False
    finest = under[tree.keys[slots[under], 0].argmax()]
    (column, s), (row, t) = divmod(across[finest] * SEGMENTS + 1, 1), divmod(down[finest] * SEGMENTS + 1, 1)
    cell = tree.heights[slots[finest], int(row) : int(row) + 2, int(column) : int(column) + 2]
    ground = np.array([1 - t, t]) @ cell @ np.array([1 - s, s])
    return not eye_height > ground - _STRAY * tree.bounds[slots[finest], ERROR]  # in a hole it may be


def _least_and_most(corners: Singles) -> tuple[Singles, Singles]:
    """Of each block's four."""
    least, most = np.minimum(corners[:, 1:], corners[:, :-1]), np.maximum(corners[:, 1:], corners[:, :-1])
    return np.minimum(least[..., 1:], least[..., :-1]), np.maximum(most[..., 1:], most[..., :-1])
