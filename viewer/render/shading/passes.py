"""Deferred shading: the full-screen passes that turn the G-buffer into a picture of sky, ground and water.

A GPU shades all the ground with one program. A software driver sorts the pixels first, and gives each kind its own.
"""

import math
from typing import Any, NamedTuple

import moderngl

from viewer.gpu.context import Device, Owner
from viewer.gpu.shader_blocks import Uniforms
from viewer.gpu.textures import SMOOTH, texture
from viewer.render.camera_block import depth_within
from viewer.render.change_tracking import Task
from viewer.render.framebuffers import Targets
from viewer.render.level_of_detail import Detail
from viewer.render.light.daylight import daylight, sun_direction
from viewer.render.light.round_sun import daytimes, fixed_sun, sun_over
from viewer.render.materials.fine_relief import FineRelief, fine_relief_end
from viewer.render.materials.material_textures import GROUND_MATERIALS, Materials, use_blank_materials
from viewer.render.shading.features import Feature, draw_with_features
from viewer.render.shading.lit_tiles import LitTiles, use_blank_sheet
from viewer.render.shading.look_block import terrain_look
from viewer.render.shading.paint_mask import PaintMask
from viewer.render.shading.pixel_kinds import Kind, sort_pixels
from viewer.render.shading.sky_pass import SkyPass, is_smooth
from viewer.render.shot import Shot
from viewer.render.styles.colormaps import RAMP_SIZE
from viewer.render.styles.style import Style, glsl_of_kin, scale_of, style_named
from viewer.settings import STYLES, Settings
from viewer.space.camera import Camera, Vector
from viewer.space.grid import Floats
from viewer.space.world import World

_COLOUR_MAP, _MIRROR = 11, 34  # texture units
_GROUND = "shading/shade.frag"
_TEXTURES_END = 0.16  # metres per pixel at which a material's textures have become its mean colour
_FINE_PEN = 0.55  # contours are as thin as a screen allows, and a large picture allows thinner
_SHEET_PIXELS = 2.0  # lit tiles serve while no sample of the source spans more than this

DRY, WET, MIRRORING = Feature.NONE, Feature.WATER, Feature.WATER | Feature.MIRROR


class Sight(NamedTuple):
    """What one camera sees: the picture's own, or the mirror's."""

    camera: Camera
    gap: float  # metres; no ground in view is nearer
    water: int = DRY  # or WET, or MIRRORING
    mirror: moderngl.Texture | None = None  # the reflected land, if it is MIRRORING
    background: str = "sky"
    from_sheet: bool = False  # `light_tiles` has just said that the lit tiles are ready


