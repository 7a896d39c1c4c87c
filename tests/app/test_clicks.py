"""What a click, a double click and a right click do to each tool, in a real window."""

import json

import numpy as np
import pytest

from tests.app.desktop import QUICK

PATHS = "[len(path.xy) for path in workspace.scene.paths]"
LABELS = "[shape.text for shape in app.canvas.shapes if hasattr(shape, 'text')]"


@pytest.fixture(scope="module")
def shared(desktop, dem):
    with desktop.open(dem, "--print-picks", "--set", "exaggeration=0.5", *QUICK, size=(640, 420)) as window:
        window.ask("globals().update(first=workspace.copy()), setattr(workspace, 'retire', id)")
        window.ask("globals().update(gestures=__import__('viewer.navigation.gestures', fromlist='_'))")
        yield window


@pytest.fixture
def window(shared):
    shared.ask("app.show(first.copy()), setattr(gestures, 'DOUBLE_CLICK', 0.3)")
    shared.settle()
    yield shared
    assert "Traceback" not in shared.output


@pytest.mark.parametrize(("key", "label"), [("1", "1"), ("2", None), ("3", "Observer"), ("4", "Viewpoint")])
def test_a_marker_shows_at_once_and_a_double_click_leaves_nothing(window, key, label):
    window.key("c", "ctrl+z", key)  # something to redo
    window.settle()
    printed, place, eye = window.output, window.on_ground(), window.ask("viewport.camera.eye")
    window.ask("globals().update(before=workspace.history), setattr(gestures, 'DOUBLE_CLICK', 1e9)")
    window.click(*place)
    assert window.ask("app.steering.undecided")
    assert label in window.ask(LABELS) if label else window.ask(f"app.canvas.handle_at({place}) is not None")
    assert not list(window.folder.glob("state/recovery/*.toml"))
    window.click(*place)
    window.settle()
    assert window.ask("workspace.history is before, len(before.future), workspace.unsaved") == [True, 1, False]
    assert window.ask(f"{LABELS}, app.toolbox.tool.drawing, viewport.paint") == [[], False, None]
    assert window.output == printed and not list(window.folder.glob("state/recovery/*.toml"))
    assert window.ask("viewport.camera.eye") != eye


def test_the_keys_that_are_printed(window):
    window.click(*window.on_ground())
    window.settle()
    assert list(json.loads(window.output.splitlines()[-1])) == ["x", "y", "elevation", "stage"]


def test_a_path_shows_its_legs_and_ends_at_a_double_click_or_a_right_click(window, terrain):
    corners = [window.on_ground(*share) for share in ((0.15, 0.2), (0.5, 0.5), (0.85, 0.2))]
    eye = window.ask("viewport.camera.eye")
    window.key("2")
    window.click(*corners[0])
    window.move(*corners[1])
    (promised,) = window.until(LABELS)
    window.click(*corners[1])
    window.click(*corners[2], times=2)
    window.settle()
    assert window.ask(f"{PATHS}, app.toolbox.tool.drawing, viewport.camera.eye") == [[3], False, eye]
    xy = window.ask("workspace.scene.paths[0].xy")
    first, second, total = (f"{terrain.measure(part).horizontal:,.1f} m" for part in (xy[:2], xy[1:], xy))
    assert window.ask(LABELS) == [first, second, f"Total {total}"] and promised == first

    for share in (0.3, 0.7):
        window.click(*window.on_ground(share, 0.85))
    window.send("mousemove_relative", 0, -30, "click", 3)
    window.settle()
    assert window.ask(f"{PATHS}, app.toolbox.tool.drawing") == [[3, 2], False]


def test_picks_and_hidden_markers_need_no_compiled_kernel(window, terrain):
    window.ask("globals().update(running=__import__('viewer.kernels.running', fromlist='_'))")
    window.until("not any(loader.is_alive() for loader in running._loaders.values())")
    window.ask("running._loaded.clear(), setattr(running, '_WORTH_COMPILING', 1e9)")
    west, south, east, north = terrain.bounds
    xy = np.random.default_rng(0).uniform((west, south), (east, north), (150, 2))
    middle = [(west + east) / 2, (south + north) / 2]
    eye = [west + 100, middle[1], float(terrain.elevation([(west + 100, middle[1])])[0]) + 150]
    window.ask(f"viewport.look_at({eye}, {[*middle, float(terrain.elevation([middle])[0])]})")
    point = "__import__('viewer.marks.kinds', fromlist='_').Point"
    window.ask(f"workspace.add('points', *({point}('', *xy) for xy in {xy.tolist()})), shell.wake()")
    window.settle()
    hidden = np.array(window.ask("app.canvas._grips[-1][2].hidden"))
    assert window.ask("app.probe.pick(viewport.camera, viewport.camera.centre).stage, running._loaded") == [
        "precise",
        {},
    ]
    seen = np.array([terrain.line_of_sight(eye, (*at, terrain.elevation([at])[0] + 10), False).visible for at in xy])
    assert 0.15 < hidden.mean() < 0.85 and (hidden != seen).mean() > 0.85
