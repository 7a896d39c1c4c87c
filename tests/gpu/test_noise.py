"""The noise library and the presets, evaluated as a user's function is."""

import re

import numpy as np
import pytest

import viewer
from viewer.files import ASSETS, SHADERS

PRESETS = ["alpine", "canyon", "dunes", "hills", "island"]

# Each expression's range, and a bound on its slope per metre. The first octave of each is 100 m.
FIELDS = {
    "perlin(p / 100.0, seed)": (-1, 1, 0.03),
    "perlin(vec3(p, 0.3 * p.x) / 100.0, seed)": (-1, 1, 0.03),
    "perlin_wrapped(p / 100.0, ivec2(37, 41), seed)": (-1, 1, 0.03),
    "fbm(p, 100.0, 5, seed)": (-1, 1, 0.07),
    "turbulence(p, 100.0, 5, seed)": (0, 1, 0.07),
    "ridged(p, 100.0, 5, seed)": (0, 1, 0.12),
    "ridged(p, 100.0, 4, 2.3, 0.6, 0.7, seed)": (0, 1, 0.25),
    "warp(p, 100.0, 1.0, 4, seed).y - p.y": (-1, 1, 0.09),
    "peaks_slope(p, 100.0, seed).x": (0, 1, 0.015),
    "gullies(p, 100.0 * fbm_slope(p, 300.0, 1, 0).yz, 100.0, 4, seed)": (-1, 1, 1.0),
}


@pytest.fixture
def evaluate(tmp_path):
    """The values of a GLSL expression of `p` and `seed` at some points."""

    def run(expression, xy, seed=1, footprint=0.0):
        path = tmp_path / "probe.glsl"
        path.write_text(
            '#include "noise.glsl"\n'
            f"float elevation(vec2 p) {{ int seed = {seed}; footprint = {footprint:f}; return {expression}; }}\n"
        )
        with viewer.open(path, size=100_000) as terrain:
            return terrain.elevation(xy)

    return run


def scatter(count=20_000, reach=3000.0):
    """Points that float32 holds exactly."""
    return np.round(np.random.default_rng(7).uniform(-reach, reach, (count, 2)) * 64) / 64


def lattice_hash(cell, seed):
    h = (cell @ np.array([0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D][: cell.shape[1]]) + seed * 0x27D4EB2F) % 2**32
    h = h.astype(np.uint32)
    for shift, factor in ((16, 0x7FEB352D), (15, 0x846CA68B), (16, 1)):
        h = (h ^ (h >> shift)) * np.uint32(factor)
    return h


def perlin(q, seed, period=None):
    """Textbook gradient noise in float64, one corner at a time, in two or three dimensions."""
    dimensions, total = q.shape[1], 0.0
    for corner in np.ndindex((2,) * dimensions):
        cell = np.floor(q).astype(np.int64) + corner
        h = lattice_hash(cell if period is None else cell % period, seed)
        if dimensions == 2:
            gradient = np.stack([h >> 16, h & 0xFFFF], 1) - 32767.5
        else:
            gradient = np.stack([h >> 22, (h >> 12) & 1023, (h >> 2) & 1023], 1) - 511.5
        near = 1 - abs(q - cell)
        weight = (6 * near**5 - 15 * near**4 + 10 * near**3).prod(1)
        total += weight * (gradient * (q - cell)).sum(1) / np.linalg.norm(gradient, axis=1)
    return total * 2 / np.sqrt(dimensions)


@pytest.mark.parametrize("seed", [0, -5, 2**31 - 1])
def test_the_hash_is_exact(evaluate, seed):
    xy = scatter(reach=50_000)
    expected = (lattice_hash(np.floor(xy).astype(np.int64), seed) >> 8) / 2**24
    assert np.array_equal(evaluate("cell_random(ivec2(floor(p)), seed)", xy, seed), expected)


