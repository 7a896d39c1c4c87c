import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import viewer
from tests.terrains import hills, look_down, quick_view

PLAIN = {"style": "hillshade", "light__haze": 0, "shadows__softness": 0.2}


def baked(view, bake, pixels):
    """The bake's value at (row, column) pixels, looked up as the shader does."""
    renderer = view._viewport.renderer
    texture = getattr(renderer.detail.light, bake).texture
    with renderer.device:
        noted = renderer.targets.read_places()
        light = np.frombuffer(texture.read(alignment=1), np.uint16).reshape(-1, texture.height, texture.width)
    u, v, slot = noted[pixels[:, 0], pixels[:, 1]].T
    return (
        map_coordinates(light, [slot, v * (texture.height - 1), u * (texture.width - 1)], float, 1, "nearest") / 65535
    )


@pytest.mark.parametrize("method", ["maxmip", "march"])
@pytest.mark.parametrize(("altitude", "wall_in_view"), [(4000, True), (300, False)])
def test_a_walls_shadow_has_its_analytic_length(method, altitude, wall_in_view):
    heights = np.zeros((400, 400), np.float32)
    heights[:, 40:60] = 300
    end = 595 + 300 / np.tan(np.radians(12))
    with viewer.open(heights, spacing=10, interpolation="linear") as terrain:
        view = quick_view(terrain, (480, 200), sun__azimuth=270, sun__elevation=12, shadows__method=method, **PLAIN)
        view.look_at((end, 2000, altitude), (end, 2000, 0))
        row = view.render()[100, :, 1].astype(float)
        assert (view.project((595, 2000, 300))[0, 0] > 0) == wall_in_view
        middle = row[190:290]
        edge = 190 + np.argmax(middle > (middle[0] + middle[-1]) / 2)
        assert middle[-1] > middle[0] + 30
        assert view.pick(edge, 100).position[0] == pytest.approx(end, abs=0.025 * 1411)


def test_an_enlarged_shadow_edge_is_a_ramp_and_not_stairs():
    heights = np.zeros((400, 400), np.float32)
    heights[:, 40:60] = 300
    end = 595 + 300 / np.tan(np.radians(12))
    with viewer.open(heights, spacing=10, interpolation="linear") as terrain:
        view = quick_view(terrain, (480, 40), sun__azimuth=270, sun__elevation=12, **PLAIN)
        view.look_at((end, 2000, 20), (end, 2000, 0))
        row = view.render()[..., 1].mean(axis=0)
        assert np.ptp(row) > 30
        assert np.abs(np.diff(row)).max() < 2


@pytest.mark.parametrize(("azimuth", "elevation"), [(250, 8), (110, 15)])
def test_shadows_agree_with_rays_to_the_sun(data, azimuth, elevation):
    with viewer.open(data / "bigtujunga.tif", interpolation="linear") as terrain:  # the surface that rays meet
        view = quick_view(terrain, (1280, 720), sun__azimuth=azimuth, sun__elevation=elevation, **PLAIN)
        view.set("lod.pixel_error", 1)
        view.look_at((400_000, 3_798_000, 3500), (400_000, 3_798_000, 0))
        view.render()
        pixels = np.random.default_rng(0).integers(0, (720, 1280), (5000, 2))
        points = np.array([view.pick(column + 0.5, row + 0.5).position for row, column in pixels])
        points[:, 2] = terrain.elevation(points[:, :2]) + 0.05
        a, e = np.radians([azimuth, elevation])
        sun = np.array([np.sin(a) * np.cos(e), np.cos(a) * np.cos(e), np.sin(e)])
        shaded = terrain.query().raycast(points, points + sun).valid
        assert 0.05 < shaded.mean() < 0.9
        assert np.mean((baked(view, "sun", pixels) < 0.5) == shaded) >= 0.99


def test_both_methods_cast_the_same_shadows():
    with viewer.open(hills(300, 300), spacing=10) as terrain:
        view = quick_view(terrain, style="hillshade", sun__elevation=10)
        first = view.render().astype(int)
        view.set("shadows.method", "march")
        assert np.mean(np.abs(view.render() - first) > 12) < 0.005
        view.set("shadows.enabled", False)
        assert np.mean(np.abs(view.render() - first) > 12) > 0.02


def test_a_slope_in_grazing_light_has_no_acne_and_no_seams():
    row, column = np.indices((700, 700))
    with viewer.open(2000 + column * 1.0 + row * 0.5, spacing=10) as terrain:
        view = quick_view(terrain, (480, 300), sun__azimuth=100, sun__elevation=8, **PLAIN)
        view.look_at((3000, 3000, 2700), (3300, 3300, 2300))
        picture = view.render()
        assert len(set(view.query._snapshot.keys[:, 0])) > 2
        assert np.ptp(picture[40:]) <= 3


def test_a_valley_floor_sees_less_sky_by_the_analytic_amount():
    column = np.indices((300, 301))[1]
    with viewer.open(np.abs(column - 150) * 7.0, spacing=10) as terrain:
        view = quick_view(terrain, (301, 301), **PLAIN)
        look_down(view, terrain, 2500)
        view.render()
        rise = 0.7 * np.abs(np.sin(np.linspace(0, 2 * np.pi, 999)))
        assert baked(view, "sky", np.array([[150, 150]]))[0] == pytest.approx(
            1 - np.mean(np.sin(np.arctan(rise))), abs=0.04
        )


def test_a_moving_sun_is_baked_over_frames_and_ends_as_a_still_does():
    with viewer.open(hills(600, 600), spacing=10) as terrain:
        view = quick_view(terrain, (900, 600), style="hillshade", sun__elevation=15)
        view.render()
        view.set("sun.azimuth", 120)
        frames = [view.render(settle=False)]
        while view._viewport.busy:
            frames.append(view.render(settle=False))
            assert view.stats["computed_tiles"] == 0
        assert (frames[0] != frames[-1]).any()
        fresh = quick_view(terrain, (900, 600), style="hillshade", sun__elevation=15, sun__azimuth=120)
        assert (fresh.render() == frames[-1]).all()
