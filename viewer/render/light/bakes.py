"""Light baked per tile: sun visibility and sky occlusion. A bake is redone only when its inputs change."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.shader_blocks import Uniforms, uniforms_changed
from viewer.gpu.shaders import TEXTURES, kernel, set_uniforms
from viewer.gpu.slot_layers import SlotLayers
from viewer.gpu.textures import EXACT, SMOOTH, texture
from viewer.gpu.tile_store import BATCH
from viewer.render.change_tracking import Task
from viewer.render.light.sweep import Sweep
from viewer.space.camera import Vector
from viewer.space.world import World
from viewer.tiles.layout import FINE, MAX_LEVEL, TEXELS
from viewer.tiles.quadtree import Quadtree, Slots

SUNLIGHT, SKYLIGHT, _ROUTES = 4, 5, 14  # texture units
_SKY_DIRECTIONS = 6  # as in shaders/light/skylight.comp


class Sun(NamedTuple):
    azimuth: float  # degrees, like the next two
    elevation: float
    width: float
    marched: bool  # by fixed steps
    fixed: Vector | None = None  # over a round world: its direction in space, if it has but one


class Bake(Owner):
    """One channel of light for every slot."""

    def __init__(self, device: Device, capacity: int, side: int) -> None:
        super().__init__(device)
        self._layers = self.own(SlotLayers(device, (side, side, capacity), 1, "nu2", SMOOTH))
        self.dispatches = 0
        self.begun = np.zeros(capacity, bool)  # by slot, whether it has had a bake of its own
        self._side = side
        self._inputs: Hashable = None
        self._version = 0
        self._baked = np.full(capacity, -1)  # the version that each slot holds; -1 while it has its parent's light
        self._jobs = self.own(Uniforms(device, "light/bake_jobs.glsl", "Bakes"))
        self._routes = texture(self, (9 * MAX_LEVEL, BATCH), 1, "i4", EXACT)

    @property
    def texture(self) -> moderngl.TextureArray:
        return self._layers.texture

    @property
    def versions(self) -> NDArray[np.intp]:
        """By slot, a number that changes when it is baked again."""
        return self._baked

    def inherit(self, tree: Quadtree, slots: Slots) -> None:
        """Start new tiles off with their parents' light."""
        self._baked[slots] = -1
        self.begun[slots] = False
        self._layers.holding(tree.used - 1)
        self._jobs.write_rows(tree.addresses.take(slots, axis=0))
        self._run(kernel(self.device, "light/inherit.comp"), (8, 8), len(slots))

    def stale(self, slots: Slots, inputs: Hashable) -> Slots:
        """Those that were baked for other inputs, the longest ago first, so that a moving sun reaches them all."""
        if inputs != self._inputs:
            self._inputs, self._version = inputs, self._version + 1
        behind = slots[self._baked.take(slots) != self._version]
        return behind.take(self._baked.take(behind).argsort(kind="stable")) if behind.size > 1 else behind

    def bake(self, tree: Quadtree, slots: Slots, shader: moderngl.ComputeShader) -> None:
        for first in range(0, len(slots), BATCH):
            batch = slots[first : first + BATCH]
            routes = tree.around.take(tree.ancestors[batch], axis=0).reshape(len(batch), -1)
            self._routes.write(routes, (0, 0, routes.shape[1], len(batch)))
            self._routes.use(_ROUTES)
            self._jobs.write_rows(tree.addresses.take(batch, axis=0))
            self._run(shader, (4, 8), len(batch))
        self._baked[slots] = self._version
        self.begun[slots] = True

    def _run(self, shader: moderngl.ComputeShader, group: tuple[int, int], count: int) -> None:
        self.ctx.memory_barrier(TEXTURES)  # the last frame may still be reading it
        self.texture.bind_to_image(0)
        shader.run(-(-self._side // group[0]), -(-self._side // group[1]), count)
        self.ctx.memory_barrier(TEXTURES)
        self.dispatches += 1


class Light(Owner):
    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self.sun = self.own(Bake(device, capacity, TEXELS // 2 + 1))
        self.sky = self.own(Bake(device, capacity, TEXELS // 4 + 1))
        self.swept = self.own(Sweep(device))
        self.coarse = np.zeros(capacity, bool)  # by slot, whether the sweep is as fine as a bake of its own would be
        self._sweep_task = Task()

    def use(self) -> None:
        self.sun.texture.use(SUNLIGHT)
        self.sky.texture.use(SKYLIGHT)
        self.swept.use()

    def from_sweep(self) -> NDArray[np.bool_]:
        """By slot, whether it shows the sweep. A finer tile does until it is baked."""
        return self.coarse | ~self.sun.begun if self.swept.last_level > 0 else self.coarse

    def sweep(self, tree: Quadtree, world: World, ceiling: float, sun: Sun) -> None:
        if self.swept.last_level > 0 and self._sweep_task.due(tree, sun, world.exaggeration):
            self.swept.run(*_towards(tree, world, sun), ceiling, sun.marched)

    def inherit(self, tree: Quadtree, slots: Slots) -> None:
        self.coarse[slots] = tree.keys[slots, 0] <= self.swept.last_level
        self.sun.inherit(tree, slots)
        self.sky.inherit(tree, slots)

    def sun_kernel(self, tree: Quadtree, world: World, ceiling: float, sun: Sun) -> moderngl.ComputeShader:
        variant = {"MARCH": sun.marched, "ROUND": tree.layout.round, "FIXED": sun.fixed is not None}
        shader = kernel(self.device, "light/sunlight.comp", **variant)
        if not uniforms_changed(shader, tree.layout, world, ceiling, sun):
            return shader
        if curves := tree.curves:
            (east, south), rise = _bearing(math.radians(sun.azimuth)), math.radians(sun.elevation)
            local = east * math.cos(rise), math.sin(rise), south * math.cos(rise)
            set_uniforms(shader, sun=sun.fixed or local, half_width=math.radians(sun.width) / 2)
            set_uniforms(shader, north=tuple(curves.north), squash=curves.body.bulge)
        else:
            direction, rise_of_limbs = _towards(tree, world, sun)
            set_uniforms(shader, direction=direction, root_rise=rise_of_limbs)
        return _bounded(shader, tree, world, ceiling)

    def sky_kernel(self, tree: Quadtree, world: World, ceiling: float) -> moderngl.ComputeShader:
        shader = kernel(self.device, "light/skylight.comp", ROUND=tree.layout.round)
        if not uniforms_changed(shader, tree.layout, world, ceiling):
            return shader
        # A quarter of a step round, so that none runs along a north-up grid.
        azimuths = [(n + 0.25) * math.tau / _SKY_DIRECTIONS for n in range(_SKY_DIRECTIONS)]
        if tree.layout.round:
            set_uniforms(shader, directions=list(map(_bearing, azimuths)))
        else:
            steps = [_step(tree, world, azimuth) for azimuth in azimuths]
            slopes = [world.exaggeration / metres for _, _, metres in steps]
            set_uniforms(shader, directions=[(dx, dy) for dx, dy, _ in steps], root_slopes=slopes)
        return _bounded(shader, tree, world, ceiling)


def _towards(tree: Quadtree, world: World, sun: Sun) -> tuple[tuple[float, float], tuple[float, ...]]:
    """A step towards the sun, and the metres that its lower and upper limb climb in that step at level 0."""
    dx, dy, metres = _step(tree, world, math.radians(sun.azimuth))
    lower, upper = sun.elevation - sun.width / 2, sun.elevation + sun.width / 2
    limbs = min(max(lower, -89.9), 89.8), min(max(upper, -89.8), 89.9)  # apart, and short of the vertical
    return (dx, dy), tuple(math.tan(math.radians(limb)) * metres / world.exaggeration for limb in limbs)


def _bearing(azimuth: float) -> tuple[float, float]:
    """A unit step east and south."""
    return math.sin(azimuth), -math.cos(azimuth)


def _step(tree: Quadtree, world: World, azimuth: float) -> tuple[float, float, float]:
    """A step of one texel along the longer axis, and its length in metres at level 0."""
    (a, b), (c, d) = world.inverse.tolist()
    x, z = _bearing(azimuth)
    du, dv = a * x + b * z, c * x + d * z
    longer = max(abs(du), abs(dv))
    return du / longer, dv / longer, tree.layout.step(0) / FINE / longer


def _bounded(shader: moderngl.ComputeShader, tree: Quadtree, world: World, ceiling: float) -> moderngl.ComputeShader:
    layout = tree.layout
    texel = layout.step(0) / FINE
    set_uniforms(shader, root_extent=tuple(last / texel for last in layout.reach), ceiling=ceiling)
    if body := world.body:
        set_uniforms(shader, to_root=tuple(world.inverse.T.ravel() / texel), exaggeration=world.exaggeration)
        set_uniforms(shader, curvature=0.5 / body.semi_major, root_turn=layout.tiles_round(0) * TEXELS)
        set_uniforms(shader, source_cell=2 * layout.grid.margin / texel)
    return shader
