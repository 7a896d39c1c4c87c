"""Exact ray traversal over per-tile pyramids of maxima (Tevs, Ihrke and Seidel, 2008)."""

import math
from functools import reduce

import numpy as np

from viewer.kernels import inlined, prefetch
from viewer.query.cell_space import HOLD_X, HOLD_Y
from viewer.query.sampling import held, tile_bits
from viewer.sources.height_field import Heights
from viewer.space.grid import Floats
from viewer.tiles.index import Index, find_tile

Ray = tuple[float, float, float, float, float, float]  # origin and direction, in cell space

_TOUCH = 1e-9  # metres; a ray this close to the surface has met it
_AT_A_TIME = 1 << 20  # heights, so that the steps in between take little memory


def build_maxima(heights: Heights) -> Heights:
    """Per tile, the highest vertex of each square of 4, 16, 64... cells; -inf where all are nodata.

    The level with n squares to a side fills entries n² to 2n², row by row. Going down by fours takes half the
    dependent loads that twos would, and the pyramid stays in the processor's cache.
    """
    finest = (heights.shape[1] - 3) // 4
    maxima = np.empty((len(heights), 2 * finest * finest), np.float32)
    count = max(_AT_A_TIME // heights.shape[1] ** 2, 1)
    for first in range(0, len(heights), count):
        level, side, reach = heights[first : first + count, 1:-1, 1:-1], finest, 5  # squares share their edges
        while side >= 1:
            rows = reduce(np.fmax, (level[:, n : n + 4 * side : 4] for n in range(reach)))
            level = reduce(np.fmax, (rows[:, :, n : n + 4 * side : 4] for n in range(reach)))
            maxima[first : first + count, side**2 : 2 * side**2] = np.fmax(level, -np.inf).reshape(len(level), -1)
            side, reach = side // 4, 4
    return maxima


@inlined
def _at(side: int, i: int, j: int) -> np.uint64:
    return np.uint64((side + j) * side + i)


@inlined
def traverse(
    heights: Heights, index: Index, finest: int, frame: Floats, maxima: Heights, ray: Ray, t: float, end: float
) -> float:
    """The first parameter from `t` to `end` at which the ray meets the surface, or infinity.

    Outside the outermost samples the edge value holds, which is the same as sliding the ray along the edge. So
    the ray is cut where it crosses them, and each piece is walked on its own.
    """
    ox, oy, oz, dx, dy, dz = ray
    below = False
    for _ in range(5):
        x, along_x, until_x = _piece(ox, dx, frame[HOLD_X], t)
        y, along_y, until_y = _piece(oy, dy, frame[HOLD_Y], t)
        stop = min(until_x, until_y, end)
        hit, below = _walk(heights, index, finest, frame, maxima, (x, y, oz, along_x, along_y, dz), t, stop, below)
        if hit < np.inf or stop >= end:
            return hit
        t = stop
    return np.inf


@inlined
def _piece(origin: float, direction: float, last: float, t: float) -> tuple[float, float, float]:
    """One axis of the piece that starts at t: its origin, its direction and the parameter at which it ends."""
    if direction == 0:
        return held(origin, last)[0], 0.0, np.inf
    near, far = (0.0, last) if direction > 0 else (last, 0.0)
    enter, leave = (near - origin) / direction, (far - origin) / direction
    if t < enter:
        return near, 0.0, enter
    return (origin, direction, leave) if t < leave else (far, 0.0, np.inf)


@inlined
def _walk(
    heights: Heights,
    index: Index,
    finest: int,
    frame: Floats,
    maxima: Heights,
    ray: Ray,
    t: float,
    end: float,
    below: bool,
) -> tuple[float, bool]:
    """`below` says that the ray may be under the surface without having met it: it came through a hole.

    (i, j) is the finest cell that the ray is in. It only ever moves the ray's way, so the walk always ends.
    """
    ox, oy, oz, dx, dy, dz = ray
    bits = tile_bits(heights)
    mask, side = (1 << bits) - 1, heights.shape[1]
    last_i, last_j = max(int(frame[HOLD_X]) - 1, 0), max(int(frame[HOLD_Y]) - 1, 0)
    i, j = min(max(int(ox + dx * t), 0), last_i), min(max(int(oy + dy * t), 0), last_j)
    per_x, per_y, per_z = _per(dx), _per(dy), _per(dz)
    tile, coarser, tile_x, tile_y = -1, 0, -1, -1
    mip = min(bits & ~1, 6)
    while True:
        if i >> (bits + coarser) != tile_x or j >> (bits + coarser) != tile_y:
            tile, coarser = find_tile(index, finest, i >> bits, j >> bits)
            tile_x, tile_y = i >> (bits + coarser), j >> (bits + coarser)
            if tile < 0:
                return np.inf, below
        shift = mip + coarser
        left, top, span = i >> shift << shift, j >> shift << shift, 1 << shift
        right, bottom = min(left + span - 1, last_i), min(top + span - 1, last_j)
        leave_x = np.inf if dx == 0 else ((left + span if dx > 0 else left) - ox) * per_x
        leave_y = np.inf if dy == 0 else ((top + span if dy > 0 else top) - oy) * per_y
        leave = max(min(leave_x, leave_y, end), t)
        column, row = (i >> coarser) & mask, (j >> coarser) & mask

        if mip > 0:
            if mip == 2:  # the heights are on their way by the time that they are needed
                for down in range(1, 6):
                    prefetch(heights, (tile * side + (row & ~3) + down) * side + (column & ~3) + 3)
            highest = np.float64(maxima[np.uint64(tile), _at(1 << (bits - mip), column >> mip, row >> mip)]) + _TOUCH
            if oz + dz * (leave if dz < 0 else t) <= highest:
                if oz + dz * t > highest:  # come down to the square's top before looking closer
                    t, below = (highest - oz) * per_z, False
                    i, j = _onward(i, ox + dx * t, dx, left, right), _onward(j, oy + dy * t, dy, top, bottom)
                mip -= 2
                continue
            below = False
        else:
            shrink = 1.0 / span
            local = ((ox + dx * t - left) * shrink, (oy + dy * t - top) * shrink, oz + dz * t)
            hit, below = _patch(
                heights, tile, column + 1, row + 1, local, dx * shrink, dy * shrink, dz, leave - t, below
            )
            if hit < np.inf:
                return t + hit, below

        if leave >= end:
            return np.inf, below
        t = leave
        if leave_x <= leave_y:
            crossed = left + span if dx > 0 else left
            i, j = crossed if dx > 0 else left - 1, _onward(j, oy + dy * t, dy, top, bottom)
        else:
            crossed = top + span if dy > 0 else top
            i, j = _onward(i, ox + dx * t, dx, left, right), crossed if dy > 0 else top - 1
        if i < 0 or j < 0 or i > last_i or j > last_j:
            return np.inf, below
        if crossed & 3 * span == 0 and mip + 2 <= bits:  # it has left the square above this one too
            mip += 2


@inlined
def _per(direction: float) -> float:
    return 1.0 / direction if direction != 0 else np.inf


@inlined
def _onward(cell: int, position: float, direction: float, first: int, last: int) -> int:
    if direction > 0:
        return min(max(int(position), cell), last)
    return max(min(int(position), cell), first)


@inlined
def _patch(
    heights: Heights,
    tile: int,
    column: int,
    row: int,
    start: tuple[float, float, float],
    dx: float,
    dy: float,
    dz: float,
    length: float,
    below: bool,
) -> tuple[float, bool]:
    """Where the ray comes down through one cell's bilinear patch, counted from `start`, which is within the cell."""
    x, y, z = start
    h00, h10 = np.float64(heights[tile, row, column]), np.float64(heights[tile, row, column + 1])
    h01, h11 = np.float64(heights[tile, row + 1, column]), np.float64(heights[tile, row + 1, column + 1])
    total = h00 + h10 + h01 + h11
    if min(z, z + dz * length) > max(max(h00, h10), max(h01, h11)) + _TOUCH and total == total:
        return np.inf, False
    if total != total:  # a ray along the rim of a hole still meets the rim
        if dx == 0 and (x == 0 or x == 1):
            h00, h10, h01, h11 = (h00, h00, h01, h01) if x == 0 else (h10, h10, h11, h11)
        if dy == 0 and (y == 0 or y == 1):
            h00, h10, h01, h11 = (h00, h10, h00, h10) if y == 0 else (h01, h11, h01, h11)
    rise_x, rise_y, twist = h10 - h00, h01 - h00, h00 - h10 - h01 + h11
    if twist != twist:
        return np.inf, True
    # The ray's height above the patch is a s² + b s + c.
    a = -twist * dx * dy
    b = dz - (rise_x + twist * y) * dx - (rise_y + twist * x) * dy
    c = z - (h00 + rise_x * x + (rise_y + twist * x) * y)
    if c <= _TOUCH and not below:
        return 0.0, below
    at_end = (a * length + b) * length + c
    discriminant = b * b - 4 * a * c
    if discriminant >= 0:
        root = math.sqrt(discriminant)
        s = 2 * c / (root - b) if b < 0 else -(b + root) / (2 * a)  # the root where the height is falling
        if 0 <= s <= length:
            return s, False
    if c > 0 and at_end <= _TOUCH:
        return length, False
    return np.inf, bool(at_end < 0)
