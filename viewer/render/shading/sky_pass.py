"""Shades the pixels that have no ground: the sky or a plain background, and any water that lies before it."""

import moderngl

from viewer.gpu.context import Device, Owner
from viewer.gpu.shaders import program, set_uniforms
from viewer.render.shading.features import Feature, draw_with_features
from viewer.space.camera import Camera, Vector

_CELL = 24  # pixels
_COLUMNS = 20  # the sky changes slowly across the picture, so cells may be wider than they are high
_LIMB = 0.002  # radii: from any higher, the air is too thin a band for those cells
_GLARE = 0.2  # radians round the sun
_PLAIN_BACKGROUNDS = {"white": (1, 1, 1, 1), "black": (0, 0, 0, 1), "transparent": (0, 0, 0, 0)}


class SkyPass(Owner):
    """Draws into the framebuffer in use, wherever the depth test passes."""

    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self._grids: dict[bool, moderngl.VertexArray] = {}  # by whether the world is round

    def draw(self, depth: float, features: int, background: str, is_round: bool) -> None:
        """Shade each pixel."""
        uniforms = {}
        if background != "sky":
            features |= Feature.PLAIN_BACKGROUND
            uniforms["background"] = _PLAIN_BACKGROUNDS[background]
        draw_with_features(self.device, "shading/sky.frag", depth, features, uniforms, ROUND=is_round)

    def draw_smooth(self, size: tuple[int, int], is_round: bool) -> None:
        """Shade only the corners of a coarse grid, at depth 1. That does for a dry sky which `is_smooth`."""
        if is_round not in self._grids:
            shader = program(self.device, "shading/sky_grid.vert", "shading/sky_grid.frag", ROUND=is_round)
            self._grids[is_round] = self.own(self.ctx.vertex_array(shader, []))
        grid = self._grids[is_round]
        cell = max(size[0] // _COLUMNS, _CELL), _CELL
        set_uniforms(grid.program, size=size, cell=cell)
        across = -(-size[0] // cell[0])
        down = -(-size[1] // cell[1])
        grid.render(moderngl.TRIANGLE_STRIP, vertices=2 * across + 2, instances=down)


def is_smooth(camera: Camera, sun: Vector) -> bool:
    """Whether neither the sun's glare nor the limb of a round world is in view. `sun` is a direction in world space."""
    if camera.body is not None and (camera.orthographic or camera.height > _LIMB * camera.body.semi_major):
        return False
    return not camera.sees(sun, _GLARE)
