"""Getting about on drawn, round ground, without a window."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

import viewer
from tests.notebook.hand import Hand
from tests.terrains import quick_view
from viewer.figure.films import write_flythrough
from viewer.marks.kinds import Bookmark
from viewer.navigation.mode import EYE_HEIGHT, Thrust
from viewer.navigation.overview import Overview
from viewer.navigation.probe import Probe
from viewer.navigation.rig import Rig

CENTRE, PIXEL = (80.0, 50.0), (95.0, 40.0)


@pytest.fixture
def desk(tmp_path):
    (path := tmp_path / "ball.glsl").write_text(
        "// @size 100000\n// @set style elevation\n// @set shadows.enabled false\n"
        "float elevation(vec3 p) { return 500.0 + 300.0 * sin(p.x / 7000.0) * cos((p.y + p.z) / 9000.0); }"
    )
    with viewer.open(path) as terrain:
        view = quick_view(terrain, (160, 100))
        viewport = view._viewport
        probe = Probe(viewport, None)
        rig = Rig(viewport, probe)

        def rest():
            for _ in range(2):  # finer tiles move the ground
                assert any(not rig.advance(Thrust(), 0.1) for _ in range(50))
                view.depth()
            return viewport.camera

        rest()
        yield SimpleNamespace(terrain=terrain, view=view, viewport=viewport, probe=probe, rig=rig, rest=rest)


def test_a_small_planet_opens_as_a_whole_globe(desk):
    ground = np.isfinite(desk.view.depth())
    assert not (ground[[0, -1]].any() or ground[:, [0, -1]].any())
    assert ground.sum() == pytest.approx(math.pi * 44**2, rel=0.05)


@pytest.mark.slow
def test_the_wheel_leads_from_orbit_to_a_walk(desk):
    for _ in range(12):
        desk.rig.wheel(CENTRE, 5)
        camera = desk.rest()
    x, y, z = desk.viewport.world.to_map(camera.eye)
    assert 1 <= z - desk.terrain.elevation([(x, y)])[0] < 2.5
    desk.rig.use("walk")
    desk.rest()
    desk.rig.advance(Thrust(forward=1), 5.0)
    x, y, z = desk.viewport.world.to_map(desk.rest().eye)
    assert z - desk.terrain.elevation([(x, y)])[0] == pytest.approx(EYE_HEIGHT, abs=0.3)


@pytest.mark.parametrize("place", [(179.9, 0.0), (20.0, 90.0), (-60.0, -89.99)])
def test_a_bookmark_gives_back_its_view(desk, place):
    desk.rig.visit(desk.probe.on_ground(*place))
    desk.rest()
    desk.rig.grab(CENTRE, False)
    desk.rig.drag((100, 40))
    before, pose = desk.rest(), desk.probe.pose()
    after = desk.viewport.looking(pose.eye, pose.target)
    assert after.eye == pytest.approx(before.eye, abs=1e-4)
    np.testing.assert_allclose(after.basis, before.basis, atol=1e-6)


@pytest.mark.parametrize("shape", ["auto", "round"])
def test_the_map_view_and_the_way_back_keep_the_place(desk, shape):
    desk.view.set("shape", shape)
    desk.view.look_at((100, 25, 9000), (100, 40, 500))
    before, overview = desk.rest(), Overview(desk.viewport, desk.rig)
    middle = desk.view.pick(*CENTRE).position
    for on_map in (True, False):
        overview.toggle_map()
        camera = desk.rest()
        assert camera.shows_map == on_map and (camera.body is None) == (on_map and shape == "auto")
        assert desk.view.project(middle)[0] == pytest.approx(CENTRE, abs=1)
    assert camera.pitch == pytest.approx(before.pitch, abs=0.02)
    assert camera.height == pytest.approx(before.height, rel=0.1)


@pytest.mark.slow
def test_a_film_goes_round_the_planet_and_not_through_it(desk, tmp_path):
    workspace = desk.viewport.workspace
    for name, longitude in (("here", 100), ("the far side", -80)):
        workspace.add("bookmarks", Bookmark(name, (longitude, 0, 3000), (longitude, 5, 500)))
    write_flythrough(workspace, tmp_path / "film", (64, 40), fps=2, seconds_per_leg=3)
    frames = sorted((tmp_path / "film").iterdir())
    assert len(frames) == 7
    for frame in frames:
        red, green, blue = np.asarray(Image.open(frame).convert("RGB"), int)[20, 32]
        assert max(red, green) > max(blue - 10, 60)  # ground, and neither sky nor space


def test_a_notebook_spins_it_too(desk):
    hand = Hand(desk.terrain)
    hand.rest()
    grabbed = hand.ground((130, 60))
    hand.drag((130, 60), (190, 140))
    hand.rest()
    assert hand.pixel(grabbed) == pytest.approx((190, 140), abs=0.5)
    hand.live_map.close()


def test_a_view_from_where_the_projection_does_not_reach_is_kept_as_home():
    with viewer.open(np.ones((8, 8)), crs="EPSG:32611", extent=(4e5, 3.8e6, 7e5, 4.1e6)) as terrain:
        viewport = quick_view(terrain, (32, 32))._viewport
        home = viewport.camera
        viewport.camera = home.at(home.body.cartesian(np.array([-28.0, 0.0]), 1e6))
        pose = Probe(viewport, None).pose()
        assert viewport.looking(pose.eye, pose.target).eye == pytest.approx(home.eye, abs=0.01)
