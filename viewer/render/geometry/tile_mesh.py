"""Tile geometry: every leaf in view in one instanced draw, near to far, and the walls under the ground's edges."""

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.shaders import program, set_uniforms
from viewer.render.framebuffers import Targets
from viewer.space.world import World
from viewer.tiles.layout import SEGMENTS
from viewer.tiles.quadtree import Quadtree, Slots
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
        self._tiles, self._edge_tiles, self._rim_tiles = (
            self.own(self.ctx.buffer(reserve=4 * capacity * _INSTANCE_BYTES)) for _ in range(3)
        )
        self._tile_count = self._edge_count = self._rim_count = 0
        self._ground = self._array(self._tiles, self._indices, "geometry/tile_mesh.vert", "geometry/geometry.frag")
        self._walls = self._array(self._edge_tiles, None, "geometry/walls.vert", "geometry/geometry.frag")
        self._rims: moderngl.VertexArray | None = None
        self._wires: moderngl.VertexArray | None = None

    def prepare(self, tree: Quadtree, selection: Selection) -> None:
        # A wall reaches far below its tile, so it may be in view when the tile is not.
        outer, side = np.nonzero(tree.at_edge[selection.leaves])
        at_edge = _instances(tree, selection, selection.leaves[outer])
        at_edge[:, 5] += side << 3
        self._edge_count = _fill(self._edge_tiles, at_edge)
        self._tile_count = _fill(self._tiles, _instances(tree, selection, selection.drawn))
        rims = tree.with_rims(selection.leaves, selection.split)
        self._rim_count = _fill(self._rim_tiles, _instances(tree, selection, rims)) if rims.size else 0

    def draw(self, targets: Targets, world: World, water_level: float) -> None:
        targets.geometry.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
        self.ctx.front_face = "cw" if world.handed else "ccw"
        if self._edge_count:
            set_uniforms(self._walls.program, water_level=water_level)
            self._walls.render(moderngl.TRIANGLE_STRIP, vertices=_WALL_VERTICES, instances=self._edge_count)
        if self._tile_count:
            self._ground.render(instances=self._tile_count)
        if self._rim_count:
            self._rims = self._rims or self._array(
                self._rim_tiles,
                self._indices,
                "geometry/tile_mesh.vert",
                "geometry/rim_walls.frag",
                "geometry/rim_walls.geom",
            )
            self._rims.render(moderngl.TRIANGLES, instances=self._rim_count)
        self.triangles = self._tile_count * _TRIANGLES
        self.draw_calls = bool(self._tile_count) + bool(self._edge_count) + bool(self._rim_count)

    def draw_wires(self) -> None:
        self._wires = self._wires or self._array(
            self._tiles, self._indices, "geometry/tile_mesh.vert", "debug/wire.frag"
        )
        if self._tile_count:
            self._wires.render(instances=self._tile_count)

    def _array(self, instances: moderngl.Buffer, indices: moderngl.Buffer | None, *stages: str) -> moderngl.VertexArray:
        content = [(instances, "4i 2i/i", "tile", "stitch")]
        return self.own(self.ctx.vertex_array(program(self.device, *stages), content, indices, 2))


def _instances(tree: Quadtree, selection: Selection, slots: Slots) -> NDArray[np.int32]:
    """The attributes of shaders/geometry/tile_vertex.glsl."""
    keys, needs = tree.keys[slots], tree.needs[slots]
    instances = np.empty((len(slots), 6), np.int32)
    instances[:, :2], instances[:, 2] = keys[:, 1:], tree.layout.last_level - keys[:, 0]
    instances[:, 3], instances[:, 4] = slots, needs[:, 0]
    instances[:, 5] = ~selection.split[needs[:, 1:]] @ np.array([1, 2, 4])
    return instances


def _fill(buffer: moderngl.Buffer, instances: NDArray[np.int32]) -> int:
    buffer.orphan()
    buffer.write(instances.tobytes())
    return len(instances)
