import numpy as np
import pytest

import viewer
from tests.terrains import cameras, gl_error, hills, look_down, quick_view


def agreement(view, random, count=400):
    """For random pixels, whether the pick and the depth buffer agree to 1%."""
    depth = view.depth()
    for row, column in random.integers(0, depth.shape, (count, 2)):
        pick = view.pick(column + 0.5, row + 0.5)
        yield np.isinf(depth[row, column]) if pick is None else abs(pick.distance / depth[row, column] - 1) < 0.01


@pytest.mark.parametrize("source", ["bigtujunga.tif", "dem_srtm30.tif", "SainteHelens.dem", "hills"])
def test_picks_agree_with_the_depth_buffer(source, request):
    random, agreed = np.random.default_rng(0), []
    with viewer.open(request.getfixturevalue("data") / source if "." in source else source) as terrain:
        view = quick_view(terrain, (640, 360), shadows__enabled=False, light__occlusion=0)
        agreed += agreement(view, random)
        for number, (eye, target) in enumerate(cameras(terrain, 6 if "." in source else 3)):
            view.set("exaggeration", (1, 2.5)[number % 2])
            view.look_at(eye, target)
            agreed += agreement(view, random)
    assert np.mean(agreed) >= 0.99
    assert gl_error() == "GL_NO_ERROR"


def test_a_pick_is_on_the_ground_and_projects_to_its_pixel():
    with viewer.open(hills(), spacing=20) as terrain:
        view = quick_view(terrain, exaggeration=3)
        view.render()
        pick = view.pick(150.25, 110.75)
        assert pick.stage == "precise"
        assert view.project(pick.position)[0] == pytest.approx((150.25, 110.75), abs=1e-3)
        assert pick.position[2] == pytest.approx(view.query.sample(pick.position[:2]).elevation[0])
        assert pick.position[2] == pytest.approx(terrain.elevation(pick.position[:2])[0], abs=10)
        assert view.pick(2, 2) is None and np.isinf(view.depth()[2, 2])
        assert view.pick(np.nan, 5) is None


def test_before_any_tile_the_plane_answers_and_queries_do_not_raise():
    with viewer.open(hills(), spacing=20) as terrain:
        view = quick_view(terrain)
        look_down(view, terrain)
        pick = view.pick(160, 100)
        assert (pick.stage, *pick.position) == ("bounds", pytest.approx(2100), pytest.approx(1500), pytest.approx(300))
        assert not view.query.sample([(100, 100)]).valid[0]
        assert not view.query.raycast((100, 100, 900), (100, 100, 0)).valid[0]
        assert view.query.tile_bounds().shape == (0, 6)


def test_where_the_march_finds_nothing_the_plane_is_refined():
    heights = np.zeros((64, 64), np.float32)
    heights[0, 0] = 200  # the plane is at 100 m, and this ray leaves the terrain before it is down to 0
    with viewer.open(heights, spacing=10) as terrain:
        view = quick_view(terrain, pick__method="march")
        view.look_at((100, 300, 150), (400, 300, 100))
        view.render()
        pick = view.pick(160, 100)
        assert (pick.stage, *pick.position) == ("refined", pytest.approx(400), pytest.approx(300), 0)
        view.set("pick.method", "maxmip")
        assert view.pick(160, 100) is None


def test_a_pick_after_a_move_does_not_use_the_last_views_tiles():
    with viewer.open(hills(600, 600), spacing=20) as terrain:
        view, z = quick_view(terrain), terrain.elevation((6000, 6000))[0]
        view.render()
        view.look_at((6000, 5999, z + 3), (6000, 6000, z))
        distance = view.pick(160.5, 100.5).distance
        assert distance == pytest.approx(view.depth()[100, 160], rel=0.01) and distance < 4
