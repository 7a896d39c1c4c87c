"""Functions of a place on a sphere."""

import numpy as np
import pyproj
import pytest

import viewer
from viewer.errors import ShaderError

RADIUS = 300_000.0


@pytest.fixture
def planet(tmp_path):
    opened = []

    def made(expression, **options):
        path = tmp_path / f"planet{len(opened)}.glsl"
        body = f"float elevation(vec3 p) {{ return {expression}; }}"
        path.write_text(f'// @size {2 * RADIUS}\n#include "noise.glsl"\n{body}')
        opened.append(viewer.open(path, **options))
        return opened[-1]

    yield made
    for terrain in opened:
        terrain.close()


def scattered(count):
    random = np.random.default_rng(5)
    return np.column_stack([random.uniform(-180, 180, count), np.degrees(np.arcsin(random.uniform(-1, 1, count)))])


def test_p_is_where_proj_puts_a_longitude_and_latitude(planet):
    lonlat = scattered(200)
    cartesian = pyproj.Transformer.from_pipeline(f"+proj=cart +R={RADIUS}")
    for axis, expected in zip("xyz", cartesian.transform(*lonlat.T, np.zeros(200)), strict=True):
        terrain = planet(f"p.{axis}")
        np.testing.assert_allclose(terrain.elevation(lonlat), expected, atol=0.02)
        np.testing.assert_allclose(terrain.elevation(lonlat + np.array([360, 0])), expected, atol=0.02)
    assert terrain.bounds == (-180, -90, 180, 90)


def test_size_is_the_diameter_and_distances_are_on_that_sphere(planet):
    terrain = planet("length(p) - 999.0", size=2000)
    assert terrain.elevation([(12, 34)])[0] == pytest.approx(1, abs=1e-3)
    assert terrain.profile([(135, 0), (-135, 0)]).distance[-1] == pytest.approx(500 * np.pi)


def test_there_is_no_seam_and_a_pole_has_one_height(planet):
    terrain = planet("900.0 * ridged(warp(p, 9e4, 2e4, 3, 1), 5e4, 16, 2)")
    line = np.linspace(-90, 90, 37)
    west, east = (terrain.elevation(np.column_stack([line * 0 + side, line])) for side in (-180, 180))
    np.testing.assert_array_equal(west, east)
    assert np.ptp(west) > 100
    for pole in (-90, 90):
        assert np.ptp(terrain.elevation(np.column_stack([2 * line, line * 0 + pole]))) == 0


@pytest.mark.parametrize("call", ["fbm_slope(%, 9000.0, 3, 1)", "peaks_slope(%, 9000.0, 1)"])
def test_gradients_are_those_of_the_values(planet, call):
    step = "10.0 * normalize(cross(p, vec3(0.3, 0.5, 0.8)))"
    ahead, behind, here = (call.replace("%", place) for place in (f"p + {step}", f"p - {step}", "p"))
    rise = planet(f"{ahead}.x - {behind}.x").elevation(scattered(300))
    told = planet(f"2.0 * dot({here}.yzw, {step})").elevation(scattered(300))
    assert np.quantile(np.abs(told - rise), 0.95) < 0.06 * rise.std()


@pytest.mark.parametrize("call", ["turbulence(p, 900.0, 5, 1)", "ridged(p, 900.0, 5, 1)", "peaks_slope(p, 900.0, 1).x"])
def test_noise_fades_to_its_mean(planet, call):
    whole = planet(call).elevation(scattered(20_000))
    faded = planet(f"(footprint = 5000.0, {call})").elevation(scattered(10))
    np.testing.assert_allclose(faded, whole.mean(), atol=0.006)


def test_a_flat_function_may_have_helpers_of_a_vec3_under_any_name(tmp_path):
    (path := tmp_path / "flat.glsl").write_text(
        '#include "noise.glsl"\n'
        "float fbm(vec3 p, float wavelength, int octaves, int seed) { return p.z; }\n"
        "float elevation(vec3 p) { return fbm(p, 1.0, 1, 1); }\n"
        "float elevation(vec2 p) { return elevation(vec3(p, 7.0)); }"
    )
    with viewer.open(path) as terrain:
        assert terrain.crs is None and terrain.elevation([(5000, 5000)])[0] == 7


def test_a_planet_that_is_only_included_is_explained(tmp_path):
    (tmp_path / "inner.glsl").write_text("float elevation(vec3 p) { return 0.0; }")
    (tmp_path / "outer.glsl").write_text('#include "inner.glsl"')
    with pytest.raises(ShaderError, match="is a planet only if"):
        viewer.open(tmp_path / "outer.glsl")
