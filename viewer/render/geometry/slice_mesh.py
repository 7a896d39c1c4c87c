"""Slice geometry: a static mesh round the camera, whose vertex shader finds its own heights.

Two wedges, 0 to 22.5° and 22.5 to 45°, are mirrored and rotated into 16 slices. A wedge is a run of bands, each with
cells twice the size of the last and reaching twice as far, stored row by row from the camera outwards. All of it is
one sheet, since a band's last row ends on the next band's vertices, so no movement of the bands can open a gap.
"""

import math
from functools import cache
from typing import NamedTuple

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.screen_passes import draw_screen
from viewer.gpu.shaders import program, set_uniforms
from viewer.render.framebuffers import SCRATCH_UNIT, Targets
from viewer.render.geometry.leaf_lookup import LeafLookup
from viewer.space.camera import Camera
from viewer.space.world import World
from viewer.tiles.layout import SEGMENTS
from viewer.tiles.quadtree import Quadtree
from viewer.tiles.refine import Selection

_BANDS = 18
_CHUNKS = 4  # runs of rows in a band that are culled on their own
_SPLIT = math.tan(math.radians(22.5))
_FIRST_BAND = 1.4  # times the camera's altitude that it reaches, at most
# Each takes a wedge's (x, y) to a grid step, as two columns.
_TURNS = np.array([m for a in (1, -1) for b in (1, -1) for m in ((a, 0, 0, b), (0, a, b, 0))])


class _Run(NamedTuple):
    turn: tuple[int, ...]
    first_triangle: int
    triangles: int


