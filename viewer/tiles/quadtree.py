"""The tiles that have a slot, as arrays indexed by slot.

Tiles come and go in families: the children of one tile share four consecutive slots. A family is admitted only when
its parent's eight neighbours are there, and those stay for as long as it does. Three things follow: any set of
splits that is closed under `needs` is 2:1 balanced, also across corners; a tile's parent is always there to stitch
to; and so are the 3 x 3 tiles round each of its ancestors, which is where its shadow rays go.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.tiles.curves import Curves, Size
from viewer.tiles.layout import SEGMENTS, SIDE, TEXELS, Key, Layout
from viewer.tiles.placement import Placement

Slots = NDArray[np.intp]

ROOT: Key = (0, 0, 0)
# The columns of `bounds`, as shaders/tiles/bounds.comp writes them. LOW and HIGH include the detail between vertices.
MESH_LOW, MESH_HIGH, LOW, HIGH, ERROR, RAGGED = range(6)
BOUNDS = 6
ADDRESS_BYTES = 32  # of a row of `addresses`
FIRST_SLOTS = 256  # that textures start with
# Idle tiles make way for new ones until a view needs this share of the room, which then grows to so many times that.
_CRAMPED, _SPARE = 0.9, 1.4
# The rows of `facts` after the box: metres that the mesh strays, that a texel blurs and that an outline is off;
# the tile's rise over its side; and how near the camera must be to stand on it.
STRAY, BLUR, OUTLINE, RELIEF, UNDERFOOT = range(6, 11)
_OUTLINE_CELLS = 0.6  # mesh cells by which a hole's outline is typically off
_SAG_SHOWS = 4.0  # times over: a round world's outline is smooth, and no blending hides a change in its sag
_UNDERFOOT_SIDES = 1 / 16  # of a tile's side: two mesh cells


class PlaceInTile(NamedTuple):
    """A position as a tile's slot, and the way across it and down it from 0 to 1."""

    slot: int
    x: float
    y: float


