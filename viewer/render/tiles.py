"""Tile geometry: every leaf in view in one instanced draw, near to far, and the walls under the terrain's edge."""

import moderngl
import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.shaders import program, set_uniforms
from viewer.render.targets import Targets
from viewer.space.world import World
from viewer.tiles.layout import SEGMENTS
from viewer.tiles.quadtree import Quadtree
from viewer.tiles.refine import Selection

_TRIANGLES = 2 * SEGMENTS * SEGMENTS
_WALL_VERTICES = 2 * (SEGMENTS + 1)
_INSTANCE_BYTES = 6 * 4


def grid_triangles(cells: int) -> np.ndarray:
    """Indices for a square of cells whose vertices go row by row, each cut from its first corner to its last."""
    below = cells + 1
    corner = (np.arange(cells)[:, None] * below + np.arange(cells)).reshape(-1, 1)
    return corner + np.array([0, below + 1, 1, 0, below, below + 1])


class TileMesher(Owner):
    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self.triangles = self.draw_calls = 0
        self._indices = self.own(self.ctx.buffer(grid_triangles(SEGMENTS).astype("u2")))
        self._tiles, self._edge_tiles = (
            self.own(self.ctx.buffer(reserve=4 * capacity * _INSTANCE_BYTES)) for _ in range(2)
        )
        self._counts = 0, 0
        self._ground = self._array("tiles.vert", "geometry.frag", self._tiles, self._indices)
        self._walls = self._array("walls.vert", "geometry.frag", self._edge_tiles, None)
        self._wires: moderngl.VertexArray | None = None

    def prepare(self, tree: Quadtree, selection: Selection) -> None:
        drawn = selection.drawn
        keys, needs = tree.keys[drawn], tree.needs[drawn]
        instances = np.empty((len(drawn), 6), np.int32)
        instances[:, :2], instances[:, 2] = keys[:, 1:], tree.layout.last_level - keys[:, 0]
        instances[:, 3], instances[:, 4] = drawn, needs[:, 0]
        instances[:, 5] = ~selection.split[needs[:, 1:]] @ np.array([1, 2, 4])
        outer, side = np.nonzero(tree.at_edge[drawn])
        at_edge = instances[outer]
        at_edge[:, 5] += side << 3
        for buffer, rows in ((self._tiles, instances), (self._edge_tiles, at_edge)):
            buffer.orphan()
            buffer.write(rows.tobytes())
        self._counts = len(instances), len(at_edge)

    def draw(self, targets: Targets, world: World, water_level: float) -> None:
        tiles, edge_tiles = self._counts
        targets.geometry.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
        self.ctx.front_face = "cw" if world.handed else "ccw"
        if edge_tiles:
            set_uniforms(self._walls.program, water_level=water_level)
            self._walls.render(moderngl.TRIANGLE_STRIP, vertices=_WALL_VERTICES, instances=edge_tiles)
        if tiles:
            self._ground.render(instances=tiles)
        self.triangles, self.draw_calls = tiles * _TRIANGLES, bool(tiles) + bool(edge_tiles)

    def draw_wires(self) -> None:
        self._wires = self._wires or self._array("tiles.vert", "wire.frag", self._tiles, self._indices)
        if self._counts[0]:
            self._wires.render(instances=self._counts[0])

    def _array(
        self, vertex: str, fragment: str, instances: moderngl.Buffer, indices: moderngl.Buffer | None
    ) -> moderngl.VertexArray:
        content = [(instances, "4i 2i/i", "tile", "stitch")]
        return self.own(self.ctx.vertex_array(program(self.device, vertex, fragment), content, indices, 2))
