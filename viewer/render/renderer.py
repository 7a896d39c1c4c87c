"""Draws the tiles that `Detail` has chosen: geometry, shading, and the average of a still view's samples."""

from collections.abc import Callable

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.screen_passes import draw_screen
from viewer.gpu.shader_blocks import Uniforms
from viewer.render.camera_block import Heights, camera_values, depth_span
from viewer.render.change_tracking import Task
from viewer.render.debug_lines import draw_boxes, draw_wireframe
from viewer.render.framebuffers import Targets
from viewer.render.geometry.plan_pass import PlanPass
from viewer.render.geometry.slice_mesh import SliceMesher
from viewer.render.geometry.tile_mesh import TileMesher
from viewer.render.globe.anchors import Anchor
from viewer.render.globe.station import station_of
from viewer.render.level_of_detail import Detail
from viewer.render.light.round_sun import fixed_sun, sun_over
from viewer.render.lines.line_pass import LinePass
from viewer.render.rehearsal import rehearse
from viewer.render.shading.features import Feature
from viewer.render.shading.mirror import Mirror
from viewer.render.shading.passes import DRY, MIRRORING, WET, Shader, Sight
from viewer.render.shot import Shot
from viewer.settings import Settings
from viewer.space.camera import Camera
from viewer.space.plan import Plan
from viewer.tiles.blend import apparent_motion
from viewer.tiles.quadtree import HIGH, LOW
from viewer.tiles.refine import Selection, over_water

_NO_WATER = -1e20
_BRISK = 3.0  # pixels in a frame
_HEADROOM = 0.1  # of the elevation range: how far fine tiles may rise above what is known of it


