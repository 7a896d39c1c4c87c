"""Getting about with an orthographic camera, on real ground and without a window."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import viewer
from tests.terrains import hills, quick_view
from viewer.app.actions.travel import Travel
from viewer.navigation.map import ZOOM
from viewer.navigation.mode import Thrust
from viewer.navigation.probe import Probe
from viewer.navigation.rig import Rig

PIXEL = 190.0, 120.0


@pytest.fixture
def desk():
    with viewer.open(hills(), spacing=10) as terrain:
        view = quick_view(terrain)
        viewport = view._viewport
        probe = Probe(viewport, None)
        rig = Rig(viewport, probe)

        def rest():
            assert any(not rig.advance(Thrust(), 0.1) for _ in range(50))
            view.depth()
            return viewport.camera

        view.look_at((700, -200, 1300), (1050, 750, 0))
        rest()
        travel = Travel(viewport, probe, rig, None, None, SimpleNamespace(), None)
        yield SimpleNamespace(view=view, viewport=viewport, probe=probe, rig=rig, travel=travel, rest=rest)


@pytest.fixture(params=["oblique", "map"])
def orthographic(desk, request):
    if request.param == "map":
        desk.travel.overview.toggle_map()
    else:
        desk.view.set("camera.projection", "orthographic")
    assert desk.rest().orthographic
    return desk


def test_one_command_goes_to_the_map_of_what_is_in_the_middle_and_back(desk):
    before, middle = desk.viewport.camera, desk.view.pick(160, 100)
    desk.travel.overview.toggle_map()
    assert desk.travel.overview.on_map
    assert desk.rest().shows_map
    per_metre = before.focal / middle.distance
    north_east = middle.position + np.array([100, 50, 700])
    assert desk.view.project(north_east)[0] == pytest.approx((160 + 100 * per_metre, 100 - 50 * per_metre), abs=1e-3)
    desk.travel.overview.toggle_map()
    after = desk.rest()
    assert not (after.orthographic or desk.travel.overview.on_map)
    assert (after.heading, after.pitch) == (before.heading, before.pitch)
    assert after.eye == pytest.approx(before.eye, abs=5)


def test_home_stays_on_the_map_and_leaving_it_from_there_is_home_too(desk):
    home = desk.viewport.home()
    desk.travel.overview.toggle_map()
    desk.rest()
    desk.travel.overview.home()
    assert desk.rest().shows_map
    assert desk.view.project([(0, 0, 0), (2100, 1500, 0)])[:, 1] == pytest.approx((188, 12), abs=1)
    desk.travel.overview.toggle_map()
    assert desk.rest().eye == pytest.approx(home.eye)


def test_the_ground_sticks_to_a_drag_an_orbit_and_the_wheel(orthographic):
    view, rig = orthographic.view, orthographic.rig
    point, reach = view.pick(*PIXEL).position, orthographic.viewport.camera.reach
    rig.grab(PIXEL, True)
    rig.drag((120, 80))
    rig.drop()
    assert view.project(point)[0] == pytest.approx((120, 80), abs=1e-3)
    rig.wheel((120, 80), 4)
    assert orthographic.rest().reach == pytest.approx(reach * ZOOM**4)
    assert view.project(point)[0] == pytest.approx((120, 80), abs=1e-3)
    point, pitch = view.pick(120, 80).position, orthographic.viewport.camera.pitch
    rig.grab((120, 80), False)
    rig.drag((150, 60))
    assert orthographic.viewport.camera.pitch > pitch + 0.2
    assert view.project(point)[0] == pytest.approx((120, 80), abs=1e-3)


def test_a_double_click_centres_and_enlarges_without_turning(orthographic):
    before = orthographic.viewport.camera
    point = orthographic.probe.under(before, PIXEL)
    orthographic.rig.approach(point)
    after = orthographic.rest()
    assert (after.heading, after.pitch) == (before.heading, before.pitch)
    assert after.reach < before.reach / 2
    assert after.project(point[None])[0] == pytest.approx((160, 100))


def test_a_pose_brings_back_the_same_picture(orthographic):
    view, places = orthographic.view, [(200, 300, 100), (1500, 900, 450)]
    orthographic.rig.wheel(PIXEL, 7)
    orthographic.rest()
    expected, pose = view.project(places), orthographic.probe.pose()
    orthographic.viewport.go_home()
    view.look_at(pose.eye, pose.target)
    assert view.project(places) == pytest.approx(expected, abs=1e-3)


def test_flying_is_in_perspective_and_starts_over_the_ground(orthographic):
    orthographic.rig.wheel(PIXEL, 12)
    reach = orthographic.rest().reach
    orthographic.travel.steer("fly")
    camera = orthographic.rest()
    assert (orthographic.rig.name, camera.orthographic) == ("fly", False)
    assert math.isclose(orthographic.view.pick(160, 100).distance, reach, rel_tol=0.05)
