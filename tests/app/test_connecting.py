"""The window asks before a scene contacts a server that the user never named."""

import json

import numpy as np
import pytest
import tomli_w

from tests.app.desktop import QUICK
from tests.sources.samples import hills, write
from tests.sources.server import RangeServer
from tests.sources.tile_server import TileServer, encoded
from viewer.workspace.scene_file import load_scene

QUESTION = "app.dialogs.stack and app.dialogs.stack[-1].text"
STATES = "[type(state).__name__ for state in workspace.stack.all]"


@pytest.fixture
def tiles(tmp_path, monkeypatch, desktop):
    monkeypatch.setitem(desktop.environment, "TERRAIN_VIEWER_CACHE", str(tmp_path / "cache"))
    with TileServer(lambda *_: encoded(np.full((256, 256, 3), (220, 60, 60), np.uint8))) as server:
        yield server


def host(url):
    return url.split("/")[2]


def scene_of(path, source, *layers):
    tables = [{"source": location, "style": style} for location, style in layers]
    path.write_text(tomli_w.dumps({"format": 2, "sources": [str(source)], "layers": tables}))
    return path


def answers(folder):
    return json.loads((folder / "state" / "servers.json").read_text())


def test_declining_keeps_the_layer_and_is_remembered_until_the_user_connects(desktop, dem, tiles, tmp_path):
    (tmp_path / "map.json").write_text(json.dumps({"tiles": [tiles.template]}))
    scene = scene_of(tmp_path / "scene.toml", dem, ("map.json", {"opacity": 0.5}))
    with desktop.open(scene, *QUICK, folder=tmp_path) as window:
        assert host(tiles.root) in window.until(QUESTION)
        window.key("Return")  # which may have been meant for something else
        window.press("Don't connect")
        window.key("ctrl+s")
        window.settle()
    assert load_scene(scene).layers[0].style == {"opacity": 0.5}
    assert not tiles.seen and answers(tmp_path) == {host(tiles.root): False}

    with desktop.open(scene, *QUICK, folder=tmp_path) as window:
        assert not window.ask(QUESTION) and host(tiles.root) in window.ask("said[-1]")
        window.press("Connect…")
        window.until(QUESTION)
        window.press("Connect")
        window.until(f"{STATES} == ['Laid']")
        assert tiles.seen and not window.ask("workspace.unsaved")
    with desktop.open(scene, *QUICK, folder=tmp_path) as window:
        assert window.ask(STATES) == ["Laid"] and not window.ask(QUESTION)


def test_a_hidden_layer_is_asked_about_when_it_is_shown_and_opens_off_the_frame(desktop, dem, tiles, tmp_path):
    scene = scene_of(tmp_path / "scene.toml", dem, (tiles.template, {"visible": False}))
    with desktop.open(dem, *QUICK, folder=tmp_path) as window:
        window.ask(f"shell.dropped.append({str(scene)!r}), shell.wake()")
        window.until(f"{STATES} == ['Unopened']")
        window.settle()
        assert not window.ask(QUESTION)
        window.press("Show")
        assert host(tiles.root) in window.until(QUESTION) and not tiles.seen
        tiles.delay = 60
        window.press("Connect")
        window.until("app.editing.waiting and True")
        window.key("2")  # the window still answers
        assert window.ask(STATES) == ["Unopened"]
        tiles.delay = 0
        tiles.closing.set()
        window.until(f"{STATES} == ['Laid']")


def test_a_scenes_heights_wait_for_the_answer_and_typed_addresses_need_none(desktop, tiles, tmp_path):
    write(tmp_path / "far.tif", hills())
    with RangeServer(tmp_path) as files:
        url = files.url("far.tif")
        scene = scene_of(tmp_path / "scene.toml", url)
        with desktop.open(
            scene, "--layer", tiles.template, "--set", "exaggeration=3", *QUICK, folder=tmp_path
        ) as window:
            text = window.until(QUESTION)
            assert host(url) in text and host(tiles.root) not in text and not files.requests
            window.press("Connect")
            window.until("workspace.field.name == 'far.tif'")
            assert window.ask(f"workspace.settings['exaggeration'], {STATES}") == [3, ["Laid"]]
    assert answers(tmp_path) == {host(url): True, host(tiles.root): True}


def test_recovered_work_is_asked_about_and_a_layer_added_by_hand_is_not(desktop, dem, tiles, tmp_path):
    (tmp_path / "state" / "recovery").mkdir(parents=True)
    scene_of(tmp_path / "state" / "recovery" / "left.toml", dem, (tiles.template, {}))
    with desktop.open(dem, *QUICK, folder=tmp_path) as window:
        window.press("Restore")
        window.until(f"{STATES} == ['Unopened']")
        assert host(tiles.root) in window.until(QUESTION)
        window.key("Escape")
        window.settle()
        assert not window.ask(QUESTION) and not tiles.seen and not (tmp_path / "state" / "servers.json").exists()
        window.key("ctrl+l")
        window.enter(tiles.template)
        window.until(f"{STATES} == ['Laid', 'Laid']")
    assert answers(tmp_path) == {host(tiles.root): True}
