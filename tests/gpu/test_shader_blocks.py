"""Our offsets against the driver's own."""

import re
from ctypes import byref, c_char_p, c_int, c_uint, c_void_p
from pathlib import Path

import numpy as np
import pytest

from viewer.files import SHADERS
from viewer.gpu.context import current_device
from viewer.gpu.function_program import JOB, assemble
from viewer.gpu.shader_blocks import Block
from viewer.gpu.shaders import shader_source
from viewer.gpu.tile_store import RECORD
from viewer.sources.glsl_function import parse_function
from viewer.tiles import quadtree
from viewer.tiles.layout import SIDE

UNIFORM, BUFFER_VARIABLE, OFFSET, TOP_LEVEL_ARRAY_STRIDE = 0x92E1, 0x92E5, 0x92FC, 0x930D
BLOCKS = [
    (path.relative_to(SHADERS).as_posix(), name)
    for path in sorted(SHADERS.rglob("*.glsl"))
    for name in re.findall(r"uniform (\w+) \{", path.read_text("utf-8"))
]


def ask_driver(source, interface, names, what=OFFSET):
    with current_device() as device:
        shader = device.ctx.compute_shader(source)
        index_of = device.function("glGetProgramResourceIndex", c_uint, c_uint, c_uint, c_char_p)
        get = device.function("glGetProgramResourceiv", None, *[c_uint] * 3, c_int, c_void_p, c_int, c_void_p, c_void_p)
        answers = {}
        for name in names:
            index, answer = index_of(shader.glo, interface, name.encode()), c_int(-1)
            assert index != 0xFFFFFFFF, name
            get(shader.glo, interface, index, 1, byref(c_uint(what)), 1, None, byref(answer))
            answers[name] = answer.value
        shader.release()
    return answers


def offsets(dtype, prefix="", start=0):
    found = {}
    for name, (member, offset) in dtype.fields.items():
        if member.base.names:
            for n in range(member.shape[0]):
                found |= offsets(member.base, f"{name}[{n}].", offset + n * member.base.itemsize)
        else:
            found[prefix + name] = start + offset
    return found


@pytest.mark.parametrize(("file", "name"), BLOCKS)
def test_a_uniform_block_is_laid_out_as_the_driver_has_it(file, name):
    ours = offsets(Block(file, name).dtype)
    source = shader_source(file, ROUND=file.startswith("globe/")) + "layout(local_size_x = 1) in; void main() {}"
    assert ours and ask_driver(source, UNIFORM, ours) == ours


def test_a_function_reads_the_same_jobs_and_its_request():
    source = "\n".join(
        line.code for line in assemble(parse_function(Path("f.glsl"), "float elevation(vec2 p) { return p.x; }"))
    )
    jobs = offsets(JOB.dtype, "tv_jobs[1].tv_", JOB.dtype.itemsize)
    assert ask_driver(source, UNIFORM, jobs) == jobs
    request = Block("function/function_kernel.comp", "tv_Request").dtype
    ours = offsets(request) | {"tv_points[0]": request.itemsize}
    assert ask_driver(source, BUFFER_VARIABLE, ours) == ours


def test_results_are_the_columns_of_the_quadtrees_bounds():
    names = ("mesh_low", "mesh_high", "low", "high", "error", "ragged")
    ours = {f"results[0].{name}": 4 * (SIDE * SIDE + getattr(quadtree, name.upper())) for name in names}
    source = shader_source("tiles/bounds.comp")
    assert ask_driver(source, BUFFER_VARIABLE, ours) == ours
    assert set(ask_driver(source, BUFFER_VARIABLE, ours, TOP_LEVEL_ARRAY_STRIDE).values()) == {4 * RECORD}


def test_members_are_filled_by_name_and_wrong_names_are_refused():
    block = Block("materials/material_textures.glsl", "Material")
    assert np.frombuffer(block.pack(repeats=4, mean_albedo=(1, 2, 3)), "f4").tolist() == [1, 2, 3, 4]
    with pytest.raises(TypeError, match="repeats"):
        block.pack(mean_albedo=(1, 2, 3))
    with pytest.raises(TypeError, match="gloss"):
        block.pack(repeats=4, mean_albedo=(1, 2, 3), gloss=1)