class Shader(Owner):
    """The shading passes, and the textures and uniform blocks that follow from the settings."""

    _settings: Settings
    _world: World
    _style: Style

    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self._daylight = self.own(Uniforms(device, "light/daylight.glsl", "Daylight"))
        self._daytimes = self.own(Uniforms(device, "globe/daytimes.glsl", "Daytimes"))
        self._look = self.own(Uniforms(device, "shading/look_block.glsl", "Look"))
        self._colour_map = texture(self, (RAMP_SIZE, 1), 4, "f1", SMOOTH, bytes(4 * RAMP_SIZE))
        self._no_mirror = texture(self, (1, 1), 4, "f1", SMOOTH, bytes(4))
        self._paint = self.own(PaintMask(device))
        self._sky = self.own(SkyPass(device))
        self._fine_relief = self.own(FineRelief(device))
        self._materials: Materials | None = None
        self._lit: LitTiles | None = None
        self._look_task = Task()
        self._paint_task = Task()
        self._round = False
        self._north: Floats | None = None  # what bearings count from, on a round world
        # The features that the settings give to the sky, to all ground, and to the nearest ground besides.
        self._sky_features = self._ground_features = self._near_features = 0
        # The metres from the eye at which each effect has faded out; 0 while it is off.
        self._textures_end = self._parallax_end = self._fine_relief_end = 0.0

    def prepare(self, shot: Shot, detail: Detail) -> None:
        """Follow the settings. It does nothing if only the camera's pose has changed."""
        settings = shot.settings
        world = shot.world
        focal = shot.camera.focal
        elevation_range = detail.bulk_range
        draped = detail.draped
        pen = max(shot.pen * _FINE_PEN, 1.0)
        inputs = settings, settings.revision, world, elevation_range, focal, shot.paint, shot.plain, pen, draped
        if not self._look_task.due(*inputs):
            return
        self._settings = settings
        self._world = world
        self._style = style_named(settings["style"])
        self._round = world.body is not None
        self._north = detail.tree.curves.north if detail.tree.curves else None
        if self._paint_task.due(shot.paint, world.grid, self._round):
            self.disown(self._paint)
            self._paint = self.own(PaintMask(self.device, shot.paint, world))
        self._sky_features = Feature.DATED_SUN.when(fixed_sun(settings, world) is not None)
        self._ground_features = (
            self._sky_features
            | Feature.CONTOURS.when(settings["contours.enabled"])
            | Feature.OVERLAY.when(draped)
            | Feature.PAINT.when(self._paint.shows)
            | Feature.LEVEL_COLOURS.when(settings["debug.levels"])
        )
        self._daylight.write(**daylight(settings, self._style.light))
        if self._sky_features & Feature.DATED_SUN:
            self._daytimes.write_rows(daytimes(settings, self._style.light))
        self._look.write(**terrain_look(settings, world, elevation_range), **self._paint.look, contour_pen=pen)
        if scale := scale_of(settings, elevation_range):
            self._colour_map.write(scale.colours)
        self._prepare_near_ground(focal, shot.plain)

    def light_tiles(self, detail: Detail, camera: Camera, gap: float) -> bool:
        """Work on the sheet of lit tiles, if it would serve this view. Says whether it is ready to."""
        far = gap * _SHEET_PIXELS > min(self._world.grid.spacing) * camera.focal
        if not (far and self._can_use_sheet()):
            return False
        self._lit = self._lit or self.own(LitTiles(self.device, detail.tree.capacity))
        self._use_look()
        look = self._settings, self._settings.revision, self._world, detail.bulk_range, _octaves(camera)
        return self._lit.update(detail, look, self._light_tile)

    def draw(self, targets: Targets, sight: Sight) -> None:
        """Shade the G-buffer of these targets into their picture."""
        self.use(targets, sight.mirror)
        if self.device.driver.specialises_shaders:
            self._draw_specialised(targets, sight)
        else:
            self._draw_general(targets, sight, self._style, self._round)
        if sight.gap < self._fine_relief_end:
            end = self._fine_relief_end
            depth = depth_within(sight.camera, self._world, end)
            strength = self._settings["materials.map_relief"]
            self._fine_relief.draw(targets, end, depth, strength, sight.water != DRY, self._round)

    def use(self, targets: Targets, mirror: moderngl.Texture | None = None) -> None:
        """Bind what a shader of the G-buffer reads."""
        self._use_look()
        targets.use_geometry()
        (mirror or self._no_mirror).use(_MIRROR)

    def rehearse_general(self, stage: Targets, camera: Camera, is_round: bool) -> None:
        """Draw once with each program that a GPU has for this shape of world, whatever the settings."""
        use_blank_materials(stage)
        self.use(stage)
        for style in {each.materials: each for each in map(style_named, STYLES)}.values():
            self._draw_general(stage, Sight(camera, 0.0), style, is_round)
        if self._fine_relief_end:  # or the first descent would drop frames
            self._fine_relief.loaded_maps()
        self._fine_relief.rehearse(stage, is_round)

    def rehearse_specialised(self, stage: Targets, camera: Camera) -> None:
        """Draw once with each program that a software driver needs for dry ground, under the present settings."""
        self.use(stage)
        background = self._settings.built_in("background")
        self._draw_specialised(stage, Sight(camera, 0.0, background=background))
        stage.shading.use()
        self.ctx.depth_func = "<="
        self._sky.draw(Kind.SKY, self._sky_features, background, self._round)
        self._sky.draw_smooth(stage.size, self._round)
        if self._fine_relief_end:
            self._fine_relief.rehearse(stage, self._round)
        if self._can_use_sheet():
            use_blank_sheet(stage)
            stage.picture_only.use()
            self.ctx.enable_only(moderngl.NOTHING)
            self._light_tile(0)
            self._draw_specialised(stage, Sight(camera, math.inf, background=background, from_sheet=True))

    def _prepare_near_ground(self, focal: float, plain: bool) -> None:
        """A natural style shows its materials there, and a map style its fine relief. `plain` drops the parallax."""
        settings = self._settings
        self._textures_end = self._parallax_end = self._fine_relief_end = 0.0
        self._near_features = Feature.NONE
        if not self._style.materials:
            if settings["materials.map_relief"]:
                self._fine_relief_end = fine_relief_end(self._world.grid, focal)
            return
        names = tuple(settings[f"materials.{name}"] or name for name in GROUND_MATERIALS)
        if self._materials is None or self._materials.names != names:
            before = self._materials
            self._materials = self.own(Materials(self.device, names))
            self.disown(before)
        self._textures_end = _TEXTURES_END * focal
        self._near_features = Feature.TEXTURES
        if settings["pom.mode"] != "flat" and not plain:  # until half the amplitude is less than a pixel
            self._parallax_end = min(settings["pom.amplitude"] / 2 * focal, self._textures_end)
        if self._parallax_end:
            self._near_features |= Feature.PARALLAX | Feature.SINGLE_SAMPLE.when(settings["pom.mode"] == "parallax")
        self._materials.set_relief(settings, self._parallax_end, self._textures_end)

    def _use_look(self) -> None:
        self._daylight.use()
        self._daytimes.use()
        self._look.use()
        self._colour_map.use(_COLOUR_MAP)
        self._paint.use()
        if self._materials:
            self._materials.use()

    def _draw_general(self, targets: Targets, sight: Sight, style: Style, is_round: bool) -> None:
        """One draw for the sky and one for the ground."""
        features = self._ground_features | sight.water
        if sight.gap < self._textures_end:
            features |= self._near_features
        targets.shading.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST)
        self.ctx.depth_func = "<="
        self._sky.draw(Kind.SKY, self._sky_features | sight.water, sight.background, is_round)
        self.ctx.depth_func = ">"
        glsl, number = glsl_of_kin(style)
        defines: dict[str, Any] = {"STYLE": glsl, "MATERIALS": style.materials, "ROUND": is_round}
        draw_with_features(self.device, _GROUND, Kind.SKY, features, {"style_number": number}, **defines)

    def _draw_specialised(self, targets: Targets, sight: Sight) -> None:
        """A draw for each kind of pixel that may be in view. A far, dry view needs no sorting."""
        camera, water = sight.camera, sight.water
        near = sight.gap < self._textures_end
        parallax = sight.gap < self._parallax_end
        if not near and water == DRY:
            targets.shading.use()
            self.ctx.enable_only(moderngl.DEPTH_TEST)
            self.ctx.depth_func = "<="
            self._draw_dry_sky(targets, sight)
            self.ctx.depth_func = ">"
            self._draw_kind(Kind.SKY, camera, Feature.NONE, sight.from_sheet)
            return
        parallax_end = depth_within(camera, self._world, self._parallax_end) if parallax else 0.0
        textures_end = depth_within(camera, self._world, self._textures_end) if near else 0.0
        sort_pixels(self.device, targets, parallax_end, textures_end, water != DRY, self._round)
        self._draw_dry_sky(targets, sight)
        self._draw_kind(Kind.FAR, camera, Feature.NONE, sight.from_sheet)
        if near:
            self._draw_kind(Kind.TEXTURED, camera, Feature.TEXTURES)
        if parallax:
            self._draw_kind(Kind.PARALLAX, camera, self._near_features)
        if water != DRY:
            self._sky.draw(Kind.WET_SKY, self._sky_features | water, sight.background, self._round)
            self._draw_kind(Kind.WET_FAR, camera, water)
        if water != DRY and near:
            self._draw_kind(Kind.WET_NEAR, camera, water | self._near_features)
        targets.shading.use()

    def _draw_dry_sky(self, targets: Targets, sight: Sight) -> None:
        plain_sky = sight.background == "sky" and sight.water == DRY and not self._sky_features
        if plain_sky and is_smooth(sight.camera, self._sun_from(sight.camera)):
            self._sky.draw_smooth(targets.size, self._round)
        else:
            self._sky.draw(Kind.SKY, self._sky_features, sight.background, self._round)

    def _sun_from(self, camera: Camera) -> Vector:
        if self._north is None:
            return sun_direction(self._settings)
        x, y, z = sun_over(camera, self._settings, self._world, self._north)
        return x, y, z

    def _draw_kind(self, depth: float, camera: Camera, features: int, from_sheet: bool = False) -> None:
        features |= self._ground_features
        self._draw_ground(depth, features, {}, PERSPECTIVE=not camera.orthographic, FROM_SHEET=from_sheet)

    def _can_use_sheet(self) -> bool:
        return not self._style.materials and not self._ground_features & (Feature.LEVEL_COLOURS | Feature.DATED_SUN)

    def _light_tile(self, slot: int) -> None:
        self._draw_ground(1.0, self._ground_features & Feature.OVERLAY, {"slot_being_lit": slot}, FOR_SHEET=True)

    def _draw_ground(self, depth: float, features: int, uniforms: dict[str, Any], **defines: bool) -> None:
        style: dict[str, Any] = {"STYLE": self._style.glsl, "MATERIALS": self._style.materials, "ROUND": self._round}
        draw_with_features(self.device, _GROUND, depth, features, uniforms, **style, **defines)


def _octaves(camera: Camera) -> int:
    """Changes when the eye has risen or sunk enough to show in `far_steepening`, and never during a spin."""
    return round(3 * math.log2(max(camera.height, 1e4))) if camera.body else 0
