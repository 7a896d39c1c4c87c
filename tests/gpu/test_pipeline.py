"""What the kernels compute and the readback delivers."""

import numpy as np
import pytest
import rasterio
from scipy.interpolate import CubicHermiteSpline
from scipy.ndimage import map_coordinates

import viewer
from tests.terrains import hills, look_down, quick_view, sample_positions, unblended
from viewer.errors import ShaderError
from viewer.gpu.tile_store import RECORD
from viewer.tiles.quadtree import ERROR, HIGH, LOW

WAVES = """// @size 2000
uniform float swell = 40.0; // [0, 100] m  Height of the waves
float elevation(vec2 p) { return swell * sin(p.x / 130.0) * cos(p.y / 210.0) + 0.02 * p.y; }
"""


def waves(xy, swell=40.0):
    return swell * np.sin(xy[..., 0] / 130) * np.cos(xy[..., 1] / 210) + 0.02 * xy[..., 1]


def vertices(snapshot):
    """The grid position of every tile's heights, ring included: (N, side, side, 2)."""
    step = snapshot.cell * 2.0 ** (snapshot.finest - snapshot.keys[:, 0])
    offsets = np.stack(np.meshgrid(*[np.arange(-1, snapshot.segments + 2)] * 2), axis=-1)
    return (
        snapshot.origin + (snapshot.keys[:, None, None, 1:] * snapshot.segments + offsets) * step[:, None, None, None]
    )


@pytest.fixture
def function(tmp_path):
    (tmp_path / "waves.glsl").write_text(WAVES)
    with viewer.open(tmp_path / "waves.glsl") as terrain:
        yield terrain


def test_read_back_heights_are_the_files_samples(data):
    with rasterio.open(data / "bigtujunga.tif") as file:
        samples = file.read(1)
    with viewer.open(data / "bigtujunga.tif") as terrain:
        view = quick_view(terrain)
        view.look_at((395_000, 3_797_000, 1500), (396_000, 3_799_000, 1200))
        view.render()
        snapshot = unblended(view._viewport)
    fine_enough = snapshot.cell * 2.0 ** (snapshot.finest - snapshot.keys[:, 0]) <= 4  # not from an overview
    uv, heights = vertices(snapshot)[fine_enough], snapshot.heights[fine_enough]
    on_sample = (uv == np.round(uv)).all(axis=-1)
    u, v = np.clip(uv[on_sample], 0, (1196, 642)).astype(int).T
    assert len(u) > 20_000
    np.testing.assert_array_equal(heights[on_sample], samples[v, u])


def test_read_back_heights_are_the_functions_values(function):
    view = quick_view(function)
    view.look_at((300, -200, 60), (0, 500, 0))
    view.render()
    snapshot = unblended(view._viewport)
    np.testing.assert_allclose(snapshot.heights, waves(snapshot.grid.to_map(vertices(snapshot))), atol=2e-3)
    picks = np.array([view.pick(x, y).position for x in range(20, 300, 40) for y in (130, 160, 190)])
    np.testing.assert_allclose(picks[:, 2], waves(picks), atol=0.1)
    np.testing.assert_allclose(function.elevation(picks[:, :2]), waves(picks), atol=2e-3)
    np.testing.assert_allclose(function.query().sample(picks[:, :2]).elevation, waves(picks), atol=2e-3)


def test_gpu_bounds_are_numpys():
    heights = hills() - 250
    heights[30:110, 20:100] = np.nan
    with viewer.open(heights, spacing=20) as terrain:
        view = quick_view(terrain, (640, 400))
        view.render()
        inner = view.query._snapshot.heights[:, 1:-1, 1:-1]
        expected = np.column_stack([np.fmin.reduce(inner, axis=(1, 2)), np.fmax.reduce(inner, axis=(1, 2))])
        np.testing.assert_array_equal(view.query.tile_bounds()[:, 4:], expected)

        detail = view._viewport.renderer.detail
        with detail.device:
            texels = np.frombuffer(detail.stream.store.heights.texture.read(), np.float32).reshape(-1, 129, 129)
        ready = np.flatnonzero(detail.tree.ready)
        texels = np.where(texels[ready] < -1e12, np.nan, texels[ready])
        np.testing.assert_array_equal(detail.tree.bounds[ready, LOW], np.fmin.reduce(texels, axis=(1, 2)))
        np.testing.assert_array_equal(detail.tree.bounds[ready, HIGH], np.fmax.reduce(texels, axis=(1, 2)))
        assert 0 < detail.tree.bounds[ready, ERROR].max() < 60


