"""A function's file, editor and sliders, in a real window."""

import pytest

from tests.app.desktop import QUICK

SOURCE = """// @size 1000
uniform float lift = 50.0;  // [0, 100] %  Of the plain
float elevation(vec2 p) {
    return lift + %s;
}
"""
ELEVATION = "app.readings.points[0].elevation"


def source(term):
    return SOURCE.replace("%s", term)


def test_the_reading_under_a_resting_pointer_follows_an_edit(desktop, tmp_path):
    path = tmp_path / "plain.glsl"
    path.write_text(source("1.0"))
    with desktop.open(path, "--set", "style=hillshade", *QUICK, TERRAIN_VIEWER_DRIVER="gpu") as window:
        window.ask("viewport.look_at((0, -300, 90), (0, 0, 50))")  # so low that its tiles take several frames
        window.move(300, 400)
        for term in (20.0, 7.0):
            window.settle()
            path.write_text(source(str(term)))
            window.until(f"viewport.elevation_range[1] == {50 + term} and idle")  # with no input since
            assert window.ask("app.steering.hover.position[2]") == pytest.approx(50 + term)


def test_a_broken_edit_keeps_the_terrain_and_a_good_one_recovers(desktop, tmp_path):
    path = tmp_path / "plain.glsl"
    path.write_text(source("1.0"))
    with desktop.open(path, "--set", "style=hillshade", *QUICK) as window:
        window.click(*window.on_ground())
        window.until(f"app.readings.points and {ELEVATION} == 51")

        for broken, words in (("oops", "plain.glsl:4:"), ("sqrt(-1.0 - abs(p.x))", "NaN")):
            path.write_text(source(broken))
            window.until(f"{words!r} in app.editor.function.error")
            window.settle()
            assert window.ask(ELEVATION) == 51

        path.write_text(source("20.0"))
        window.until(f"{ELEVATION} == 70 and not app.editor.function.error")

        window.press("Terrain")
        window.press("##lift", 0.8)
        window.settle()
        lift = window.ask("workspace.settings['lift']")
        assert lift == pytest.approx(80, abs=3)
        assert window.ask(ELEVATION) == lift + 20
        assert window.ask("viewport.pick(*viewport.camera.centre).position[2]") == pytest.approx(lift + 20)

        window.key("F2")
        window.click(150, 300)
        window.key("ctrl+End", "Up", "Up", "End", "Left")
        window.type(" + 5.0")
        window.until(f"{ELEVATION} == {lift + 25}")
        assert path.read_text() == source("20.0")
        window.key("ctrl+s")
        window.until("not app.editor.function.edited")
        assert path.read_text() == source("20.0 + 5.0")
        window.key("F2")  # while the editor has the keyboard
        window.until("not app.editor.shown")
        window.key("F2")
        window.drag((267, 300), (300, 300))
        window.key("F2", "F2")
        assert window.ask("app.areas.view.left") == 303  # the width that it was dragged to
        assert window.output == ""
