"""Tile geometry: the leaves in view as instances of one mesh, near to far, and the walls under the ground's edges."""

import struct
from collections.abc import Hashable

import moderngl
import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.fences import Fence
from viewer.gpu.shaders import program, set_uniforms
from viewer.render.change_tracking import Task
from viewer.render.framebuffers import Targets
from viewer.render.geometry.crest_smoothing import CrestSmoothing
from viewer.render.geometry.tile_instances import (
    COLUMNS,
    INSTANCES,
    WALL_SIDE,
    Rows,
    instance_rows,
    small_triangle_distances,
)
from viewer.space.world import World
from viewer.tiles.layout import SEGMENTS, Layout
from viewer.tiles.quadtree import Quadtree
from viewer.tiles.refine import Selection

_TRIANGLES = 2 * SEGMENTS * SEGMENTS
_WALL_VERTICES = 2 * (SEGMENTS + 1)
_CLIP_DISTANCE = 0x3000  # GL_CLIP_DISTANCE0, which moderngl does not name
_FOLD = 0.375  # of the pixel error: a vertex that is this nearly in line with its neighbours is left out
_BAND = 8  # cells
_PATIENCE = 1.0  # seconds for which a run waits for an earlier one
_COMMAND = struct.Struct("5I")  # of an indirect draw: indices, instances, and the first index, vertex and instance
_MESH, _EXACT = "geometry/tile_mesh.vert", "geometry/geometry.frag"


