import numpy as np
import pytest

import viewer
from tests.terrains import hills, look_down, quick_view
from viewer.gpu.shaders import shader_source

PLAIN = {"style": "hillshade", "light__haze": 0, "shadows__softness": 0.2}


def baked(view, bake, pixels):
    """The share of the "sun" or the "sky" that shading found at (row, column) pixels of the last picture."""
    renderer = view._viewport.renderer
    ctx, size = renderer.ctx, renderer.targets.size
    main = f"\nout float share;\nvoid main() {{ share = ground_at(gl_FragCoord.xy).{bake}_share; }}"
    with renderer.device:
        probe = ctx.program(shader_source("screen/screen.vert"), shader_source("shading/ground_pixel.glsl") + main)
        made = [probe, ctx.vertex_array(probe, []), ctx.renderbuffer(size, 1, dtype="f4")]
        made.append(target := ctx.framebuffer(made[2]))
        target.use()
        ctx.enable_only(ctx.NOTHING)
        made[1].render(vertices=3)
        shares = np.frombuffer(target.read(components=1, dtype="f4"), np.float32).reshape(size[::-1])
        renderer.device.rest.use()
        for each in made:
            each.release()
    return shares[pixels[:, 0], pixels[:, 1]]


def agreement(terrain, view, azimuth, elevation):
    """The share of visible points at which the picture's shadow is that of an exact ray."""
    view.set("sun.azimuth", azimuth)
    view.set("sun.elevation", elevation)
    ground = np.argwhere(np.isfinite(view.depth()))
    view.render()
    picks = {
        (row, column): view.pick(column + 0.5, row + 0.5)
        for row, column in np.random.default_rng(0).choice(ground, 5000)
    }
    pixels = np.array([pixel for pixel, pick in picks.items() if pick])
    points = np.array([pick.position for pick in picks.values() if pick])
    points[:, 2] = terrain.elevation(points[:, :2]) + 0.05
    a, e = np.radians([azimuth, elevation])
    sun = np.array([np.sin(a) * np.cos(e), np.cos(a) * np.cos(e), np.sin(e)])
    shaded = terrain.query().raycast(points, points + sun).valid
    assert 0.05 < shaded.mean() < 0.9
    return np.mean((baked(view, "sun", pixels) < 0.5) == shaded)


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
        view = quick_view(terrain, (1280, 720), **PLAIN)
        view.set("lod.pixel_error", 1)
        view.look_at((400_000, 3_798_000, 3500), (400_000, 3_798_000, 0))
        assert agreement(terrain, view, azimuth, elevation) >= 0.99


def test_swept_shadows_agree_with_rays_from_every_side_and_past_a_hole():
    heights = hills(130, 330)
    heights[50:70, 100:140] = np.nan
    with viewer.open(heights, spacing=10) as terrain:
        view = quick_view(terrain, (480, 300))
        look_down(view, terrain)
        for azimuth in (0, 25, 90, 135, 200, 240, 290, 340):
            assert agreement(terrain, view, azimuth, 12) >= 0.97, azimuth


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
    with viewer.open("hills") as terrain:  # a raster would be swept in one frame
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
