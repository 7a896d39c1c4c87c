"""The public object, outside a kernel."""

import gc
import importlib.util
import weakref

import pytest

import viewer
from tests.needs import lacking

pytestmark = pytest.mark.slow  # which also keeps it from the runs that lack the extra

LEVEL = """
uniform float lift = 100.0; // [0, 500] m  Its height
float elevation(vec2 p) { return lift; }
"""


@pytest.fixture(autouse=True)
def _extra():
    if not importlib.util.find_spec("jupyter_rfb"):
        lacking("the extra [notebook]")


def click(widget, x, y):
    for kind in ("pointer_down", "pointer_up"):
        widget.handle_event({"type": kind, "x": x, "y": y, "button": 1, "modifiers": (), "timestamp": 0})


def test_points_follow_the_ground_and_outlast_the_terrain_which_releases_the_widget(tmp_path):
    (path := tmp_path / "level.glsl").write_text(LEVEL)
    with viewer.open(path) as terrain:
        widget = terrain.widget((160, 100))
        widget.look_at((0, 0, 2000), (0, 0, 0))
        assert next(filter(lambda frame: frame is not None, (widget.get_frame() for _ in range(99)))).shape[1] == 160
        click(widget, 80, 50)
        assert [point.elevation for point in widget.points] == [100]
        widget.set("lift", 250)
        assert terrain.elevation([(0, 0)]) == [250]
        for bad in (lambda: widget.set("colour", 1), lambda: widget.look_at(1, 2), lambda: terrain.widget((0, 5))):
            with pytest.raises(viewer.ViewerError):
                bad()
        renderer = weakref.ref(widget._live_map.viewport.renderer)
    gc.collect()
    assert renderer() is None
    assert [point.elevation for point in widget.points] == [250]
    click(widget, 10, 10)
    assert widget.get_frame() is None
    with pytest.raises(viewer.ViewerError, match="closed"):
        widget.set("exaggeration", 2)
