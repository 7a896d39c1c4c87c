"""Where each resident tile lies on a round world, and what a camera sees of it. placement.py works the places out."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.space.camera import Camera
from viewer.space.grid import Floats
from viewer.tiles.layout import SEGMENTS, Key, Layout
from viewer.tiles.placement import FRACTION_BITS, METRIC_CELLS, Placement, lattice_step, north_of

Slots = NDArray[np.intp]

_SLIVER, _POLAR = 0.2, 75.0  # a tile that crowds at a pole: its width over its length, and its latitude
_CROWD = 8.0  # columns to each side of the eye in which such tiles may split


class Size(NamedTuple):
    """What refinement needs to know of a tile's shape."""

    side: float  # metres
    sag: float  # metres by which the middle of a mesh cell lies under the ellipsoid
    torn: bool = False  # a part of it is off the body


class Curves:
    """Arrays indexed by slot, beside the quadtree's."""

    def __init__(self, layout: Layout, capacity: int) -> None:
        self.layout, self.body, self.north = layout, layout.grid.geodesy.ellipsoid, north_of(layout.grid)
        self.lattices = np.empty((capacity, SEGMENTS + 1, SEGMENTS + 1, 4), np.int32)
        # Column by column, the matrix that takes a step on the flat map to metres east and south.
        self.metrics = np.empty((capacity, METRIC_CELLS + 1, METRIC_CELLS + 1, 4), np.float32)
        self._axes = np.zeros((3, 3, capacity))  # the tile's own east, up and south
        self._surface, self._normals = np.zeros((2, 2, 3, capacity))  # the least and most along those
        self._outward = np.zeros((3, capacity))  # with the body stretched to a sphere
        self.spread = np.zeros(capacity)  # radians from that to its farthest vertex
        self.cells = np.zeros(capacity)  # metres along the longest side of a mesh cell
        self.narrowest = np.ones(capacity)  # metres across it, the short way and half way along
        self._crowded = np.zeros(capacity, bool)
        self._columns = np.ones((2, capacity))  # its middle's u, and its width
        self._to_sphere = np.array([1.0, 1.0, self.body.semi_major / self.body.semi_minor])

    def keep(self, slots: Slots, keys: list[Key], placement: Placement) -> list[Size]:
        """Take the places of these tiles."""
        self.lattices[slots] = placement.lattices
        self.metrics[slots] = placement.metrics
        self._axes[..., slots] = placement.axes.transpose(1, 2, 0)
        self._surface[..., slots] = placement.surface.transpose(1, 2, 0)
        self._normals[..., slots] = placement.normals.transpose(1, 2, 0)
        self._outward[:, slots] = placement.outward.T
        self.spread[slots] = placement.spread
        self.narrowest[slots] = placement.narrowest

        width, length = placement.width, placement.length
        self._crowded[slots] = (width < _SLIVER * length) & (placement.latitude > _POLAR)
        for slot, key in zip(slots.tolist(), keys, strict=True):
            span = SEGMENTS * self.layout.step(key[0])
            self._columns[:, slot] = self.layout.corner(key)[0] + span / 2, span
        longer = np.maximum(width, length)
        self.cells[slots] = longer / SEGMENTS
        # A narrow tile has texels to spare one way, so it may be somewhat short of them the other.
        sides = np.maximum(np.sqrt(width * length), longer / 2)
        return list(map(Size, sides.tolist(), placement.sag.tolist(), placement.torn.tolist()))

    def boxes(self, camera: Camera, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """For the first slots, between these heights as drawn: boxes, and how far they reach into the view.

        Each box is a column: its centre from the eye and its half sides, along the tile's own east, up and south.
        """
        used = len(low)
        axes, (least, most), normals = self._axes[..., :used], self._surface[..., :used], self._normals[..., :used]
        rises = np.concatenate([normals * low, normals * high])
        least, most = least + rises.min(axis=0), most + rises.max(axis=0)
        turned = np.array([camera.eye, *camera.planes]) @ axes  # by axis, vector and tile
        centre, half = (least + most) / 2 - turned[:, 0], (most - least) / 2
        inside = (turned[:, 1:] * centre[:, None] + np.abs(turned[:, 1:]) * half[:, None]).sum(axis=0)
        return np.concatenate([centre, half]), (inside + np.array(camera.plane_offsets)[:, None]).min(axis=0)

    def points(self, slot: int) -> Floats:
        """(rows, columns, 3): a tile's vertices on the ellipsoid, in world space."""
        words = self.lattices[slot]
        fraction = words[..., 3:] >> FRACTION_BITS * np.arange(3) & 2**FRACTION_BITS - 1
        return (words[..., :3] + fraction / 2**FRACTION_BITS) * lattice_step(self.body)

    def turned(self, direction: Floats, used: int) -> Floats:
        """(3, used): along each tile's own axes."""
        return direction @ self._axes[..., :used]

    def axes(self, slots: Slots) -> Floats:
        """(N, 3, 3): their own east, up and south, as rows."""
        return np.moveaxis(self._axes[..., slots], -1, 0)

    def over_horizon(self, camera: Camera, high: Floats, floor: float) -> Floats:
        """Metres by which they lie this side of where a smooth body at the height of `floor` would hide them."""
        radius = self.body.semi_major
        eye = self._to_sphere * (-camera.basis[2] * 1e6 * radius if camera.orthographic else np.array(camera.eye))
        out, lowest = float(np.linalg.norm(eye)) + 1e-9, max(radius + floor, 1.0)
        seen = math.acos(min(lowest / out, 1.0)) + np.arccos(lowest / np.maximum(radius + high, lowest))
        apart = np.arccos(np.clip(eye / out @ self._outward[:, : len(high)], -1.0, 1.0))
        return (seen + self.spread[: len(high)] - apart) * radius

    def most_urgency(self, camera: Camera, used: int) -> Floats | float:
        """Every column meets at a pole. So there, only those near the eye's own may go on splitting."""
        crowded, (middle, width) = self._crowded[:used], self._columns[:, :used]
        if not crowded.any():
            return math.inf
        apart = np.abs(middle - self.layout.world.grid_under(camera.eye)[0])
        if closure := self.layout.closure:
            apart = np.minimum(apart, np.abs(closure.columns - apart))
        return np.where(crowded, _CROWD / np.fmax(apart / width - 0.5, 1e-9), math.inf)
