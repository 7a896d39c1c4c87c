"""A function written for a release keeps its parameters, whatever settings come later."""

import pytest

import viewer
from viewer.settings import TABLE, YIELDING

RESERVED = {"exaggeration", "style", "colormap", "geometry"}  # in 8dbb220


def test_every_later_setting_that_could_be_a_uniform_yields():
    assert {setting.name for setting in TABLE if "." not in setting.name} == RESERVED | YIELDING.keys()


@pytest.mark.parametrize("stored", [{}, {"shape": 3.0, "background": 40.0}])
def test_parameters_named_like_later_settings_work_in_a_format_1_scene(tmp_path, stored):
    (tmp_path / "old.glsl").write_text(
        "uniform float shape = 2.0; // [0, 9]\nuniform float background = 10.0; // [0, 99]\n"
        "float elevation(vec2 p) { return shape + background; }"
    )
    settings = "".join(f"{name} = {value}\n" for name, value in stored.items())
    (tmp_path / "old.toml").write_text(f'format = 1\nsources = ["old.glsl"]\n[settings]\n{settings}')
    with viewer.open(tmp_path / "old.toml") as terrain:
        assert terrain.elevation([(0, 0)]) == [43 if stored else 12]
        view = terrain.view((48, 32))
        view.set("style", "hillshade")
        view.set("shape", 5)
        assert view.render().std() > 5
        assert view.pick(24, 16).position[2] == pytest.approx(45 if stored else 15)
