"""The material lab: four 5 x 5 m planes side by side, each in its own pane and all through the same camera."""

import math

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.shader_blocks import Uniforms
from viewer.gpu.shaders import program, set_uniforms
from viewer.gpu.textures import EXACT, texture
from viewer.render.change_tracking import Task
from viewer.render.framebuffers import Targets
from viewer.render.geometry.tile_mesh import grid_triangles
from viewer.render.light.daylight import daylight, natural_light
from viewer.render.materials.material_textures import Materials
from viewer.settings import Settings
from viewer.space.camera import Camera

PLANES = {"flat": "Flat", "parallax": "Parallax", "pom": "Parallax occlusion", "displaced": "Displaced mesh"}
SIDE = 5.0  # metres
CELLS = 256  # along the displaced mesh
_GAP = 2  # pixels between panes
_NEAR = 0.05
_BACKGROUND = (0.11, 0.12, 0.14, 1.0)


class Lab(Owner):
    """Set `settings`, `material`, `branchless` and the orbit, then call `draw`, all inside `with device:`."""

    def __init__(self, device: Device, material: str = "cobblestone", branchless: bool = False) -> None:
        super().__init__(device)
        self.settings = Settings()
        self.settings.adopt({"pom.steps": 16, "pom.amplitude": 0.08, "sun.azimuth": 255.0, "sun.elevation": 33.0})
        self.material, self.branchless = material, branchless
        self.heading, self.pitch, self.distance = math.radians(-20), math.radians(-27), 3.6  # round the centre
        self._materials = self.own(Materials(device, (material,)))
        self._daylight = self.own(Uniforms(device, "light/daylight.glsl", "Daylight"))
        self._grids = {cells: self._grid(cells) for cells in (1, CELLS)}
        self._arrays: dict[moderngl.Program, moderngl.VertexArray] = {}
        self.targets = self.own(Targets(device, (1, 1)))  # the picture is its `result`
        self._task = Task()

    @property
    def busy(self) -> bool:
        """Whether another call of `draw` would improve the picture."""
        return bool(self.targets.samples < self.settings["antialias.samples"])

    def draw(self, size: tuple[int, int]) -> bool:
        """Start again if anything has changed, or add a sample. Raises SourceError for a material that is no good."""
        if self._materials.names != (self.material,):
            before, self._materials = self._materials, self.own(Materials(self.device, (self.material,)))
            self.disown(before)
        if size != self.targets.size:
            outgrown = self.targets
            self.targets = self.own(Targets(self.device, size))
            self.disown(outgrown)
        targets, orbit = self.targets, (self.heading, self.pitch, self.distance)
        if self._task.due(size, self.settings.revision, self.material, self.branchless, orbit):
            targets.samples = 0
        if not self.busy:
            return False
        with targets.next_sample() as jitter:
            framebuffer = self.ctx.framebuffer([targets.picture], targets.depth)
            framebuffer.use()  # `clear` keeps to the scissor of whichever is in use
            framebuffer.clear(*_BACKGROUND)
            for number, plane in enumerate(PLANES):
                left, right = (size[0] + _GAP) * number // 4, (size[0] + _GAP) * (number + 1) // 4 - _GAP
                pane = max(right - left, 1), size[1]
                framebuffer.viewport = (left, 0, *pane)
                framebuffer.use()
                self._draw_plane(plane, pane, jitter)
            targets.shading.use()
            framebuffer.release()
        return True

    def picture(self, size: tuple[int, int]) -> NDArray[np.uint8]:
        while self.draw(size):
            pass
        return self.targets.read_picture()

    def hits(self, plane: str, size: tuple[int, int]) -> NDArray[np.float32]:
        """(H, W, 3): the point of the relief that each pixel of one plane shows; NaN beside the plane."""
        targets = Targets(self.device, size)
        found = texture(targets, size, 4, "f4", EXACT)
        framebuffer = targets.own(self.ctx.framebuffer([found], targets.depth))
        framebuffer.use()
        framebuffer.clear()
        self._draw_plane(plane, size, (0, 0), hits=True)
        points = np.frombuffer(found.read(), np.float32).reshape(size[1], size[0], 4)
        targets.release()
        return np.where(points[..., 3:] > 0, points[..., :3], np.nan)

    def _draw_plane(self, plane: str, size: tuple[int, int], jitter: tuple[float, float], hits: bool = False) -> None:
        settings = self.settings
        self._daylight.write(**daylight(settings, natural_light))
        self._materials.set_relief(settings)
        self._materials.use()
        shader = program(
            self.device,
            "materials/lab_planes.vert",
            "materials/lab_planes.frag",
            SINGLE_SAMPLE=plane == "parallax",
            MARCHED=plane == "pom",
            DISPLACED=plane == "displaced",
            BRANCHLESS=plane == "pom" and self.branchless,
            HITS=hits,
        )
        if shader not in self._arrays:
            corners, indices = self._grids[CELLS if plane == "displaced" else 1]
            self._arrays[shader] = self.own(self.ctx.vertex_array(shader, [(corners, "2f", "corner")], indices))
        camera = Camera((0.0, 0.0, 0.0), self.heading, self.pitch, settings["camera.fov"], size)
        camera = camera.at(-self.distance * camera.basis[2])
        set_uniforms(shader, eye=camera.eye, to_clip=camera.clip_matrix(_NEAR, jitter))
        self.ctx.enable_only(moderngl.DEPTH_TEST)
        self.ctx.depth_func = "<"
        self._arrays[shader].render()

    def _grid(self, cells: int) -> tuple[moderngl.Buffer, moderngl.Buffer]:
        line = np.linspace(-SIDE / 2, SIDE / 2, cells + 1, dtype=np.float32)
        vertices = np.stack(np.meshgrid(line, line), axis=-1)
        return self.own(self.ctx.buffer(vertices)), self.own(self.ctx.buffer(grid_triangles(cells).astype(np.uint32)))
