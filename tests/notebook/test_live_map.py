"""What a widget does, with no browser and no Jupyter."""

import json
import math
import sys

import numpy as np
import pytest

import viewer
from tests.notebook.hand import RIGHT, SIZE, Hand
from tests.terrains import gl_error, quick_view
from viewer.errors import SourceError
from viewer.figure.drawn_shapes import texts
from viewer.marks.kinds import Point, Track
from viewer.navigation.map import ZOOM
from viewer.notebook.live_map import HINT

WEST, SOUTH, SIDE, COUNT = 400_000, 3_800_000, 1920, 64
EYE, MIDDLE = (WEST + 960, SOUTH - 200, 2200), (WEST + 960, SOUTH + 960, 600)
HERE, THERE = (180, 110), (140, 80)
MARKER = 0xF0, 0x50, 0x3C


def saddle(x, y):
    """Bilinear, so that it is exact between the samples too."""
    east, north = x - WEST - SIDE / 2, y - SOUTH - SIDE / 2
    return 600 + 0.1 * east + east * north / 4000


@pytest.fixture
def terrain():
    steps = (np.arange(COUNT) + 0.5) * SIDE / COUNT
    heights = saddle(WEST + steps[None], SOUTH + steps[::-1, None])
    with viewer.open(heights, crs="EPSG:32611", extent=(WEST, SOUTH, WEST + SIDE, SOUTH + SIDE)) as opened:
        yield opened


@pytest.fixture
def hand(terrain):
    hand = Hand(terrain)
    hand.live_map.look_at(EYE, MIDDLE)
    hand.rest()
    yield hand
    hand.live_map.close()
    assert gl_error() == "GL_NO_ERROR"


def words(hand):
    return [text.text for text in texts(hand.live_map.annotator.shapes)]


def test_it_ends_on_the_finished_picture_and_then_sends_nothing(hand, terrain):
    hand.drag(HERE, THERE)
    assert hand.frame().shape == (*SIZE[::-1], 3)
    assert hand.live_map.frames.picture.shape[1] < SIZE[0]
    hand.live_map.look_at(EYE, MIDDLE)
    hand.rest()
    view = quick_view(terrain, SIZE, antialias__samples=2, lod__pixel_error=8)
    view.look_at(EYE, MIDDLE)
    assert np.abs(hand.live_map.frames.picture - view.render().astype(int)).mean() < 0.2
    hand.send("pointer_move", HERE)
    assert hand.live_map.delay(hand.now + 60) is None
    assert hand.frame() is None


def test_the_ground_stays_under_the_cursor_through_a_drag_an_orbit_and_the_wheel(hand):
    grabbed, before = hand.ground(HERE), hand.viewport.camera
    hand.drag(HERE, THERE)
    assert hand.pixel(grabbed) == pytest.approx(THERE, abs=0.01)
    assert hand.viewport.camera.heading == before.heading
    for how in ({"button": RIGHT}, {"modifiers": ("Control",)}):
        heading = hand.viewport.camera.heading
        hand.drag(THERE, (THERE[0] + 20, THERE[1]), **how)
        assert hand.viewport.camera.heading > heading + 0.2
        assert hand.pixel(grabbed) == pytest.approx(THERE, abs=0.01)
    world = hand.viewport.world.from_map(grabbed)
    reach = math.dist(world, hand.viewport.camera.eye)
    hand.send("wheel", THERE, dy=-200)
    hand.rest()
    assert hand.pixel(grabbed) == pytest.approx(THERE, abs=0.01)
    assert math.dist(world, hand.viewport.camera.eye) == pytest.approx(reach * ZOOM**2)
    assert hand.live_map.points.read() == ()


def test_a_click_gives_an_exact_point_with_a_marker_and_a_read_out(hand, terrain):
    assert hand.live_map.status == HINT
    hand.click(HERE)
    (point,) = hand.live_map.points.read()
    assert point.elevation == pytest.approx(saddle(point.x, point.y), abs=1e-3)
    assert hand.pixel((point.x, point.y, point.elevation)) == pytest.approx(HERE, abs=0.1)
    assert tuple(hand.rest()[HERE[::-1]]) == MARKER
    assert point.name == "1" and "1" in words(hand)
    hand.send("pointer_move", THERE)
    x, y, _ = hand.ground(THERE)
    assert f"Point 1: {point.elevation:.2f} m" in hand.live_map.status
    assert f"{x:.1f}, {y:.1f}\u2003{saddle(x, y):.2f} m" in hand.live_map.status
    assert terrain._workspace.scene.points == ()

    hand.click(THERE)
    hand.click((2, 2))  # the sky
    legend = 160, 140
    assert hand.ground(legend) is not None
    hand.click(legend)
    hand.click((HERE[0] + 3, HERE[1]))  # on the first marker, which selects it
    hand.send("key_down", key="Delete")
    assert [each.name for each in hand.live_map.points.read()] == ["2"]
    assert tuple(hand.rest()[HERE[::-1]]) != MARKER


def test_a_double_click_goes_closer_and_leaves_no_point_however_slow_the_frames(hand):
    hand.click(THERE)
    aim = hand.ground(HERE)
    hand.click(HERE)
    hand.live_map.frame(hand.now + 5)
    hand.click(HERE, after=0.15)
    hand.rest()
    assert [point.name for point in hand.live_map.points.read()] == ["1"]
    assert hand.pixel(aim) + 0.5 == pytest.approx(np.divide(SIZE, 2), abs=0.01)
    hand.send("key_down", key="r")
    hand.rest()
    assert hand.viewport.camera == hand.viewport.home()
    hand.send("key_down", key="v")
    hand.rest()
    assert hand.viewport.camera.shows_map


