"""Starting and ending a window, and the lab."""

import os
import subprocess
import sys

import numpy as np
from PIL import Image

from tests.app.desktop import PATIENCE

TWICE = """
import numpy as np, viewer
from viewer.app import application, launch
from viewer.marks.kinds import Point

def frame(app, draw=application.App.frame):
    draw(app)
    if app.redraw.shown:
        app.workspace.add("points", Point("1", 15, 25))
        app.window.closed = True

application.App.frame, launch.SIZE = frame, (480, 320)
with viewer.open(np.arange(64.0).reshape(8, 8), spacing=10) as terrain:
    before = terrain.view((32, 32)).render()
    for _ in range(2):
        (point,) = terrain.show()
        assert (point.name, point.x, point.y) == ("1", 15, 25)
        print(point.elevation, (terrain.view((32, 32)).render() == before).all())
"""


def python(environment, *words):
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE)


def headless():
    return {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "WAYLAND_DISPLAY")}


def test_show_returns_its_points_and_can_be_called_again(desktop):
    done = python(desktop.environment, "-c", TWICE)
    assert (done.stdout.split(), done.returncode) == (["41.0", "True"] * 2, 0), done.stderr


def test_no_display_is_explained(dem):
    done = python(headless(), "-m", "viewer", dem)
    assert done.returncode == 2
    assert "terrain-viewer render" in done.stderr
    assert len(done.stderr.splitlines()) == 1


def test_an_old_opengl_is_explained(desktop, dem):
    done = python(desktop.environment | {"MESA_GL_VERSION_OVERRIDE": "4.1"}, "-m", "viewer", dem)
    assert done.returncode == 2
    assert "OpenGL 4.3 is not available" in done.stderr
    assert len(done.stderr.splitlines()) == 1


def test_the_lab_draws_a_captioned_picture_without_a_display_or_imgui(tmp_path):
    code = "import sys; from viewer.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    done = python(headless(), "-c", code, "lab", "--resolution", "480x160", "-o", tmp_path / "lab.png")
    assert "viewer.render.materials.lab_planes" in done.stdout and "imgui" not in done.stdout, done.stderr
    picture = np.asarray(Image.open(tmp_path / "lab.png"))
    for pane in np.split(picture, 4, axis=1):
        assert pane[:20].max() > 150  # the caption, against the dark background
        assert pane[100:].std() > 15


def test_the_lab_window_follows_its_controls(desktop):
    with desktop.open("lab", "--resolution", "860x360", "--set", "antialias.samples=1") as window:
        before = np.asarray(window.grab(), float)[120:200]
        window.press("##pom.amplitude", 0.4)
        window.press("branchless")
        window.settle()
        change = np.abs(np.asarray(window.grab(), float)[120:200] - before)
        assert all(pane.mean() > 5 for pane in np.split(change, 4, axis=1)[1:])
        assert window.ask("app.lab.branchless")