@pytest.mark.parametrize(
    ("expression", "dimensions", "period"),
    [
        ("perlin(p, seed)", 2, None),
        ("perlin(vec3(p, p.x - p.y), seed)", 3, None),
        ("perlin_wrapped(p, ivec2(7, 300), seed)", 2, (7, 300)),
        ("perlin_wrapped(vec3(p, p.x - p.y), ivec3(5, 1, 11), seed)", 3, (5, 1, 11)),
    ],
)
def test_perlin_matches_numpy(evaluate, expression, dimensions, period):
    xy = scatter(reach=50_000)
    q = np.column_stack([xy, xy[:, 0] - xy[:, 1]])[:, :dimensions]
    assert np.abs(evaluate(expression, xy, seed=42) - perlin(q, 42, period)).max() < 1e-5


@pytest.mark.parametrize("period", [(1, 2), (3, 7), (257, 1000)])
def test_wrapped_noise_repeats_at_any_period(evaluate, period):
    xy = scatter(2000)
    shifted = [xy + np.multiply(period, repeats) for repeats in ((0, 0), (1, 0), (0, -1), (-9, 4))]
    values = evaluate(f"perlin_wrapped(p, ivec2{period}, seed)", np.concatenate(shifted)).reshape(4, -1)
    assert values[0].std() > 0.1
    assert (values == values[0]).all()


def test_the_means_that_octaves_fade_to_are_the_true_ones():
    stated = dict(re.findall(r"noise_mean_(\w+) = ([\d.]+)", (SHADERS / "noise" / "perlin.glsl").read_text()))
    values = perlin(np.random.default_rng(3).uniform(-1e4, 1e4, (400_000, 2)), 0)
    assert float(stated["abs"]) == pytest.approx(np.abs(values).mean(), abs=0.001)
    assert float(stated["square"]) == pytest.approx((values**2).mean(), abs=0.001)


@pytest.mark.parametrize("expression", FIELDS)
def test_a_field_is_seeded_bounded_and_continuous(evaluate, expression):
    low, high, steepest = FIELDS[expression]
    step = 1 / 32
    line = (np.arange(60_000)[:, None] - 30_000) * step * np.array([1, 0.5])
    xy = np.concatenate([scatter(), line])
    values, other = evaluate(expression, xy), evaluate(expression, xy, seed=2)
    assert np.array_equal(values, evaluate(expression, xy[::-1])[::-1])
    assert abs(np.corrcoef(values[:20_000], other[:20_000])[0, 1]) < 0.25
    assert low <= values.min() and values.max() <= high
    assert np.ptp(values) > 0.4 * (high - low)
    assert np.abs(np.diff(values[20_000:])).max() < steepest * step * np.hypot(1, 0.5)


@pytest.mark.parametrize(
    "call",
    ["perlin_slope(p / 64.0, seed) / vec3(1, 64, 64)", "fbm_slope(p, 300.0, 4, seed)", "peaks_slope(p, 300.0, seed)"],
)
def test_gradients_match_finite_differences(evaluate, call):
    xy, step = scatter(3000, reach=500), np.array([0.25, -0.125])
    ahead, behind = evaluate(f"({call}).x", np.concatenate([xy + step, xy - step])).reshape(2, -1)
    rise = evaluate(f"dot(({call}).yz, vec2(0.5, -0.25))", xy)
    assert np.abs(rise - (ahead - behind)).max() < 0.01 * np.abs(rise).max()


@pytest.mark.parametrize(
    "expression",
    [
        "fbm(p, 100.0, 8, seed)",
        "turbulence(p, 100.0, 8, seed)",
        "ridged(p, 100.0, 8, seed)",
        "ridged(p, 100.0, 8, 2.2, 0.6, 0.8, seed)",
        "gullies(p, vec2(0.3, 0.4), 100.0, 8, seed)",
    ],
)
def test_fine_octaves_fade_to_their_mean(evaluate, expression):
    xy = scatter(40_000, reach=20_000)
    exact, coarse, gone = (evaluate(expression, xy, footprint=footprint) for footprint in (0, 8, 100))
    assert np.ptp(gone) == 0
    assert [coarse.mean(), gone.mean()] == pytest.approx([exact.mean()] * 2, abs=0.004)
    assert 0 < (exact - coarse).std() < 0.45 * exact.std()