def catmull_rom(heights, u, v):
    def along(values, at):
        return CubicHermiteSpline(np.arange(len(values)), values, np.gradient(values, axis=0))(at)

    return np.array([along(along(heights, row), column) for column, row in zip(u, v, strict=True)])


@pytest.mark.parametrize("kind", ["catmull-rom", "bspline", "linear"])
def test_interpolation_matches_scipy(kind):
    heights = hills(24, 24, relief=30).astype(float)
    with viewer.open(heights, spacing=10, interpolation=kind) as terrain:
        view = quick_view(terrain, (640, 400))
        look_down(view, terrain, 400)
        view.render()
        snapshot = view.query._snapshot
    uv = vertices(snapshot).reshape(-1, 2)
    chosen = np.flatnonzero(((uv > 1) & (uv < 22)).all(axis=1))[::37]
    u, v = uv[chosen].T
    assert (u % 1).any()
    order = {"linear": 1, "bspline": 3}.get(kind)
    expected = map_coordinates(heights, [v, u], order=order, prefilter=False) if order else catmull_rom(heights, u, v)
    np.testing.assert_allclose(snapshot.heights.ravel()[chosen], expected, atol=1e-3)


def test_a_cliff_gets_no_rim_and_no_trench():
    heights = hills(24, 24, relief=2)
    heights[8:16, 8:16] = 400
    with viewer.open(heights, spacing=10) as terrain:
        view = quick_view(terrain, (640, 400))
        look_down(view, terrain, 800)
        view.render()
        assert view.query._snapshot.cell < 1
        assert view.query.elevation_range == pytest.approx((100, 400), abs=0.5)


def test_only_what_changed_is_computed_and_read_back():
    with viewer.open(hills(), spacing=20) as terrain:
        view = quick_view(terrain)
        first = view.render()
        assert view.stats["readback_bytes"] == view.stats["resident_tiles"] * RECORD * 4
        assert (view.render(settle=False) == first).all()
        assert view.stats["dispatches"] == view.stats["readback_bytes"] == 0

        view.set("sun.azimuth", 100)
        assert (view.render() != first).any()
        assert view.stats["dispatches"] > 0
        assert view.stats["computed_tiles"] == view.stats["readback_bytes"] == 0

        before = view.stats["resident_tiles"]
        view.look_at((2000, 1000, 600), (2000, 1500, 300))
        view.render()
        assert view.stats["readback_bytes"] == (view.stats["resident_tiles"] - before) * RECORD * 4 > 0


def test_a_query_keeps_its_heights_when_the_view_moves_on(function):
    view, xy = quick_view(function), sample_positions(np.zeros((9, 9)), 100)
    view.render()
    old = view.query
    view.set("swell", 90)
    view.render()
    np.testing.assert_allclose(old.sample(xy).elevation, waves(xy), atol=2)
    np.testing.assert_allclose(view.query.sample(xy).elevation, waves(xy, 90), atol=4)
    np.testing.assert_allclose(function.elevation(xy), waves(xy, 90), atol=5e-3)


def test_a_broken_edit_keeps_the_last_terrain_and_a_good_one_recovers(function):
    view, workspace = quick_view(function), function._workspace
    before = view.render()
    with pytest.raises(ShaderError, match=r"waves\.glsl:3: .*nonsense"):
        workspace.edit(function=WAVES.replace("0.02", "nonsense"))
    assert (view.render() == before).all()
    workspace.edit(function=WAVES.replace("0.02", "0.1"))
    view.render()
    assert view.query.sample((0, 500)).elevation[0] == pytest.approx(50, abs=0.1)


def test_nan_and_infinity_are_nodata(tmp_path):
    (tmp_path / "holes.glsl").write_text(
        "float elevation(vec2 p) { return p.x > 200.0 ? 1.0 / max(-p.x, 0.0) : 3.0 * sqrt(p.y + 300.0); }"
    )
    with viewer.open(tmp_path / "holes.glsl", size=1000) as terrain:
        view = quick_view(terrain)
        view.render()
        xy = [(300, 0), (0, -400), (0, 100)]
        for heights in (terrain.elevation(xy), view.query.sample(xy).elevation):
            np.testing.assert_allclose(heights, [np.nan, np.nan, 60], atol=0.1)
        assert terrain.elevation_range[1] == pytest.approx(3 * 800**0.5, abs=0.01)
