"""A driver that runs out of memory flags an error and carries on, so these make it do that."""

import math
from ctypes import c_bool, c_uint

import moderngl
import numpy as np
import pytest

import viewer
from tests.terrains import hills, quick_view
from viewer import viewport
from viewer.errors import GraphicsError
from viewer.gpu import slot_layers
from viewer.gpu.context import Owner, current_device
from viewer.gpu.gl_errors import take_errors
from viewer.gpu.textures import EXACT, layers, texture

UNLIT = {"shadows__enabled": False, "light__occlusion": 0, "style": "hillshade"}


@pytest.fixture
def refuse(monkeypatch):
    """Call it with a function of a texture's size that says whether there is no room for it."""
    rules, flagged, real_error = [], [], moderngl.Context.error

    def watched(make):
        def made(context, size, *arguments, **keywords):
            if rules and rules[-1](size):
                flagged.append("GL_OUT_OF_MEMORY")
            return make(context, size, *arguments, **keywords)

        return made

    for name in ("texture", "texture_array", "depth_texture"):
        monkeypatch.setattr(moderngl.Context, name, watched(getattr(moderngl.Context, name)))
    monkeypatch.setattr(moderngl.Context, "error", property(lambda c: flagged.pop() if flagged else real_error.fget(c)))
    return rules.append


def live_objects():
    with current_device() as device:
        exists = [device.function(f"glIs{kind}", c_bool, c_uint) for kind in ("Texture", "Buffer", "Framebuffer")]
        probe = device.ctx.buffer(b"0")  # names are handed out in order, or used again
        probe.release()
        return sum(test(name) for test in exists for name in range(1, probe.glo + 5000))


def test_a_texture_that_the_driver_really_refuses_is_a_clear_error():
    with current_device() as device:
        owner = Owner(device)
        side = device.ctx.info["GL_MAX_TEXTURE_SIZE"]
        device.ctx.enable_direct(0x1234)  # an earlier error must neither mask it nor be lost
        with pytest.raises(GraphicsError, match=r"no room for another \d+ MB; close other programs"):
            layers(owner, (side, side, device.array_layers), 4, "f4", EXACT)
        assert take_errors(device) == ["GL_INVALID_ENUM"]
        assert texture(owner, (2, 2), 1, "f1", EXACT, b"abcd").read() == b"abcd"
        owner.release()


def test_whichever_texture_fails_nothing_leaks_and_the_next_picture_is_right(refuse):
    with viewer.open(hills(40, 40), spacing=10) as terrain:
        made = []
        refuse(made.append)
        with quick_view(terrain, (32, 20), **UNLIT) as view:
            expected = view.render()
        before = live_objects()
        for failing in range(0, len(made), 3):
            countdown = iter(range(failing, -1000, -1))
            refuse(lambda _, countdown=countdown: next(countdown) == 0)
            with quick_view(terrain, (32, 20), **UNLIT) as view:
                with pytest.raises(GraphicsError, match="no room"):
                    view.render()
                assert (view.render() == expected).all()
        assert live_objects() == before


def test_frames_get_coarser_when_the_tile_store_cannot_grow_and_a_still_says_so(refuse, monkeypatch):
    for module in (viewport, slot_layers):
        monkeypatch.setattr(module, "FIRST_SLOTS", 48)
    refuse(lambda size: len(size) == 3 and size[2] > 64 and math.prod(size[:2]) > 10_000)
    with viewer.open(hills(600, 600), spacing=10) as terrain:
        view = quick_view(terrain, (160, 100), lod__pixel_error=0.5, **UNLIT)
        view.look_at((3000, 500, 1500), (3000, 3000, 0))
        with pytest.raises(GraphicsError, match="no room"):
            view.render()
        for _ in range(300):
            picture = view.render(settle=False)
            if not view._viewport.busy:
                break
        assert not view._viewport.busy and view._viewport.renderer.detail.coarsening > 1
        refuse(lambda _: False)
        finest = quick_view(terrain, (160, 100), lod__pixel_error=0.5, **UNLIT)
        finest.look_at((3000, 500, 1500), (3000, 3000, 0))
        assert np.corrcoef(finest.render().ravel(), picture.ravel())[0, 1] > 0.9
        assert finest.stats["tiles"] > view.stats["tiles"]