def test_a_faded_sum_does_not_alias(evaluate):
    line = np.arange(8192)[:, None] * np.array([1.0, 0.0])

    def share_past_nyquist(footprint):
        values = evaluate("fbm(p, 200.0, 8, 2.0, 0.8, seed)", line, footprint=footprint)
        power = np.abs(np.fft.rfft(values * np.hanning(len(line)))) ** 2
        return power[np.fft.rfftfreq(len(line)) > 0.5 / 10].sum() / power.sum()

    assert share_past_nyquist(0) > 0.05
    assert share_past_nyquist(10) < 0.005


def test_gullies_run_downhill(evaluate):
    xy, downhill, across = scatter(), np.array([3.0, 4.0]), np.array([-4.0, 3.0])
    points = np.concatenate([xy, xy + downhill, xy + across])
    here, below, beside = evaluate("gullies(p, vec2(0.3, 0.4), 100.0, 1, seed)", points).reshape(3, -1)
    assert np.abs(beside - here).mean() > 3 * np.abs(below - here).mean()


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_as_smooth_at_the_far_corner_of_100_km(name):
    """Along 3 cm steps, rounding would show as kinks in most places; real creases are rare."""
    walk = 49_990 - np.arange(8000)[:, None] * np.array([1 / 32, 1 / 64])
    with viewer.open(name, size=100_000) as terrain:
        heights = terrain.elevation(walk)
    assert len(np.unique(heights)) > 1000
    assert np.quantile(np.abs(np.diff(heights, 2)), 0.95) < 0.015


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_has_no_tears(name):
    """Close in on the steepest step of each transect: a cliff's step shrinks with the interval, a tear's stays."""
    with viewer.open(name) as terrain:
        ends = scatter(400, reach=terrain.bounds[2]).reshape(2, -1, 2)
        for _ in range(5):
            points = np.linspace(*ends, 33, axis=1)
            steps = np.abs(np.diff(terrain.elevation(points.reshape(-1, 2)).reshape(-1, 33)))
            rows, worst = np.arange(len(steps)), steps.argmax(1)
            ends = points[rows, worst], points[rows, worst + 1]
    assert steps.max() < 0.15


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_has_ground_everywhere_with_its_sliders_at_either_end(tmp_path, name):
    slider = re.compile(r"= [\d.]+;(\s*// \[([\d.]+), ([\d.]+)\])")
    for end in (2, 3):
        text, count = slider.subn(rf"= \g<{end}>;\g<1>", (ASSETS / "presets" / f"{name}.glsl").read_text("utf-8"))
        assert count >= 3
        (tmp_path / "end.glsl").write_text(text, "utf-8")
        with viewer.open(tmp_path / "end.glsl") as terrain:
            assert np.isfinite(terrain.elevation(scatter(reach=terrain.bounds[2]))).all()


def test_the_island_is_surrounded_by_sea():
    with viewer.open("island") as terrain:
        xy = scatter(reach=terrain.bounds[2])
        heights, outer = terrain.elevation(xy), np.abs(xy).max(1) > 0.97 * terrain.bounds[2]
    assert heights[outer].max() < 0
    assert 0.2 < (heights > 0).mean() < 0.6


def test_dunes_stand_near_the_angle_of_repose():
    with viewer.open("dunes") as terrain:
        xy = scatter(reach=terrain.bounds[2] - 1)
        here, east, north = (terrain.elevation(xy + step) for step in ((0, 0), (1, 0), (0, 1)))
    degrees = np.degrees(np.arctan(np.hypot(east - here, north - here)))
    assert (degrees > 28).mean() > 0.05
    assert np.quantile(degrees, 0.995) < 38


def test_common_names_stay_free_for_the_user(tmp_path):
    path = tmp_path / "own.glsl"
    path.write_text(
        '#include "noise.glsl"\n'
        "const float PI = 3.0, seed = 1.0;\n"
        "float hash(vec2 p) { return PI; }\nfloat noise(vec2 p) { return hash(p); }\n"
        "float fbm(vec2 p) { return noise(p) + seed; }\nfloat elevation(vec2 p) { return fbm(p); }\n"
    )
    with viewer.open(path) as terrain:
        assert terrain.elevation(np.zeros((1, 2)))[0] == 4
