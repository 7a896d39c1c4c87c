"""Full-screen passes: a fragment shader run over one triangle that covers the framebuffer.

They can be specialised in thousands of ways, so a device keeps only those that it has used most recently.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import moderngl

from viewer.gpu.context import Device
from viewer.gpu.shader_blocks import Block
from viewer.gpu.shaders import expanded, set_uniforms, shader_source

MOST_SCREEN_PASSES = 48  # one picture needs up to 14; each holds about 2.5 MB on llvmpipe, and 6 MB on Zink

# As shaders/screen/relay.vert includes them.
_RELAYED_BLOCKS = {"Camera": "camera_block.glsl", "Daylight": "light/daylight.glsl", "Look": "shading/look_block.glsl"}


class ScreenPass:
    """A program, and the vertex array of its triangle."""

    def __init__(self, program: moderngl.Program) -> None:
        self.program = program
        self._triangle = program.ctx.vertex_array(program, [])
        self._values: tuple[float, Mapping[str, Any]] | None = None  # that the program's uniforms hold

    def draw(self, depth: float, uniforms: Mapping[str, Any]) -> None:
        if (depth, uniforms) != self._values:
            self._values = depth, dict(uniforms)
            set_uniforms(self.program, screen_depth=depth, **uniforms)
        self._triangle.render(moderngl.TRIANGLES, vertices=3)

    def release(self) -> None:
        self._triangle.release()
        self.program.release()


def draw_screen(
    device: Device, fragment: str, depth: float = 1.0, uniforms: Mapping[str, Any] | None = None, **defines: int | str
) -> None:
    """Run a fragment shader of shaders/ over the whole framebuffer, at one depth from 0 to 1."""
    key = fragment, frozenset(defines.items())
    screen_pass = device.programs.pop(key, None) or _compiled(device, fragment, defines)
    device.programs[key] = screen_pass  # so the least recently used comes first
    screen_pass.draw(depth, uniforms or {})


@cache
def relay_glsl() -> dict[str, str]:
    """The GLSL that passes the members of some uniform blocks between stages, by the keys that shaders include."""
    members = [member for name, file in _RELAYED_BLOCKS.items() for member in Block(file, name).members]
    flat_members = "".join(f"flat {member};\n" for member in members)
    names = [member.split()[1] for member in members]
    return {
        "INPUTS": f"#define RELAYED\nin Relayed {{\n{flat_members}}};",
        "OUTPUTS": f"out Relayed {{\n{flat_members}}} relayed;",
        "COPIES": "".join(f"relayed.{name} = {name};\n" for name in names),
    }


def _compiled(device: Device, fragment: str, defines: dict[str, int | str]) -> ScreenPass:
    _make_room(device)
    if device.driver.relays_uniforms and "#include INPUTS" in expanded(fragment, set()):
        relay = relay_glsl()
        stages = shader_source("screen/relay.vert", **relay), shader_source(fragment, **relay, **defines)
    else:
        stages = shader_source("screen/screen.vert"), shader_source(fragment, INPUTS="", **defines)
    return ScreenPass(device.ctx.program(*stages))


def _make_room(device: Device) -> None:
    kept = [key for key, each in device.programs.items() if isinstance(each, ScreenPass)]
    if len(kept) >= MOST_SCREEN_PASSES:
        device.programs.pop(kept[0]).release()
