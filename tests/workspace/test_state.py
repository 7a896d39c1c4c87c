import subprocess
import sys
from pathlib import Path

import pytest

from viewer.marks.kinds import Point
from viewer.workspace.opening import open_workspace
from viewer.workspace.recent import recent_files, remember
from viewer.workspace.recovery import Autosave, recoverable

WINDOW = """
import sys
from viewer.marks.kinds import Point
from viewer.workspace.opening import open_workspace
from viewer.workspace.recovery import Autosave

workspace, autosave = open_workspace(sys.argv[1]), Autosave()
workspace.add("points", Point("Camp", 5, 5))
workspace.settings.set("style", "slope")
autosave.update(workspace, lambda: None)
print("ready", flush=True)
sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    monkeypatch.setenv("TERRAIN_VIEWER_STATE", str(tmp_path / "state"))
    return tmp_path / "state"


def test_work_is_offered_back_only_once_its_process_is_gone(state, dem):
    command, root = [sys.executable, "-c", WINDOW, dem], Path(__file__).parents[2]
    with subprocess.Popen(command, cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "ready\n"
        assert recoverable() == []
        process.kill()
    dem.unlink()
    (found,) = recoverable()
    assert found.scene.points[0].name == "Camp" and found.scene.sources == (str(dem.resolve()),)
    assert found.scene.settings == {"style": "slope"}
    if sys.platform != "win32":  # which has access lists instead
        assert (state / "recovery").stat().st_mode & 0o077 == 0
    found.discard()
    assert not list((state / "recovery").iterdir())


def test_saving_or_closing_leaves_nothing_behind(dem, state, tmp_path):
    workspace, autosave = open_workspace(dem), Autosave()
    for finish in (lambda: workspace.save(tmp_path / "s.toml"), autosave.close):
        workspace.add("points", Point("Camp", 5, 5))
        autosave.update(workspace, lambda: None)
        assert len(list(state.glob("recovery/*.toml"))) == 1 and recoverable() == []
        finish()
        if not workspace.unsaved:
            autosave.update(workspace, lambda: None)
        assert not list((state / "recovery").iterdir())


def test_recent_files(state, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.tif").touch()
    for sources in (["a.tif"], ["alpine"], ["gone.tif"], ["https://example.org/b.tif"], [tmp_path / "a.tif"], []):
        remember(sources)
    assert recent_files() == [(str(tmp_path / "a.tif"),), ("https://example.org/b.tif",), ("alpine",)]
    remember(["https://example.org/c.tif?token=SECRET"])
    assert "SECRET" not in (state / "recent.json").read_text()
    (state / "recent.json").write_text('[["https://me:SECRET@example.org/c.tif"], ["alpine"]]')  # from release 0.1.0
    assert recent_files() == [("alpine",)]
    (state / "recent.json").write_text("[[")
    assert recent_files() == []
