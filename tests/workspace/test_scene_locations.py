"""The files that a scene names: none may be a pipe or a device, and a layer's polygons move with the scene."""

import os
import pickle
import tomllib

import pytest
import tomli_w

import viewer
from viewer.marks.kinds import Track
from viewer.workspace.opening import open_workspace
from viewer.workspace.scene import POLYGON_KEYS, LayerEntry, Scene
from viewer.workspace.scene_file import load_scene, save_scene

NAMES = ["x.tif", "x.glsl", "x.zip", "x.json", "x.csv", "x.gpkg", "x.pmtiles", "x.vrt", "x.toml"]
needs_pipes = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes among its files")


@pytest.fixture(params=["pipe", "device"])
def special(request, tmp_path):
    """Makes every one of NAMES a pipe that nobody writes to, or a link to a device that never ends."""
    for name in NAMES:
        if request.param == "pipe":
            os.mkfifo(tmp_path / name)
        else:
            (tmp_path / name).symlink_to("/dev/zero")


def scene_of(folder, **parts):
    (folder / "scene.toml").write_text(tomli_w.dumps({"format": 2, "sources": ["dem.tif"]} | parts))
    return folder / "scene.toml"


@needs_pipes
@pytest.mark.usefixtures("special", "dem")
@pytest.mark.parametrize("name", NAMES)
def test_a_pipe_or_a_device_is_refused_wherever_a_scene_names_it(tmp_path, name):
    needed = [
        {"sources": [name]},
        {"sources": ["dem.tif", name]},
        {"sources": [name], "function": "float elevation(vec2 p) { return 0.0; }"},
        {"sources": [f"pmtiles://{tmp_path / name}"]},
        {"overlay": name},
        {"settings": {"materials.rock": name}},
    ]
    for parts in needed:
        with pytest.raises(viewer.ViewerError, match="pipe or a device"):
            viewer.open(scene_of(tmp_path, **parts))
    with pytest.raises(viewer.ViewerError, match="pipe or a device"):
        viewer.open(tmp_path / name)

    layers = [{"source": name}, {"source": name, "style": {"visible": False}}]
    layers += [{"source": "dem.tif", "style": {"kind": "difference", key: name}} for key in POLYGON_KEYS]
    workspace = open_workspace(scene_of(tmp_path, layers=layers))
    assert ["pipe or a device" in str(state.problem) for state in workspace.stack.layers] == [True] * 4
    assert workspace.ready_for(workspace.scene)
    with pytest.raises(viewer.ViewerError, match="device"):
        workspace.save(tmp_path / "x.toml")


@pytest.mark.parametrize("key", POLYGON_KEYS)
def test_a_polygon_file_is_relative_to_the_scene_and_other_polygons_stay(tmp_path, dem, key):
    folder = tmp_path.resolve()
    for name in ("rock.gpkg", "Field"):
        (folder / name).touch()
    polygons = [str(folder / "rock.gpkg"), str(folder / "Field"), "Field", "Deleted", "POLYGON ((0 0, 1 0, 1 1, 0 0))"]
    layers = tuple(LayerEntry(str(folder / "dem.tif"), {key: polygon}) for polygon in polygons)
    scene = Scene((str(folder / "dem.tif"),), layers=layers, paths=(Track("Field", ((0, 0), (1, 0), (1, 1)), True),))
    save_scene(scene, folder / "scene.toml")
    written = tomllib.loads((folder / "scene.toml").read_text())["layers"]
    assert [layer["style"][key] for layer in written] == ["rock.gpkg", "./Field", *polygons[2:]]
    assert load_scene(folder / "scene.toml") == scene and scene.reads(folder / "rock.gpkg")


def test_a_pickle_keeps_a_polygon_file_when_the_working_folder_changes(tmp_path, dem, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rock.geojson").touch()
    with viewer.open(dem) as terrain:
        terrain.add_layer(dem, kind="difference", within="rock.geojson")
        monkeypatch.chdir(tmp_path.parent)
        (layer,) = pickle.loads(pickle.dumps(terrain))._workspace.scene.layers
    assert os.path.samefile(layer.style["within"], tmp_path / "rock.geojson")


def test_polygons_follow_a_path_to_its_new_name_even_in_a_layer_that_is_absent(tmp_path, dem):
    layer = {"source": "gone.tif", "style": {"kind": "difference"} | dict.fromkeys(POLYGON_KEYS, "Field")}
    path = {"name": "Field", "xy": [[400_000, 3_799_400], [400_900, 3_799_400], [400_900, 3_800_000]], "closed": True}
    workspace = open_workspace(scene_of(tmp_path, layers=[layer], paths=[path]))
    workspace.change("paths", 0, name="Rock")
    assert workspace.scene.layers[0].style == {"kind": "difference"} | dict.fromkeys(POLYGON_KEYS, "Rock")
