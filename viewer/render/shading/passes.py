"""The full-screen passes that colour a picture: sky, ground, and ground near enough to show its materials."""

import math
from enum import Enum, auto
from typing import Any

import moderngl
import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.shader_blocks import Uniforms
from viewer.gpu.shaders import draw_screen, program, set_uniforms
from viewer.gpu.textures import SMOOTH, texture
from viewer.render.camera_block import depth_within
from viewer.render.change_tracking import Task
from viewer.render.drawn_terrain import Paint
from viewer.render.framebuffers import Targets
from viewer.render.level_of_detail import Detail
from viewer.render.light.daylight import daylight, sun_direction
from viewer.render.light.round_sun import daytimes, fixed_sun, sun_over
from viewer.render.materials.fine_relief import FineRelief, fine_relief_end
from viewer.render.materials.material_textures import GROUND_MATERIALS, Materials
from viewer.render.shading.lit_tiles import LitTiles
from viewer.render.shading.look_block import terrain_look
from viewer.render.shading.pixel_kinds import Kind, sort_pixels
from viewer.render.styles.colormaps import RAMP_SIZE
from viewer.render.styles.style import scale_of, style_named
from viewer.settings import Settings
from viewer.space.camera import Camera
from viewer.space.world import World
from viewer.tiles.layout import SEGMENTS, Layout
from viewer.tiles.quadtree import Quadtree

