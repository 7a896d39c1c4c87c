"""The CPU surface: the bilinear patch through each cell's four heights, with central differences for normals."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from viewer.query.snapshot import FIRST_X, FIRST_Y, HOLD_X, HOLD_Y, LAST_X, LAST_Y, ORIGIN, SCALE, TO_CELLS
from viewer.sources.base import ON_SAMPLE, Heights
from viewer.space.grid import Floats
from viewer.tiles.index import Index, find_tile


@njit(cache=True, nogil=True, error_model="numpy")
def sample_points(
    heights: Heights,
    index: Index,
    finest: int,
    frame: Floats,
    map_xy: Floats,
    elevation: Floats,
    normal: Floats,
    valid: NDArray[np.bool_],
) -> None:
    bits = tile_bits(heights)
    tile, coarser, tile_x, tile_y = -1, 0, -1, -1
    for n in range(len(map_xy)):
        x, y = to_cells(frame, map_xy[n, 0] - frame[ORIGIN], map_xy[n, 1] - frame[ORIGIN + 1])
        z = along_x = along_y = np.nan
        if inside(frame, x, y):
            x, i = held(x, frame[HOLD_X])
            y, j = held(y, frame[HOLD_Y])
            if i >> (bits + coarser) != tile_x or j >> (bits + coarser) != tile_y:  # try the previous tile first
                tile, coarser = find_tile(index, finest, i >> bits, j >> bits)
                tile_x, tile_y = i >> (bits + coarser), j >> (bits + coarser)
            if tile >= 0:
                z, along_x, along_y = in_tile(heights, tile, coarser, x, y, i, j)
        elevation[n], valid[n] = z, z == z
        normal[n, 0], normal[n, 1], normal[n, 2] = unit_normal(frame, along_x, along_y)


@njit(cache=True, nogil=True, error_model="numpy")
def surface_at(
    heights: Heights, index: Index, finest: int, frame: Floats, x: float, y: float
) -> tuple[float, float, float]:
    """Elevation and its rise per cell along x and y, at a position in cells."""
    x, i = held(x, frame[HOLD_X])
    y, j = held(y, frame[HOLD_Y])
    bits = tile_bits(heights)
    tile, coarser = find_tile(index, finest, i >> bits, j >> bits)
    if tile < 0:
        return np.nan, np.nan, np.nan
    return in_tile(heights, tile, coarser, x, y, i, j)


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def in_tile(
    heights: Heights, tile: int, coarser: int, x: float, y: float, i: int, j: int
) -> tuple[float, float, float]:
    shrink = 1.0 / (1 << coarser)
    fx, fy = x * shrink - (i >> coarser), y * shrink - (j >> coarser)
    mask = heights.shape[1] - 4
    # Unsigned subscripts spare numba the test for negative ones. (c, r) is the ring's corner before the cell.
    t, c, r = np.uint64(tile), np.uint64((i >> coarser) & mask), np.uint64((j >> coarser) & mask)
    c1, c2, c3 = c + np.uint64(1), c + np.uint64(2), c + np.uint64(3)
    r1, r2, r3 = r + np.uint64(1), r + np.uint64(2), r + np.uint64(3)
    h00, h10 = np.float64(heights[t, r1, c1]), np.float64(heights[t, r1, c2])
    h01, h11 = np.float64(heights[t, r2, c1]), np.float64(heights[t, r2, c2])
    w00, w10, w01, w11 = (1 - fx) * (1 - fy), fx * (1 - fy), (1 - fx) * fy, fx * fy
    z = w00 * h00 + w10 * h10 + w01 * h01 + w11 * h11
    along_x = w00 * (h10 - heights[t, r1, c]) + w10 * (heights[t, r1, c3] - h00)
    along_x += w01 * (h11 - heights[t, r2, c]) + w11 * (heights[t, r2, c3] - h01)
    along_y = w00 * (h01 - heights[t, r, c1]) + w10 * (h11 - heights[t, r, c2])
    along_y += w01 * (heights[t, r3, c1] - h00) + w11 * (heights[t, r3, c2] - h10)
    if along_x + along_y != along_x + along_y:
        beside = _beside_nodata(heights[tile], ((i >> coarser) & mask) + 1, ((j >> coarser) & mask) + 1, fx, fy)
        return beside[0], 0.5 * shrink * beside[1], 0.5 * shrink * beside[2]
    return z, 0.5 * shrink * along_x, 0.5 * shrink * along_y


@njit(cache=True, nogil=True, error_model="numpy")
def _beside_nodata(tile: Heights, column: int, row: int, fx: float, fy: float) -> tuple[float, float, float]:
    """The same sums, without the corners that have no weight, and one-sided where a neighbour is missing."""
    z = along_x = along_y = 0.0
    for corner in range(4):
        c, r = column + (corner & 1), row + (corner >> 1)
        weight = (fx if corner & 1 else 1 - fx) * (fy if corner >> 1 else 1 - fy)
        if weight > 0:
            here = np.float64(tile[r, c])
            z += weight * here
            along_x += weight * _rise(tile[r, c - 1], here, tile[r, c + 1])
            along_y += weight * _rise(tile[r - 1, c], here, tile[r + 1, c])
    return (z, along_x, along_y) if z == z else (np.nan, np.nan, np.nan)


@njit(cache=True, nogil=True)
def _rise(before: float, here: float, after: float) -> float:
    if before != before:
        return 0.0 if after != after else 2 * (after - here)
    return 2 * (here - before) if after != after else after - np.float64(before)


@njit(cache=True, nogil=True)
def held(position: float, last: float) -> tuple[float, int]:
    """A coordinate kept between the outermost samples and snapped to a grid line it is all but on, and its cell."""
    position = min(max(position, 0.0), last)
    cell = int(position + ON_SAMPLE)
    if position - cell < ON_SAMPLE:
        position = float(cell)
    return position, max(min(cell, int(last) - 1), 0)


@njit(cache=True, nogil=True, inline="always")
def inside(frame: Floats, x: float, y: float) -> bool:
    if not frame[FIRST_X] - ON_SAMPLE <= x <= frame[LAST_X] + ON_SAMPLE:
        return False
    return frame[FIRST_Y] - ON_SAMPLE <= y <= frame[LAST_Y] + ON_SAMPLE


@njit(cache=True, nogil=True, inline="always")
def to_cells(frame: Floats, dx: float, dy: float) -> tuple[float, float]:
    return frame[TO_CELLS] * dx + frame[TO_CELLS + 1] * dy, frame[TO_CELLS + 2] * dx + frame[TO_CELLS + 3] * dy


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def unit_normal(frame: Floats, along_x: float, along_y: float) -> tuple[float, float, float]:
    """(east, north, up) from the rise per cell."""
    east = (along_x * frame[TO_CELLS] + along_y * frame[TO_CELLS + 2]) / frame[SCALE]
    north = (along_x * frame[TO_CELLS + 1] + along_y * frame[TO_CELLS + 3]) / frame[SCALE + 1]
    up = 1.0 / math.sqrt(1.0 + east * east + north * north)
    return -east * up, -north * up, up


@njit(cache=True, nogil=True, inline="always")
def tile_bits(heights: Heights) -> int:
    """log2 of a tile's segments."""
    bits = 0
    while (1 << bits) < heights.shape[1] - 3:
        bits += 1
    return bits
