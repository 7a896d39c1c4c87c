"""The tile tasks of a frame, in order: restart, land, select, request, blend, bake."""

import math
import time
from typing import NamedTuple

import numpy as np

from viewer.errors import SourceError, ViewerError
from viewer.gpu.budgets import STEP, Budget
from viewer.gpu.context import Device, Owner
from viewer.gpu.ridge_culling import RidgeCulling
from viewer.gpu.tile_store import BATCH
from viewer.gpu.tile_stream import TileStream
from viewer.render.blend_textures import BlendTextures
from viewer.render.change_tracking import Task
from viewer.render.drawn_terrain import Subject
from viewer.render.globe.globe_inputs import GlobeInputs
from viewer.render.light.bakes import Light, Sun
from viewer.render.light.round_sun import fixed_sun
from viewer.render.tile_colours import TileColours
from viewer.settings import Settings
from viewer.sources.height_field import Raster
from viewer.sources.values.bulk import bulk_of, bulk_range
from viewer.space.camera import Camera
from viewer.space.world import World
from viewer.tiles.blend import Blend
from viewer.tiles.quadtree import ERROR, HIGH, LOW, Quadtree
from viewer.tiles.refine import Selection, culled_again, select
from viewer.tiles.screen_error import TileErrors, measure

_TRIES = 3  # failed reads of one tile before a still picture gives up
_PATIENCE = 0.25  # seconds between looks for such failures
_RIDGES_OVERDUE = 8  # frames that may go by on new tiles alone, before ridges are looked at again
_FEW_FAMILIES = 8  # so many can wait a frame for their turn, without the backlog growing
# The pixel error rises quickly while the slots are full, and falls slowly once this share of them suffices.
_COARSEN, _RECOVER, _ROOMY = 1.12, 1.05, 0.8


class Totals(NamedTuple):
    dispatches: int
    readback_bytes: int
    computed_tiles: int


class _Heights(NamedTuple):
    """What tiles are made from."""

    subject: Subject
    text: object  # a function's source
    revision: int