def grid_triangles(cells: int) -> np.ndarray:
    """Indices for a square of cells whose vertices go row by row, each cut from its first corner to its last.

    The cells go down narrow bands, so that vertices, and the pixels that they cover, are still cached when next used.
    """
    below = cells + 1
    row, column = np.divmod(np.arange(cells * cells), cells)
    corner = (row * below + column)[np.argsort(column // _BAND, kind="stable"), None]
    return corner + np.array([0, below + 1, 1, 0, below, below + 1])


class _InstanceBuffer(Owner):
    """The instances of one kind of draw. They are uploaded only when they differ from the last."""

    def __init__(self, device: Device, most: int) -> None:
        super().__init__(device)
        self.buffer = self.own(self.ctx.buffer(reserve=most * INSTANCES.dtype.itemsize, dynamic=True))
        self.count = 0
        self._held = b""

    def fill(self, rows: Rows) -> None:
        self.count = len(rows)
        if self.count and (data := rows.tobytes()) != self._held:
            self._held = data
            self.buffer.orphan()
            self.buffer.write(data)


class TileMesher(Owner):
    """Draws tiles into the G-buffer. Near tiles come first, and write exact depth; the rest follow in runs."""

    def __init__(self, device: Device, capacity: int, is_round: bool) -> None:
        super().__init__(device)
        self.round = is_round
        self.triangles = self.draw_calls = 0
        self._indices = self.own(self.ctx.buffer(grid_triangles(SEGMENTS).astype("u2")))
        self._tiles = self.own(_InstanceBuffer(device, capacity))
        self._walls = self.own(_InstanceBuffer(device, 4 * capacity))
        self._rims = self.own(_InstanceBuffer(device, capacity))
        self._runs = self.own(self.ctx.buffer(reserve=capacity * _COMMAND.size, dynamic=True))
        self._large_count = self._run_count = 0
        self._fold_angle = 0.0
        self._fences = self.own(Fence(device)), self.own(Fence(device))
        self._perspective = False  # whether to use the variants for such a camera; the others serve any
        self._arrays: dict[Hashable, moderngl.VertexArray] = {}
        self._crests: CrestSmoothing | None = None
        self._distances_task = Task()
        self._rows_task = Task()
        self._walls_task = Task()
        self._runs_task = Task()

    def prepare(
        self, tree: Quadtree, selection: Selection, world: World, error_angle: float, perspective: bool
    ) -> None:
        """Upload what `draw` needs. `error_angle` is the pixel error in radians, or 0 to draw every vertex."""
        self._perspective = perspective and self.device.driver.specialises_shaders
        self._fold_angle = _FOLD * error_angle
        if self._distances_task.due(tree, tree.revision, world.exaggeration):
            self._small_from = small_triangle_distances(tree, world.exaggeration)
        split = selection.split.tobytes()
        if self._rows_task.due(tree, tree.revision, split):
            self._rows = instance_rows(tree, selection.split)
        if self._walls_task.due(tree, tree.revision, split, selection.walled.tobytes()):
            self._fill_walls(tree, selection)
        drawn = selection.drawn
        is_small = selection.distance.take(drawn) > self._small_from.take(drawn)
        self._tiles.fill(self._rows.take(drawn.take(is_small.argsort(kind="stable")), axis=0))
        self._large_count = len(drawn) - int(np.count_nonzero(is_small))
        self._fill_runs()

    def draw(self, targets: Targets, world: World, water_level: float, exact_depth: bool = False) -> None:
        """Without `exact_depth` the depth buffer may be off by a small part of a triangle, which no picture shows."""
        targets.geometry.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
        self.ctx.depth_func = "<"
        self.ctx.front_face = "cw" if world.handed else "ccw"
        if self._walls.count:
            walls = self._array(self._walls, "geometry/walls.vert", _EXACT)
            set_uniforms(walls.program, water_level=water_level)
            walls.render(moderngl.TRIANGLE_STRIP, vertices=_WALL_VERTICES, instances=self._walls.count)
        if self._large_count:
            self._array(self._tiles, _MESH, _EXACT).render(instances=self._large_count)
        if self._run_count:
            (targets.geometry if exact_depth else targets.geometry_in_brief).use()
            self._draw_small(_EXACT if exact_depth else "geometry/small_triangles.frag")
        if self._rims.count:
            targets.geometry.use()
            rims = self._array(self._rims, _MESH, "geometry/rim_walls.frag", "geometry/rim_walls.geom")
            rims.render(moderngl.TRIANGLES, instances=self._rims.count)
        self.triangles = self._tiles.count * _TRIANGLES
        self.draw_calls = bool(self._large_count) + self._run_count + bool(self._walls.count) + bool(self._rims.count)

    def draw_mirrored(self, targets: Targets, tree: Quadtree, selection: Selection, surface_height: float) -> None:
        """In place of `prepare` and `draw`: the ground that stands out of water this far above the eye.

        Its underside is drawn too, so that no sky shows where ripples look a little under the shore.
        """
        if selection.mirrored is None or not selection.mirrored.size:
            return
        if self._rows_task.due(tree, tree.revision, selection.split.tobytes()):
            self._rows = instance_rows(tree, selection.split)
        self._tiles.fill(self._rows.take(selection.mirrored, axis=0))
        self._draw_above_water(targets, surface_height)

    def smooth_crests(self, targets: Targets, layout: Layout) -> None:
        """Anti-alias the silhouettes of the last `draw`, in the shaded picture."""
        if self._crests is None or self._crests.targets is not targets:
            self.disown(self._crests)
            self._crests = None
            self._crests = self.own(CrestSmoothing(targets))
        self._crests.run(self._tiles.buffer, self._tiles.count, layout)

    def draw_lines(self, ink: tuple[float, ...]) -> None:
        """The mesh again, in one colour, for a wireframe."""
        if self._large_count:
            wires = self._array(self._tiles, _MESH, "debug/debug_lines.frag")
            set_uniforms(wires.program, ink=ink)
            wires.render(instances=self._large_count)
        self._draw_small("debug/debug_lines.frag", ink=ink)

    def rehearse(self, stage: Targets, world: World, perspective: bool, mirrored: bool, rims: bool) -> None:
        """Draw blank tiles once in each way, so that the driver compiles them. That is all it is then good for."""
        blanks = np.zeros((2, COLUMNS), np.int32)
        self._tiles.fill(blanks)
        self._walls.fill(blanks)
        if rims:
            self._rims.fill(blanks)
        self._large_count = 1
        self._fill_runs()
        stage.clear(remainders=True, sky=True)
        if mirrored:
            self._draw_above_water(stage, 0.0)
        self._perspective = perspective
        self.draw(stage, world, 0.0)
        if self.device.driver.takes_shortcuts:
            self._fold_angle = 1.0
            self.draw(stage, world, 0.0)
        else:
            self.draw(stage, world, 0.0, exact_depth=True)

    def _fill_walls(self, tree: Quadtree, selection: Selection) -> None:
        """A wall reaches far below its tile, so it may be in view when the tile is not."""
        outer, sides = tree.at_edge.take(selection.walled, axis=0).nonzero()
        walls = self._rows.take(selection.walled.take(outer), axis=0)
        walls[:, WALL_SIDE] = sides
        self._walls.fill(walls)
        self._rims.count = 0
        if tree.has_holes:
            self._rims.fill(self._rows.take(tree.with_rims(selection.walled, selection.split), axis=0))

    def _fill_runs(self) -> None:
        """The indirect draws of the tiles with small triangles."""
        count = self._tiles.count
        longest = self.device.driver.tiles_per_draw or max(count, 1)
        if not self._runs_task.due(self._large_count, count, longest):
            return
        firsts = range(self._large_count, count, longest)
        commands = [_COMMAND.pack(3 * _TRIANGLES, min(longest, count - first), 0, 0, first) for first in firsts]
        self._run_count = len(commands)
        self._runs.orphan()
        self._runs.write(b"".join(commands))

    def _draw_above_water(self, targets: Targets, surface_height: float) -> None:
        mirrored = self._array(self._tiles, _MESH, _EXACT, ABOVE_WATER=True)
        set_uniforms(mirrored.program, surface_height=surface_height)
        targets.geometry.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST)
        self.ctx.depth_func = "<"
        self.ctx.enable_direct(_CLIP_DISTANCE)
        mirrored.render(instances=self._tiles.count)
        self.ctx.disable_direct(_CLIP_DISTANCE)

    def _draw_small(self, fragment: str, **uniforms: object) -> None:
        array = self._array(self._tiles, _MESH, fragment, SMALL_TRIANGLES=True, FOLDED=self._fold_angle > 0)
        set_uniforms(array.program, fold_angle=self._fold_angle, **uniforms)
        for run in range(self._run_count):
            if run:  # no more than two runs wait in memory
                self._fences[run % 2].place()
                self._fences[1 - run % 2].passed(_PATIENCE)
                self.device.interruptions.check()
            array.render_indirect(self._runs, moderngl.TRIANGLES, count=1, first=run)

    def _array(self, instances: _InstanceBuffer, *stages: str, **defines: bool) -> moderngl.VertexArray:
        key = *stages, *defines.items(), self._perspective
        if key not in self._arrays:
            shader = program(self.device, *stages, ROUND=self.round, PERSPECTIVE=self._perspective, **defines)
            indices = self._indices if stages[0] == _MESH else None
            self._arrays[key] = self.own(INSTANCES.array(shader, instances.buffer, indices))
        return self._arrays[key]
