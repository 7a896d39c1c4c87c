"""How the quadtree lies on a source's sample grid. Level 0 is one tile over everything, from sample (0, 0)."""

import math
from dataclasses import dataclass
from functools import cached_property

from viewer.space.grid import Grid
from viewer.space.world import World

# shaders/tiles/tile.glsl repeats these.
SEGMENTS = 32  # mesh cells along a tile
SIDE = SEGMENTS + 3  # mesh heights along a tile, with one ring beyond its edge
FINE = 4  # baked texels along a mesh cell
TEXELS = SEGMENTS * FINE  # baked cells along a tile; there is one texel more, since texels sit on both edges
COLOUR_TEXELS = 2 * TEXELS  # the same for layers, whose blur would show where that of light does not
MAX_LEVEL = 24  # keeps every vertex a 32-bit whole number of finest cells

Key = tuple[int, int, int]  # (level, x, y)


@dataclass(frozen=True)
class Layout:
    grid: Grid
    finer_levels: int  # how many levels go on below the source's resolution

    @cached_property
    def world(self) -> World:
        """Without exaggeration, which no tile depends on."""
        return World(self.grid)

    @cached_property
    def source_level(self) -> int:
        """The level whose vertices are the source's samples."""
        return max(0, math.ceil(math.log2(max(*self.grid.extent[2:], 1) / SEGMENTS)))

    @cached_property
    def last_level(self) -> int:
        return max(1, min(self.source_level + self.finer_levels, MAX_LEVEL))

    def step(self, level: int) -> float:
        """Grid cells between a level's vertices."""
        return 2.0 ** (self.source_level - level)

    def exists(self, level: int, x: int, y: int) -> bool:
        span = SEGMENTS * self.step(level)
        return 0 <= x * span < self.grid.extent[2] and 0 <= y * span < self.grid.extent[3]

    def children(self, key: Key) -> list[Key]:
        level, x, y = key
        quarters = [(level + 1, 2 * x + i, 2 * y + j) for j in (0, 1) for i in (0, 1)]
        return [quarter for quarter in quarters if self.exists(*quarter)]
