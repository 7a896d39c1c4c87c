"""The mouse in a real window. The tests share one window, which starts each of them empty and framed."""

import json

import numpy as np
import pytest
from PIL import Image

from tests.app.desktop import QUICK, wait_for

POINTS = "[(p.x, p.y, p.elevation) for p in app.readings.points]"
EYE = "viewport.camera.eye"


@pytest.fixture(scope="module")
def shared(desktop, dem):
    with desktop.open(dem, "--print-picks", "--set", "exaggeration=0.5", *QUICK) as window:
        window.ask("globals().update(first=workspace.copy()), setattr(workspace, 'retire', id)")
        yield window


@pytest.fixture
def window(shared):
    shared.ask("app.show(first.copy())")
    shared.move(5, 5)
    shared.settle()
    yield shared
    assert shared.ask("gl_error") == "GL_NO_ERROR"
    assert "Traceback" not in shared.output


def ground(terrain, east=0.0, north=0.0):
    xy = terrain._field.grid.centre + np.array([east, north])
    return [*xy.tolist(), float(terrain.elevation([xy])[0])]


def test_a_click_picks_the_place_under_it_at_full_resolution(window, terrain):
    wanted = ground(terrain, 400, -700)
    window.click(*window.screen_position(wanted))
    window.settle()
    ((x, y, elevation),) = window.ask(POINTS)
    assert (x, y) == pytest.approx(wanted[:2], abs=25)  # a pixel spans some 10 m across and 20 m in depth
    assert elevation == terrain.elevation([(x, y)])[0]
    assert json.loads(window.output.splitlines()[-1]) == {"x": x, "y": y, "elevation": elevation, "stage": "precise"}
    assert f"{elevation:,.2f} m" in [text for _, text in window.ask("app.status.parts")]


def test_a_drag_carries_the_ground_along_and_picks_nothing(window, terrain):
    grabbed = ground(terrain, 0, -700)
    x, y = window.screen_position(grabbed)
    window.drag((x, y), (x + 90, y + 40))
    window.send("mousedown", 1, "mousemove_relative", 60, 0, "mousemove_relative", "--", -60, 0, "mouseup", 1)
    window.settle()
    assert window.screen_position(grabbed) == pytest.approx((x + 90, y + 40), abs=2)
    assert window.ask(POINTS) == []


def test_clicks_on_the_sky_and_on_panels_pick_nothing(window, terrain):
    before = window.ask(EYE)
    window.click(270, 34)
    x, y = window.screen_position(ground(terrain))
    window.send("mousemove", 700, 470, "click", 1, "mousemove", round(x), round(y))
    window.drag((700, 470), (x, y))
    window.click(30, 15)  # the File menu, which the next click only closes
    window.click(x + 100, y)
    window.settle()
    assert (window.ask(POINTS), window.ask(EYE)) == ([], before)


def test_a_card_over_the_terrain_takes_its_clicks(window):
    window.move(*window.on_ground(0.5, 0.6))
    window.send("click", "--repeat", 8, "--delay", 1, 4)
    window.settle()
    assert window.ask("app.probe.pick(viewport.camera, (100, 420)) is not None")
    window.click(100, 450)  # on the legend
    window.settle()
    assert window.ask(POINTS) == []


def test_a_double_click_glides_there_and_leaves_no_point(window, terrain):
    place = ground(terrain, 600, -500)
    window.click(*window.screen_position(place), times=2)
    window.settle()
    left, top, width, height = window.ask("app.areas.view")
    assert window.screen_position(place) == pytest.approx((left + width / 2, top + height / 2), abs=5)
    assert window.ask(POINTS) == []


def test_a_marker_is_dragged_deleted_and_brought_back(window, terrain):
    start, end = (window.screen_position(ground(terrain, east, -700)) for east in (-500, 500))
    window.click(*start)
    window.settle()
    placed, eye = window.ask(POINTS), window.ask(EYE)
    window.drag(start, end)
    window.settle()
    assert window.ask(POINTS)[0][:2] == pytest.approx(ground(terrain, 500, -700)[:2], abs=40)
    assert window.ask(EYE) == eye
    window.key("Delete")
    window.until(f"{POINTS} == []")
    window.key("ctrl+z", "ctrl+z")
    window.settle()
    assert window.ask(POINTS) == placed


