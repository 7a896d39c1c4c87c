import pytest

from tests.drivers import run_on


@pytest.mark.parametrize("driver", ["llvmpipe", "zink"])
def test_a_function_gives_the_right_numbers_between_frames(driver, tmp_path, monkeypatch):
    monkeypatch.delenv("ZINK_INLINE_UNIFORMS", raising=False)  # the viewer must see to it by itself
    assert run_on(driver, "tests.gpu.taking_turns", tmp_path)["wrong"] == {"elevations": 0, "tiles": 0}
