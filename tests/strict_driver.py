"""Makes Mesa as unforgiving as another driver may be, by wrapping moderngl for the rest of the process.

- Every texture and buffer that is made without data, or orphaned, is full of NaNs and random bits.
- Every program must keep within the limits that OpenGL 4.3 promises.
- Every active sampler, image and block must have something bound when its program runs. A frame starts with nothing
  bound, as it may when another view has used the context.
"""

import math
from ctypes import POINTER, byref, c_int, c_uint
from functools import cache, wraps
from typing import NamedTuple

import moderngl
import numpy as np

from viewer.gpu.context import current_device
from viewer.render.level_of_detail import Detail
from viewer.render.renderer import Renderer

SPARE_SAMPLERS = 3  # of the 16, for features to come

_TEXTURE_2D, _TEXTURE_2D_ARRAY, _TEXTURE0 = 0x0DE1, 0x8C1A, 0x84C0
_UNIFORM_BUFFER, _STORAGE_BUFFER = 0x8A11, 0x90D2
_UNIFORM_BINDING, _STORAGE_BINDING, _IMAGE_BINDING = 0x8A28, 0x90D3, 0x8F3A
# By a sampler's type, what to ask for the texture of its target: float, signed and unsigned, then their arrays.
_TEXTURE_BINDING = dict.fromkeys((0x8B5E, 0x8DCA, 0x8DD2), 0x8069) | dict.fromkeys((0x8DC1, 0x8DCF, 0x8DD7), 0x8C1D)
_IMAGE_TYPES = range(0x904C, 0x906D)
_UNITS, _BLOCK_BINDINGS, _STORAGE_BINDINGS = 48, 24, 8  # that a frame starts by clearing


class Resources(NamedTuple):
    """What a program reads, each by name."""

    samplers: dict  # the unit, and what to ask for its texture
    images: dict  # the unit
    uniform_blocks: dict  # the binding
    storage_blocks: dict


def install():
    _fill_with_garbage()
    for name in ("program", "compute_shader"):
        _after(moderngl.Context, name, lambda made, *_, **__: _check_limits(made))
    for name in ("render", "render_indirect"):
        _before(moderngl.VertexArray, name, lambda array: check_bindings(array.program))
    _before(moderngl.ComputeShader, "run", check_bindings)
    for kind, name in ((Renderer, "draw"), (Renderer, "distances"), (Detail, "advance"), (Detail, "settle")):
        _before(kind, name, lambda _: _unbind_all())


def resources_of(shader):
    if not hasattr(shader, "resources"):
        found = shader.resources = Resources({}, {}, {}, {})
        for name in shader:
            member = shader[name]
            if isinstance(member, moderngl.UniformBlock):
                found.uniform_blocks[name] = member.binding
            elif isinstance(member, moderngl.StorageBlock):
                found.storage_blocks[name] = _storage_binding(shader, member)
            elif isinstance(member, moderngl.Uniform) and member.gl_type in _TEXTURE_BINDING:
                found.samplers[name] = _unit_of(shader, member), _TEXTURE_BINDING[member.gl_type]
            elif isinstance(member, moderngl.Uniform) and member.gl_type in _IMAGE_TYPES:
                found.images[name] = _unit_of(shader, member)
    return shader.resources


def check_bindings(shader):
    found = resources_of(shader)
    unbound = []
    for name, (unit, binding) in found.samplers.items():
        _gl("glActiveTexture", c_uint)(_TEXTURE0 + unit)
        if not _asked(_gl("glGetIntegerv", c_uint, POINTER(c_int)), binding):
            unbound.append(name)
    indexed = _gl("glGetIntegeri_v", c_uint, c_uint, POINTER(c_int))
    for members, binding in zip(found[1:], (_IMAGE_BINDING, _UNIFORM_BINDING, _STORAGE_BINDING), strict=True):
        unbound += [name for name, index in members.items() if not _asked(indexed, binding, index)]
    assert not unbound, f"nothing is bound to {unbound}"