class Renderer(Owner):
    """The tiles of one view, and the passes that draw them."""

    def __init__(self, device: Device, capacity: int, interactive: bool = True) -> None:
        """If it is `interactive`, its first picture also compiles the shaders that later ones may need."""
        super().__init__(device)
        self._interactive = interactive
        self._rehearsal_task = Task()
        self.capacity = capacity
        self.detail = self.own(Detail(device, capacity))
        self._tiles = self.own(TileMesher(device, capacity, is_round=False))
        self._slices: SliceMesher | None = None
        self._plan: PlanPass | None = None
        self.mesher: TileMesher | SliceMesher | PlanPass = self._tiles
        self._shader = self.own(Shader(device))
        self._mirror: Mirror | None = None
        self._lines: LinePass | None = None
        self._camera = self.own(Uniforms(device, "camera_block.glsl", "Camera"))
        self._spare_targets: Targets | None = None
        self.targets: Targets | None = None  # where the latest picture is
        self._anchor = Anchor()
        self._picture_task = Task()
        self._shot: Shot | None = None
        self._moving = False  # the latest picture cut corners, as one may while the camera moves fast
        self._revision = 0  # of its settings

    def finished(self, settings: Settings) -> bool:
        """Whether the picture has all of its samples."""
        if self._moving or (self._lines and not self._lines.complete):
            return False
        return self.targets is not None and self.targets.samples >= settings["antialias.samples"]

    def shows(self, shot: Shot) -> bool:
        """Whether the latest picture is of this shot."""
        return self.detail.selection is not None and self._shot == shot and self._revision == shot.settings.revision

    def draw(self, shot: Shot, hurry: bool = False, should_stop: Callable[[], bool] | None = None) -> bool:
        """Start the picture again if anything has changed, or add a sample to it. Says whether it did either.

        In a `hurry`, lines that a frame has no time for are left to later ones.
        `should_stop` is asked now and then. A yes raises DrawingInterruptedError, and the last result stays.
        """
        detail, settings = self.detail, shot.settings
        if should_stop and self.targets:
            self.targets.hold_result()
        self._follow_shape()
        self._follow_strokes(shot, hurry)
        driver = self.device.driver
        moving = hurry and self._brisk(shot.camera)
        targets = self._prepared(shot, moving)
        if self.finished(settings) or (targets.samples and not detail.complete):
            return False
        selection = detail.selection
        assert selection is not None
        may_rehearse = self._interactive and (hurry or driver.rehearses_with_stills)
        if may_rehearse and self._rehearsal_task.due(shot.world.grid):
            rehearse(self._shader, detail, shot)
        with targets.next_sample() as jitter, self.device.interruptions.allowed(should_stop):
            detail.light.use()
            detail.colours.use()
            water = self._water(shot, selection, fresh=not targets.samples)
            self._draw_geometry(shot, targets, jitter)
            from_sheet = (
                moving and driver.takes_shortcuts and self._shader.light_tiles(detail, shot.camera, selection.gap)
            )
            mirror = self._mirror.targets.picture if self._mirror and water == MIRRORING else None
            background = settings.built_in("background")
            self._shader.draw(targets, Sight(shot.camera, selection.gap, water, mirror, background, from_sheet))
            seen_alone = not targets.samples and (hurry or settings["antialias.samples"] == 1)
            if seen_alone and not moving and self.mesher is self._tiles:
                self._tiles.smooth_crests(targets, detail.tree.layout)
            if self._lines:
                self._lines.draw(targets, shot.pen)
            if settings["debug.wireframe"]:
                draw_wireframe(targets, self.mesher.draw_lines)
            if settings["debug.boxes"]:
                draw_boxes(targets, detail.tree, selection.drawn, shot.camera, shot.world.exaggeration, self._anchor)
        return True

    def draw_by(self, fragment: str, shot: Shot, outputs: moderngl.Framebuffer) -> None:
        """Run another shader than the picture's over the ground at the pixels' very centres."""
        self._follow_shape()
        targets = self._prepared(shot, moving=False)
        self.detail.light.use()
        self.detail.colours.use()
        self._draw_geometry(shot, targets, (0.0, 0.0), exact_depth=True)
        self._shader.use(targets)
        outputs.use()
        self.ctx.enable_only(moderngl.NOTHING)
        draw_screen(self.device, fragment, FEATURES=Feature.OVERLAY.when(self.detail.draped))

    def distances(self, shot: Shot) -> NDArray[np.float32]:
        """The depth buffer for rays through the pixels' very centres."""
        self._follow_shape()
        targets = self._prepared(shot, self._moving and self.shows(shot))
        self._draw_geometry(shot, targets, (0.0, 0.0), exact_depth=True)
        return targets.read_distances(shot.camera, *depth_span(shot.camera, shot.world, self._heights(shot)))

    def _brisk(self, camera: Camera) -> bool:
        """Whether the ground has moved so far since the last picture that cut corners will not show as a pop."""
        selection = self.detail.selection
        if self._shot is None or selection is None or not selection.drawn.size:
            return False
        middle = selection.distance[selection.drawn[len(selection.drawn) // 2]]
        return bool(apparent_motion(self._shot.camera, camera, middle) * camera.focal > _BRISK)

    def _follow_shape(self) -> None:
        """Each form of the world has programs of its own."""
        if (is_round := self.detail.tree.layout.round) != self._tiles.round:
            for stale in (self._tiles, self._mirror, self._lines):
                self.disown(stale)
            self.mesher = self._tiles = self.own(TileMesher(self.device, self.capacity, is_round))
            self._mirror = self._lines = None

    def _follow_strokes(self, shot: Shot, hurry: bool) -> None:
        if shot.strokes and (selection := self.detail.selection):
            self._lines = self._lines or self.own(LinePass(self.device, self.capacity, self._tiles.round))
            self._lines.update(
                shot.strokes, self.detail.tree, selection.drawn, shot.camera, shot.world, shot.pen, hurry
            )
        elif self._lines:
            self.disown(self._lines)
            self._lines = None

    def _prepared(self, shot: Shot, moving: bool) -> Targets:
        """The targets of the shot's size. If anything that the picture depends on has changed, it starts again."""
        detail = self.detail
        selection = detail.selection
        assert selection is not None
        if self.targets is None or self.targets.size != shot.camera.size:
            self.targets = self._targets_of(shot.camera.size)
        targets = self.targets
        tiles = detail.tree, selection.lit.tobytes(), selection.split.tobytes(), detail.bakes, detail.colours.revision
        lines = self._lines and self._lines.revision
        if not self._picture_task.due(shot, moving, shot.settings.revision, lines, detail.blend.revision, tiles):
            return targets
        if shot.camera.body:
            self._anchor.follow(shot.camera)
        self._shot = shot
        self._revision = shot.settings.revision
        self._moving = moving
        targets.samples = 0
        takes_shortcuts = moving and self.device.driver.takes_shortcuts
        if takes_shortcuts:  # lit tiles may need the room
            targets.drop_average()
        detail.blended.morph(detail.blend)
        detail.blended.write_lineage(detail.blend, detail.light.from_sweep())
        self._shader.prepare(shot, detail)
        self.mesher = self._prepared_mesher(shot, selection, takes_shortcuts)
        return targets

    def _targets_of(self, size: tuple[int, int]) -> Targets:
        """The latest two are kept, since the window goes back and forth between a moving size and the full one."""
        spare = self._spare_targets
        self._spare_targets = self.targets
        self.targets = None
        if spare is not None and spare.size == size:
            return spare
        self.disown(spare)
        return self.own(Targets(self.device, size))

    def _prepared_mesher(self, shot: Shot, selection: Selection, folded: bool) -> TileMesher | SliceMesher | PlanPass:
        detail = self.detail
        camera = shot.camera
        pixel_error = shot.settings["lod.pixel_error"]
        if isinstance(camera, Plan):
            self._plan = self._plan or self.own(PlanPass(self.device, self.capacity))
            self._plan.prepare(detail.tree, selection, camera.level)
            return self._plan
        if shot.settings["geometry"] == "tiles" or camera.orthographic or camera.body:  # slices are level rings
            error_angle = pixel_error / camera.focal if folded else 0.0
            self._tiles.prepare(detail.tree, selection, shot.world, error_angle, not camera.orthographic)
            return self._tiles
        reach = SliceMesher.reach_for(camera, pixel_error)
        if self._slices is None or self._slices.reach != reach:
            self.disown(self._slices)
            self._slices = self.own(SliceMesher(self.device, self.capacity, reach))
        low, high = detail.elevation_range
        stretch = shot.world.exaggeration
        heights = min(detail.base(shot.world), low * stretch), (high + _HEADROOM * (high - low)) * stretch
        self._slices.prepare(detail.tree, selection, camera, shot.world, heights)
        return self._slices

    def _water(self, shot: Shot, selection: Selection, fresh: bool) -> int:
        """How to shade it. A picture's samples share one mirror, which is drawn for the first."""
        if not shot.settings["water.enabled"]:
            self.disown(self._mirror)
            self._mirror = None
            return DRY
        level = shot.settings["water.level"] * shot.world.exaggeration
        if selection.mirrored is None and shot.world.body:  # its sea goes on past the terrain
            return WET
        if selection.mirrored is None:  # the eye is under it or sees none, unless the selection is another camera's
            return WET if not over_water(shot.camera, level) or shot.settings["debug.freeze"] else DRY
        if shot.plain or shot.camera.shows_map:  # from straight above it mirrors no land
            return WET
        camera = shot.camera.mirrored(level)
        if self._mirror is None or self._mirror.targets.size != camera.size:
            self.disown(self._mirror)
            self._mirror, fresh = self.own(Mirror(self.device, self.capacity, camera.size, self._tiles.round)), True
        if fresh:
            self._use_camera(shot, camera, (0.0, 0.0))
            with self._mirror.drawing(self.detail.tree, selection, level - camera.height) as targets:
                self._shader.draw(targets, Sight(camera, np.inf))
        return MIRRORING

    def _heights(self, shot: Shot) -> Heights:
        base, (low, high) = self.detail.base(shot.world), self.detail.elevation_range
        # A function's tiles may pass its root's range, and an orthographic camera cuts off what is outside.
        if shot.camera.orthographic:
            tree = self.detail.tree
            bounds = tree.bounds[tree.ready.nonzero()[0]]
            low, high = np.fmin.reduce(bounds[:, LOW], initial=low), np.fmax.reduce(bounds[:, HIGH], initial=high)
        if shot.settings["water.enabled"]:
            low, high = min(low, shot.settings["water.level"]), max(high, shot.settings["water.level"])
        return Heights(base, min(base, float(low) * shot.world.exaggeration), float(high) * shot.world.exaggeration)

    def _use_camera(self, shot: Shot, camera: Camera, jitter: tuple[float, float]) -> None:
        tree, world, levelled = self.detail.tree, shot.world, None
        if tree.curves and self.detail.globe:
            station = station_of(camera, self._anchor.direction)
            sun = sun_over(camera, shot.settings, world, tree.curves.north)
            self.detail.globe.write_view(tree.curves, camera, station, sun, fixed_sun(shot.settings, world))
            levelled = station.camera
        self._camera.write(**camera_values(camera, world, tree.layout, self._heights(shot), jitter, levelled))
        self.detail.stream.store.use()
        self.detail.blended.use()

    def _draw_geometry(
        self, shot: Shot, targets: Targets, jitter: tuple[float, float], exact_depth: bool = False
    ) -> None:
        self._use_camera(shot, shot.camera, jitter)
        has_lines = bool(shot.strokes)
        targets.clear(remainders=has_lines or shot.settings["contours.enabled"], sky=has_lines)
        self.ctx.depth_func = "<"
        held = shot.settings["water.enabled"] and not shot.world.body  # by the walls
        water_level = shot.settings["water.level"] if held else _NO_WATER
        self.mesher.draw(targets, shot.world, water_level, exact_depth)
