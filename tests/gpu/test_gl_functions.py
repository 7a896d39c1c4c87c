"""OpenGL functions that moderngl lacks are found through EGL or WGL, whichever this system's shared context uses."""

from ctypes import POINTER, c_char_p, c_float, c_uint

import moderngl
import pytest

from viewer.errors import GraphicsError
from viewer.gpu.context import current_device
from viewer.gpu.fences import Fence

_RENDERER, _BLEND_COLOR = 0x1F01, 0x8005


def test_old_and_new_functions_act_on_our_context():
    device = current_device()
    get_string = device.function("glGetString", c_char_p, c_uint)  # of OpenGL 1.1, and asked for while not current
    get_floats = device.function("glGetFloatv", None, c_uint, POINTER(c_float))
    set_blend_colour = device.function("glBlendColor", None, *[c_float] * 4)
    colour = (c_float * 4)()
    with device:
        assert get_string(_RENDERER).decode() == device.ctx.info["GL_RENDERER"]
        set_blend_colour(0.25, 0.5, 0.75, 1.0)
        get_floats(_BLEND_COLOR, colour)
        fence = Fence(device)
        fence.place()
        assert fence.passed(60.0)
    assert list(colour) == [0.25, 0.5, 0.75, 1.0]


def test_a_missing_function_is_named(monkeypatch):
    monkeypatch.setattr(current_device(), "_find_function", lambda name: None)
    with pytest.raises(GraphicsError, match=r"lacks glFenceSync.*update"):
        Fence(current_device())


def test_the_context_makes_objects_of_the_usual_classes():
    with current_device() as device:
        buffer = device.ctx.buffer(b"four")
        assert isinstance(device.ctx, moderngl.Context) and isinstance(buffer, moderngl.Buffer)
        buffer.release()
