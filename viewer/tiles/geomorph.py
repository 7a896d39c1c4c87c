"""The heights of meshes as they are drawn, for picks and queries.

shaders/tiles/morph.comp mixes each tile with its parent for the picture. This does the same on the CPU, and only for
the tiles that somebody asks about.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from viewer.tiles.layout import SEGMENTS, SIDE
from viewer.tiles.quadtree import Quadtree, Slots

Meshes = NDArray[np.float32]

_HALF = SEGMENTS // 2
_UNDER = _HALF + 3  # vertices of a parent along one of its quarters, with a ring
# Along a child's mesh, for either half of its parent: whether a vertex is on the parent's edge, or beyond.
_OUTER = np.array([np.arange(SIDE) <= 1, np.arange(SIDE) >= SIDE - 2])
# By quarter, for each vertex: which of the tile's `needs` governs it.
_ZONES = np.array([2 * _OUTER[quarter >> 1, :, None] + _OUTER[quarter & 1] for quarter in range(4)])


class Geomorph:
    """A quadtree's meshes under one set of shares at a time. Each is mixed when it is first asked for."""

    def __init__(self, tree: Quadtree) -> None:
        self.shares = np.ones(tree.capacity, np.float32)  # by slot; 1 where nothing is split
        self.revision = 0  # goes up whenever they change
        self._tree = tree
        self._meshes = np.empty_like(tree.heights)
        self._quarters = sliding_window_view(self._meshes, (1, _UNDER, _UNDER))[:, ::_HALF, ::_HALF, 0]
        self._current = np.zeros(tree.capacity, bool)

    def follow(self, shares: NDArray[np.float32]) -> None:
        """Use these shares for the first slots from now on."""
        own = self.shares[: len(shares)]
        if own.tobytes() != shares.tobytes():
            own[:] = shares
            self.revision += 1
            self._current.fill(False)

    def landed(self, slots: Slots) -> None:
        """These slots hold new tiles."""
        self._current[slots] = False

    def meshes(self, slots: Slots) -> Meshes:
        """(N, SIDE, SIDE): their heights, with a ring."""
        self._update(slots)
        return self._meshes[slots]

    def mesh(self, slot: int) -> Meshes:
        """One of `meshes`, not copied."""
        if not self._current[slot]:
            self._update(np.array([slot]))
        return self._meshes[slot]

    def _update(self, slots: Slots) -> None:
        slots = slots[~self._current[slots]]
        if not slots.size:
            return
        tree = self._tree
        shares = self._zone_shares(slots)
        is_mixed = shares[:, 3] < 1
        self._update(np.unique(tree.parents[slots[is_mixed]]))
        plain = slots[~is_mixed]
        self._meshes[plain] = tree.heights[plain]
        if is_mixed.any():
            self._mix(slots[is_mixed], shares[is_mixed])
        self._current[slots] = True

    def _zone_shares(self, slots: Slots) -> NDArray[np.float32]:
        """Inside each tile, on its two outer edges, and at its outer corner.

        A vertex on an edge takes the least share of those that meet there, so both sides give it one height.
        """
        shares = self.shares[self._tree.needs[slots]]
        shares[:, 1:3] = np.minimum(shares[:, 1:3], shares[:, :1])
        shares[:, 3] = shares.min(axis=1)
        return shares

    def _mix(self, slots: Slots, shares: NDArray[np.float32]) -> None:
        own = self._tree.heights[slots]
        under = self._quarters[self._tree.parents[slots], slots >> 1 & 1, slots & 1]
        away = np.empty_like(own)  # first the parent's triangles, whose diagonals run from first corner to last
        away[:, 1::2, 1::2] = under[:, 1:-1, 1:-1]
        away[:, 1::2, ::2] = 0.5 * (under[:, 1:-1, :-1] + under[:, 1:-1, 1:])
        away[:, ::2, 1::2] = 0.5 * (under[:, :-1, 1:-1] + under[:, 1:, 1:-1])
        away[:, ::2, ::2] = 0.5 * (under[:, :-1, :-1] + under[:, 1:, 1:])
        away -= own
        away[np.isnan(away)] = 0.0  # where the parent has a hole there is nothing to start from
        zones = _ZONES[slots & 3] + 4 * np.arange(len(slots))[:, None, None]
        self._meshes[slots] = own + away * (1 - shares).take(zones)
