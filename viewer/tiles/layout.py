"""How the quadtree lies on a source's sample grid. Level 0 is one tile over everything, from sample (0, 0)."""

import math
from dataclasses import dataclass
from functools import cached_property

from viewer.space.closure import Closure, closure_of
from viewer.space.globe import Globe
from viewer.space.grid import Grid
from viewer.space.world import World

# shaders/tiles/tile.glsl repeats these.
SEGMENTS = 32  # mesh cells along a tile
SIDE = SEGMENTS + 3  # mesh heights along a tile, with one ring beyond its edge
FINE = 4  # baked texels along a mesh cell
TEXELS = SEGMENTS * FINE  # baked cells along a tile; there is one texel more, since texels sit on both edges
COLOUR_TEXELS = 2 * TEXELS  # the same for layers, whose blur would show where that of light does not
BLOCKS = 8  # along a tile: squares whose lowest and highest ground is kept, to tell what hides what
MAX_LEVEL = 24  # keeps every vertex a 32-bit whole number of finest cells
_STRAIGHT = 500.0  # metres: on a round world, a cell this long sags by a centimetre

Key = tuple[int, int, int]  # (level, x, y)


@dataclass(frozen=True)
class Layout:
    grid: Grid
    finer_levels: int  # how many levels go on below the source's resolution
    round: bool = False

    @cached_property
    def world(self) -> World:
        """Without exaggeration, which no tile depends on."""
        return (Globe if self.round else World)(self.grid)

    @cached_property
    def closure(self) -> Closure | None:
        """Round a whole body, the root spans exactly one turn. So the last tile of a row is the first's neighbour."""
        return closure_of(self.grid) if self.round else None

    @cached_property
    def extent(self) -> tuple[float, float, float, float]:
        """The first u, first v, last u and last v that tiles cover."""
        if (closure := self.closure) is None:
            return self.grid.extent
        west, first, _, last = self.grid.extent
        first = first if closure.first_pole is None else closure.first_pole
        return west, first, west + closure.columns, last if closure.last_pole is None else closure.last_pole

    @cached_property
    def origin(self) -> tuple[float, float]:
        """The grid position of the root's first vertex: the first sample, or the seam and the pole before it."""
        return (self.extent[0], self.closure.first_pole or 0.0) if self.closure else (0.0, 0.0)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """Grid cells from the origin to the far corner."""
        return self.extent[2] - self.origin[0], self.extent[3] - self.origin[1]

    @cached_property
    def open_sides(self) -> tuple[bool, bool, bool, bool]:
        """Whether the ground ends, at each side of the `extent`."""
        if (closure := self.closure) is None:
            return True, True, True, True
        return False, closure.first_pole is None, False, closure.last_pole is None

    @cached_property
    def source_level(self) -> int:
        """The level whose vertices are the source's samples, or the first that has them closer."""
        return max(0, math.ceil(math.log2(max(*self.reach, 1) / SEGMENTS)))

    @cached_property
    def last_level(self) -> int:
        curved = math.ceil(math.log2(self.step(0) * max(self.grid.spacing) / _STRAIGHT)) if self.round else 0
        return max(1, min(max(self.source_level + self.finer_levels, curved), MAX_LEVEL))

    @cached_property
    def _root_step(self) -> float:
        if self.closure is None:
            return 2.0**self.source_level
        turn = self.closure.columns
        return turn / SEGMENTS * 2.0 ** math.ceil(math.log2(max(self.reach) / turn))  # more, for a tall grid

    def step(self, level: int) -> float:
        """Grid cells between a level's vertices."""
        return self._root_step * 2.0**-level

    def corner(self, key: Key) -> tuple[float, float]:
        """The grid position of a tile's first vertex."""
        level, x, y = key
        span = SEGMENTS * self.step(level)
        return self.origin[0] + x * span, self.origin[1] + y * span

    def tiles_round(self, level: int) -> int:
        """How many tiles go once round the body; 0 if they do not close."""
        return int(self.closure.columns / (SEGMENTS * self.step(level))) if self.closure else 0

    def neighbours(self, key: Key) -> list[Key]:
        """The 3 x 3 tiles round one, row by row, whether they exist or not."""
        level, x, y = key
        columns = [column % turn if (turn := self.tiles_round(level)) else column for column in (x - 1, x, x + 1)]
        return [(level, column, y + j) for j in (-1, 0, 1) for column in columns]

    def exists(self, level: int, x: int, y: int) -> bool:
        span = SEGMENTS * self.step(level)
        return 0 <= x * span < self.reach[0] and 0 <= y * span < self.reach[1]

    def children(self, key: Key) -> list[Key]:
        level, x, y = key
        quarters = [(level + 1, 2 * x + i, 2 * y + j) for j in (0, 1) for i in (0, 1)]
        return [quarter for quarter in quarters if self.exists(*quarter)]