class Detail(Owner):
    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self.stream = self.own(TileStream(device, capacity))
        self.ridges = self.own(RidgeCulling(device, self.stream.store))
        self.light = self.own(Light(device, capacity))
        self.colours = self.own(TileColours(device, capacity))
        self.blended = self.own(BlendTextures(device, self.stream.store))
        self.globe: GlobeInputs | None = None  # for as long as the world is round
        self.selection: Selection | None = None  # until there is something to draw
        self.complete = False
        self.coarsening = 1.0  # the pixel error is raised by this much while the slots would not suffice
        self._latest: Selection | None = None
        self._camera: Camera | None = None
        self._errors: TileErrors | None = None
        self._frames_without_ridges = 0
        self._is_streams_turn = False  # the last frame selected, and left the rest to this one
        self._measure, self._select, self._view, self._bulk_task = Task(), Task(), Task(), Task()
        self._begun: _Heights | None = None

    @property
    def tree(self) -> Quadtree:
        return self.stream.tree

    @property
    def draped(self) -> bool:
        return self.colours.drape is not None

    @property
    def bakes(self) -> int:
        return self.light.sun.dispatches + self.light.sky.dispatches + self.light.swept.dispatches

    @property
    def elevation_range(self) -> tuple[float, float]:
        """The lowest and highest elevation. It does not depend on the camera."""
        if isinstance(self._subject.field, Raster):
            return self._subject.field.elevation_range
        low, high = self.tree.bounds[0, [LOW, HIGH]].tolist()
        return (low, high) if low <= high else (0.0, 1.0)

    @property
    def bulk_range(self) -> tuple[float, float]:
        """`elevation_range` without pits and spikes: what colours are scaled to."""
        field = self._subject.field
        if isinstance(field, Raster):
            return self.relief.low, self.relief.high
        if self._bulk_task.due(self.tree):  # the root is at hand, and asking the function would make the frame wait
            self._bulk_range = bulk_range(field, self.tree.heights[0], self.elevation_range)
        return self._bulk_range

    @property
    def totals(self) -> Totals:
        return Totals(self.stream.dispatches + self.bakes, self.stream.readback_bytes, self.stream.computed)

    def trouble(self, tries: int = 1) -> ViewerError | None:
        """Why heights or colours that are still wanted have failed at least this often."""
        return self.stream.loader.trouble(tries) or self.colours.loader.trouble(tries)

    def base(self, world: World) -> float:
        """The height, as drawn, at which the walls end."""
        return self.relief.base(world, self.bulk_range[0])

    def behind(self, subject: Subject) -> bool:
        """Whether the heights have changed since the tiles were begun."""
        return self._begun != _heights(subject)

    def follow(self, subject: Subject, patient: bool = False) -> bool:
        """Start over if the heights have changed, and say so.

        If `patient`, a change that the tiles under way do not feel, such as a parameter's, waits for a later call.
        """
        now, begun = _heights(subject), self._begun
        alike = begun is not None and now.subject == begun.subject and now.text == begun.text
        if now == begun or (patient and alike and not self.stream.runaway):
            return False
        if isinstance(subject.field, Raster) or not alike:  # a parameter must not wait for this
            self.relief = bulk_of(subject.field)
        self._begun = now
        self._subject, self.selection, self._latest, self.complete, self.coarsening = subject, None, None, False, 1.0
        self.stream.restart(subject.field, subject.detail, subject.interpolation, subject.round)
        if subject.round != (self.globe is not None):
            self.disown(self.globe)
            self.globe = self.own(GlobeInputs(self.device, self.tree.capacity)) if subject.round else None
        self.light.swept.restart(subject.field, self.tree.layout)
        self._errors = None
        self._is_streams_turn = False
        self.ridges.restart()
        self.blend = Blend(self.tree)
        return True

    def advance(self, camera: Camera, world: World, settings: Settings, budget: Budget) -> None:
        """One frame's share of the work. It waits for nothing."""
        deadline = time.perf_counter() + budget.repeating_seconds
        self._aim(camera, world, settings, fresh=False)
        self._frames_without_ridges += 1
        # Kept leaves would show the water and its reflection of the last frame's camera.
        takes_turns = budget.takes_turns and not settings["water.enabled"]
        is_streams_turn = self._is_streams_turn and takes_turns
        self._is_streams_turn = False
        if is_streams_turn:
            self._cull_and_stream(world, settings, budget)
            return
        self._land()
        self._reselect(world, settings, prefetch=budget.takes_turns)
        few_are_wanted = self.selection is not None and self.selection.wanted.size <= _FEW_FAMILIES
        self._is_streams_turn = takes_turns and few_are_wanted
        if not self._is_streams_turn:
            self._ask_about_ridges(moving=budget.takes_turns)
        while not self._is_streams_turn and self._request(budget.tiles, budget.reading_seconds):
            has_time = self.selection is None or time.perf_counter() < deadline
            if not (has_time and self._land()):
                break
            self._reselect(world, settings)
        self._blend(settings, budget.pace)
        lit = self._bake(world, settings, budget.bakes)
        while not lit and self._latest and self._latest.complete and time.perf_counter() < deadline:
            lit = self._bake(world, settings, budget.bakes)
        self._note_progress(lit, self._colour(deadline - time.perf_counter()))

    def step(self, camera: Camera, world: World, settings: Settings, pace: float, gently: bool) -> None:
        """The least of the work that is worth a call: a little of the heights, one tile's light, or a look at ridges.

        These take turns. With `gently` a function's tiles come one by one, and only a frame may grow the textures.
        """
        self._aim(camera, world, settings, fresh=False)
        self._is_streams_turn = False
        self._land()
        self._reselect(world, settings, asks_ridges=False)
        self._blend(settings, pace)
        if self.stream.is_paused:
            self._request(STEP.tiles, singly=gently)
            self.complete = False
            return
        self._frames_without_ridges += 1
        lit = self._bake(world, settings, most=0)  # only asks
        wants_tiles = self._latest is None or self._latest.wanted.size > 0
        wants_tiles = wants_tiles and not (gently and self.stream.must_grow)
        is_tiles_turn = wants_tiles and (lit or self._frames_without_ridges % 2 == 1)
        is_ridges_turn = self._frames_without_ridges > _RIDGES_OVERDUE or (lit and not wants_tiles)
        if is_ridges_turn and self.ridges.answers is not self._errors:
            self._ask_about_ridges()
        elif not (is_tiles_turn and self._request(STEP.tiles, singly=gently)):
            lit = self._bake(world, settings, STEP.bakes)
        self._note_progress(lit, self._colour(0.0))

    def settle(self, camera: Camera, world: World, settings: Settings, coloured: bool = True) -> None:
        """All of the work, however long it takes."""
        self._aim(camera, world, settings, fresh=True)
        self._reselect(world, settings, wait=True)
        while self._latest is None or not self._latest.complete:
            if self._request(BATCH) or self.stream.readback.in_flight:
                self._land(timeout=1.0)
            elif not self.stream.exhausted:
                if (trouble := self.stream.loader.trouble(_TRIES)) is not None:
                    self.stream.loader.keep_only(())
                    raise SourceError(str(trouble))
                self.stream.loader.wait()
            self._reselect(world, settings, wait=True)
        self._blend(settings, 1.0)
        lit = self._bake(world, settings, self.tree.capacity)
        while not (done := self._colour(_PATIENCE * coloured)) and coloured:
            if (trouble := self.colours.loader.trouble(_TRIES)) is not None:
                self.colours.loader.keep_only(())
                raise SourceError(str(trouble))
        self.complete = lit and done

    def _note_progress(self, lit: bool, coloured: bool) -> None:
        self.complete = coloured and lit and self._latest is not None and self._latest.complete and self.blend.done

    def _colour(self, seconds: float) -> bool:
        return self.selection is not None and self.colours.advance(self.tree, self.selection.lit, seconds)

    def _aim(self, camera: Camera, world: World, settings: Settings, fresh: bool) -> None:
        if self._camera is None or not settings["debug.freeze"]:
            self._camera = camera
        if self._view.due(self._camera, world.exaggeration, settings["lod.pixel_error"]) and self.coarsening > 1:
            self.coarsening = (
                1.0 if fresh else max(1.0, self.coarsening / (_RECOVER if self.tree.load < _ROOMY else 1.0))
            )

    def _land(self, timeout: float = 0.0) -> bool:
        if (slots := self.stream.land(timeout)) is not None:
            self.light.inherit(self.tree, slots)
            self.blend.landed(slots)
            self.blended.landed(slots)
            self.ridges.landed(self.tree, slots)
            if self.globe and self.tree.curves:
                self.globe.write_tiles(self.tree.curves, slots)
        return slots is not None

    def _cull_and_stream(self, world: World, settings: Settings, budget: Budget) -> None:
        """A frame that keeps the last one's leaves and shares, and spends its time on new tiles or on ridges."""
        assert self._latest is not None
        self.selection = culled_again(self._latest, self._measured(world, settings))
        if not self._latest.wanted.size or self._frames_without_ridges > _RIDGES_OVERDUE:
            self._ask_about_ridges(moving=True)
        self._request(budget.tiles, budget.reading_seconds)
        self._colour(0.0)
        self.complete = False

    def _measured(self, world: World, settings: Settings) -> TileErrors:
        """The tiles' errors in the present view."""
        tree = self.tree
        error = settings["lod.pixel_error"] * self.coarsening
        water = settings["water.level"] if settings["water.enabled"] else None
        if self._measure.due(tree, tree.revision, tree.used, self._camera, world.exaggeration, error, water):
            assert self._camera is not None
            self._errors = measure(tree, self._camera, world.exaggeration, error, water)
        assert self._errors is not None
        return self._errors

    def _reselect(
        self, world: World, settings: Settings, wait: bool = False, prefetch: bool = False, asks_ridges: bool = True
    ) -> None:
        """Choose the leaves again if anything has changed.

        With `wait`, the ridges are those of this very view. So they are on a synchronous driver, if it `asks_ridges`.
        """
        tree = self.tree
        if not tree.ready[0]:
            return
        errors = self._measured(world, settings)
        ridges = self.ridges
        ridges.collect(wait)
        if wait or (asks_ridges and self.device.driver.synchronous):
            self._ask_about_ridges()
            ridges.collect(wait)
        if self._select.due(errors, ridges.revision, prefetch):
            self._latest = select(tree, errors, ridges.exposure, ridges.answers is errors, prefetch)
            self.selection = self._latest if tree.divided[0] else None

    def _ask_about_ridges(self, moving: bool = False) -> None:
        if self._errors is None:
            return
        if self.globe:
            self.globe.use()
        self.ridges.ask(self.tree, self._errors, moving)
        self._frames_without_ridges = 0

    def _request(self, tiles: int, seconds: float = math.inf, singly: bool = False) -> int:
        wanted = self._latest.wanted if self._latest else np.empty(0, np.intp)
        started = self.stream.request(wanted, tiles, seconds, singly)
        if self.stream.exhausted and not started and not self.stream.readback.in_flight:
            self.coarsening *= _COARSEN
        return started

    def _blend(self, settings: Settings, pace: float) -> None:
        if self.selection is None or self._camera is None:
            return
        light = self.light
        lit = light.sun.begun | light.coarse if settings["shadows.enabled"] else np.ones_like(light.coarse)
        if settings["light.occlusion"] > 0:
            lit &= light.sky.begun
        self.blend.advance(self.selection, self._camera, pace, lit)

    def _bake(self, world: World, settings: Settings, most: int) -> bool:
        """Bake up to `most` tiles of each kind of light. Says whether every tile in view now has its own."""
        if self.selection is None:
            return False
        tree, light, showing = self.tree, self.light, self.blend.showing
        high = self.elevation_range[1]
        ceiling = max(high, tree.bounds.item(0, HIGH) + tree.bounds.item(0, ERROR))  # `high` if the other is NaN
        behind = 0
        if self.globe:
            self.globe.use()
        if settings["shadows.enabled"]:
            marched = settings["shadows.method"] == "march"
            angles = settings["sun.azimuth"], settings["sun.elevation"], settings["shadows.softness"]
            sun = Sun(*angles, marched, fixed_sun(settings, world))
            light.sweep(tree, world, ceiling, sun)
            stale = light.sun.stale(showing[~light.coarse.take(showing)], (sun, world.exaggeration))
            if stale.size and most:
                self.stream.store.use()
                light.sun.bake(tree, stale[:most], light.sun_kernel(tree, world, ceiling, sun))
            behind = stale.size
        if settings["light.occlusion"] > 0:
            stale = light.sky.stale(showing, world.exaggeration)
            if stale.size and most:
                self.stream.store.use()
                light.sky.bake(tree, stale[:most], light.sky_kernel(tree, world, ceiling))
            behind = max(behind, stale.size)
        return behind <= most


def _heights(subject: Subject) -> _Heights:
    return _Heights(subject, getattr(subject.field, "source", None), subject.field.revision)
