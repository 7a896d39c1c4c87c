"""Whatever release 0.1.0 offered stays. Additions pass; a removal or a new name fails. Never edit its record."""

import json
from pathlib import Path

import numpy as np
import pytest

import viewer
from tests.released import surface

RELEASED = json.loads(Path(__file__).with_name("0.1.0.json").read_text(encoding="utf-8"))
ATTRIBUTES = {
    "profile": "distance elevation xy",
    "measure": "horizontal surface ascent descent bearing area gap",
    "line_of_sight": "visible obstacle distance",
    "sample": "elevation normal valid",
    "raycast": "position normal valid",
    "pick": "position normal distance stage",
}
OPTIONS = {
    "spacing": [30],
    "height_range": [(0, 800), "0,800"],
    "nodata": [-9999, float("nan")],
    "band": [1],
    "variable": ["dem"],
    "z_unit": ["m", "dm", "cm", "mm", "km", "ft", "us-ft"],
    "encoding": ["terrain-rgb", "terrarium"],
    "raw_size": [(33, 33), "33x33"],
    "byte_order": ["little", "big"],
    "interpolation": ["catmull-rom", "bspline", "linear"],
    "size": [8000],
}


def test_names():
    for name in ("Query", "Terrain", "View", "ViewerError", "open"):
        assert name in viewer.__all__ and callable(getattr(viewer, name))


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_call_that_worked_still_does(name):
    then, now = RELEASED["signatures"][name], surface.signatures()[name]
    if then is None:
        assert now is None
        return
    positional = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert [each[:2] for each in now[: len(positional)]] == [each[:2] for each in positional]
    old = {parameter: default for parameter, _, default in then}
    new = {parameter: default for parameter, kind, default in now if parameter in old or not kind.startswith("VAR")}
    assert old.keys() <= new.keys()
    assert all(default in (None, new[parameter]) for parameter, default in old.items())
    assert all(new[parameter] is not None for parameter in new.keys() - old.keys()), "a new parameter needs a default"


def test_what_is_returned():
    results = surface.results()
    for call, names in ATTRIBUTES.items():
        assert [name for name in names.split() if not hasattr(results[call], name)] == [], call
    assert {"tiles", "triangles", "dispatches", "readback_bytes"} <= set(results["stats"])


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_commands_and_flags(command):
    assert f"terrain-viewer {command}".strip() in surface.printed(*command.split(), "--help").splitlines()[0]
    assert RELEASED["flags"][command].items() <= surface.flags(command).items()


def test_json_keys(tmp_path):
    now = surface.json_keys(tmp_path)
    for output, keys in RELEASED["json"].items():
        assert set(keys) <= set(now[output]), output


def test_settings_take_their_old_defaults_limits_and_choices():
    listed = surface.printed("settings")
    with viewer.open(surface.RIDGE, spacing=10) as terrain:
        view = terrain.view((16, 16))
        for name, values in RELEASED["settings"].items():
            assert f"{name}=" in listed
            for value in [True, False] if isinstance(values[0], bool) else values:
                view.set(name, value)


@pytest.mark.parametrize("option", OPTIONS)
def test_options(option):
    for value in OPTIONS[option]:
        viewer.open(surface.RIDGE, **{option: value}).close()


@pytest.mark.parametrize("name", RELEASED["presets"])
def test_presets_keep_their_heights_and_parameters(name):
    then, now = RELEASED["presets"][name], surface.preset(name)
    assert now["bounds"] == then["bounds"]
    np.testing.assert_allclose(now["heights"], then["heights"], atol=0.05)  # drivers round differently
    for parameter, (default, (low, high)) in then["parameters"].items():
        new_default, (new_low, new_high) = now["parameters"][parameter]
        assert new_default == default and new_low <= low and high <= new_high, parameter
