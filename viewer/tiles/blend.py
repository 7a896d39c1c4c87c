"""How far each split has been carried out, so that no tile appears or goes in one step.

A split tile has a share from 0 to 1. At 0 its children look just as it does, in shape and in light; at 1 they look
like themselves. The view alone decides what the share should be. It only lags when the children come late.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.tiles.layout import SEGMENTS, SIDE
from viewer.tiles.quadtree import Quadtree, Slots
from viewer.tiles.refine import Selection

_BAND = 0.15  # a split begins at an urgency of 1, and is whole this much past it
_STEPS = 64  # shares are whole numbers of these, so that a crawling camera does not remake every mesh in every frame
_HALF = SEGMENTS // 2
_UNDER = _HALF + 3  # vertices of a parent along one of its quarters, with a ring
# Along a child's mesh, for either half of its parent: whether a vertex is on the parent's edge, or beyond.
_OUTER = np.array([np.arange(SIDE) <= 1, np.arange(SIDE) >= SIDE - 2])
# By quarter, for each vertex: which of the tile's `needs` governs it.
_ZONES = np.array([2 * _OUTER[quarter >> 1, :, None] + _OUTER[quarter & 1] for quarter in range(4)])


class Blend:
    def __init__(self, tree: Quadtree) -> None:
        self.tree = tree
        self.shares = np.zeros(tree.capacity + 1)  # by slot; 0 for a leaf
        self.showing: Slots = np.empty(0, np.intp)  # the ancestors that still show through, then the drawn tiles
        self.done = False  # no share lags
        self.revision = 0  # goes up whenever a share changes
        self._selection: Selection | None = None
        self._camera: Camera | None = None
        self._due = self.shares
        self._made_with = np.ones((tree.capacity + 1, 4))  # the shares in each of `tree.meshes`, by zone
        self._quarters = sliding_window_view(tree.meshes, (1, _UNDER, _UNDER))[:, ::_HALF, ::_HALF, 0]

    def landed(self, slots: Slots) -> None:
        self._made_with[slots], self.shares[slots] = 1.0, 0.0

    def advance(self, selection: Selection, camera: Camera, pace: float, lit: NDArray[np.bool_]) -> Slots:
        """Go one frame on, and return the slots whose `tree.meshes` changed.

        A share that lags gains `pace`, and more while the camera's own motion hides it. It does not start until the
        children are `lit`. With a pace of 1 nothing lags.
        """
        if selection is self._selection and self.done:
            return self.showing[:0]
        tree, shares = self.tree, self.shares
        if selection is not self._selection:
            self._due = _due(tree, selection)
        if pace < 1:
            most = shares.copy()
            motion = apparent_motion(self._camera or camera, camera, selection.distance)
            most[: len(motion)] += pace + np.fmax(motion, 0.0) / _BAND  # a tile that is all nodata has no distance
            waiting = np.concatenate([self.showing, selection.lit])
            parents = tree.needs[waiting[~lit[waiting]], 0]
            most[parents[shares[parents] == 0]] = 0.0
            most[[0, tree.nowhere]] = 1.0
            shares = np.minimum(self._due, np.ceil(np.minimum(most, 1.0) * _STEPS) / _STEPS)
        else:
            shares = self._due.copy()
        self.revision += not np.array_equal(shares, self.shares)
        self.shares, self.done = shares, np.array_equal(shares, self._due)
        self._selection, self._camera = selection, camera
        self.showing = self._showing(selection.lit)
        return self._remake(selection.split)

    def _showing(self, drawn: Slots) -> Slots:
        behind, slots = np.zeros(len(self.shares), bool), drawn
        while slots.size:
            slots = self.tree.needs[slots, 0]
            slots = slots[self.shares[slots] < 1]
            behind[slots] = True
        return np.concatenate([behind.nonzero()[0], drawn])

    def _remake(self, split: NDArray[np.bool_]) -> Slots:
        """A vertex on an edge takes the least share of those that meet there, so both sides give it one height."""
        tree = self.tree
        slots = (tree.ready & split[tree.needs[:, 0]]).nonzero()[0]
        shares = np.where(split, self.shares, 1.0)[tree.needs[slots]]  # the vertex shader joins a tile to a coarser one
        shares[:, 1:3] = np.minimum(shares[:, 1:3], shares[:, :1])
        shares[:, 3] = shares.min(axis=1)
        changed = np.zeros(len(split), bool)
        changed[slots] = (shares != self._made_with[slots]).any(axis=1)
        self._made_with[slots] = shares
        slots = slots[changed[slots] | (shares[:, 3] < 1)]
        levels = tree.keys[slots, 0]
        for level in sorted(set(levels.tolist())):
            batch = slots[levels == level]
            batch = batch[changed[batch] | changed[tree.needs[batch, 0]]]
            changed[batch] = True
            if batch.size:
                self._mix(batch)
        return changed.nonzero()[0]

    def _mix(self, slots: Slots) -> None:
        tree, own = self.tree, self.tree.heights[slots]
        under = self._quarters[tree.needs[slots, 0], slots >> 1 & 1, slots & 1]
        away = np.empty_like(own)  # first the parent's triangles, whose diagonals run from first corner to last
        away[:, 1::2, 1::2] = under[:, 1:-1, 1:-1]
        away[:, 1::2, ::2] = 0.5 * (under[:, 1:-1, :-1] + under[:, 1:-1, 1:])
        away[:, ::2, 1::2] = 0.5 * (under[:, :-1, 1:-1] + under[:, 1:, 1:-1])
        away[:, ::2, ::2] = 0.5 * (under[:, :-1, :-1] + under[:, 1:, 1:])
        away -= own
        away[np.isnan(away)] = 0.0  # where the parent has a hole there is nothing to start from
        zones = _ZONES[slots & 3] + 4 * np.arange(len(slots))[:, None, None]
        tree.meshes[slots] = own + away * (1 - self._made_with[slots]).astype(np.float32).take(zones)


def _due(tree: Quadtree, selection: Selection) -> Floats:
    """The shares that this view should have. They change smoothly as it moves."""
    count = len(selection.urgency)
    shares, seen = np.ones(tree.capacity + 1), np.zeros(tree.capacity + 1)
    shares[1:count] = np.minimum(np.fmax((selection.urgency[1:] - 1) / _BAND, 0.0), 1.0)
    shares[:count] = np.minimum(shares[:count], shares[tree.ancestors.T[:, :count]].min(axis=0))
    shares[count:-1] = 0.0
    # A split that the balance needs keeps up with the one that needs it, which has less say as it leaves the picture.
    seen[:count] = selection.seen
    slots = (shares * seen).nonzero()[0]
    asked = (shares * seen)[slots]
    while slots.size:
        needed, asked = tree.needs[slots].ravel(), asked.repeat(4)
        short = shares[needed] < asked
        slots, asked = needed[short], asked[short]
        np.maximum.at(shares, slots, asked)
    return np.round(shares * _STEPS) / _STEPS * selection.split


def apparent_motion(before: Camera, now: Camera, distance: Floats) -> Floats:
    """About how many radians ground at these distances has moved by."""
    return math.dist(before.eye, now.eye) / distance + math.dist(before.basis[2], now.basis[2])
