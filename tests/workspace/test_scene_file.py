import shutil
import subprocess
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import viewer
from viewer.errors import ViewerError
from viewer.marks.kinds import Bookmark, Point, SightLine, Track, Viewpoint
from viewer.workspace.scene import LayerEntry, Pose, Scene
from viewer.workspace.scene_file import MovedSourceError, load_scene, save_scene

FIXTURE = Path(__file__).with_name("version1.toml")


@pytest.fixture
def project(tmp_path):
    folder = tmp_path.resolve() / "projet d'été"
    (folder / "data" / "granite").mkdir(parents=True)
    (folder / "data" / "dem.tif").touch()
    (folder / "data" / "photo.tif").touch()
    shutil.copy(FIXTURE, folder / "scene.toml")
    return folder


def test_version_1_reads_as_it_always_has(project):
    data = project / "data"
    scene = load_scene(project / "scene.toml")
    assert scene.camera == Pose((400100, 3799000, 2500), (401500, 3800500, 150))
    assert scene == Scene(
        sources=(str(data / "dem.tif"), "https://example.org/more.tif"),
        options={"z_unit": "ft", "height_range": [0, 800]},
        overlay=str(data / "photo.tif"),
        settings={
            "shape": "flat",
            "exaggeration": 1.5,
            "sun.azimuth": 120,
            "shadows.enabled": False,
            "materials.rock": str(data / "granite"),
        },
        bookmarks=(Bookmark("From the south", (401500, 3797000, 1800), (401500, 3800500, 150)),),
        points=(Point('Cañada "camp"', 401000.5, 3800250.25), Point("Off the map", 0, 0)),
        paths=(Track("Field", ((400500, 3800000), (401500, 3800000), (401500, 3801000)), True),),
        sight=SightLine((400500, 3800000), (402500, 3801000), 10, 2),
        viewshed=Viewpoint((401000, 3801000), 30, 0, 1500, False),
    )


def test_version_2_reads_as_it_always_has(project):
    path = shutil.copy(FIXTURE.with_name("version2.toml"), project)
    scene = load_scene(path)
    assert scene.draft == "float elevation(vec2 p) { return half_typed\n"
    assert scene.layers == (LayerEntry(str(project / "data" / "roads.gpkg"), {"color": "#dd2222", "width": 3}),)
    assert scene.points == (Point("Well", 100, 0, columns=(("Site ID", "007"), ("depth_m", "1,50"))),)
    with viewer.open(path) as terrain:
        assert terrain.elevation([(100, 0)]) == pytest.approx([21])
    save_scene(scene, project / "again.toml")
    assert tomllib.loads((project / "again.toml").read_text()) == tomllib.loads(Path(path).read_text())


def test_saving_loses_nothing_and_the_folder_can_move(project):
    save_scene(load_scene(project / "scene.toml"), project / "again.toml")
    text = (project / "again.toml").read_text("utf-8")
    before = tomllib.loads(FIXTURE.read_text("utf-8"))
    assert tomllib.loads(text) == before | {"format": 2, "settings": before["settings"] | {"shape": "flat"}}
    assert "eye = [400100.0, 3799000.0, 2500.0]" in text
    moved = project.rename(project.with_name("moved"))
    assert load_scene(moved / "again.toml").sources[0] == str(moved / "data" / "dem.tif")


def test_presets_stay_names_and_paths_are_from_the_scene(project, monkeypatch):
    monkeypatch.chdir(project)
    (project / "data" / "alpine").mkdir()
    save_scene(Scene(("alpine", "data/alpine", "scene.toml")), "data/new.toml")
    assert tomllib.loads(Path("data/new.toml").read_text())["sources"] == ["alpine", "./alpine", "../scene.toml"]
    assert load_scene("data/new.toml").sources[:2] == ("alpine", str(project / "data" / "alpine"))


def test_any_name_and_numpy_numbers_survive(tmp_path):
    text = '[\n    1.0,\n] """ \\ \x00 山'
    scene = Scene(function=text, points=(Point(text, np.float64(0.1), np.float32(2), columns=((text, text),)),))
    save_scene(replace(scene, camera=Pose(np.ones(3), np.zeros(3))), tmp_path / "s.toml")
    assert load_scene(tmp_path / "s.toml") == scene
    assert load_scene(tmp_path / "s.toml").camera == Pose((1, 1, 1), (0, 0, 0))


def test_settings_as_typed_in_an_editor(tmp_path):
    text = "format = 2\r\n[settings]\r\nsun.azimuth = 90\r\nsun.time = 2026-06-21T18:30:00-07:00\r\n"
    (tmp_path / "s.toml").write_bytes(text.encode("utf-16"))
    assert load_scene(tmp_path / "s.toml").settings == {"sun.azimuth": 90, "sun.time": "2026-06-21T18:30:00-07:00"}


def test_a_moved_source_is_named_and_the_scene_is_kept(project):
    (project / "data" / "dem.tif").unlink()
    with pytest.raises(MovedSourceError, match=r"dem\.tif, which is not there") as caught:
        load_scene(project / "scene.toml")
    assert len(caught.value.scene.points) == 2


def test_a_newer_format_is_neither_read_nor_overwritten(tmp_path):
    (path := tmp_path / "s.toml").write_text("format = 3\nclouds = true\n")
    with pytest.raises(ViewerError, match=r"format 3.*upgrade"):
        load_scene(path)
    with pytest.raises(ViewerError, match="another name"):
        save_scene(Scene(), path)
    assert "clouds" in path.read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a scene"),
        ("format = 1\nsources = [", "not valid TOML"),
        ("format = 1\nsorces = []", "sorces"),
        ("format = 1\npoints = [{name = 'a', x = 1}]", r"points\[1\]\.y is missing"),
        ("format = 1\npoints = [{name = 'a', x = 1, y = nan}]", r"points\[1\]\.y should be a number"),
        ("format = 1\ncamera = {eye = [1, 2], target = [1, 2, 3]}", r"camera\.eye"),
        ("format = 1\noptions = {spacing = -1}", "spacing"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(ViewerError, match=message):
        load_scene(tmp_path / "s.toml")


STALLED_SAVE = """
import pathlib, sys
from viewer.workspace.scene_file import save_scene
from viewer.workspace.scene import Scene

def write_half(path, data):
    with open(path, "wb", buffering=0) as stream:
        stream.write(data[: len(data) // 2])
        print("writing", flush=True)
        sys.stdin.read()

pathlib.Path.write_bytes = write_half
save_scene(Scene(settings={"exaggeration": 2.0}), sys.argv[1])
"""


def test_a_process_killed_while_saving_leaves_the_old_file_whole(project):
    command = [sys.executable, "-c", STALLED_SAVE, project / "scene.toml"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "writing\n"
        process.kill()
    assert (project / "scene.toml").read_bytes() == FIXTURE.read_bytes()
