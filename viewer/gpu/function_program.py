"""Compiles a user's elevation function into the kernel that evaluates it."""

import re
from pathlib import Path
from typing import NamedTuple

import moderngl

from viewer.errors import ShaderError
from viewer.files import SHADERS
from viewer.gpu.context import Device
from viewer.gpu.loops import ALIAS, LOOP, MOST_PASSES, bounded
from viewer.gpu.shader_blocks import Block
from viewer.gpu.shaders import INCLUDE, VERSION, expanded
from viewer.sources.glsl_function import FunctionSource, defines_planet, read_glsl, without_comments

# Mesa writes "0:12(5): error: ...", NVIDIA "0(12) : error C1008: ...", AMD and Intel "ERROR: 0:12: ...".
_MESSAGE = re.compile(r"(ERROR: )?\d+[:(](\d+)\)?(?:\(\d+\))? ?: *(.*)")
_DEFINITION = re.compile(r"\bfloat\s+elevation\s*\(")
_IGNORED = re.compile(r"\s*#\s*(version|line)\b")

JOB = Block("tiles/tile_jobs.glsl", "Job")


class Line(NamedTuple):
    code: str
    place: str | None = None  # the user's "file:line" that it came from


def assemble(source: FunctionSource) -> list[Line]:
    seen: set[str] = set()
    body = _users(source.path, source.text, seen)
    loops = has_loops(body)
    head = _ours(
        f"{VERSION}#define tv_loops {int(loops)}\nconst int tv_most_passes = {MOST_PASSES};\n"
        f"{'#define tv_planet' * source.is_planet}\n"
        f"const float terrain_size = {source.size!r};\n{expanded('function/function_head.glsl', seen)}"
    )
    if loops:  # the library's loops are short, but count when the user's call them
        codes, places = zip(*body, strict=True)
        text = bounded("\n".join(codes), lambda index: len(head) + index + 1 if places[index] else 0)
        body = list(map(Line, text.split("\n"), places))
    job = "".join(f"{member.replace(' ', ' tv_')}; " for member in JOB.members)
    sphere = f"#define tv_radius {source.size / 2!r}LF\n{expanded('function/planet_places.glsl', seen)}"
    tail = f"struct tv_Job {{ {job}}};\n{sphere * source.is_planet}\n{expanded('function/function_kernel.comp', seen)}"
    return [*head, *body, *_ours(tail)]


def has_loops(lines: list[Line]) -> bool:
    """Whether the user has written any."""
    return any(place and LOOP.search(code) for code, place in lines)


def compile_function(device: Device, lines: list[Line], source: FunctionSource) -> moderngl.ComputeShader:
    text = "\n".join(code for code, _ in lines)
    if not _DEFINITION.search(text):
        raise ShaderError(f"{source.name} does not define `float elevation(vec2 p)`; add that function")
    if not source.is_planet and defines_planet("\n".join(code for code, place in lines if place)):
        raise ShaderError(f"{source.name} is a planet only if it has `float elevation(vec3 p)` itself; move that there")
    try:
        return device.ctx.compute_shader(text)
    except moderngl.Error as error:
        raise ShaderError(_explained(str(error), lines, source)) from None


def _ours(text: str) -> list[Line]:
    return [Line(code) for code in without_comments(text).split("\n")]


def _users(path: Path, text: str, seen: set[str]) -> list[Line]:
    """Comments are dropped, since drivers differ over other scripts in them. An include may lie beside the file."""
    seen.add(str(path.resolve()))
    lines: list[Line] = []
    for number, code in enumerate(without_comments(text).split("\n"), 1):
        place = f"{path.name}:{number}"
        if not code.isascii() or "\0" in code:
            raise ShaderError(f"{place}: GLSL takes only ASCII outside comments")
        if alias := ALIAS.match(code):
            raise ShaderError(f"{place}: this loop cannot be kept from running for ever; put ( ) after `{alias[1]}`")
        if not (match := INCLUDE.match(code)):
            lines.append(Line("" if _IGNORED.match(code) else code, place))
        elif (beside := path.parent / match[1]).is_file() and beside.resolve() != path.resolve():
            lines += [] if str(beside.resolve()) in seen else _users(beside, read_glsl(beside), seen)
        elif match[1].startswith("noise") and ".." not in match[1] and (SHADERS / match[1]).is_file():
            lines += _ours(expanded(match[1], seen))
        else:
            raise ShaderError(f'{place}: there is no {match[1]} beside the file; the library is "noise.glsl"')
    return lines


def _explained(log: str, lines: list[Line], source: FunctionSource) -> str:
    """The driver's first error, at the user's own line."""
    for entry in log.splitlines():
        if (match := _MESSAGE.match(entry.strip())) and (match[1] or "error" in match[3]):
            # An unclosed brace only shows in the code after the user's, so blame their last line before that.
            place = next((place for code, place in lines[int(match[2]) - 1 :: -1] if place and code.strip()), None)
            return f"{place or source.name}: {match[3].removeprefix('error: ')}{_hint(match[3], source)}"
    return f"{source.name}: {' '.join(log.rpartition('====')[2].split())}"


def _hint(message: str, source: FunctionSource) -> str:
    library = set(re.findall(r"^(?:float|vec\d) (\w+)\(", expanded("noise.glsl", set()), re.MULTILINE))
    forgotten = "noise.glsl" not in source.text and library & set(re.findall(r"['\"`](\w+)", message))
    return '; add #include "noise.glsl" at the top' if forgotten else ""