def _check_limits(shader):
    """Those of one stage are held against the whole program."""
    found = resources_of(shader)
    members = [shader[name] for name in shader]
    uniforms = [each for each in members if isinstance(each, moderngl.Uniform)]
    assert len(found.samplers) <= 16 - SPARE_SAMPLERS, list(found.samplers)
    assert all(unit < _UNITS for unit, _ in found.samplers.values())  # 80 are promised, and moderngl takes the last
    assert all(unit < 8 for unit in found.images.values())
    assert len(found.uniform_blocks) <= 12
    assert all(binding < _BLOCK_BINDINGS for binding in found.uniform_blocks.values())  # 72 are promised
    assert all(shader[name].size <= 16384 for name in found.uniform_blocks)
    assert all(binding < _STORAGE_BINDINGS for binding in found.storage_blocks.values())
    assert sum(max(each.dimension, 4) * each.array_length for each in uniforms) <= 512
    assert sum(isinstance(each, moderngl.Attribute) for each in members) <= 16
    if isinstance(shader, moderngl.ComputeShader):
        group = (c_int * 3)()
        _gl("glGetProgramiv", c_uint, c_uint, POINTER(c_int))(shader.glo, 0x8267, group)
        assert math.prod(group) <= 1024 and group[2] <= 64
    else:  # none is promised to a vertex or geometry shader
        assert not found.images and not found.storage_blocks


def _fill_with_garbage():
    def fill_texture(made, _context, _size, _components, data=None, **__):
        if data is None:
            made.write(_garbage(math.prod(made.size) * made.components * int(made.dtype[-1])))

    def depth_texture(context, size, original=moderngl.Context.depth_texture):
        return original(context, size, np.random.default_rng(0).random(size, np.float32))

    def fill_buffer(made, _context, data=None, **__):
        if data is None:
            made.write(_garbage(made.size))

    _after(moderngl.Context, "texture", fill_texture)
    _after(moderngl.Context, "texture_array", fill_texture)
    moderngl.Context.depth_texture = depth_texture
    _after(moderngl.Context, "buffer", fill_buffer)
    _after(moderngl.Buffer, "orphan", lambda _, buffer, *__: buffer.write(_garbage(buffer.size)))


def _garbage(size):
    return np.resize(_garbage_page(), size) if size > len(_garbage_page()) else _garbage_page()[:size]


@cache
def _garbage_page():
    """Stretches of set bits, which are NaN as floats and the largest of integers, then infinities, then noise."""
    words = np.random.default_rng(13).integers(0, 2**32, 65_521, np.uint32)
    stretch = np.arange(len(words)) // 997 % 4
    words[stretch < 2] = 0xFFFFFFFF
    words[stretch == 2] = 0x7F800000
    return words.view(np.uint8)


def _unbind_all():
    for unit in range(_UNITS):
        _gl("glActiveTexture", c_uint)(_TEXTURE0 + unit)
        for target in (_TEXTURE_2D, _TEXTURE_2D_ARRAY):
            _gl("glBindTexture", c_uint, c_uint)(target, 0)
    for target, count in ((_UNIFORM_BUFFER, _BLOCK_BINDINGS), (_STORAGE_BUFFER, _STORAGE_BINDINGS)):
        for binding in range(count):
            _gl("glBindBufferBase", c_uint, c_uint, c_uint)(target, binding, 0)


def _unit_of(shader, uniform):
    return _asked(_gl("glGetUniformiv", c_uint, c_int, POINTER(c_int)), shader.glo, uniform.location)


def _storage_binding(shader, block):
    ask = _gl("glGetProgramResourceiv", *[c_uint] * 3, c_int, POINTER(c_uint), c_int, POINTER(c_int), POINTER(c_int))
    return _asked(ask, shader.glo, 0x92E6, block.index, 1, byref(c_uint(0x9302)), 1, None)


def _asked(function, *arguments):
    answer = c_int()
    function(*arguments, byref(answer))
    return answer.value


@cache
def _gl(name, *arguments):
    return current_device().function(name, None, *arguments)


def _before(kind, name, check):
    original = getattr(kind, name)

    @wraps(original)
    def wrapped(self, *arguments, **keywords):
        check(self)
        return original(self, *arguments, **keywords)

    setattr(kind, name, wrapped)


def _after(kind, name, then):
    original = getattr(kind, name)

    @wraps(original)
    def wrapped(*arguments, **keywords):
        result = original(*arguments, **keywords)
        then(result, *arguments, **keywords)
        return result

    setattr(kind, name, wrapped)
