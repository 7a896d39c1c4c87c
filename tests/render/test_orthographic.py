"""The orthographic camera, against plain arithmetic, picks and the perspective one."""

import math

import numpy as np
import pytest

import viewer
from tests.terrains import hills, quick_view
from viewer.figure.stills import still
from viewer.query.hidden import hidden_from

SPACING = 10.0
SIZE = 320, 200
MIDDLE = 1050.0, 750.0
POSES = {
    "from above": ((*MIDDLE, 2600), (*MIDDLE, 300)),
    "oblique": ((300, -900, 1500), (*MIDDLE, 300)),
    "nearly level": ((2900, 300, 420), (*MIDDLE, 300)),
    "with ground behind the eye": ((1000, 700, 130), (*MIDDLE, 60)),
}


@pytest.fixture(scope="module")
def terrain():
    with viewer.open(hills(), spacing=SPACING) as opened:
        yield opened


def orthographic(terrain, pose, **settings):
    view = quick_view(terrain, SIZE, camera__projection="orthographic", **settings)
    view.look_at(*pose)
    return view


def test_a_tall_peak_does_not_lean():
    heights = np.zeros((101, 101), np.float32)
    heights[19:22, 79:82] = 900
    with viewer.open(heights, spacing=SPACING) as terrain:
        view = orthographic(terrain, ((505, 505, 1300), (505, 505, 0)))
        per_metre = SIZE[1] / (2 * 1300 * math.tan(math.radians(22.5)))
        expected = 160 + 300 * per_metre, 100 - 300 * per_metre
        assert view.project([(805, 805, z) for z in (0, 900, 5000)]) == pytest.approx(np.tile(expected, (3, 1)))
        rows, columns = np.nonzero(view.depth() < 1300 - 450)
        assert (columns.mean() + 0.5, rows.mean() + 0.5) == pytest.approx(expected, abs=0.5)
        assert view.pick(*expected).position == pytest.approx((805, 805, 900), abs=0.01)


def test_its_scale_is_that_of_perspective_at_the_target(terrain):
    view = quick_view(terrain, SIZE, exaggeration=2.0)
    view.look_at((1050, -900, 1500), (*MIDDLE, 300))
    beside = [(650, 750, 300), (1400, 750, 300)]
    expected = view.project(beside)
    view.set("camera.projection", "orthographic")
    assert view.project(beside) == pytest.approx(expected)
    assert view.project([(650, 1400, 300)])[0, 0] == pytest.approx(expected[0, 0])


@pytest.mark.parametrize("pose", POSES)
@pytest.mark.parametrize("exaggeration", [1.0, 3.0])
def test_picks_agree_with_the_depth_buffer_and_project_back(terrain, pose, exaggeration):
    view = orthographic(terrain, POSES[pose], exaggeration=exaggeration)
    depth, camera = view.depth(), view._viewport.camera
    pixels = np.random.default_rng(0).integers(0, SIZE, (300, 2))
    picks = [view.pick(*pixel + 0.5) for pixel in pixels]
    drawn = depth[pixels[:, 1], pixels[:, 0]]
    picked = np.array([pick.distance if pick else np.inf for pick in picks])
    both = np.isfinite(drawn) & np.isfinite(picked)
    assert both.sum() > 10
    assert (np.isfinite(drawn) != np.isfinite(picked)).sum() <= 2
    assert np.percentile(np.abs(drawn[both] - picked[both]), 90) < 0.7 * camera.reach / camera.focal
    assert view.project([pick.position for pick in picks if pick]) == pytest.approx(pixels[np.isfinite(picked)] + 0.5)


@pytest.mark.parametrize("pose", ["from above", "oblique"])
def test_the_depth_of_a_slope_is_exact(pose):
    slope = np.tile(np.arange(210, dtype=np.float32) * 2, (150, 1))
    with viewer.open(slope, spacing=SPACING) as terrain:
        view = orthographic(terrain, POSES[pose])
        depth = view.depth()
        for column, row in (160, 100), (130, 90), (200, 120):
            assert depth[row, column] == pytest.approx(view.pick(column + 0.5, row + 0.5).distance, abs=0.05)


def test_it_sees_ground_behind_its_eye(terrain):
    depth = orthographic(terrain, ((*MIDDLE, 90), (*MIDDLE, 0))).depth()
    assert (depth < 0).all()


def test_detail_follows_the_scale_and_not_the_eye(terrain):
    near = orthographic(terrain, ((*MIDDLE, 600), (*MIDDLE, 0)), style="elevation")
    far = orthographic(terrain, ((*MIDDLE, 50_600), (*MIDDLE, 50_000)), style="elevation")
    assert np.abs(near.render().astype(int) - far.render()).max() <= 2
    assert near.stats["tiles"] == far.stats["tiles"]


@pytest.mark.parametrize("pose", ["from above", "oblique"])
def test_a_still_in_parts_is_the_whole(terrain, pose):
    view = orthographic(terrain, POSES[pose], water__enabled=True, water__level=250, contours__enabled=True)
    whole = view.render().astype(int)
    off = np.abs(still(view._viewport, SIZE, part=110) - whole).max(axis=-1)
    assert (off > 6).mean() < 0.005


def test_home_frames_all_of_the_ground_and_so_does_the_map(terrain):
    viewport = quick_view(terrain, SIZE, camera__projection="orthographic")
    for show in (viewport._viewport.go_home, viewport._viewport.show_map):
        show()
        rows, columns = np.nonzero(np.isfinite(viewport.depth()))
        assert 0 < rows.min() < rows.max() < SIZE[1] - 1
        assert 0 < columns.min() < columns.max() < SIZE[0] - 1
        assert max(np.ptp(columns) / SIZE[0], np.ptp(rows) / SIZE[1]) > 0.8
    assert np.ptp(columns) / np.ptp(rows) == pytest.approx(210 / 150, rel=0.02)


def test_markers_are_hidden_along_parallel_rays():
    heights = np.zeros((101, 101), np.float32)
    heights[50, 70:] = 200
    with viewer.open(heights, spacing=SPACING) as terrain:
        view = orthographic(terrain, ((505, -495, 1001), (505, 505, 1)))
        view.depth()
        viewport = view._viewport
        places = viewport.world.from_map([(710, 600, 1), (690, 600, 1), (900, 800, 1), (900, 400, 1)])
        hidden = hidden_from(viewport.camera, viewport.world, view.query, places, 0.01)
        assert hidden.tolist() == [True, False, False, False]


def test_a_map_of_a_round_world_has_north_up_and_all_of_the_terrain():
    with viewer.open(hills(60, 90), crs="EPSG:4326", extent=(10, 45, 10.3, 45.1)) as terrain:
        view = quick_view(terrain, (640, 360), shape="round")
        view.show_map()
        south, north = view.project([(10.15, 45, 300), (10.15, 45.1, 300)])
        assert abs(north[0] - south[0]) < 0.02 * (south[1] - north[1])
        corners = view.project([(x, y, 300) for x in (10, 10.3) for y in (45, 45.1)])
        assert ((corners > 0) & (corners < (640, 360))).all()
