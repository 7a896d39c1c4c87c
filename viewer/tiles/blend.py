"""How far each split has been carried out, so that no tile appears or goes in one step.

A split tile has a share from 0 to 1. At 0 its children look just as it does, in shape and in light; at 1 they look
like themselves. The view alone decides what the share should be. It only lags when the children come late.
"""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.tiles.geomorph import Geomorph
from viewer.tiles.quadtree import Quadtree, Slots
from viewer.tiles.refine import Selection

_BAND = 0.15  # a split begins at an urgency of 1, and is whole this much past it
_STEPS = 64  # shares are whole numbers of these, so that a crawling camera does not remake every mesh in every frame


class Blend:
    """The shares of one quadtree's splits, from frame to frame."""

    def __init__(self, tree: Quadtree) -> None:
        self.tree = tree
        self.shares = np.zeros(tree.capacity + 1)  # by slot; 0 for a leaf
        self.geomorph = Geomorph(tree)
        self.showing: Slots = np.empty(0, np.intp)  # the ancestors that still show through, then the drawn tiles
        self.done = False  # no share lags
        self.revision = 0  # goes up whenever a share changes
        self._selection: Selection | None = None
        self._camera: Camera | None = None
        self._due = self.shares

    def landed(self, slots: Slots) -> None:
        """These slots hold new tiles."""
        self.shares[slots] = 0.0
        self.geomorph.landed(slots)

    def advance(self, selection: Selection, camera: Camera, pace: float, lit: NDArray[np.bool_]) -> None:
        """Go one frame on.

        A share that lags gains `pace`, and more while the camera's own motion hides it. It does not start until the
        children are `lit`. With a pace of 1 nothing lags.
        """
        if selection is self._selection and self.done:
            return
        if selection is not self._selection:
            self._due = _due(self.tree, selection)
        shares = np.minimum(self._due, self._most(selection, camera, pace, lit)) if pace < 1 else self._due.copy()
        self.revision += not _equal(shares, self.shares)
        self.done = _equal(shares, self._due)
        self.shares = shares
        self._selection = selection
        self._camera = camera
        self.showing = self._showing(selection.lit)
        # Beside a leaf, the vertex shader joins a tile to the coarser one.
        mesh_shares = np.where(selection.split, shares, 1.0).astype(np.float32)
        if not _equal(mesh_shares, self.geomorph.shares):
            self.geomorph.follow(mesh_shares)

    def _most(self, selection: Selection, camera: Camera, pace: float, lit: NDArray[np.bool_]) -> Floats:
        """By slot, as far as a share may get in this frame."""
        most = self.shares.copy()
        motion = apparent_motion(self._camera or camera, camera, selection.distance)
        most[: len(motion)] += pace + np.fmax(motion, 0.0) / _BAND  # a tile that is all nodata has no distance
        waiting = np.concatenate([self.showing, selection.lit])
        parents = self.tree.parents.take(waiting[~lit.take(waiting)])
        most[parents[self.shares.take(parents) == 0]] = 0.0
        most[0] = most[self.tree.nowhere] = 1.0
        return np.ceil(most * _STEPS) / _STEPS

    def _showing(self, drawn: Slots) -> Slots:
        behind = np.zeros(len(self.shares), bool)
        unfinished = self.shares < 1
        slots = drawn
        while slots.size:
            slots = self.tree.parents.take(slots)
            slots = slots[unfinished.take(slots)]
            behind[slots] = True
        return np.concatenate([behind.nonzero()[0], drawn])


def _due(tree: Quadtree, selection: Selection) -> Floats:
    """The shares that this view should have. They change smoothly as it moves."""
    count = len(selection.urgency)
    shares = np.zeros(tree.capacity + 1)
    own = shares[:count]
    np.minimum(np.fmax((selection.urgency - 1) / _BAND, 0.0), 1.0, out=own)
    shares[0] = shares[tree.nowhere] = 1.0
    np.minimum(own, np.minimum.reduce(shares.take(tree.lineage[:, :count])), out=own)

    # A split that the balance needs keeps up with the one that needs it, which has less say as it leaves the picture.
    asked = own * selection.seen
    slots = asked.nonzero()[0]
    asked = asked.take(slots)
    while slots.size:
        needed = tree.needs.take(slots, axis=0).ravel()
        asked = asked.repeat(4)
        short = shares.take(needed) < asked
        slots = needed[short]
        asked = asked[short]
        np.maximum.at(shares, slots, asked)
    return np.rint(shares * _STEPS) / _STEPS * selection.split


def apparent_motion(before: Camera, now: Camera, distance: Floats) -> Floats:
    """About how many radians ground at these distances has moved by."""
    return math.dist(before.eye, now.eye) / distance + math.dist(before.axes[2], now.axes[2])


def _equal(a: NDArray[np.floating], b: NDArray[np.floating]) -> bool:
    """`np.array_equal`, in a tenth of its time."""
    return a.tobytes() == b.tobytes()