class Quadtree:
    def __init__(self, layout: Layout, capacity: int, weights: list[float]) -> None:
        """`weights` says by level how much a finer bake would add."""
        self.layout, self.weights = layout, weights
        self.capacity = capacity
        # The root has no siblings. One of their slots stands for its parent, and for every tile beyond the terrain.
        self.nowhere = 3
        self.used = 4  # no slot from this one on has ever held a tile
        self.slots: dict[Key, int] = {}
        self.keys = np.zeros((capacity, 3), np.int32)
        self.ready = np.zeros(capacity, bool)  # computed and read back
        self.divided = np.zeros(capacity, bool)  # its children are ready
        self.divided[self.nowhere] = True
        self.family = np.full(capacity, -1)  # its children's family, ready or not
        # What must be split before it can be: its parent, and the parent's neighbours beside, above or below, and
        # across the corner, on its own side.
        self.needs = np.full((capacity, 4), self.nowhere)
        self.parents = np.full(capacity, self.nowhere)  # the first of those
        self.ancestors = np.full((layout.last_level, capacity), self.nowhere).T  # the parent first
        self.lineage = self.ancestors.T[:1, :4]  # the same by generation and slot, as far as either is used
        # For shaders, as tiles/tile_address.glsl has it: x, y, level and slot, and then its `needs`.
        self.addresses = np.zeros((capacity, 8), np.int32)
        # The 3 x 3 tiles round a tile that has a family, row by row, with -1 for those beyond the terrain.
        self.around = np.full((capacity, 9), -1, np.int32)
        self.heights = np.empty((capacity, SIDE, SIDE), np.float32)
        self.bounds = np.zeros((capacity, BOUNDS))
        # Its box in flat world space before exaggeration, and then what refinement needs, each as a row for speed.
        self.facts = np.ones((11, capacity))
        self.centre, self.half = self.facts[:3], self.facts[3:6]
        self.at_edge = np.zeros((capacity, 4), bool)  # whether its first u, first v, last u, last v are the terrain's
        self.curves = Curves(layout, capacity) if layout.round else None
        self.has_holes = False  # some tile has had nodata, or a part off the body
        self.revision = 0  # goes up whenever `ready` changes

        self._to_world = layout.world.linear.tolist()
        families = capacity // 4
        self._parent = np.full(families, -1)  # -1 for a free family
        self._parent[0] = self.nowhere  # the root's
        self._dependants = np.zeros(families, int)
        self._last_used = np.zeros(families, int)
        self._clock = 0
        self._room = FIRST_SLOTS // 4  # families

    def touch(self, parents: Slots) -> None:
        """Start a new frame, in which these tiles' families are in use."""
        self._clock += 1
        families = self.family.take(parents)
        self._last_used[families[families >= 0]] = self._clock
        if len(parents) > _CRAMPED * self._room:
            self._room = int(_SPARE * len(parents))

    @property
    def load(self) -> float:
        """The share of the slots in use in this frame."""
        return float(np.count_nonzero(self._last_used == self._clock)) / len(self._parent)

    @property
    def room(self) -> int:
        """The slots that are filled before idle tiles make way."""
        return min(4 * self._room, self.capacity)

    def plant(self) -> list[int]:
        """Admit the root."""
        self._place(0, ROOT, [self.nowhere] * 4)
        return [0]

    def admit(self, parent: int) -> list[int]:
        """Give slots to a tile's children, in the order of `Layout.children`; none if every family is in use."""
        family = self._free_family()
        if family is None:
            return []
        level, x, y = self.key(parent)
        self._parent[family], self._last_used[family], self.family[parent] = parent, self._clock, family
        self._count_dependant(parent, 1)
        near = [self.slots.get(key, self.nowhere) for key in self.layout.neighbours((level, x, y))]
        self.around[parent] = [-1 if slot == self.nowhere else slot for slot in near]
        slots = []
        for key in self.layout.children((level, x, y)):
            i, j = key[1] & 1, key[2] & 1
            slot = 4 * family + 2 * j + i
            self._place(slot, key, [parent, near[3 + 2 * i], near[1 + 6 * j], near[2 * i + 6 * j]])
            slots.append(slot)
        return slots

    def land(
        self,
        slots: Slots,
        heights: NDArray[np.float32],
        bounds: NDArray[np.float32],
        placement: Placement | None = None,
    ) -> None:
        """Make whole families visible in one step, with their heights, their bounds and a round world's `placement`."""
        self.heights[slots] = heights
        self.bounds[slots] = bounds
        keys: list[Key] = list(map(tuple, self.keys.take(slots, axis=0).tolist()))
        if self.curves and placement:
            sizes = self.curves.keep(slots, keys, placement)
        else:
            root_side = SEGMENTS * self.layout.step(0) * max(self.layout.grid.spacing)
            sizes = [Size(root_side / (1 << level), 0.0) for level, _, _ in keys]
        for slot, key, own_bounds, size in zip(slots.tolist(), keys, bounds.tolist(), sizes, strict=True):
            self._describe(slot, key, own_bounds, size)
        self.ready[slots] = True
        self.divided[self.parents.take(slots)] = True
        self.revision += 1

    def descend(self, split: NDArray[np.bool_], u: float, v: float) -> PlaceInTile | None:
        """From the root to the leaf over a grid position, through the tiles that are `split`. None off the terrain."""
        layout = self.layout
        first_u, first_v, last_u, last_v = layout.extent
        if layout.closure:
            u = first_u + (u - first_u) % layout.closure.columns
        if not (first_u <= u <= last_u and first_v <= v <= last_v):
            return None
        span = SEGMENTS * layout.step(0)
        x = max(min(u, last_u - 1e-6) - layout.origin[0], 0.0) / span
        y = max(min(v, last_v - 1e-6) - layout.origin[1], 0.0) / span
        slot = 0
        while split[slot]:
            right, x = divmod(2 * x, 1)
            down, y = divmod(2 * y, 1)
            slot = 4 * self.family.item(slot) + int(right + 2 * down)
        return PlaceInTile(slot, x, y)

    def with_rims(self, leaves: Slots, split: NDArray[np.bool_]) -> Slots:
        """Those in which ground may meet nodata. Beside a coarser tile, a leaf takes its parent's heights."""
        if not self.has_holes:
            return leaves[:0]
        needs = self.needs[leaves]
        both = self.bounds[np.stack([leaves, np.where(split[needs[:, 1:]].all(axis=1), leaves, needs[:, 0])])]
        return leaves[(both[..., RAGGED] > 0).any(axis=0) & ~np.isnan(both[..., LOW]).all(axis=0)]

    def key(self, slot: int) -> Key:
        level, x, y = self.keys[slot].tolist()
        return level, x, y

    def _describe(self, slot: int, key: Key, bounds: list[float], size: Size) -> None:
        """Fill in a tile's column of `facts` and its row of `at_edge`."""
        layout, grid = self.layout, self.layout.grid
        (level, x, y), (u0, v0) = key, layout.corner(key)
        span, (first_u, first_v, last_u, last_v) = SEGMENTS * layout.step(level), layout.extent
        u1, v1 = min(u0 + span, last_u), min(v0 + span, last_v)
        u0, v0 = u0 if x else first_u, v0 if y else first_v
        u, v, du, dv = (u0 + u1 - grid.width + 1) / 2, (v0 + v1 - grid.height + 1) / 2, (u1 - u0) / 2, (v1 - v0) / 2
        (a, b), (c, d) = self._to_world
        low, high = bounds[LOW], bounds[HIGH]  # NaN for a tile that is all nodata
        side, sag, torn = size
        if torn:
            bounds[RAGGED] = self.bounds[slot, RAGGED] = 1.0
        self.has_holes |= bounds[RAGGED] > 0
        finer = level < layout.last_level
        # A hole's outline is cut along mesh cells, so until the source's level those count as error too.
        outline = bounds[RAGGED] * (level < layout.source_level) * _OUTLINE_CELLS * side / SEGMENTS
        self.facts[:, slot] = (
            *(a * u + b * v, (low + high) / 2, c * u + d * v),
            # Finer tiles may reach past this one's heights by its error.
            *(abs(a) * du + abs(b) * dv, (high - low) / 2 + bounds[ERROR], abs(c) * du + abs(d) * dv),
            bounds[ERROR] * finer,
            side / TEXELS * self.weights[level] * finer,
            max(outline, _SAG_SHOWS * sag * finer),
            (high - low) / side,
            side * _UNDERFOOT_SIDES,
        )
        outermost = x == 0, y == 0, u1 == last_u, v1 == last_v
        self.at_edge[slot] = any(outermost) and np.logical_and(outermost, layout.open_sides)

    def _place(self, slot: int, key: Key, needs: list[int]) -> None:
        level, x, y = key
        parent = needs[0]
        self.slots[key] = slot
        self.keys[slot] = key
        self.needs[slot] = needs
        self.parents[slot] = parent
        self.addresses[slot] = x, y, level, slot, *needs
        self.ancestors[slot, 0] = parent
        self.ancestors[slot, 1:] = self.ancestors[parent, :-1]
        if slot >= self.used or level > len(self.lineage):
            self.used = max(self.used, slot + 1)
            self.lineage = self.ancestors.T[: max(level, len(self.lineage)), : self.used]

    def _count_dependant(self, parent: int, change: int) -> None:
        for needed in self.needs[parent].tolist():
            if needed != self.nowhere:
                self._dependants[self.family[needed]] += change

    def _free_family(self) -> int | None:
        family = int(self._parent.argmin())
        unused = family if self._parent[family] < 0 else None
        if unused is not None and unused < self._room:
            return unused
        idle = (
            (self._dependants == 0) & (self._last_used < self._clock) & self.divided[self._parent] & (self._parent >= 0)
        )
        idle[0] = False
        if not idle.any():
            return unused
        family = int(np.where(idle, self._last_used, self._clock).argmin())
        parent = int(self._parent[family])
        for key in self.layout.children(self.key(parent)):
            del self.slots[key]
        self.ready[4 * family : 4 * family + 4] = False
        self._count_dependant(parent, -1)
        self.family[parent], self.divided[parent] = -1, False
        self.revision += 1
        return family
