"""Whatever a release offered stays. Additions pass; a removal or a renaming fails. Never edit a release's record.

The records are named by commit, because the first two releases both call themselves 0.1.0.
"""

import json
import shutil
import tomllib
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import viewer
from tests.released import surface
from tests.sources.samples import write
from viewer.app.pick_printer import PickPrinter
from viewer.exports.choices import Choices
from viewer.layers.layer_kinds import kind_of
from viewer.layers.layer_style import checked_style
from viewer.settings import TABLE
from viewer.sources.options import OpenOptions

HERE = Path(__file__).parent
RELEASES = {
    commit: json.loads((HERE / f"{commit}.json").read_text(encoding="utf-8")) for commit in ("8dbb220", "01e289d")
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
    "z_positive": ["up", "down"],
    "crs": ["EPSG:32611"],
    "extent": [(0, 0, 330, 330), "0,0,330,330"],
    "max_zoom": [12],
}
LAYER_KEYS = {
    "name": ["Roads"],
    "visible": [False, "off"],
    "opacity": [0, 0.5, "1"],
    "color": ["#d22", "#dd222280", "red", (255, 0, 0), (1.0, 0.0, 0.0)],
    "width": [0, 32],
    "field": ["highway", 2],
    "colormap": ["viridis"],
    "range": [(0, 900), "0,900"],
    "label": ["name"],
    "sublayer": ["roads"],
    "kind": ["picture"],
    "max_zoom": [12],
    "align": [True],
    "threshold": [0, 1.5],
    "within": ["Field", "POLYGON ((0 0, 1 0, 1 1, 0 0))", "field.gpkg"],
    "reading": [{"z_unit": "ft"}, "z_unit=ft"],
}


def pinned(section):
    """One test case for each entry that any release has in this section of its record."""
    return [
        pytest.param(name, entry, id=f"{commit}-{name}")
        for commit, record in RELEASES.items()
        for name, entry in record.get(section, {}).items()
    ]


@pytest.fixture(scope="module")
def signatures():
    return surface.signatures()


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return surface.results(tmp_path_factory.mktemp("results"))


@pytest.fixture(scope="module")
def json_keys(tmp_path_factory):
    return surface.json_keys(tmp_path_factory.mktemp("json"))


@pytest.fixture(scope="module")
def preset():
    return cache(surface.preset)


def test_names():
    for name in RELEASES["01e289d"]["names"]["viewer"]:
        assert name in viewer.__all__ and callable(getattr(viewer, name))


@pytest.mark.parametrize(("name", "then"), pinned("signatures"))
def test_a_call_that_worked_still_does(signatures, name, then):
    now = signatures[name]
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


@pytest.mark.parametrize(("call", "names"), pinned("fields"))
def test_what_is_returned(results, call, names):
    assert [name for name in names if name not in dir(results[call])] == []


def test_a_views_statistics(results):
    assert {"tiles", "triangles", "dispatches", "readback_bytes"} <= set(results["stats"])


@pytest.mark.parametrize(("command", "flags"), pinned("flags"))
def test_commands_and_flags(command, flags):
    assert f"terrain-viewer {command}".strip() in surface.printed(*command.split(), "--help").splitlines()[0]
    assert flags.items() <= surface.flags(command).items()


@pytest.mark.parametrize(("output", "keys"), pinned("json"))
def test_json_keys(json_keys, output, keys):
    assert set(keys) <= set(json_keys[output])


def test_json_keys_of_a_pick(capsys):
    printer = PickPrinter()
    printer.add((20.0, 20.0), "precise")
    printer.finish(SimpleNamespace(elevation=lambda xy: [7.0]))
    assert {"x", "y", "elevation", "stage"} <= json.loads(capsys.readouterr().out).keys()


@pytest.mark.parametrize("commit", RELEASES)
def test_settings_take_their_old_defaults_limits_and_choices(commit):
    listed = surface.printed("settings")
    with viewer.open(surface.RIDGE, spacing=10) as terrain:
        view = terrain.view((16, 16))
        for name, values in RELEASES[commit]["settings"].items():
            assert f"{name}=" in listed
            for value in [True, False] if isinstance(values[0], bool) else values:
                view.set(name, value)


def test_settings_keep_their_defaults():
    """A scene holds only the settings that were changed, so a new default would change every saved scene."""
    defaults = {setting.name: setting.default for setting in TABLE}
    then = {name: default for name, (default, *_) in RELEASES["01e289d"]["settings"].items()}
    assert then.items() <= defaults.items()


@pytest.mark.filterwarnings("ignore:.*ignored until an extent")
@pytest.mark.parametrize(("option", "choices"), pinned("options"))
def test_options(option, choices):
    for value in OPTIONS[option]:
        viewer.open(surface.RIDGE, **{option: value}).close()
    for choice in choices:
        assert getattr(OpenOptions.parse({option: choice}), option) == choice


def test_layer_keys_and_kinds():
    layers = RELEASES["01e289d"]["layers"]
    for key in layers["keys"]:
        for value in LAYER_KEYS[key]:
            assert getattr(checked_style({key: value}), key) is not None
    for kind in layers["kinds"]:
        assert kind_of("some.file", checked_style({"kind": kind})).name == kind


def test_what_can_be_exported():
    exports = RELEASES["01e289d"]["exports"]
    assert all(Choices().format_of(Path(f"out{suffix}")) for suffix in exports["suffixes"])
    assert all(Choices(values=values).format_of(Path("out.tif")) for values in exports["values"])
    assert all(Choices(engine=engine).format_of(Path("out")) for engine in exports["engines"])


@pytest.mark.parametrize("commit", RELEASES)
def test_a_scene_that_a_release_saved_opens_whole(tmp_path, commit):
    """Each scene was written by that release's own code: the first is of format 1, and the second of format 2."""
    for name, height in (("dem.tif", 100), ("before.tif", 90), ("rain.tif", 7)):
        write(tmp_path / name, np.full((40, 60), height, "f4"))
    write(tmp_path / "photo.tif", np.full((3, 40, 60), 200, "u1"))
    (tmp_path / "wells.csv").write_text("x,y,name\n400500,3799500,Well\n")
    path = Path(shutil.copy(HERE / f"{commit}.toml", tmp_path))
    with viewer.open(path) as terrain:
        assert terrain.elevation([(400_500, 3_799_500)]) == pytest.approx([30.48])
        values = {layer.name: layer.sample([(400_500, 3_799_500)])[0] for layer in terrain.layers[1:3]}
        terrain.save(tmp_path / "again.toml")
    then = tomllib.loads(path.read_text("utf-8"))
    if then["format"] == 1:
        then |= {"format": 2, "settings": then["settings"] | {"shape": "flat"}}
    else:
        assert values == pytest.approx({"Rain": 7, "Change": 3.048}, abs=1e-3)
    assert tomllib.loads((tmp_path / "again.toml").read_text("utf-8")) == then


@pytest.mark.parametrize(("name", "then"), pinned("presets"))
def test_presets_keep_their_heights_and_parameters(preset, name, then):
    now = preset(name)
    assert now["bounds"] == then["bounds"]
    np.testing.assert_allclose(now["heights"], then["heights"], atol=0.05)  # drivers round differently
    for parameter, (default, (low, high)) in then["parameters"].items():
        new_default, (new_low, new_high) = now["parameters"][parameter]
        assert new_default == default and new_low <= low and high <= new_high, parameter
