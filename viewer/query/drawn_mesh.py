"""The triangles that the vertex shader makes of the leaves, rebuilt on the CPU for picks.

They differ from the bilinear surface by a cell's twist, by the stitching to coarser tiles and, on a round world, by
their sag under the body's curve. Refinement keeps that to a pixel or two, but not where it ends: at the last level,
and among the tiles that crowd round a pole.
"""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import at_once
from viewer.query.polar_wedges import WEDGE_PLANES, runs_along_meridians, wedge_planes, wedges_among
from viewer.query.snapshot import Snapshot
from viewer.query.triangles import BRANCHING, COARSE_BOXES, FINE_BOXES, FINE_CELLS, FOOT, GROUND, UNBUILT, cast_at_tiles
from viewer.space.camera import Camera
from viewer.space.ellipsoid import Vector
from viewer.space.grid import Floats
from viewer.space.world import World
from viewer.tiles.geomorph import Geomorph
from viewer.tiles.layout import SEGMENTS
from viewer.tiles.placement import OFF_THE_BODY
from viewer.tiles.quadtree import RAGGED, Quadtree
from viewer.tiles.refine import Selection

_HALF = SEGMENTS // 2
_FIRST_ROOM = 8  # tiles
_PADDING = 1e-5  # metres or grid cells round each box, against rounding
_AT_THE_ORIGIN = Camera((0.0, 0.0, 0.0), 0.0, 0.0)


