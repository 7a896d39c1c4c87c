"""The public objects: their names, their errors and their lives."""

import gc
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import viewer
from tests.terrains import gl_error, hills, quick_view
from viewer.figure.stills import still


@pytest.fixture
def terrain():
    with viewer.open(hills(), spacing=20) as opened:
        yield opened


def test_the_public_names():
    assert sorted(viewer.__all__) == ["Query", "Terrain", "View", "ViewerError", "open"]
    assert all(getattr(viewer, name).__doc__ for name in viewer.__all__)


def test_a_view_gives_pictures_of_its_size(terrain):
    view = terrain.view(size=(97, 61))
    for picture in (view.render(settle=False), view.render()):
        assert picture.shape == (61, 97, 3) and picture.dtype == np.uint8 and picture.std() > 5
    assert view.depth().shape == (61, 97)
    assert view.stats["triangles"] >= view.stats["tiles"] > 0


def test_it_opens_framed_on_the_whole_terrain(terrain):
    for size in ((320, 200), (150, 300)):
        ground = np.isfinite(quick_view(terrain, size).depth())
        assert not (ground[[0, -1]].any() or ground[:, [0, -1]].any())
        assert max(ground.any(axis=0).mean(), ground.any(axis=1).mean()) > 0.8


def test_exaggeration_keeps_the_camera_on_its_target_and_numbers_true(terrain):
    view, target = quick_view(terrain), (2000, 1500, terrain.elevation((2000, 1500))[0])
    view.look_at((1900, 1100, 1200), target)
    view.set("exaggeration", 4)
    view.render()
    assert view.project(target)[0] == pytest.approx((160, 100))
    assert view.pick(160, 100).position == pytest.approx(target, abs=3)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda t: t.view(size=(0, 5)), "whole pixels"),
        (lambda t: t.view(size=(99_999, 5)), "8192"),
        (lambda t: t.view().set("exageration", 2), "did you mean exaggeration"),
        (lambda t: t.view().set("style", "pretty"), "one of natural"),
        (lambda t: t.view().set("pom.steps", 2.5), "whole number"),
        (lambda t: t.view().set("sun.elevation", float("nan")), "from -90 to 90"),
        (lambda t: t.view().set("sun.time", "2026-06-21T12:00"), "no latitude"),
        (lambda t: t.view().look_at((1, 2, 3), (1, 2, 3)), "same point"),
        (lambda t: t.view().look_at((1, 2, np.nan), (1, 2, 3)), "finite"),
        (lambda t: t.view().pick("left", None), "two numbers"),
        (lambda t: t.query(bounds=(9e5, 9e5, 1e6, 1e6)), "outside the terrain"),
        (lambda t: t.query(spacing=-1), "positive"),
        (lambda t: t.query().raycast(np.zeros((2, 3)), np.ones((3, 3))), "as many"),
        (lambda t: t.line_of_sight((-118, -34, 2), (-117, -34, 2)), "no ground"),
        (lambda t: viewer.open("alpen"), "the presets are"),
        (lambda t: viewer.open("gone.glsl"), "cannot read"),
        (lambda t: viewer.open(spaceing=3), "no option"),
    ],
)
def test_mistakes_are_viewer_errors(terrain, mistake, message):
    with pytest.raises(viewer.ViewerError, match=message):
        mistake(terrain)


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (2, 2), (33, 33), (3, 900)])
def test_odd_and_level_terrains_draw_and_answer(shape):
    with viewer.open(np.full(shape, 7.0), spacing=5) as level:
        view = quick_view(level)
        middle = np.array(level.bounds[2:]) / 2
        view.look_at((*middle, 20), (*middle, 0))
        assert view.depth()[100, 160] == pytest.approx(13, abs=0.01)
        assert view.pick(160, 100).position == pytest.approx((*middle, 7))
        assert level.query().raycast((0, 0, 9), (*middle, 7)).position[0] == pytest.approx((*middle, 7))


def test_terrains_and_views_close_in_any_order():
    first, second = viewer.open(hills(seed=1), spacing=20), viewer.open("hills")
    views = [quick_view(each, (64, 40)) for each in (first, second, first, second)]
    pictures = [view.render() for view in views]
    query = views[0].query
    views[1].close()
    first.close()
    views[0].close()
    del views[1]
    gc.collect()
    views[2].set("light.exposure", 1)
    views[2].render()
    views[2].set("light.exposure", 0)
    assert (views[2].render() == pictures[3]).all()
    assert query.sample((500, 500)).valid[0]
    for closed in (views[1].render, lambda: first.elevation((1, 1))):
        with pytest.raises(viewer.ViewerError, match="closed"):
            closed()
    second.close()
    second.close()
    assert gl_error() == "GL_NO_ERROR"


def test_views_work_from_other_threads(terrain):
    expected = quick_view(terrain, (64, 40)).render()
    with ThreadPoolExecutor(2) as pool:
        for picture in pool.map(lambda _: quick_view(terrain, (64, 40)).render(), range(3)):
            assert (picture == expected).all()


def test_a_still_in_parts_is_the_whole_picture(terrain):
    whole = quick_view(terrain, (301, 200)).render().astype(int)
    assert np.abs(still(quick_view(terrain)._viewport, (301, 200), part=120) - whole).mean() < 0.7


def test_the_first_picture_imports_nothing_slow():
    code = "import sys, viewer; viewer.open('hills').view((32, 32)).render(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numba", "rasterio", "pyproj", "scipy", "imgui_bundle", "cmap"} & set(loaded)


def test_a_path_that_crosses_itself_has_no_area(terrain):
    corners = np.array([(100, 100), (900, 100), (900, 700), (500, 300), (100, 700)])
    assert terrain.measure(corners, closed=True).area == pytest.approx(320_000)
    assert terrain.measure(corners[[0, 2, 1, 4]], closed=True).area is None
