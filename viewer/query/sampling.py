"""The CPU surface: the bilinear patch through each cell's four heights, with central differences for normals."""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import entry, inlined, kernel, prefetch, trailing_zeros
from viewer.query.cell_space import FIRST_X, FIRST_Y, HOLD_X, HOLD_Y, LAST_X, LAST_Y, ORIGIN, TO_CELLS, TO_SLOPE
from viewer.sources.height_field import ON_SAMPLE, Heights
from viewer.space.grid import Floats
from viewer.tiles.index import Index, find_tile

SURFACE = "f4[:, :, ::1], i8[:, ::1], i8, f8[::1]"  # the types of `Snapshot.surface`

_BLOCK = 32


@entry(f"void({SURFACE}, f8[:, ::1], f8[::1], f8[:, ::1], b1[::1])")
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
    bits, side = tile_bits(heights), heights.shape[1]
    tile, coarser, tile_x, tile_y = -1, 0, -1, -1
    for first in range(0, len(map_xy), _BLOCK):
        last = min(first + _BLOCK, len(map_xy))
        # Find a block's cells and ask for their heights, keeping notes in the results; they arrive meanwhile.
        for n in range(np.uint64(first), np.uint64(last)):
            x, y = to_cells(frame, map_xy[n, 0] - frame[ORIGIN], map_xy[n, 1] - frame[ORIGIN + 1])
            valid[n] = False
            if inside(frame, x, y):
                x, i = held(x, frame[HOLD_X])
                y, j = held(y, frame[HOLD_Y])
                if finest == 0 or i >> (bits + coarser) != tile_x or j >> (bits + coarser) != tile_y:
                    tile, coarser = find_tile(index, finest, i >> bits, j >> bits)  # unless it is the previous one
                    tile_x, tile_y = i >> (bits + coarser), j >> (bits + coarser)
                valid[n] = tile >= 0
                corner, fx, fy, shrink = _cell(heights, tile, coarser, x, y, i, j)
                for down in range(4):
                    prefetch(heights, corner + down * side + 1)
                elevation[n], normal[n, 0], normal[n, 1], normal[n, 2] = corner, fx, fy, shrink
        for n in range(np.uint64(first), np.uint64(last)):
            z = along_x = along_y = np.nan
            if valid[n]:
                z, along_x, along_y = _in_cell(heights, int(elevation[n]), normal[n, 0], normal[n, 1], normal[n, 2])
            elevation[n], valid[n] = z, z == z
            normal[n, 0], normal[n, 1], normal[n, 2] = unit_normal(frame, along_x, along_y)


@kernel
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
    corner, fx, fy, shrink = _cell(heights, tile, coarser, x, y, i, j)
    return _in_cell(heights, corner, fx, fy, shrink)


@inlined
def _cell(
    heights: Heights, tile: int, coarser: int, x: float, y: float, i: int, j: int
) -> tuple[int, float, float, float]:
    """The arguments of `_in_cell` for a position and its finest cell, in a tile that is so many levels coarser."""
    side, shrink = heights.shape[1], 1.0 / (1 << coarser)
    column, row, mask = i >> coarser, j >> coarser, side - 4
    return (tile * side + (row & mask)) * side + (column & mask), x * shrink - column, y * shrink - row, shrink


@inlined
def _in_cell(heights: Heights, corner: int, fx: float, fy: float, shrink: float) -> tuple[float, float, float]:
    """`corner` is the flat offset of the 4 x 4 heights round the cell, which is 1 / `shrink` cells wide."""
    h00, h10 = _height(heights, corner, 0, 0), _height(heights, corner, 1, 0)
    h01, h11 = _height(heights, corner, 0, 1), _height(heights, corner, 1, 1)
    w00, w10, w01, w11 = (1 - fx) * (1 - fy), fx * (1 - fy), (1 - fx) * fy, fx * fy
    z = w00 * h00 + w10 * h10 + w01 * h01 + w11 * h11
    along_x = w00 * (h10 - _height(heights, corner, -1, 0)) + w10 * (_height(heights, corner, 2, 0) - h00)
    along_x += w01 * (h11 - _height(heights, corner, -1, 1)) + w11 * (_height(heights, corner, 2, 1) - h01)
    along_y = w00 * (h01 - _height(heights, corner, 0, -1)) + w10 * (h11 - _height(heights, corner, 1, -1))
    along_y += w01 * (_height(heights, corner, 0, 2) - h00) + w11 * (_height(heights, corner, 1, 2) - h10)
    if along_x + along_y != along_x + along_y:
        z, along_x, along_y = _beside_nodata(heights, corner, fx, fy)
    return z, 0.5 * shrink * along_x, 0.5 * shrink * along_y


@inlined
def _height(heights: Heights, corner: int, i: int, j: int) -> float:
    return float(np.float64(heights.flat[corner + (j + 1) * heights.shape[1] + i + 1]))


@kernel
def _beside_nodata(heights: Heights, corner: int, fx: float, fy: float) -> tuple[float, float, float]:
    """The same sums, without the corners that have no weight, and one-sided where a neighbour is missing."""
    z = along_x = along_y = 0.0
    for n in range(4):
        i, j = n & 1, n >> 1
        weight = (fx if i else 1 - fx) * (fy if j else 1 - fy)
        if weight > 0:
            here = _height(heights, corner, i, j)
            z += weight * here
            along_x += weight * _rise(_height(heights, corner, i - 1, j), here, _height(heights, corner, i + 1, j))
            along_y += weight * _rise(_height(heights, corner, i, j - 1), here, _height(heights, corner, i, j + 1))
    return (z, along_x, along_y) if z == z else (np.nan, np.nan, np.nan)


@inlined
def _rise(before: float, here: float, after: float) -> float:
    if before != before:
        return 0.0 if after != after else 2 * (after - here)
    return 2 * (here - before) if after != after else after - before


@inlined
def held(position: float, last: float) -> tuple[float, int]:
    """A coordinate kept between the outermost samples and snapped to a grid line it is all but on, and its cell."""
    position = min(max(position, 0.0), last)
    cell = int(position + ON_SAMPLE)
    return float(cell) if position - cell < ON_SAMPLE else position, max(min(cell, int(last) - 1), 0)


@inlined
def inside(frame: Floats, x: float, y: float) -> bool:
    if not frame[FIRST_X] - ON_SAMPLE <= x <= frame[LAST_X] + ON_SAMPLE:
        return False
    return frame[FIRST_Y] - ON_SAMPLE <= y <= frame[LAST_Y] + ON_SAMPLE


@inlined
def to_cells(frame: Floats, dx: float, dy: float) -> tuple[float, float]:
    return frame[TO_CELLS] * dx + frame[TO_CELLS + 1] * dy, frame[TO_CELLS + 2] * dx + frame[TO_CELLS + 3] * dy


@inlined
def unit_normal(frame: Floats, along_x: float, along_y: float) -> tuple[float, float, float]:
    """(east, north, up) from the rise per cell."""
    east = along_x * frame[TO_SLOPE] + along_y * frame[TO_SLOPE + 1]
    north = along_x * frame[TO_SLOPE + 2] + along_y * frame[TO_SLOPE + 3]
    up = 1.0 / math.sqrt(1.0 + east * east + north * north)
    return -east * up, -north * up, up


@inlined
def tile_bits(heights: Heights) -> int:
    """log2 of a tile's segments."""
    return int(trailing_zeros(heights.shape[1] - 3))
