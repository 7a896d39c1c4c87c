"""The spatial index: an open-addressed hash from (level, x, y) to a tile's number.

It is a (capacity, 2) array of packed keys and tile numbers, at most an eighth full, with linear probing.
"""

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import entry, inlined

Index = NDArray[np.int64]

_EMPTY = -1


@entry("i8[:, ::1](i4[:, :])", allocates=True)
def build_index(keys: NDArray[np.int32]) -> Index:
    capacity = 8
    while capacity < 8 * len(keys):
        capacity *= 2
    index = np.full((capacity, 2), _EMPTY, np.int64)
    for tile in range(len(keys)):
        key, place = _hashed(int(keys[tile, 0]), int(keys[tile, 1]), int(keys[tile, 2]), capacity)
        while index[place, 0] != _EMPTY:
            place = (place + 1) & (capacity - 1)
        index[place, 0], index[place, 1] = key, tile
    return index


@inlined
def find_tile(index: Index, finest: int, x: int, y: int) -> tuple[int, int]:
    """The tile over position (x, y) of the finest level and how many levels coarser it is, or (-1, 0)."""
    for coarser in range(finest + 1):
        key, place = _hashed(finest - coarser, x >> coarser, y >> coarser, len(index))
        while index[place, 0] != _EMPTY:
            if index[place, 0] == key:
                return int(index[place, 1]), coarser
            place = (place + 1) & (len(index) - 1)
    return -1, 0


@inlined
def _hashed(level: int, x: int, y: int, capacity: int) -> tuple[int, int]:
    """The multipliers spread any square of tiles evenly (the R2 sequence), so neighbours seldom collide."""
    key = (level << 56) | (x << 28) | y
    return key, (level * 0x2545F491 + x * 0xC13FA9A9 + y * 0x91E10DA5 & 0xFFFFFFFF) * capacity >> 32
