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
from viewer.tiles.refine import BAND, Selection

_STEPS = 64  # shares are whole numbers of these, so that a crawling camera does not remake every mesh in every frame


class Blend:
    """The shares of one quadtree's splits, from frame to frame."""

    def __init__(self, tree: Quadtree) -> None:
        self.tree = tree
        self.shares = np.zeros(tree.capacity)  # by slot; 0 for a leaf
        self.geomorph = Geomorph(tree)
        self.showing: Slots = np.empty(0, np.intp)  # the ancestors that still show through, then the drawn tiles
        self.done = False  # no share lags
        self.revision = 0  # goes up whenever a share changes
        self._selection: Selection | None = None
        self._camera: Camera | None = None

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
        count = len(selection.shares)
        before = self.shares[:count]
        due = np.rint(selection.shares * _STEPS) / _STEPS
        shares = np.fmin(due, self._most(selection, camera, pace, lit)) if pace < 1 else due
        self.revision += not _equal(shares, before)
        self.done = _equal(shares, due)
        before[:] = shares
        self._selection = selection
        self._camera = camera
        self.showing = self._showing(selection.lit, shares < 1)
        # Beside a leaf, the vertex shader joins a tile to the coarser one.
        self.geomorph.follow((shares + ~selection.split[:count]).astype(np.float32))

    def _most(self, selection: Selection, camera: Camera, pace: float, lit: NDArray[np.bool_]) -> Floats:
        """By slot, as far as a share may get in this frame. NaN for a tile that is all nodata, and has no distance."""
        gain = pace + apparent_motion(self._camera or camera, camera, selection.distance) / BAND
        most = self.shares[: len(gain)] + np.ceil(gain * _STEPS) / _STEPS
        waiting = np.concatenate([self.showing, selection.lit])
        parents = self.tree.parents.take(waiting[~lit.take(waiting)])
        if parents.size:
            most[parents[self.shares.take(parents) == 0]] = 0.0
        most[0] = most[self.tree.nowhere] = 1.0
        return most

    def _showing(self, drawn: Slots, unfinished: NDArray[np.bool_]) -> Slots:
        behind = np.zeros(len(unfinished), bool)
        slots = drawn
        while slots.size:
            slots = self.tree.parents.take(slots)
            slots = slots[unfinished.take(slots)]
            behind[slots] = True
        return np.concatenate([behind.nonzero()[0], drawn])


def apparent_motion(before: Camera, now: Camera, distance: Floats) -> Floats:
    """About how many radians ground at these distances has moved by."""
    return math.dist(before.eye, now.eye) / distance + math.dist(before.axes[2], now.axes[2])


def _equal(a: Floats, b: Floats) -> bool:
    """`np.array_equal`, in a tenth of its time."""
    return a.tobytes() == b.tobytes()
