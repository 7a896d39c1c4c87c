"""The rig on an analytic earth."""

import itertools
import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from viewer.navigation.mode import EYE_HEIGHT, Thrust
from viewer.navigation.rig import Rig
from viewer.space.camera import Camera
from viewer.space.ellipsoid import Ellipsoid
from viewer.space.flight import Tour, glide

EARTH = Ellipsoid(6378137.0, 6356752.314245179)
PIXEL, CENTRE = (470.0, 380.0), (400.0, 300.0)
# Longitude, latitude, height and pitch.
POSES = [
    (10, 45, 1.2e7, -89.9),
    (179.9, -20, 4e5, -50),
    (0, 89.5, 2e6, -89.9),
    (-70, -90, 3000, -40),
    (5, 50, 2500, -25),
]


class Hills:
    diagonal = 4.5e7
    middle = np.array([EARTH.semi_major, 0.0, 0.0])

    def height(self, position):
        x, y, z = EARTH.compass_at(position)[1]
        return 600 + 300 * math.sin(x * 900) * math.cos(y * 700 + z * 800)

    def under(self, camera, pixel):
        point, ray = np.array(camera.origin(*pixel)), np.array(camera.ray(*pixel))
        for _ in range(2000):
            if not 1e-7 < (gap := EARTH.height(point) - self.height(point)) < 1e9:
                return point if gap < 1 else None
            point = point + ray * gap * 0.9
        return None


GROUND = Hills()


def above(longitude, latitude, height, pitch, heading=0.3):
    eye = tuple(EARTH.cartesian(np.array([longitude, latitude], float), height).tolist())
    return Camera(eye, heading, math.radians(pitch), size=(800, 600), body=EARTH, reach=height)


def rigged(pose, mode="map", **changes):
    mount = SimpleNamespace(camera=replace(above(*pose), **changes))
    rig = Rig(mount, GROUND)
    rig.use(mode)
    return mount, rig


def come_to_rest(rig):
    assert any(not rig.advance(Thrust(), 0.1) for _ in range(200))


def seen_at(camera, point):
    return camera.project(np.array([point]))[0]


def above_ground(camera):
    return camera.height - GROUND.height(camera.eye)


@pytest.mark.parametrize("orthographic", [False, True])
@pytest.mark.parametrize("pose", POSES)
def test_a_drag_keeps_the_grabbed_ground_under_the_cursor(pose, orthographic):
    mount, rig = rigged(pose, orthographic=orthographic)
    before, point = mount.camera, GROUND.under(mount.camera, PIXEL)
    rig.grab(PIXEL, True)
    for pixel in ((420, 440), (560, 300), (300, 225)):
        rig.drag(pixel)
        assert seen_at(mount.camera, point) == pytest.approx(pixel, abs=1e-3)
        assert (mount.camera.height, mount.camera.pitch) == pytest.approx((before.height, before.pitch))


def test_a_drag_goes_over_a_pole_without_a_twist():
    mount, rig = rigged((30, 80, 6e6, -89.9), heading=0.0)
    rig.grab((400, 200), True)
    cameras = [mount.camera]
    for y in range(205, 500, 5):
        rig.drag((400, y))
        cameras.append(mount.camera)
    assert EARTH.geodetic(np.array(mount.camera.eye))[0][0] == pytest.approx(-150)
    assert max(np.abs(a.basis - b.basis).max() for a, b in itertools.pairwise(cameras)) < 0.02


def test_a_drag_into_space_leaves_the_point_on_the_limb():
    mount, rig = rigged(POSES[0])
    point = GROUND.under(mount.camera, PIXEL)
    rig.grab(PIXEL, True)
    rig.drag((2000, 300))
    limb = mount.camera.focal * math.tan(math.asin(EARTH.semi_major / math.hypot(*mount.camera.eye)))
    assert math.dist(seen_at(mount.camera, point), CENTRE) == pytest.approx(limb, abs=3)


@pytest.mark.parametrize("pose", POSES)
def test_an_orbit_turns_about_the_point_under_the_cursor(pose):
    mount, rig = rigged(pose)
    before, point = mount.camera, GROUND.under(mount.camera, PIXEL)
    rig.grab(PIXEL, False)
    for pixel in ((650, 350), (300, 900)):
        rig.drag(pixel)
        assert not np.allclose(mount.camera.basis[0], before.basis[0], atol=0.3)
        assert seen_at(mount.camera, point) == pytest.approx(PIXEL, abs=1e-3)
        assert math.dist(mount.camera.eye, point) == pytest.approx(math.dist(before.eye, point), rel=0.005)


