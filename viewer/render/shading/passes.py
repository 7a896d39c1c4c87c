"""The full-screen passes that colour a picture: sky, ground, and ground near enough to show its materials."""

from enum import Enum, auto
from typing import Any

import moderngl
import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.shader_blocks import Uniforms
from viewer.gpu.shaders import draw_screen, program, set_uniforms
from viewer.gpu.textures import EXACT, SMOOTH, texture
from viewer.render.camera_block import depth_of
from viewer.render.change_tracking import Task
from viewer.render.drawn_terrain import Paint
from viewer.render.framebuffers import Targets
from viewer.render.light.daylight import daylight, sun_direction
from viewer.render.materials.fine_relief import FineRelief, fine_relief_end
from viewer.render.materials.material_textures import GROUND_MATERIALS, Materials
from viewer.render.shading.look_block import terrain_look
from viewer.render.styles.colormaps import RAMP_SIZE
from viewer.render.styles.style import scale_of, style_named
from viewer.settings import Settings
from viewer.space.camera import Camera
from viewer.space.world import World
from viewer.tiles.quadtree import Quadtree

_GEOMETRY, _SHIFTS, _COLOUR_MAP, _PAINT, _LEVELS = 6, 10, 11, 12, 14  # texture units
_TEXTURES_END = 0.16  # metres per pixel at which a material's textures have become its mean colour
_LARGEST_PAINT = 4096
_NO_PAINT = {"paint_u": 0, "paint_v": 0}
_SKY_CELL = 24  # pixels
_GLARE = 0.2  # radians round the sun


class Water(Enum):
    NONE = auto()
    PLAIN = auto()
    MIRRORING = auto()  # with a `Mirror` in use


class Shader(Owner):
    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self._daylight = self.own(Uniforms(device, "light/daylight.glsl", "Daylight"))
        self._look = self.own(Uniforms(device, "shading/look_block.glsl", "Look"))
        self._colour_map = texture(self, (RAMP_SIZE, 1), 4, "f1", SMOOTH)
        self._sky_grid = self.own(
            self.ctx.vertex_array(program(device, "shading/sky_grid.vert", "shading/sky_grid.frag"), [])
        )
        self._materials: Materials | None = None
        self._fine_relief: FineRelief | None = None
        self._paint: moderngl.Texture | None = None
        self._paint_rows: dict[str, Any] = _NO_PAINT
        self._levels: moderngl.Texture | None = None
        self._look_task, self._paint_task = Task(), Task()
        self._textures_end = self._parallax_end = 0.0

    def prepare(
        self,
        settings: Settings,
        world: World,
        elevation_range: tuple[float, float],
        focal: float,
        paint: Paint | None,
        plain: bool,
    ) -> None:
        """`plain` leaves out the parallax, for speed."""
        if self._paint_task.due(paint, world.grid):
            self._upload(paint, world)
        if not self._look_task.due(settings, settings.revision, world, elevation_range, focal, paint, plain):
            return
        style = style_named(settings["style"])
        self._daylight.write(**daylight(settings, style.light))
        self._look.write(**terrain_look(settings, world, elevation_range), **self._paint_rows)
        self._textures_end = self._parallax_end = 0.0
        if scale := scale_of(settings, elevation_range):
            self._colour_map.write(scale.colours)
        if style.materials:
            names = tuple(settings[f"materials.{name}"] or name for name in GROUND_MATERIALS)
            if self._materials is None or self._materials.names != names:
                before, self._materials = self._materials, self.own(Materials(self.device, names))
                self.disown(before)
            self._textures_end = _TEXTURES_END * focal
            if settings["pom.mode"] != "flat" and not plain:  # until half the amplitude is less than a pixel
                self._parallax_end = min(settings["pom.amplitude"] / 2 * focal, self._textures_end)
            self._materials.set_relief(settings, self._parallax_end, self._textures_end)

    def draw(
        self,
        targets: Targets,
        settings: Settings,
        camera: Camera,
        world: World,
        tree: Quadtree,
        draped: bool,
        gap: float,
        water: Water,
    ) -> None:
        """`gap` is the least distance to any ground."""
        style = style_named(settings["style"])
        variant = {
            "STYLE": style.glsl,
            "MATERIALS": style.materials,
            "WATER": water is not Water.NONE,
            "MIRROR": water is Water.MIRRORING,
            "CONTOURS": settings["contours.enabled"],
            "OVERLAY": draped,
            "PAINT": self._paint is not None,
            "LEVELS": settings["debug.levels"],
        }
        self._daylight.use()
        self._look.use()
        targets.ground.use(_GEOMETRY)
        self._colour_map.use(_COLOUR_MAP)
        if self._materials:
            self._materials.use()
        if self._paint:
            self._paint.use(_PAINT)
        if settings["debug.levels"]:
            self._use_levels(tree)

        targets.shading.use()
        self.ctx.enable_only(moderngl.DEPTH_TEST)
        self.ctx.depth_func = "<="
        if variant["WATER"] or camera.sees(sun_direction(settings), _GLARE):
            draw_screen(self.device, "shading/sky.frag", WATER=variant["WATER"], MIRROR=variant["MIRROR"])
        else:
            set_uniforms(self._sky_grid.program, size=targets.size, cell=_SKY_CELL)
            across, down = (-(-side // _SKY_CELL) for side in targets.size)
            self._sky_grid.render(moderngl.TRIANGLE_STRIP, vertices=2 * across + 2, instances=down)
        self.ctx.depth_func = ">"
        draw_screen(self.device, "shading/shade.frag", NEAR=False, **variant)
        if gap < self._textures_end:
            if gap < self._parallax_end:
                targets.parallax.use()
                single = settings["pom.mode"] == "parallax"
                depth = depth_of(world, self._parallax_end * 1.001)  # past every pixel that will read it
                draw_screen(self.device, "materials/parallax.frag", depth, SINGLE_SAMPLE=single, BRANCHLESS=False)
                targets.shading.use()
            targets.parallax.color_attachments[0].use(_SHIFTS)  # type: ignore[union-attr]
            draw_screen(self.device, "shading/shade.frag", depth_of(world, self._textures_end), NEAR=True, **variant)
        if not style.materials and (strength := settings["materials.map_relief"]):
            end = fine_relief_end(world.grid, camera.focal)
            if gap < end:
                self._fine_relief = self._fine_relief or self.own(FineRelief(self.device))
                self._fine_relief.draw(end, depth_of(world, end), strength, water is not Water.NONE)
        self.ctx.depth_func = "<"

    def _use_levels(self, tree: Quadtree) -> None:
        self.disown(self._levels)
        self._levels = texture(self, (len(tree.keys), 1), 1, "i4", EXACT, tree.keys[:, 0].tobytes())
        self._levels.use(_LEVELS)

    def _upload(self, paint: Paint | None, world: World) -> None:
        self.disown(self._paint)
        self._paint, self._paint_rows = None, _NO_PAINT
        if paint is None or not paint.mask.size:
            return
        skip = -(-max(paint.mask.shape) // _LARGEST_PAINT)
        mask = paint.mask[::skip, ::skip] * np.uint8(255)
        self._paint = texture(self, mask.shape[::-1], 1, "f1", SMOOTH, mask.tobytes())
        cell = 2.0**paint.level
        first = np.array([paint.column, paint.row]) * cell - 0.5
        rows = (
            np.column_stack([world.inverse, world.middle - first]) / (np.array(mask.shape[::-1]) * skip * cell)[:, None]
        )
        self._paint_rows = {"paint_u": rows[0], "paint_v": rows[1]}