class DrawnMesh:
    """The leaves of one selection as triangles and walls, as shaders/geometry/ draws them.

    A tile is built when a ray first reaches its bounding box. That reads the quadtree, so a mesh must be dropped when
    its slots change.

    A tile's own space is its east, up and south on a round world, mirrored if the grid is. On a flat one it is the
    grid's u, the drawn height and the grid's v, from the middle of the grid.
    """

    def __init__(
        self, tree: Quadtree, selection: Selection, geomorph: Geomorph, snapshot: Snapshot, world: World, base: float
    ) -> None:
        """`snapshot` is of the selection's leaves. `base` is the height, as drawn, at which the walls end."""
        self._tree = tree
        self._slots = slots = selection.leaves
        self._heights = snapshot.heights
        self._exaggeration = world.exaggeration
        self._base = base
        # Whether the tile beside it, the one above or below, and the one across its corner are coarser.
        self._coarser = ~selection.split[tree.needs[slots, 1:]]
        parents, self._parent_of = np.unique(tree.needs[slots, 0], return_inverse=True)
        self._parent_heights = geomorph.meshes(parents)
        self._at_edge = tree.at_edge[slots]
        ragged = tree.bounds[:, RAGGED] > 0
        self._walled = self._at_edge.any(axis=1) | ragged[slots] | ragged[tree.needs[slots, 0]]

        low, high = self._height_ranges(snapshot)
        self._to_tile, least, most = (self._round_boxes if tree.curves else self._flat_boxes)(low, high)
        self._tile_boxes = np.column_stack([least - _PADDING, most + _PADDING])
        self._spheres = self._bounding_spheres()
        self._planes = self._cutting_planes(float(np.fmin.reduce(low)))

        self._built = np.full(len(slots), UNBUILT, np.int64)
        self._built_count = 0
        self._vertices = np.empty((_FIRST_ROOM, 2, 3, SEGMENTS + 1, SEGMENTS + 1))
        self._boxes = np.empty((_FIRST_ROOM, COARSE_BOXES**2 + FINE_BOXES**2, 6))
        self._entries = np.empty(len(slots))

    def cast(self, start: Vector, direction: Vector) -> float:
        """Metres along a ray in world space to the ground that it shows; infinite for the sky or a wall.

        `direction` is a unit vector. As in the picture, ground is not seen from below.
        """
        if not math.isfinite(sum(start) + sum(direction)):
            return math.inf
        tiles = self._spheres, self._to_tile, self._tile_boxes, self._planes, self._at_edge, self._built
        while True:
            metres, is_wall, unbuilt = at_once(cast_at_tiles)(
                *tiles, self._vertices, self._boxes, self._entries, *start, *direction
            )
            if unbuilt < 0:
                return math.inf if is_wall else float(metres)
            self._build(unbuilt)

    def _height_ranges(self, snapshot: Snapshot) -> tuple[Floats, Floats]:
        """Each tile's lowest and highest point as drawn, with its stitched edges and its walls."""
        low, high = snapshot.bounds.T.copy()
        stitched = self._coarser.any(axis=1).nonzero()[0]
        slots = self._slots[stitched]
        parents = self._parent_of[stitched, None]
        right = slots[:, None] & 1
        lower = slots[:, None] >> 1 & 1
        along = 1 + np.arange(_HALF + 1)
        column = self._parent_heights[parents, lower * _HALF + along, 1 + right * SEGMENTS]
        row = self._parent_heights[parents, 1 + lower * SEGMENTS, right * _HALF + along]
        edges = np.hstack([column, row])
        low[stitched] = np.fmin(low[stitched], np.fmin.reduce(edges, axis=1))
        high[stitched] = np.fmax(high[stitched], np.fmax.reduce(edges, axis=1))
        low *= self._exaggeration
        high *= self._exaggeration
        return np.where(self._walled, np.minimum(low, self._base), low), high

    def _round_boxes(self, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        """Each tile's matrix from world space, and the least and greatest corners of its box in its own space."""
        tree = self._tree
        assert tree.curves is not None
        heights = np.zeros((2, tree.used))
        heights[:, self._slots] = low, high
        boxes, _ = tree.curves.boxes(_AT_THE_ORIGIN, *heights)
        mirror = np.array([1.0, 1.0, 1.0 if tree.layout.world.handed else -1.0])
        centre = boxes[:3, self._slots].T * mirror
        half = boxes[3:, self._slots].T
        return np.ascontiguousarray(tree.curves.axes(self._slots) * mirror[:, None]), centre - half, centre + half

    def _flat_boxes(self, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        """As `_round_boxes`, on a flat world."""
        to_tile = np.eye(3)
        to_tile[::2, ::2] = self._tree.layout.world.inverse
        keys = self._tree.keys[self._slots]
        first = self._flat_positions(keys, 0)
        last = self._flat_positions(keys, SEGMENTS)
        least = np.column_stack([first[:, 0], low, first[:, 1]])
        most = np.column_stack([last[:, 0], high, last[:, 1]])
        return np.tile(to_tile, (len(keys), 1, 1)), least, most

    def _flat_positions(self, keys: NDArray[np.int32], vertex: int | NDArray[np.intp]) -> Floats:
        """The u and v of tiles' vertices from the middle of the grid, as `place` in camera_block.glsl has them."""
        layout = self._tree.layout
        unit = layout.step(layout.last_level)
        cells = (keys[..., 1:] * SEGMENTS + vertex) * (layout.step(0) / 2.0 ** keys[..., :1])
        cells = np.minimum(cells, [math.ceil(reach / unit) * unit for reach in layout.reach])
        return np.where(cells == 0, -layout.grid.margin, cells) - layout.world.middle

    def _bounding_spheres(self) -> Floats:
        """(N, 4): a centre in world space and a squared radius, round each tile's box."""
        least, most = self._tile_boxes[:, :3], self._tile_boxes[:, 3:]
        if self._tree.curves:  # each matrix is orthogonal
            centre = np.einsum("nij,ni->nj", self._to_tile, (least + most) / 2)
            half = (most - least) / 2
        else:
            to_world = np.linalg.inv(self._to_tile[0]).T
            centre = (least + most) / 2 @ to_world
            half = (most - least) / 2 @ np.abs(to_world)
        return np.column_stack([centre, (half * half).sum(axis=1)])

    def _cutting_planes(self, lowest: float) -> Floats:
        """For tiles that crowd round a pole, the planes that cut their boxes down; zeros for the rest."""
        tree = self._tree
        planes = np.zeros((len(self._slots), WEDGE_PLANES, 4))
        if tree.curves is None:
            return planes
        thin = wedges_among(tree.curves, self._slots)
        if thin.size and runs_along_meridians(tree.layout.grid):
            slots = self._slots[thin]
            highs = np.fmax.reduce(self._heights[thin, 1:-1, 1:-1], axis=2).astype(float)
            # Even rows may be stitched to the parent's.
            parent_rows = 1 + (slots[:, None] >> 1 & 1) * _HALF + np.arange(_HALF + 1)
            parent_highs = np.fmax.reduce(self._parent_heights[self._parent_of[thin, None], parent_rows, 1:-1], axis=2)
            highs[:, ::2] = np.fmax(highs[:, ::2], parent_highs)
            planes[thin] = wedge_planes(tree.curves, slots, highs * self._exaggeration, lowest)
        return planes

    def _build(self, tile: int) -> None:
        """Work out one tile's vertices and the boxes round its cells."""
        if self._built_count == len(self._vertices):
            self._vertices = np.concatenate([self._vertices, np.empty_like(self._vertices)])
            self._boxes = np.concatenate([self._boxes, np.empty_like(self._boxes)])
        vertices = self._vertices[self._built_count]
        surface, up = self._reference_surface(tile)
        vertices[GROUND] = surface + up * self._stitched_heights(tile)
        vertices[FOOT] = surface + up * self._base

        # Along a coarser tile, odd vertices fold onto even ones.
        column, row = self._outer_corner(tile)
        if self._coarser[tile, 0]:
            vertices[..., 1::2, column] = vertices[..., :-1:2, column]
        if self._coarser[tile, 1]:
            vertices[..., row, 1::2] = vertices[..., row, :-1:2]

        self._boxes[self._built_count] = _cell_boxes(vertices[GROUND], vertices[FOOT] if self._walled[tile] else None)
        self._built[tile] = self._built_count
        self._built_count += 1

    def _reference_surface(self, tile: int) -> tuple[Floats, Floats]:
        """In a tile's own space, each (3, rows, columns): its vertices at height 0, and the way up from them."""
        slot = self._slots[tile]
        if (curves := self._tree.curves) is None:
            u, v = self._flat_positions(self._tree.keys[slot], np.arange(SEGMENTS + 1)[:, None]).T
            surface = np.zeros((3, SEGMENTS + 1, SEGMENTS + 1))
            surface[0] = u
            surface[2] = v[:, None]
            return surface, np.array([0.0, 1.0, 0.0])[:, None, None]
        points = curves.points(slot).reshape(-1, 3)
        points[curves.lattices[slot, ..., 3].ravel() >= OFF_THE_BODY] = np.nan
        shape = 3, SEGMENTS + 1, SEGMENTS + 1
        to_tile = self._to_tile[tile]
        return (to_tile @ points.T).reshape(shape), (to_tile @ curves.body.normals(points).T).reshape(shape)

    def _stitched_heights(self, tile: int) -> Floats:
        """A tile's heights as drawn. Where a coarser tile adjoins, its even vertices take the parent's."""
        heights = self._heights[tile, 1:-1, 1:-1].astype(float)
        column, row = self._outer_corner(tile)
        parent = self._parent_heights[self._parent_of[tile], 1:-1, 1:-1]
        quarter = parent[row // 2 :, column // 2 :][: _HALF + 1, : _HALF + 1]
        beside, above_or_below, across_the_corner = self._coarser[tile]
        if beside:
            heights[::2, column] = quarter[:, column // 2]
        if above_or_below:
            heights[row, ::2] = quarter[row // 2]
        if across_the_corner:
            heights[row, column] = quarter[row // 2, column // 2]
        return heights * self._exaggeration

    def _outer_corner(self, tile: int) -> tuple[int, int]:
        """The column and row of the vertex that a tile shares with a corner of its parent."""
        _, x, y = self._tree.key(self._slots[tile])
        return (x & 1) * SEGMENTS, (y & 1) * SEGMENTS


def _cell_boxes(ground: Floats, feet: Floats | None) -> Floats:
    """The coarse and then the fine boxes round a tile's vertices, which are (3, rows, columns); NaN round nodata."""
    extremes = np.concatenate([ground, -ground])  # so that one minimum gives both corners
    if feet is not None:
        extremes = np.minimum(extremes, np.concatenate([feet, -feet]))
    fine = _block_minima(extremes, FINE_CELLS, FINE_CELLS + 1)  # neighbours share the vertices between them
    coarse = _block_minima(fine, BRANCHING, BRANCHING)
    boxes = np.hstack([coarse.reshape(6, -1), fine.reshape(6, -1)]).T
    return (boxes - _PADDING) * (1, 1, 1, -1, -1, -1)


def _block_minima(values: Floats, stride: int, side: int) -> Floats:
    """The minima of squares of this `side` over the last two axes, one at every `stride`. NaN is left out."""
    for _ in range(2):
        stop = values.shape[1] - side + 1
        least = values[:, :stop:stride]
        for offset in range(1, side):
            least = np.fmin(least, values[:, offset : offset + stop : stride])
        values = least.swapaxes(1, 2)
    return values
