"""Where each tile lies on a round world: its vertices on the ellipsoid, its scale, and a box round it.

Every vertex comes from PROJ by its grid position alone, so tiles that share one agree on it to the bit.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.space.camera import Camera
from viewer.space.ellipsoid import Ellipsoid
from viewer.space.grid import Floats, Grid
from viewer.tiles.layout import SEGMENTS, Key, Layout

Slots = NDArray[np.intp]

# shaders/globe/ repeats these.
METRIC_CELLS = 8  # along a tile
FRACTION_BITS, OFF_THE_BODY = 10, 1 << 30  # in a vertex's fourth word
_STEPS_IN_A_RADIUS = 2**29  # so that the way from the eye to any vertex is a 32-bit number of them

_PROBE = 50.0  # metres to each side of a point whose scale is measured
_PROBES = np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])[:, None, None]
_LAST_LATITUDE = 89.9999  # at a pole itself there is no east
_SLIVER, _POLAR = 0.2, 75.0  # a tile that crowds at a pole: its width over its length, and its latitude
_CROWD = 8.0  # columns to each side of the eye in which such tiles may split


class Size(NamedTuple):
    side: float  # metres
    sag: float  # metres by which the middle of a mesh cell lies under the ellipsoid
    torn: bool = False  # a part of it is off the body


def lattice_step(body: Ellipsoid) -> float:
    """Metres in the whole numbers that vertices are kept as."""
    return body.semi_major / _STEPS_IN_A_RADIUS


def north_of(grid: Grid) -> Floats:
    """The direction that bearings on the globe count from: the axis, or the map's north on a map round a pole."""
    geodesy, body = grid.geodesy, grid.geodesy.ellipsoid
    with np.errstate(invalid="ignore"):
        poles = grid.to_grid(geodesy.from_body([[(0, end), (90, end)] for end in (-90, 90)]))
        is_point = np.abs(poles[:, 0] - poles[:, 1]).max(axis=1) < 1e-3
    if (is_point & grid.contains(poles[:, 0])).sum() != 1:
        return np.array([0.0, 0.0, 1.0])
    way = grid.inverse_metric[:, 1] * _PROBE
    behind, ahead = body.cartesian(geodesy.to_body([grid.centre - way, grid.centre + way]))
    return (ahead - behind) / np.linalg.norm(ahead - behind)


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

    def lay(self, slot: int, key: Key) -> Size:
        """Work out where a tile lies."""
        points, off = self._vertices(key)
        whole, fraction = np.divmod(
            np.rint(points * (2**FRACTION_BITS / lattice_step(self.body))).astype(int), 2**FRACTION_BITS
        )
        self.lattices[slot, ..., :3] = whole
        self.lattices[slot, ..., 3] = fraction @ (1 << FRACTION_BITS * np.arange(3)) + off * OFF_THE_BODY

        width, length, latitude = self._measure(slot, key)
        sag = (width**2 + length**2) / SEGMENTS**2 / (8 * self.body.semi_major)
        points = points.reshape(-1, 3)
        middle = points[len(points) // 2]
        axes = self._axes[..., slot] = np.array(self.body.compass_at(tuple(middle)))
        along, normals = axes @ points.T, axes @ self.body.normals(points).T
        self._surface[..., slot] = along.min(axis=1) - sag, along.max(axis=1) + sag
        self._normals[..., slot] = normals.min(axis=1), normals.max(axis=1)
        outward = self._outward[:, slot] = middle * self._to_sphere / self.body.semi_major
        self.spread[slot] = math.acos(
            max(min((points @ (outward * self._to_sphere)).min() / self.body.semi_major, 1), -1)
        )

        span = SEGMENTS * self.layout.step(key[0])
        self._crowded[slot] = width < _SLIVER * length and latitude > _POLAR
        self._columns[:, slot] = self.layout.corner(key)[0] + span / 2, span
        longer = max(width, length)
        self.cells[slot] = longer / SEGMENTS
        # A narrow tile has texels to spare one way, so it may be somewhat short of them the other.
        return Size(max(math.sqrt(width * length), longer / 2), sag, bool(off.any() and not off.all()))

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

    def points(self, slots: Slots, every: int) -> Floats:
        """(N, rows, columns, 3): some of their vertices, in world space."""
        words = self.lattices[slots, ::every, ::every]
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

    def _places(self, key: Key, cells: int) -> Floats:
        """(cells + 1, cells + 1, 2) grid positions over a tile, as far as the terrain goes."""
        layout, count = self.layout, np.arange(cells + 1) * (SEGMENTS // cells) * self.layout.step(key[0])
        u, v = (
            np.minimum(first + count, last) for first, last in zip(layout.corner(key), layout.extent[2:], strict=True)
        )
        return np.stack(np.broadcast_arrays(u, v[:, None]), axis=-1)

    def _vertices(self, key: Key) -> tuple[Floats, NDArray[np.bool_]]:
        """On the ellipsoid, and which of them the projection puts nowhere. Those take the place of one that it does."""
        layout, uv = self.layout, self._places(key, SEGMENTS)
        uv = np.where(uv == layout.origin, layout.extent[:2], uv)
        if closure := layout.closure:
            uv[uv[..., 0] == layout.extent[2], 0] = layout.extent[0]
        lonlat = layout.grid.geodesy.to_body(layout.grid.to_map(uv))
        if (off := ~np.isfinite(lonlat).all(axis=-1) | self._doubled(uv, lonlat)).any():
            lonlat[off] = (0.0, 0.0) if off.all() else lonlat[~off][np.count_nonzero(~off) // 2]
        latitude = lonlat[..., 1]
        at_pole = np.abs(latitude) >= 90
        if closure:
            at_pole |= (uv[..., 1] == closure.first_pole) | (uv[..., 1] == closure.last_pole)
        lonlat[at_pole] = np.sign(lonlat[at_pole]) * (0, 90)
        return self.body.cartesian(lonlat), np.asarray(off)

    def _doubled(self, uv: Floats, lonlat: Floats) -> NDArray[np.bool_] | bool:
        """Outside the outline of some maps of the world, PROJ answers with places that lie inside it."""
        grid = self.layout.grid
        if self.layout.closure or grid.is_geographic or grid.diagonal < self.body.semi_major:
            return False
        with np.errstate(invalid="ignore"):
            proper = grid.to_grid(grid.geodesy.from_body(lonlat))
            return grid.contains(proper) & (np.abs(proper - uv).max(axis=-1) > 1)

    def _measure(self, slot: int, key: Key) -> tuple[float, float, float]:
        """Fill in its metrics. Returns its width and length where they are greatest, and its least latitude."""
        grid, to_grid = self.layout.grid, self.layout.world.inverse
        probe = _PROBE / np.array(grid.spacing)
        lonlat = grid.geodesy.to_body(grid.to_map(self._places(key, METRIC_CELLS) + _PROBES * probe))
        lonlat[0, ..., 1] = np.clip(lonlat[0, ..., 1], -_LAST_LATITUDE, _LAST_LATITUDE)
        with np.errstate(invalid="ignore"):
            points = self.body.cartesian(lonlat)
            steps = np.moveaxis(points[1:3] - points[3:], 0, -1) / (2 * probe)  # columns along u and v
            up = self.body.normals(points[0])
            east = np.cross(self.north, up)
            east /= np.linalg.norm(east, axis=-1, keepdims=True)
            per_cell = np.stack([east, np.cross(east, up)], axis=-2) @ steps
        known = np.isfinite(per_cell).all(axis=(-1, -2))
        per_cell[~known] = per_cell[known].mean(axis=0) if known.any() else self.layout.world.linear
        self.metrics[slot] = np.swapaxes(per_cell @ to_grid, -1, -2).reshape(self.metrics.shape[1:])
        sides = np.linalg.norm(per_cell, axis=-2) * SEGMENTS * self.layout.step(key[0])
        self.narrowest[slot], (width, length) = max(sides.mean(axis=(0, 1)).min(), 1e-9), sides.max(axis=(0, 1))
        return float(width), float(length), float(np.abs(lonlat[0, ..., 1]).min())
