"""Mesa forgives what other drivers do not, so every shader also goes through the reference compiler."""

import re
import subprocess

import pytest

from tests.needs import need_program
from viewer.files import SHADERS
from viewer.gpu.function_program import assemble
from viewer.gpu.screen_passes import relay_glsl
from viewer.gpu.shaders import shader_source
from viewer.render.styles.style import glsl_of_kin, style_named
from viewer.settings import STYLES
from viewer.sources.glsl_function import parse_function, presets, read_glsl, without_comments

FILES = sorted(path.relative_to(SHADERS).as_posix() for path in SHADERS.rglob("*.*"))
STAGES = [name for name in FILES if not name.endswith(".glsl") and not name.startswith("function/")]
EACH_STYLE = [{"STYLE": style.glsl, "MATERIALS": style.materials} for style in map(style_named, STYLES)]
EACH_STYLE.append({"STYLE": glsl_of_kin(style_named("slope"))[0], "MATERIALS": False})


def in_each_style(name, **defines):
    styled = "#include STYLE" in (SHADERS / name).read_text("utf-8")
    relay = relay_glsl() | ({"INPUTS": ""} if defines.get("GENERAL") else {})
    return [shader_source(name, **defines | relay | style) for style in (EACH_STYLE if styled else [{}])]


def validate(folder, suffix, sources):
    files = [folder / f"{number}{suffix}" for number in range(len(sources))]
    for file, source in zip(files, sources, strict=True):
        file.write_text(source, encoding="ascii")
    done = subprocess.run([need_program("glslangValidator", "glslang-tools"), *files], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("name", STAGES)
def test_every_variant_is_valid_glsl_430(name, tmp_path):
    switches = set(re.findall(r"^#if (\w+)$", "\n".join(in_each_style(name)), re.MULTILINE))
    sources = [source for on in (0, 1) for source in in_each_style(name, **dict.fromkeys(switches, on))]
    validate(tmp_path, name[name.index(".") :], sources)


@pytest.mark.parametrize("name", STAGES)
def test_nothing_is_left_to_how_a_gpu_rounds_or_groups_its_pixels(name):
    code = without_comments("\n".join(in_each_style(name)))
    sums_of_squares = ("whole.squares",)
    roots = re.findall(r"\b(?:sqrt|pow|acos|asin)\((.*)", code)
    assert all(root.startswith(("max(", "abs(", "clamp(", *sums_of_squares)) for root in roots), roots
    assert not re.search(r"\btexture(Offset|Proj)?\(", code), "give the level of detail, or the gradients"


def test_presets_are_valid_glsl_430(tmp_path):
    texts = [assemble(parse_function(path, read_glsl(path))) for path in presets().values()]
    validate(tmp_path, ".comp", ["\n".join(code for code, _ in lines) for lines in texts])
