import subprocess
import sys
from pathlib import Path

import pytest

from viewer.scene.document import Document
from viewer.scene.recent import recent_files, remember
from viewer.scene.recovery import Autosave, recoverable

WINDOW = """
import sys
from tests.analysis.fields import ArrayField
from viewer.scene.document import Document
from viewer.scene.recovery import Autosave

document, autosave = Document(ArrayField([[1, 1], [1, 1]])), Autosave()
document.add_point((5, 5), "Camp")
autosave.update(document, sources=("gone.tif",))
print("ready", flush=True)
sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    monkeypatch.setenv("TERRAIN_VIEWER_STATE", str(tmp_path / "state"))
    return tmp_path / "state"


def test_work_is_offered_back_only_once_its_process_is_gone(state):
    command, root = [sys.executable, "-c", WINDOW], Path(__file__).parents[2]
    with subprocess.Popen(command, cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "ready\n"
        assert recoverable() == []
        process.kill()
    (found,) = recoverable()
    assert found.scene.points[0].name == "Camp" and found.scene.sources == (str(root / "gone.tif"),)
    found.discard()
    assert not list((state / "recovery").iterdir())


def test_saving_or_closing_leaves_nothing_behind(plain, state, tmp_path):
    document, autosave = Document(plain), Autosave()
    for finish in (lambda: document.save(tmp_path / "s.toml"), autosave.close):
        document.add_point((5, 5))
        autosave.update(document)
        assert len(list(state.glob("recovery/*.toml"))) == 1 and recoverable() == []
        finish()
        if not document.dirty:
            autosave.update(document)
        assert not list((state / "recovery").iterdir())


def test_recent_files(state, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.tif").touch()
    for sources in (["a.tif"], ["alpine"], ["gone.tif"], ["https://example.org/b.tif"], [tmp_path / "a.tif"], []):
        remember(sources)
    assert recent_files() == [(str(tmp_path / "a.tif"),), ("https://example.org/b.tif",), ("alpine",)]
    (state / "recent.json").write_text("[[")
    assert recent_files() == []
