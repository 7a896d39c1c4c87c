"""Runs horizon culling (shaders/tiles/ridges.comp) beside the frames, and keeps its latest answer.

On a GPU that answer is some frames old while the camera moves. It then only spares hidden tiles from being refined,
and every tile in the frustum is drawn. So a late answer never leaves a gap in the picture.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.readback import Readback
from viewer.gpu.shader_blocks import Uniforms
from viewer.gpu.shaders import BUFFERS, kernel
from viewer.gpu.tile_store import TileStore
from viewer.space.camera import Camera, Vector
from viewer.space.grid import Floats
from viewer.space.vectors import whole_steps
from viewer.tiles.layout import BLOCKS, Layout
from viewer.tiles.placement import lattice_step
from viewer.tiles.quadtree import Quadtree, Slots
from viewer.tiles.ridges import RidgeQuery, exposure, ridge_query
from viewer.tiles.screen_error import TileErrors

# As in shaders/tiles/ridges.comp.
_PLANES = 256
_RINGS = 192
_RAISE, _ACCUMULATE, _COMPARE = range(3)
_BLOCK_RANGES = 2  # texture unit
_SKYLINE, _DEPTHS = 4, 5  # storage bindings

_LEEWAY = 0.15  # radians under a ridge, from which a tile may rise into sight before a moving view could refine it
_NO_WATER = -1e30
_PATIENCE = 1.0  # seconds in one wait for the driver


class _Asked(NamedTuple):
    """A query that the driver is working on."""

    tree: Quadtree
    errors: TileErrors
    slots: Slots
    moving: bool


class RidgeCulling(Owner):
    """Which tiles lie behind nearer ground."""

    def __init__(self, device: Device, store: TileStore) -> None:
        super().__init__(device)
        self.exposure: Floats | None = None  # by slot, from 1 in sight to 0 hidden; None while nothing is culled
        self.answers: TileErrors | None = None  # the view that `exposure` is exact for
        self.revision = 0  # goes up whenever either changes
        self.queries = 0  # a running total of those given to the driver
        self.readback = self.own(Readback(device, 4 * store.capacity))
        self._store = store
        self._view = self.own(Uniforms(device, "tiles/ridges.glsl", "Ridges"))
        self._skyline = self.own(self.ctx.buffer(bytes(2 * 4 * _RINGS * _PLANES)))
        self._depths = self.own(self.ctx.buffer(reserve=4 * store.capacity))
        self._asked: _Asked | None = None
        self._reused: list[Slots] = []  # slots that got new tiles after the question was put

    def restart(self) -> None:
        """Forget what is known of an old quadtree."""
        self._asked = None
        self._answer(None, None)

    def landed(self, tree: Quadtree, slots: Slots) -> None:
        """Until they have been judged, new tiles are as far in sight as their parents."""
        if self._asked:
            self._reused.append(slots)
        if self.exposure is not None:
            self.exposure[slots] = self.exposure.take(tree.parents.take(slots))

    def ask(self, tree: Quadtree, errors: TileErrors, moving: bool = False) -> None:
        """Start on this view, unless it has its answer or the driver is at work on another.

        For a `moving` camera, tiles that may soon come out from behind a ridge count as in sight.
        """
        if self.answers is errors or self._asked:
            return
        query = ridge_query(tree, errors)
        if query is None:
            self._answer(errors, None)
        else:
            self._dispatch(tree, errors, query)
            self._asked = _Asked(tree, errors, query.slots, moving)
            self._reused = []
            self.queries += 1

    def collect(self, wait: bool = False) -> None:
        """Take the answer that is on its way, if it has come."""
        if self._asked is None:
            return
        data = self.readback.poll()
        while data is None and wait:
            data = self.readback.poll(_PATIENCE)
        if data is None:
            return
        tree, errors, slots, moving = self._asked
        self._asked = None
        by_slot = np.ones(tree.capacity)
        radians_under = np.frombuffer(data, np.float32).astype(np.float64)
        by_slot[slots] = exposure(radians_under - (_LEEWAY if moving else 0.0), errors.camera.focal)
        for reused in self._reused:
            by_slot[reused] = 1.0
        used = by_slot[: tree.used]
        np.minimum(used, np.minimum.reduce(by_slot.take(tree.lineage)), out=used)  # none shows more than its parent
        self._answer(None if moving else errors, by_slot)

    def _answer(self, errors: TileErrors | None, by_slot: Floats | None) -> None:
        self.answers = errors
        self.exposure = by_slot
        self.revision += 1

    def _dispatch(self, tree: Quadtree, errors: TileErrors, query: RidgeQuery) -> None:
        self._view.write(**_view_values(tree.layout, errors, query))
        self._store.listed.use(tree, query.slots)
        self._skyline.bind_to_storage_buffer(_SKYLINE)
        self._depths.bind_to_storage_buffer(_DEPTHS)
        self._store.block_ranges.use(_BLOCK_RANGES)

        shader = kernel(self.device, "tiles/ridges.comp", ROUND=tree.layout.round)
        stage: Any = shader["stage"]
        count = len(query.slots)
        for stage.value, groups in ((_RAISE, count), (_ACCUMULATE, -(-_PLANES // BLOCKS**2)), (_COMPARE, count)):
            self.ctx.memory_barrier(BUFFERS)
            shader.run(groups)
        self.readback.start(self._depths, 4 * count)


def _view_values(layout: Layout, errors: TileErrors, query: RidgeQuery) -> dict[str, Any]:
    """The members of the block in shaders/tiles/ridges.glsl."""
    camera = errors.camera
    unit = layout.step(layout.last_level)
    steps = _lattice_steps(camera) if camera.body else _grid_steps(camera, layout, unit)
    whole, rest = whole_steps(steps.eye)
    body = camera.body
    return {
        "eye_steps": whole,
        "eye_rest": rest,
        "eye_height": camera.height,
        "exaggeration": errors.exaggeration,
        "ahead_per_step": steps.ahead,
        "aside_per_step": steps.aside,
        "rise_per_step": steps.rise,
        "water_level": _NO_WATER if errors.water is None else errors.water,
        "first_bearing": query.first_bearing,
        "planes_per_radian": (_PLANES - 1) / (query.last_bearing - query.first_bearing),
        "last_unit": [math.floor(last / unit) for last in layout.reach],
        "last_level": layout.last_level,
        "farthest": 2 * layout.grid.diagonal,
        "step_metres": lattice_step(body) if body else 1.0,
        "squash": body.bulge if body else 0.0,
        "least_radius": body.semi_minor if body else 1.0,
    }


class _Steps(NamedTuple):
    """The eye in the whole numbers that vertices are kept as, and the metres ahead, aside and up in one of each."""

    eye: Vector
    ahead: Vector | NDArray[np.float64]
    aside: Vector | NDArray[np.float64]
    rise: Vector | NDArray[np.float64]


def _grid_steps(camera: Camera, layout: Layout, unit: float) -> _Steps:
    """On a flat world, steps are cells of the finest level."""
    u, v = layout.world.grid_under(camera.eye)
    (x_per_u, x_per_v), (z_per_u, z_per_v) = layout.world.linear.tolist()
    sin = math.sin(camera.heading) * unit
    cos = math.cos(camera.heading) * unit
    return _Steps(
        eye=(u / unit, v / unit, 0.0),
        ahead=(sin * x_per_u - cos * z_per_u, sin * x_per_v - cos * z_per_v, 0.0),
        aside=(cos * x_per_u + sin * z_per_u, cos * x_per_v + sin * z_per_v, 0.0),
        rise=(0.0, 0.0, 0.0),
    )


def _lattice_steps(camera: Camera) -> _Steps:
    assert camera.body is not None
    step = lattice_step(camera.body)
    east, up, south = np.array(camera.compass) * step
    sin = math.sin(camera.heading)
    cos = math.cos(camera.heading)
    x, y, z = camera.eye
    return _Steps((x / step, y / step, z / step), sin * east - cos * south, cos * east + sin * south, up)