@cache
def wedges(reach: int) -> tuple[NDArray[np.int16], NDArray[np.uint32], NDArray[np.intp], NDArray[np.float64]]:
    """For bands that reach this many cells: vertices, triangles, and for each wedge's runs of rows the first
    triangle (with one more to end on) and the distance, in cells of band 0, at which it starts."""
    x, y = (a.ravel() for a in np.mgrid[: reach - 1, : reach - 1])
    lower = np.stack([(x, y), (x + 1, y), (x + 1, y + 1)]).transpose(2, 0, 1)
    upper = np.stack([(x, y), (x + 1, y + 1), (x, y + 1)]).transpose(2, 0, 1)
    corners = np.stack([lower, upper], axis=1)[np.stack([y <= x, y < x], axis=1)]  # (N, 3, 2), row by row
    row, second = corners[:, 0, 0], corners[..., 1].sum(axis=1) > _SPLIT * corners[..., 0].sum(axis=1)
    side = reach + 1
    # The last row is two cells deep, so that it keeps some width however the bands shift, and ends on the next band.
    x, y = corners[..., 0], corners[..., 1]
    numbers = np.where(x == reach - 1, (side + reach // 2) * side + (y + 1) // 2, x * side + y)

    edges = [(band, reach // 2 + reach * n // (2 * _CHUNKS)) for band in range(_BANDS) for n in range(_CHUNKS)]
    edges = [(0, reach * n // (2 * _CHUNKS)) for n in range(_CHUNKS)] + edges
    runs = [
        numbers[(second == wedge) & (row >= first) & (row < first + reach // (2 * _CHUNKS))] + band * side * side
        for wedge in (False, True)
        for band, first in edges
    ]
    starts = np.cumsum([0] + [len(run) for run in runs])
    band, x, y = (a.ravel() for a in np.mgrid[: _BANDS + 1, :side, :side])
    distances = np.array([first << band for band, first in edges] + [reach << _BANDS - 1], float)
    vertices = np.stack([x, y, band, 0 * band], axis=1).astype(np.int16)
    return vertices, np.concatenate(runs).astype(np.uint32), starts, distances


class SliceMesher(Owner):
    def __init__(self, device: Device, capacity: int, reach: int) -> None:
        super().__init__(device)
        self.reach = reach
        self.triangles = self.draw_calls = 0
        vertices, triangles, self._starts, self._distances = wedges(reach)
        self._vertices, self._indices = self.own(self.ctx.buffer(vertices)), self.own(self.ctx.buffer(triangles))
        self._ground, self._wires = self._array("geometry/geometry.frag"), self._array("debug/debug_lines.frag")
        self._rims: moderngl.VertexArray | None = None
        self._leaves = self.own(LeafLookup(device, capacity))
        self._slices: list[_Run] = []
        self._rim_runs: list[_Run] = []  # the parts of them that may cross an edge of nodata
        self._uniforms: dict[str, int] = {}
        self._handed = True

    @staticmethod
    def reach_for(camera: Camera, pixel_error: float) -> int:
        """Cells then span 3 to 6 times the pixel error, where the picture is not tiny."""
        return 2 ** min(max(round(math.log2(camera.focal / pixel_error / 3)), 6), 8)

    def prepare(
        self, tree: Quadtree, selection: Selection, camera: Camera, world: World, heights: tuple[float, float]
    ) -> None:
        """`heights` are the lowest and highest Y."""
        self._leaves.write(tree, selection)
        layout, leaves = tree.layout, selection.leaves
        unit = layout.step(layout.last_level)
        stretch = np.array([[1.0], [world.exaggeration], [1.0]])
        offset = tree.centre[:, leaves] * stretch - np.array(camera.eye)[:, None]
        gaps = np.linalg.norm(np.maximum(np.abs(offset) - tree.half[:, leaves] * stretch, 0), axis=0)
        altitude = float(np.fmin.reduce(gaps, initial=1e12))
        eye = world.to_grid(camera.eye[::2])
        extent = np.reshape(layout.grid.extent, (2, 2)) - eye
        by_altitude = _FIRST_BAND * altitude / (self.reach * unit * max(layout.grid.spacing))
        by_reach = 2 * np.abs(extent).max() / unit / self._distances[-1]
        scale = min(int(math.log2(max(by_altitude, 2 * by_reach, 1))), layout.last_level + 2)
        self._uniforms, self._handed = {"scale": scale, "last_level": layout.last_level}, world.handed

        # A box round each run of rows of each slice, cut to the terrain, against the frustum.
        cell = unit * 2.0**scale
        near, far = self._distances[:-1] * cell, self._distances[1:] * cell
        # For snapping, and for the row that makes the wall.
        slack = (far - near) * (6 * _CHUNKS / self.reach) + far / self.reach
        low = np.array([[near, near * 0], [near, near * _SPLIT]]) - slack  # (wedge, axis, run)
        high = np.array([[far, far * _SPLIT], [far, far]]) + slack
        turns = _TURNS.reshape(-1, 2, 2)
        centre = np.einsum("tag,war->twrg", turns, (low + high) / 2)
        half = np.einsum("tag,war->twrg", np.abs(turns), (high - low) / 2)
        first, last = np.maximum(centre - half, extent[0]), np.minimum(centre + half, extent[1])
        planes = np.array(camera.planes).T
        along = world.linear.T @ planes[::2]
        outermost = (first + last) / 2 @ along + (last - first) / 2 @ np.abs(along)
        outermost += (np.outer(np.array(heights) - camera.eye[1], planes[1])).max(axis=0)
        seen = (first <= last).all(axis=-1) & (outermost >= 0).all(axis=-1)
        seen &= np.arange(len(near)) < _CHUNKS * (31 - scale)  # past this, shifts would overflow

        self._slices, self._rim_runs = self._runs(seen), []
        if (rims := tree.keys[tree.with_rims(leaves, selection.split)]).size:
            side = SEGMENTS * layout.step(0) / 2.0 ** rims[:, :1]
            corner = rims[:, 1:] * side - eye
            overlap = (first[seen][:, None] <= corner + side) & (last[seen][:, None] >= corner)
            seen[seen.copy()] = overlap.all(axis=-1).any(axis=-1)
            self._rim_runs = self._runs(seen)

    def draw(self, targets: Targets, world: World, water_level: float, exact_depth: bool = True) -> None:
        targets.depth_only.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
        self._draw_slices(self._ground, self._slices)
        targets.ground_only.use()
        self.ctx.enable_only(moderngl.NOTHING)
        targets.depth.use(SCRATCH_UNIT)
        draw_screen(self.device, "geometry/slice_resolve.frag", uniforms=self._uniforms)
        if self._rim_runs:
            targets.geometry.use()
            self.ctx.enable_only(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
            self._rims = self._rims or self._array("geometry/rim_walls.frag", "geometry/rim_walls.geom")
            self._draw_slices(self._rims, self._rim_runs)
        self.triangles, self.draw_calls = sum(run.triangles for run in self._slices), len(self._slices + self._rim_runs)

    def draw_lines(self, ink: tuple[float, ...]) -> None:
        set_uniforms(self._wires.program, ink=ink)
        self._draw_slices(self._wires, self._slices)

    def _array(self, *stages: str) -> moderngl.VertexArray:
        content = [(self._vertices, "2i2 i2 x2", "vertex", "band")]
        return self.own(
            self.ctx.vertex_array(program(self.device, "geometry/slice_mesh.vert", *stages), content, self._indices)
        )

    def _runs(self, wanted: NDArray[np.bool_]) -> list[_Run]:
        """For each slice, from the first to the last of its runs of rows that is wanted."""
        runs = []
        for turn, wedge in zip(*np.nonzero(wanted.any(axis=-1)), strict=True):
            rows = np.flatnonzero(wanted[turn, wedge]) + wedge * wanted.shape[-1]
            start, end = self._starts[[rows[0], rows[-1] + 1]].tolist()
            runs.append(_Run(tuple(_TURNS[turn].tolist()), start, end - start))
        return runs

    def _draw_slices(self, array: moderngl.VertexArray, runs: list[_Run]) -> None:
        self._leaves.use()
        set_uniforms(array.program, **self._uniforms)
        for turn, first, count in runs:
            mirrored = turn[0] * turn[3] - turn[1] * turn[2] < 0
            self.ctx.front_face = "cw" if mirrored == self._handed else "ccw"
            set_uniforms(array.program, turn=turn)
            array.render(moderngl.TRIANGLES, vertices=3 * count, first=3 * first)
