"""Loads shaders/: resolves `#include`, adds defines, and keeps what it compiles.

Kernels and the programs of meshes have a few variants each, and stay for the device's life.
"""

import re
from functools import cache
from typing import Any

import moderngl

from viewer.files import SHADERS
from viewer.gpu.context import Device

VERSION = "#version 430 core\n"
INCLUDE = re.compile(r'\s*#\s*include\s+["<]([^">]+)[">]')

# What a later command reads, after a shader has written it.
TEXTURES = moderngl.TEXTURE_FETCH_BARRIER_BIT | moderngl.SHADER_IMAGE_ACCESS_BARRIER_BIT
BUFFERS = moderngl.SHADER_STORAGE_BARRIER_BIT | moderngl.BUFFER_UPDATE_BARRIER_BIT
UPLOADS = moderngl.TEXTURE_UPDATE_BARRIER_BIT


def shader_source(name: str, **defines: int | str) -> str:
    """A number becomes a `#define`. A text is GLSL, which takes the place of `#include KEY`.

    The files of globe/ are left out unless it is `ROUND`, which is always defined.
    """
    defines = {"ROUND": False} | defines
    header = "".join(f"#define {key} {int(value)}\n" for key, value in defines.items() if not isinstance(value, str))
    text = re.sub(r"#include ([A-Z]+)", lambda match: str(defines[match[1]]), _text(name))
    return VERSION + header + _with_includes(text, {name} if defines["ROUND"] else {name, *_round_files()})


def expanded(name: str, seen: set[str]) -> str:
    """A file of shaders/ with its includes in place, each only once."""
    if name in seen:
        return ""
    seen.add(name)
    return _with_includes(_text(name), seen)


def _with_includes(text: str, seen: set[str]) -> str:
    return "\n".join(expanded(match[1], seen) if (match := INCLUDE.match(line)) else line for line in text.split("\n"))


def kernel(device: Device, name: str, **defines: int | str) -> moderngl.ComputeShader:
    """The compute shader in a file of shaders/, compiled the first time that it is asked for with these defines."""
    key = name, frozenset(defines.items())
    if key not in device.programs:
        device.programs[key] = device.ctx.compute_shader(shader_source(name, **defines))
    return device.programs[key]


def program(
    device: Device, vertex: str, fragment: str, geometry: str = "", /, **defines: int | str
) -> moderngl.Program:
    """The program of these files of shaders/, compiled the first time that it is asked for with these defines."""
    key = vertex, fragment, geometry, frozenset(defines.items())
    if key not in device.programs:
        stages = shader_source(vertex, **defines), shader_source(fragment, **defines)
        device.programs[key] = device.ctx.program(*stages, shader_source(geometry, **defines) if geometry else None)
    return device.programs[key]


def set_uniforms(shader: moderngl.Program | moderngl.ComputeShader, /, **values: Any) -> None:
    """A driver may drop a uniform that has no effect, so missing ones are passed over."""
    for name, value in values.items():
        uniform: Any = shader.get(name, None)
        if uniform is not None:
            uniform.value = value


@cache
def _round_files() -> list[str]:
    return [f"globe/{path.name}" for path in (SHADERS / "globe").iterdir()]


@cache
def _text(name: str) -> str:
    return (SHADERS / name).read_text(encoding="utf-8")
