"""When programs are compiled, how many are kept, and whether they have what they read."""

import os
from ctypes import c_bool, c_uint

import pytest

from tests import strict_driver
from tests.drivers import Setup, run_on
from viewer.gpu import screen_passes
from viewer.gpu.context import current_device
from viewer.gpu.screen_passes import draw_screen, relay_glsl
from viewer.gpu.shaders import program

TERRAINS = ["dem", "planet", "globe", "heightmap"] if os.environ.get("EVERY_SETUP") else ["dem"]


@pytest.mark.parametrize("terrain", TERRAINS)
def test_on_a_gpu_ordinary_use_compiles_nothing_after_the_first_picture(terrain, tmp_path):
    report = run_on(Setup("llvmpipe", "gpu", strict=True), "tests.render.ordinary_use", tmp_path, terrain, "switches")
    assert {"descending", "walking", "water", "contours.enabled", "lines", "dots", "shape"} < report["late"].keys()
    assert {step: count for step, count in report["late"].items() if count} == {}
    assert 20 < report["ahead"] < 60


def test_on_a_software_driver_moving_over_dry_ground_compiles_nothing(tmp_path):
    report = run_on(Setup("llvmpipe", strict=True), "tests.render.ordinary_use", tmp_path, "heightmap", "moves")
    assert report["late"] == {"descending": 0, "walking": 0}


def test_the_least_recently_used_pass_is_released_with_its_vertex_array(monkeypatch):
    monkeypatch.setattr(screen_passes, "MOST_SCREEN_PASSES", 3)
    with current_device() as device:
        monkeypatch.setattr(device, "programs", {})
        exists = [device.function(f"glIs{kind}", c_bool, c_uint) for kind in ("Program", "VertexArray")]

        def live():
            return [sum(map(test, range(1, 20_000))) for test in exists]

        device.rest.use()
        for number in (0, 1, 2):
            draw_screen(device, "screen/copy.frag", CHEQUERED=False, NUMBER=number)
        full = live()
        for number in (0, 3, 0, 4, 5):
            draw_screen(device, "screen/copy.frag", CHEQUERED=False, NUMBER=number)
        assert [dict(defines)["NUMBER"] for _, defines in device.programs] == [0, 4, 5]
        assert live() == full
        for each in device.programs.values():
            each.release()


def test_the_strict_driver_notices_a_block_without_a_buffer():
    with current_device() as device:
        device.function("glBindBufferBase", None, c_uint, c_uint, c_uint)(0x8A11, 0, 0)
        with pytest.raises(AssertionError, match="Camera"):
            strict_driver.check_bindings(program(device, "debug/boxes.vert", "debug/debug_lines.frag"))


def test_the_relayed_blocks_fit_between_the_stages_of_mesas_drivers():
    kinds = [line.split()[1] for line in relay_glsl()["OUTPUTS"].splitlines() if line.startswith("flat")]
    assert sum(16 if kind == "mat4" else int(kind[-1]) if "vec" in kind else 1 for kind in kinds) <= 124
