"""Tile geometry: the leaves in view as instances of one mesh, near to far, and the walls under the ground's edges."""

from collections.abc import Hashable

import moderngl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.fences import Fence
from viewer.gpu.shader_blocks import Instances
from viewer.gpu.shaders import program, set_uniforms
from viewer.render.framebuffers import Targets
from viewer.space.grid import Floats
from viewer.space.world import World
from viewer.tiles.layout import SEGMENTS
from viewer.tiles.quadtree import RAGGED, Quadtree, Slots
from viewer.tiles.refine import Selection

_TRIANGLES = 2 * SEGMENTS * SEGMENTS
_WALL_VERTICES = 2 * (SEGMENTS + 1)
_CLIP_DISTANCE = 0x3000  # GL_CLIP_DISTANCE0, which moderngl does not name
# From this many of its cells away, and this many times half of its rise, a tile's depth is left to its vertices.
_FAR_CELLS, _FAR_RISES = 16, 4
_FOLD = 0.375  # of the pixel error: a vertex that is this nearly in line with its neighbours is left out
_BAND = 8  # cells
_PATIENCE = 1.0  # seconds for which a run waits for an earlier one
_COMMAND_BYTES = 20  # of an indirect draw
_MESH, _EXACT = "geometry/tile_mesh.vert", "geometry/geometry.frag"
_INSTANCES = Instances("geometry/tile_vertex.glsl")