def test_a_slider_changes_the_picture_and_its_reset_restores_it(window):
    def picture():
        window.settle()
        return np.asarray(window.grab(), float)[100:400, 80:500]

    window.press("Light")
    before = picture()
    window.press("##sun.azimuth", 0.4)
    assert np.abs(picture() - before).mean() > 2
    assert window.ask("workspace.settings['sun.azimuth']") == pytest.approx(144, abs=6)
    window.press("arrow-rotate-left")
    assert np.abs(picture() - before).mean() < 0.5


def test_a_still_window_draws_no_frames(window):
    window.move(270, 300)
    window.until("shell.resting")
    frames, wakings = window.ask("shell.frames, wakings")
    window.until(f"wakings > {wakings + 4}")
    assert window.ask("shell.frames") == frames


def test_a_moving_picture_is_coarser_unless_that_is_turned_off(window):
    def scales(adaptive):
        window.ask(f"workspace.settings.set('lod.adaptive', {adaptive}), [app.redraw._pace.record(9) for _ in 'abc']")
        window.ask("scales.clear()")
        window.drag((270, 300), (300, 310), button=3)
        window.settle()
        return window.ask("scales")

    adapted = scales(True)
    assert min(adapted) < 1 == adapted[-1]
    assert set(scales(False)) == {1}


def test_the_viewshed_is_painted_and_follows_its_observer(window, terrain):
    start, end = (window.screen_position(ground(terrain, east, -700)) for east in (-500, 500))
    window.key("4")
    window.click(*start)
    window.settle()
    window.drag(start, end)
    window.settle()
    observer = window.ask("workspace.scene.viewshed.observer")
    assert observer == pytest.approx(ground(terrain, 500, -700)[:2], abs=40)
    assert np.array_equal(window.ask("viewport.paint.mask"), terrain.viewshed(observer))


def test_a_sight_line_agrees_with_the_api(window, terrain):
    window.key("3")
    for east in (-1200, 1200):
        window.click(*window.screen_position(ground(terrain, east, -900)))
    window.settle()
    ends = window.ask("workspace.scene.sight.observer, workspace.scene.sight.target")
    sight = terrain.line_of_sight(*np.column_stack([ends, terrain.elevation(ends) + 2]))
    shown = window.ask("vars(app.toolbox.tool.result.value.sight)")
    assert (shown["visible"], shown["distance"]) == (sight.visible, sight.distance)


def test_a_screenshot_shows_the_terrain_and_its_markers(window, terrain):
    x, y = window.screen_position(ground(terrain, 0, -700))
    window.click(x, y)
    window.key("F12")
    shot = Image.open(wait_for(lambda: next(window.folder.glob("terrain-*.png"), None), "the screenshot"))
    _, top, width, height = window.ask("app.areas.view")
    assert shot.size == (width, height)
    assert shot.getpixel((round(x), round(y - top))) == (0xF0, 0x50, 0x3C)


def test_resizing_keeps_picks_right(window, terrain):
    window.send("windowsize", window.id, 640, 420)
    try:
        window.until("size == [640, 420]")
        window.settle()
        wanted = ground(terrain, 400, -700)
        window.click(*window.screen_position(wanted))
        window.settle()
        assert window.ask(POINTS)[0][:2] == pytest.approx(wanted[:2], abs=30)
    finally:
        window.send("windowsize", window.id, 860, 520)
        window.until("size == [860, 520]")


def test_a_click_on_one_of_many_dots_selects_it(window, terrain, tmp_path):
    places = [ground(terrain, east, north) for east in range(-1500, 1500, 150) for north in range(-1100, 1100, 150)]
    np.savetxt(tmp_path / "many.csv", places, delimiter=",", header="x,y,z", comments="")
    window.ask(f"app.opening.import_points([{str(tmp_path / 'many.csv')!r}])")
    window.settle()
    window.click(*window.screen_position(places[150]))
    window.settle()
    assert (len(window.ask(POINTS)), window.ask("app.toolbox.tool.selected")) == (300, 150)


def test_escape_closes_a_list_and_nothing_else(window, terrain):
    window.click(*window.on_ground())
    window.settle()
    window.press("Look")
    window.click(760, 125)
    window.until("'Hillshade' in widgets")
    window.key("Escape")
    window.until("'Hillshade' not in widgets")
    assert window.ask("app.toolbox.tool.selected") == 0