def test_on_a_dense_screen_it_draws_more_pixels_and_a_click_lands_in_the_same_place(hand):
    expected = hand.viewport.pick(*HERE).position
    hand.send("resize", width=SIZE[0], height=SIZE[1], ratio=3)
    hand.send("resize", width=0, height=0, ratio=3)
    assert hand.rest().shape == (2 * SIZE[1], 2 * SIZE[0], 3)
    hand.click(HERE)
    (point,) = hand.live_map.points.read()
    assert math.dist((point.x, point.y), expected[:2]) < 4  # half a pixel
    assert tuple(hand.rest()[2 * HERE[1], 2 * HERE[0]]) == MARKER
    hand.send("resize", width=9, height=3, ratio=1)
    assert hand.rest().shape == (3, 9, 3)


def test_a_transparent_background_is_sent_as_white(hand):
    hand.viewport.set("background", "transparent")
    assert tuple(hand.rest()[2, 2]) == (255, 255, 255)


def test_it_follows_the_layers_of_its_terrain(hand, terrain, tmp_path):
    x, y, _ = hand.ground(lake := (180, 65))  # clear of the legend
    ring = [(x + dx, y + dy) for dx, dy in ((-400, -400), (400, -400), (400, 400), (-400, 400), (-400, -400))]
    feature = {
        "type": "Feature",
        "properties": {"name": "Mere"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    crs = {"type": "name", "properties": {"name": "EPSG:32611"}}
    (path := tmp_path / "lakes.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]})
    )
    bare, inside = hand.rest(), (lake[1] + 14, lake[0])
    layer = terrain.add_layer(path, color="#0000ff")
    assert hand.rest()[inside][1] < 0.9 * bare[inside][1]
    assert "lakes" in words(hand) and "Mere" not in words(hand)
    layer.set("label", "name")
    hand.rest()
    assert "Mere" in words(hand)
    layer.remove()
    assert np.abs(hand.rest() - bare.astype(int)).mean() < 0.2


def test_it_starts_with_the_marks_of_a_scene(terrain):
    x, y = MIDDLE[:2]
    paths = Track("Up", ((x - 400, y), (x, y - 400))), Track("Down", ((x + 400, y), (x, y + 400)))
    terrain._workspace.edit(points=(Point("Col", x, y, 0.0),), paths=paths)
    hand = Hand(terrain)
    hand.live_map.look_at(EYE, MIDDLE)
    hand.rest()
    assert [(point.name, round(point.elevation, 3)) for point in hand.live_map.points.read()] == [("Col", 600)]
    assert words(hand).count("Col") == 1 and "Down" in words(hand)
    hand.live_map.close()


def test_a_frame_that_fails_is_reported_once_and_the_next_change_tries_again(hand, monkeypatch):
    def failing(error):
        def frame(*_, **__):
            raise error

        return frame

    monkeypatch.setattr(hand.viewport, "frame", failing(viewer.ViewerError("out of graphics memory")))
    hand.drag(HERE, THERE)
    hand.rest()
    assert hand.live_map.status == "out of graphics memory"
    hand.click(HERE)  # on a picture that is out of date
    assert hand.live_map.points.read() == ()

    monkeypatch.setattr(hand.viewport, "frame", failing(KeyError("a fault of ours")))
    hand.drag(THERE, HERE)
    with pytest.raises(KeyError):
        hand.rest()
    hand.rest()

    monkeypatch.undo()
    hand.drag(HERE, THERE)
    assert hand.frame() is not None
    assert "slope" in hand.live_map.status


def test_a_point_whose_elevation_cannot_be_read_is_kept_and_read_later(hand, terrain, monkeypatch):
    def unreachable(*_):
        raise SourceError("the server is down")

    monkeypatch.setattr(type(terrain._field), "elevation", unreachable)
    hand.click(HERE)
    assert tuple(hand.rest()[HERE[::-1]]) == MARKER
    assert hand.live_map.status == "the server is down"
    with pytest.raises(SourceError):
        hand.live_map.points.read()
    monkeypatch.undo()
    (point,) = hand.live_map.points.read()
    assert point.elevation == pytest.approx(saddle(point.x, point.y), abs=1e-3)


def test_asleep_it_holds_no_renderer_and_a_change_wakes_it(hand):
    before = hand.rest()
    hand.live_map.frames.sleep()
    hand.click(HERE)
    assert tuple(hand.rest()[HERE[::-1]]) == MARKER
    assert hand.viewport.renderer is None
    hand.send("key_down", key="Backspace")
    hand.viewport.set("lod.pixel_error", 8.01)
    assert np.abs(hand.rest() - before.astype(int)).mean() < 0.2
    assert hand.viewport.renderer is not None


def test_without_the_extra_it_says_what_to_install(terrain, monkeypatch):
    monkeypatch.setitem(sys.modules, "jupyter_rfb", None)
    monkeypatch.delitem(sys.modules, "viewer.notebook.widget", raising=False)
    with pytest.raises(viewer.ViewerError, match=r'pip install "\.\[notebook\]"'):
        terrain.widget()