def grid_triangles(cells: int) -> np.ndarray:
    """Indices for a square of cells whose vertices go row by row, each cut from its first corner to its last.

    The cells go down narrow bands, so that vertices, and the pixels that they cover, are still cached when next used.
    """
    below = cells + 1
    row, column = np.divmod(np.arange(cells * cells), cells)
    corner = (row * below + column)[np.argsort(column // _BAND, kind="stable"), None]
    return corner + np.array([0, below + 1, 1, 0, below, below + 1])


class TileMesher(Owner):
    def __init__(self, device: Device, capacity: int, is_round: bool) -> None:
        super().__init__(device)
        self.round = is_round
        self.triangles = self.draw_calls = 0
        self._indices = self.own(self.ctx.buffer(grid_triangles(SEGMENTS).astype("u2")))
        self._tiles, self._edge_tiles, self._rim_tiles = (
            self.own(self.ctx.buffer(reserve=4 * capacity * _INSTANCES.dtype.itemsize)) for _ in range(3)
        )
        self._tile_count = self._edge_count = self._rim_count = 0
        self._runs = self.own(self.ctx.buffer(reserve=capacity * _COMMAND_BYTES))
        self._large_count = self._run_count = 0  # the tiles with large triangles come first, then runs of the rest
        self._fold_angle = 0.0
        self._fences = self.own(Fence(device)), self.own(Fence(device))
        self._perspective = False  # until `prepare` says so; the other variant serves any camera
        self._arrays: dict[Hashable, moderngl.VertexArray] = {}

    def prepare(
        self, tree: Quadtree, selection: Selection, world: World, error_angle: float, perspective: bool
    ) -> None:
        """`error_angle` is the pixel error in radians, or 0 to draw every vertex."""
        self._perspective = perspective and self.device.driver.specialises_shaders
        # A wall reaches far below its tile, so it may be in view when the tile is not.
        outer, side = np.nonzero(tree.at_edge[selection.walled])
        self._edge_count = _fill(self._edge_tiles, tree, selection, selection.walled[outer], side)
        drawn = selection.drawn
        small = _small_triangles(tree, drawn, selection.distance[drawn], world.exaggeration)
        self._tile_count = _fill(self._tiles, tree, selection, np.concatenate([drawn[~small], drawn[small]]))
        self._large_count, self._fold_angle = len(drawn) - int(small.sum()), _FOLD * error_angle
        run = self.device.driver.tiles_per_draw or max(len(drawn), 1)
        runs = [
            (3 * _TRIANGLES, min(run, len(drawn) - first), 0, 0, first)
            for first in range(self._large_count, len(drawn), run)
        ]
        self._run_count = len(runs)
        self._runs.orphan()
        self._runs.write(np.array(runs, np.uint32).tobytes())
        rims = tree.with_rims(selection.walled, selection.split)
        self._rim_count = _fill(self._rim_tiles, tree, selection, rims) if rims.size else 0

    def draw(self, targets: Targets, world: World, water_level: float, exact_depth: bool = False) -> None:
        """Without `exact_depth` the depth buffer may be off by a small part of a triangle, which no picture shows."""
        targets.geometry.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
        self.ctx.depth_func = "<"
        self.ctx.front_face = "cw" if world.handed else "ccw"
        if self._edge_count:
            walls = self._array(self._edge_tiles, "geometry/walls.vert", _EXACT)
            set_uniforms(walls.program, water_level=water_level)
            walls.render(moderngl.TRIANGLE_STRIP, vertices=_WALL_VERTICES, instances=self._edge_count)
        if self._large_count:
            self._array(self._tiles, _MESH, _EXACT).render(instances=self._large_count)
        if self._run_count:
            (targets.geometry if exact_depth else targets.geometry_in_brief).use()
            self._draw_small(_EXACT if exact_depth else "geometry/small_triangles.frag")
            targets.geometry.use()
        if self._rim_count:
            rims = self._array(self._rim_tiles, _MESH, "geometry/rim_walls.frag", "geometry/rim_walls.geom")
            rims.render(moderngl.TRIANGLES, instances=self._rim_count)
        self.triangles = self._tile_count * _TRIANGLES
        self.draw_calls = bool(self._large_count) + self._run_count + bool(self._edge_count) + bool(self._rim_count)

    def draw_mirrored(self, targets: Targets, tree: Quadtree, selection: Selection, surface_height: float) -> None:
        """In place of `prepare` and `draw`: the ground that stands out of water this far above the eye.

        Its underside is drawn too, so that no sky shows where ripples look a little under the shore.
        """
        if selection.mirrored is None or not selection.mirrored.size:
            return
        self._draw_above_water(targets, _fill(self._tiles, tree, selection, selection.mirrored), surface_height)

    def rehearse(self, stage: Targets, world: World, perspective: bool, mirrored: bool, rims: bool) -> None:
        """Draw a blank tile once in each way, so that the driver compiles them. That is all it is then good for."""
        for buffer in (self._tiles, self._edge_tiles, self._rim_tiles):
            buffer.write(bytes(_INSTANCES.dtype.itemsize))
        self._runs.write(np.array([3, 1, 0, 0, 0], np.uint32))
        self._edge_count = self._large_count = self._run_count = 1
        self._rim_count = int(rims)
        stage.clear()
        if mirrored:
            self._draw_above_water(stage, 1, 0.0)
        self._perspective = perspective
        self.draw(stage, world, 0.0)
        if self.device.driver.takes_shortcuts:
            self._fold_angle = 1.0
            self.draw(stage, world, 0.0)
        else:
            self.draw(stage, world, 0.0, exact_depth=True)

    def draw_lines(self, ink: tuple[float, ...]) -> None:
        if self._large_count:
            wires = self._array(self._tiles, _MESH, "debug/debug_lines.frag")
            set_uniforms(wires.program, ink=ink)
            wires.render(instances=self._large_count)
        self._draw_small("debug/debug_lines.frag", ink=ink)

    def _draw_above_water(self, targets: Targets, count: int, surface_height: float) -> None:
        mirrored = self._array(self._tiles, _MESH, _EXACT, ABOVE_WATER=True)
        set_uniforms(mirrored.program, surface_height=surface_height)
        targets.geometry.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST)
        self.ctx.depth_func = "<"
        self.ctx.enable_direct(_CLIP_DISTANCE)
        mirrored.render(instances=count)
        self.ctx.disable_direct(_CLIP_DISTANCE)

    def _draw_small(self, fragment: str, **uniforms: object) -> None:
        array = self._array(self._tiles, _MESH, fragment, SMALL_TRIANGLES=True, FOLDED=self._fold_angle > 0)
        set_uniforms(array.program, fold_angle=self._fold_angle, **uniforms)
        for run in range(self._run_count):
            if run:  # no more than two runs wait in memory
                self._fences[run % 2].place()
                self._fences[1 - run % 2].passed(_PATIENCE)
            array.render_indirect(self._runs, moderngl.TRIANGLES, count=1, first=run)

    def _array(self, instances: moderngl.Buffer, *stages: str, **defines: bool) -> moderngl.VertexArray:
        key = *stages, *defines.items(), self._perspective
        if key not in self._arrays:
            shader = program(self.device, *stages, ROUND=self.round, PERSPECTIVE=self._perspective, **defines)
            indices = self._indices if stages[0] == _MESH else None
            self._arrays[key] = self.own(_INSTANCES.array(shader, instances, indices))
        return self._arrays[key]


def _small_triangles(tree: Quadtree, slots: Slots, distance: Floats, exaggeration: float) -> NDArray[np.bool_]:
    """Which tiles have no holes, and no triangle that is large beside its distance."""
    east, up, south = tree.half[:, slots]
    cell = tree.curves.cells[slots] if tree.curves else 2 * np.maximum(east, south) / SEGMENTS
    holes = tree.bounds[:, RAGGED] > 0
    small = (distance > _FAR_CELLS * cell) & (distance > _FAR_RISES * up * exaggeration)
    return small & ~holes[slots] & ~holes[tree.needs[slots, 0]]  # an edge may take the parent's heights


def _fill(buffer: moderngl.Buffer, tree: Quadtree, selection: Selection, slots: Slots, side: ArrayLike = 0) -> int:
    keys, needs = tree.keys[slots], tree.needs[slots]
    own = {"tile": keys[:, 1:], "unit_shift": tree.layout.last_level - keys[:, 0], "tile_slot": slots, "side": side}
    rows = _INSTANCES.rows(len(slots), parent_slot=needs[:, 0], coarser=~selection.split[needs[:, 1:]], **own)
    buffer.orphan()
    buffer.write(rows.tobytes())
    return len(slots)