def test_one_zoom_goes_from_orbit_to_eye_height_and_back_to_the_whole_globe():
    mount, rig = rigged(POSES[0])
    point = GROUND.under(mount.camera, CENTRE)
    for _ in range(16):
        rig.wheel(CENTRE, 5)
        come_to_rest(rig)
        assert seen_at(mount.camera, point) == pytest.approx(CENTRE, abs=0.01)
    assert above_ground(mount.camera) == pytest.approx(EYE_HEIGHT, abs=0.2)
    assert math.degrees(mount.camera.pitch) == pytest.approx(-30, abs=1)
    for _ in range(25):
        rig.wheel(PIXEL, -5)
        come_to_rest(rig)
    assert 10 < mount.camera.height / EARTH.semi_major < 22
    assert seen_at(mount.camera, np.zeros(3)) == pytest.approx(CENTRE, abs=3)


@pytest.mark.parametrize("pose", POSES)
def test_the_wheel_keeps_the_ground_under_the_cursor(pose):
    mount, rig = rigged(pose)
    before, point = mount.camera, GROUND.under(mount.camera, PIXEL)
    for notches in (3, -3):
        rig.wheel(PIXEL, notches)
        come_to_rest(rig)
        assert seen_at(mount.camera, point) == pytest.approx(PIXEL, abs=0.01)
        assert (mount.camera.height < 0.7 * before.height) == (notches > 0)


@pytest.mark.parametrize("pose", POSES)
def test_a_double_click_and_a_visit_end_looking_at_the_point(pose):
    mount, rig = rigged(pose)
    far = np.array(above(-100, -35, 600, 0).eye)
    for go, point in ((rig.approach, GROUND.under(mount.camera, PIXEL)), (rig.visit, far)):
        go(point)
        while rig.advance(Thrust(), 0.02):
            assert above_ground(mount.camera) > 50
        assert seen_at(mount.camera, point) == pytest.approx(CENTRE, abs=1.5)


@pytest.mark.parametrize("pose", POSES[:3])
def test_facing_north_keeps_the_middle_of_the_view(pose):
    mount, rig = rigged(pose)
    point = GROUND.under(mount.camera, CENTRE)
    rig.face_north()
    come_to_rest(rig)
    assert mount.camera.heading == pytest.approx(0, abs=1e-6)
    assert seen_at(mount.camera, point) == pytest.approx(CENTRE, abs=1.5)


def test_level_flight_keeps_its_height_and_its_great_circle_over_a_pole():
    mount, rig = rigged((30, 85, 1e5, 0), "fly", heading=0.0)
    for _ in range(100):
        rig.advance(Thrust(forward=1), 0.2)
    assert mount.camera.height == pytest.approx(1e5)
    assert EARTH.geodetic(np.array(mount.camera.eye))[0][0] == pytest.approx(-150)


@pytest.mark.parametrize("pose", POSES)
def test_a_walker_lands_and_stays_at_eye_height(pose):
    mount, rig = rigged(pose, "walk")
    come_to_rest(rig)
    start = mount.camera.eye
    for _ in range(20):
        rig.advance(Thrust(forward=1, fast=True), 2.0)
        assert above_ground(mount.camera) == pytest.approx(EYE_HEIGHT, abs=1e-5)
    assert math.dist(mount.camera.eye, start) == pytest.approx(960, rel=0.01)
    assert not rig.advance(Thrust(), 0.1)


@pytest.mark.parametrize("mode", ["map", "fly"])
def test_nothing_takes_the_camera_under_the_ground(mode):
    random = np.random.default_rng(1)
    mount, rig = rigged(POSES[1], mode)
    for _ in range(60):
        first, second = map(tuple, random.uniform((0, 0), (800, 600), (2, 2)))
        rig.grab(first, bool(random.integers(2)))
        rig.drag(second)
        assert above_ground(mount.camera) > 0.999
        rig.drop()
        rig.wheel(second, random.uniform(-25, 30))
        rig.advance(Thrust(*random.integers(-1, 2, 3).tolist(), fast=True), 0.25)
        assert above_ground(mount.camera) > 0.999


STOPS = [
    (0, 0, 1000, -10, 1),
    (180, 0, 1000, -5, 4),
    (170, 80, 1e7, -89.9, 0),
    (0, 75, 9e5, -60, 2),
    (1, 75, 8e5, -70, 2),
]


def test_a_tour_passes_its_stops_smoothly_even_from_one_side_of_the_earth_to_the_other():
    stops = [above(*stop) for stop in STOPS]
    tour = Tour(stops, lambda eyes: np.array([GROUND.height(eye) for eye in eyes]))
    for share, stop in zip(np.linspace(0, 1, len(stops)), stops, strict=True):
        assert tour.at(share).eye == pytest.approx(stop.eye, abs=1e-3)
        np.testing.assert_allclose(tour.at(share).basis, stop.basis, atol=1e-6)
    path = [tour.at(share) for share in np.linspace(0, 1, 800)]
    assert min(map(above_ground, path)) > 50
    assert max(np.abs(a.basis - b.basis).max() for a, b in itertools.pairwise(path)) < 0.08


def test_a_glide_from_orbit_to_the_ground_keeps_the_globe_in_view():
    start, end = above(*POSES[0]), above(-60, -10, 1000, -5)
    assert all(GROUND.under(glide(start, end, share), CENTRE) is not None for share in np.linspace(0, 1, 30))
