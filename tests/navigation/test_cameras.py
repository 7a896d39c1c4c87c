import math
from types import SimpleNamespace

import numpy as np
import pytest

from viewer.navigation.map import ZOOM
from viewer.navigation.mode import EYE_HEIGHT, Thrust
from viewer.navigation.rig import Rig
from viewer.space.camera import Camera

PIXEL = (500.0, 420.0)


class Waves:
    """Ten kilometres of gentle hills."""

    diagonal = 14_142.0
    middle = np.array([0.0, 200.0, 0.0])

    def height(self, position):
        x, _, z = position
        return 200 + 150 * math.sin(x / 700) * math.cos(z / 900) if max(abs(x), abs(z)) <= 5000 else math.nan

    def under(self, camera, pixel):
        eye, ray, near = np.array(camera.eye), np.array(camera.ray(*pixel)), 0.0

        def buried(reach):
            x, y, z = eye + ray * reach
            return y < self.height((x, y, z))

        for far in np.geomspace(0.1, 40_000, 600):
            if buried(far):
                for _ in range(40):
                    middle = (near + far) / 2
                    near, far = (near, middle) if buried(middle) else (middle, far)
                return eye + ray * far
            near = far
        return None


GROUND = Waves()


def rigged(eye=(0.0, 2500.0, 3000.0), pitch=-40.0, mode="map"):
    mount = SimpleNamespace(camera=Camera(eye, 0.3, math.radians(pitch), size=(800, 600)))
    rig = Rig(mount, GROUND)
    rig.use(mode)
    return mount, rig


def come_to_rest(rig):
    assert any(not rig.advance(Thrust(), 0.05) for _ in range(200))


def seen_at(camera, point):
    return camera.project(np.array([point]))[0]


def above_ground(camera):
    return camera.eye[1] - GROUND.height(camera.eye)


@pytest.mark.parametrize(("eye", "pitch"), [((0, 2500, 3000), -40), ((0, 3000, 0), -89), ((0, 420, 3000), 7)])
def test_a_drag_keeps_the_grabbed_ground_under_the_cursor(eye, pitch):
    mount, rig = rigged(eye, pitch)
    point = GROUND.under(mount.camera, PIXEL)
    rig.grab(PIXEL, True)
    for pixel in ((420, 440), (700, 500), (300, 425)):
        rig.drag(pixel)
        assert seen_at(mount.camera, point) == pytest.approx(pixel, abs=1e-6)


def test_a_drag_past_the_horizon_stays_finite_and_level():
    mount, rig = rigged(pitch=-15)
    rig.grab(PIXEL, True)
    rig.drag((400, -500))
    assert mount.camera.eye[1] == 2500
    assert math.hypot(*mount.camera.eye) < 5 * GROUND.diagonal


def test_an_orbit_turns_about_the_point_under_the_cursor():
    mount, rig = rigged()
    before, point = mount.camera, GROUND.under(mount.camera, PIXEL)
    rig.grab(PIXEL, False)
    rig.drag((650, 470))
    assert mount.camera.heading > before.heading + 0.5
    assert mount.camera.pitch < before.pitch
    assert seen_at(mount.camera, point) == pytest.approx(PIXEL, abs=1e-6)
    assert math.dist(mount.camera.eye, point) == pytest.approx(math.dist(before.eye, point))


@pytest.mark.parametrize(("eye", "pitch"), [((0, 2500, 3000), -40), ((0, 3000, 0), -89), ((0, 420, 3000), 5)])
def test_the_wheel_closes_the_same_share_of_the_way_at_any_tilt(eye, pitch):
    mount, rig = rigged(eye, pitch)
    point = GROUND.under(mount.camera, PIXEL)
    rig.wheel(PIXEL, 2)
    come_to_rest(rig)
    assert math.dist(mount.camera.eye, point) == pytest.approx(math.dist(eye, point) * ZOOM**2)
    assert seen_at(mount.camera, point) == pytest.approx(PIXEL, abs=1e-6)


def test_the_wheel_works_over_the_sky_and_has_limits():
    mount, rig = rigged(pitch=10)
    rig.wheel((400, 10), -500)
    come_to_rest(rig)
    assert 2 * GROUND.diagonal < math.hypot(*mount.camera.eye) < 10 * GROUND.diagonal


def test_a_glide_ends_nearer_and_looking_at_the_point():
    mount, rig = rigged()
    start, point = mount.camera.eye, GROUND.under(mount.camera, PIXEL)
    rig.approach(point)
    come_to_rest(rig)
    assert seen_at(mount.camera, point) == pytest.approx((400, 300), abs=0.01)
    assert math.dist(mount.camera.eye, point) < math.dist(start, point) / 2


def test_facing_north_keeps_the_middle_of_the_view():
    mount, rig = rigged()
    point = GROUND.under(mount.camera, (400, 300))
    rig.face_north()
    come_to_rest(rig)
    assert mount.camera.heading == pytest.approx(0, abs=1e-6)
    assert seen_at(mount.camera, point) == pytest.approx((400, 300), abs=0.01)


def test_flight_goes_where_the_camera_points():
    mount, rig = rigged(mode="fly")
    before = mount.camera
    rig.advance(Thrust(forward=1), 0.1)
    step = np.subtract(mount.camera.eye, before.eye)
    assert step / np.linalg.norm(step) == pytest.approx(before.basis[2])


def test_a_walker_stays_at_eye_height_and_on_the_terrain():
    mount, rig = rigged(mode="walk")
    come_to_rest(rig)
    start = mount.camera.eye
    for _ in range(400):
        rig.advance(Thrust(forward=1, up=1, fast=True), 2.0)
        assert above_ground(mount.camera) == pytest.approx(EYE_HEIGHT)
    assert math.dist(mount.camera.eye, start) > 1000


@pytest.mark.parametrize("mode", ["map", "fly", "walk"])
def test_nothing_takes_the_camera_under_the_ground(mode):
    random = np.random.default_rng(1)
    mount, rig = rigged((0, 400, 0), mode=mode)
    for _ in range(60):
        first, second = map(tuple, random.uniform((0, 0), (800, 600), (2, 2)))
        rig.grab(first, bool(random.integers(2)))
        rig.drag(second)
        assert not above_ground(mount.camera) < 0.999
        rig.drop()
        rig.wheel(second, random.uniform(-3, 30))
        rig.advance(Thrust(*random.integers(-1, 2, 3).tolist(), fast=True), 0.25)
        assert np.isfinite(mount.camera.eye).all()
        assert not above_ground(mount.camera) < 0.999


@pytest.mark.parametrize("mode", ["map", "fly", "walk"])
def test_a_camera_at_rest_is_left_alone(mode):
    mount, rig = rigged(mode=mode)
    come_to_rest(rig)
    before = mount.camera
    assert not rig.advance(Thrust(), 0.1)
    assert mount.camera is before