_GEOMETRY, _COLOUR_MAP, _PAINT = 6, 11, 12  # texture units
_TEXTURES_END = 0.16  # metres per pixel at which a material's textures have become its mean colour
_LARGEST_PAINT = 4096
_FINE_PEN = 0.55  # contours are as thin as a screen allows, and a large picture allows thinner
_NO_PAINT = {"paint_u": 0, "paint_v": 0, "paint_dulling": 0}
_SHEET_PIXELS = 2.0  # lit tiles serve while no sample of the source spans more than this
_SWITCHES = "MATERIALS", "WATER", "MIRROR", "CONTOURS", "OVERLAY", "PAINT", "LEVELS"
_OFF = dict.fromkeys((*_SWITCHES, "NEAR", "PARALLAX", "SINGLE_SAMPLE", "BRANCHLESS", "FOR_SHEET", "FROM_SHEET"), False)
_SKY_CELL, _SKY_COLUMNS = 24, 20  # pixels; the sky changes slowly across the picture, so cells may be wider
_LIMB = 0.002  # radii: from any higher, the air is too thin a band for those cells
_GLARE = 0.2  # radians round the sun
_PLAIN_BACKGROUNDS = {"white": (1, 1, 1, 1), "black": (0, 0, 0, 1), "transparent": (0, 0, 0, 0)}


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
        self._sky_grids: dict[bool, moderngl.VertexArray] = {}  # by whether the world is round
        self._round = self._by_date = False
        self._daytimes = self.own(Uniforms(device, "globe/daytimes.glsl", "Daytimes"))
        self._materials: Materials | None = None
        self._fine_relief: FineRelief | None = None
        self._lit: LitTiles | None = None
        self._paint: moderngl.Texture | None = None
        self._paint_rows: dict[str, Any] = _NO_PAINT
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
        pen: float = 1.0,
    ) -> None:
        """`plain` leaves out the parallax, for speed. A wide `pen` widens the contours."""
        pen = max(pen * _FINE_PEN, 1.0)
        self._round, self._by_date = world.body is not None, fixed_sun(settings, world) is not None
        if self._paint_task.due(paint, world.grid, self._round):
            self._upload(paint, world)
        if not self._look_task.due(settings, settings.revision, world, elevation_range, focal, paint, plain, pen):
            return
        style = style_named(settings["style"])
        self._daylight.write(**daylight(settings, style.light))
        if self._by_date:
            self._daytimes.write_rows(daytimes(settings, style.light))
        self._look.write(**terrain_look(settings, world, elevation_range), **self._paint_rows, contour_pen=pen)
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

    def light_tiles(self, detail: Detail, settings: Settings, camera: Camera, world: World, gap: float) -> bool:
        """Work on the sheet of lit tiles, if it would serve this view. Says whether it is ready to."""
        style, far = style_named(settings["style"]), gap * _SHEET_PIXELS > min(world.grid.spacing) * camera.focal
        if (
            not (self.device.driver.takes_shortcuts and far)
            or style.materials
            or settings["debug.levels"]
            or fixed_sun(settings, world)
        ):
            return False
        self._lit = self._lit or self.own(LitTiles(self.device, detail.tree.capacity))
        self._use_look()
        variant = {"STYLE": style.glsl, "FOR_SHEET": True, "OVERLAY": detail.draped}
        look = settings, settings.revision, world, detail.bulk_range, _octaves(camera)
        return self._lit.update(detail, look, lambda: self._draw_ground(1.0, variant))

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
        background: str,
        walls: bool,
        from_sheet: bool = False,
    ) -> None:
        """`gap` is the least distance to any ground. `from_sheet` is for when `light_tiles` has just said yes."""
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
            "NO_WALLS": not walls,
            "PERSPECTIVE": not camera.orthographic,
        }
        self.use(targets)

        near, parallax, wet = gap < self._textures_end, gap < self._parallax_end, water is not Water.NONE
        dry = variant | {"WATER": False, "MIRROR": False}
        closest = {
            "NEAR": True,
            "PARALLAX": self._parallax_end > 0,
            "SINGLE_SAMPLE": settings["pom.mode"] == "parallax",
        }
        x, y, z = sun_over(camera, settings, world, tree.curves.north) if tree.curves else sun_direction(settings)
        limb = camera.body is not None and (camera.orthographic or camera.height > _LIMB * camera.body.semi_major)
        sharp_sky = limb or self._by_date or camera.sees((x, y, z), _GLARE)
        if near or wet:
            parallax_end = depth_within(camera, world, self._parallax_end) if parallax else 0.0
            textures_end = depth_within(camera, world, self._textures_end) if near else 0.0
            sort_pixels(self.device, targets, parallax_end, textures_end, wet, self._round)
            self._draw_sky(targets, background, sharp_sky or wet)
            self._draw_ground(Kind.FAR, dry | {"FROM_SHEET": from_sheet})
        else:
            targets.shading.use()
            self.ctx.enable_only(moderngl.DEPTH_TEST)
            self.ctx.depth_func = "<="
            self._draw_sky(targets, background, sharp_sky)
            self.ctx.depth_func = ">"
            self._draw_ground(Kind.SKY, dry | {"FROM_SHEET": from_sheet})
        if near:
            self._draw_ground(Kind.TEXTURED, dry | {"NEAR": True})
        if parallax:
            self._draw_ground(Kind.PARALLAX, dry | closest)
        if wet:
            self._draw_beyond(Kind.WET_SKY, background, water)
            self._draw_ground(Kind.WET_FAR, variant)
        if wet and near:
            self._draw_ground(Kind.WET_NEAR, variant | closest)
        targets.shading.use()
        self.ctx.depth_func = ">"
        if not style.materials and (strength := settings["materials.map_relief"]):
            end = fine_relief_end(world.grid, camera.focal)
            if gap < end:
                self._fine_relief = self._fine_relief or self.own(FineRelief(self.device))
                self._fine_relief.draw(end, depth_within(camera, world, end), strength, wet, self._round)
        self.ctx.depth_func = "<"

    def use(self, targets: Targets) -> None:
        """Bind what a shader of the noted ground reads."""
        self._use_look()
        targets.ground.use(_GEOMETRY)
        if self._materials:
            self._materials.use()
        if self._paint:
            self._paint.use(_PAINT)

    def _use_look(self) -> None:
        self._daylight.use()
        self._daytimes.use()
        self._look.use()
        self._colour_map.use(_COLOUR_MAP)

    def _draw_beyond(self, depth: float, background: str, water: Water) -> None:
        """Shade each pixel that has no ground."""
        variant = {"WATER": water is not Water.NONE, "MIRROR": water is Water.MIRRORING, "PLAIN": background != "sky"}
        variant |= {"ROUND": self._round, "BY_DATE": self._by_date}
        if colour := _PLAIN_BACKGROUNDS.get(background):
            set_uniforms(program(self.device, "screen/screen.vert", "shading/sky.frag", **variant), background=colour)
        draw_screen(self.device, "shading/sky.frag", depth, **variant)

    def _draw_sky(self, targets: Targets, background: str, by_pixel: bool) -> None:
        if by_pixel or background != "sky":
            self._draw_beyond(Kind.SKY, background, Water.NONE)
        else:
            cells = max(targets.size[0] // _SKY_COLUMNS, _SKY_CELL), _SKY_CELL
            if self._round not in self._sky_grids:
                shader = program(self.device, "shading/sky_grid.vert", "shading/sky_grid.frag", ROUND=self._round)
                self._sky_grids[self._round] = self.own(self.ctx.vertex_array(shader, []))
            grid = self._sky_grids[self._round]
            set_uniforms(grid.program, size=targets.size, cell=cells)
            across, down = (-(-side // cell) for side, cell in zip(targets.size, cells, strict=True))
            grid.render(moderngl.TRIANGLE_STRIP, vertices=2 * across + 2, instances=down)

    def _draw_ground(self, depth: float, variant: dict[str, Any]) -> None:
        draw_screen(
            self.device, "shading/shade.frag", depth, ROUND=self._round, BY_DATE=self._by_date, **_OFF | variant
        )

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
        to_grid, origin = world.inverse, world.middle
        if world.body:  # from the root tile
            layout = Layout(world.grid, 0, round=True)
            to_grid, origin = np.eye(2) * SEGMENTS * layout.step(0), np.array(layout.origin)
        rows = np.column_stack([to_grid, origin - first]) / (np.array(mask.shape[::-1]) * skip * cell)[:, None]
        self._paint_rows = {"paint_u": rows[0], "paint_v": rows[1], "paint_dulling": float(paint.dulls)}


def _octaves(camera: Camera) -> int:
    """Changes when the eye has risen or sunk enough to show in `far_steepening`, and never during a spin."""
    return round(3 * math.log2(max(camera.height, 1e4))) if camera.body else 0
