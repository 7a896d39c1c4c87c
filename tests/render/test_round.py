"""What a round world keeps of the flat one, and what it adds."""

import json
import math

import numpy as np
import pytest

import viewer
from tests.round_worlds import EARTH, MOON, centred, level, samples, swells, world
from tests.sources.samples import write
from tests.terrains import quick_view
from viewer.query.hidden import hidden_from

pytestmark = pytest.mark.slow

CLEAR = {"light__haze": 0, "light__occlusion": 0, "materials__map_relief": 0}


def is_round(view):
    return view._viewport.world.body is not None


def test_changing_shape_keeps_the_eye_and_the_target():
    with world() as terrain:
        view, eye, target = quick_view(terrain, (96, 64), **CLEAR), (10, 40, 3e5), (14, 44, swells(14, 44))
        view.look_at(eye, target)
        view.depth()
        changes = ("shape", "flat", False), ("shape", "round", True), ("exaggeration", 4, True), ("shape", "auto", True)
        for name, value, expected in changes:
            view.set(name, value)
            assert view.pick(48, 32).position == pytest.approx(target, rel=0.02)
            assert view._viewport.world.to_map(view._viewport.camera.eye) == pytest.approx(eye)
            assert is_round(view) == expected
        view.set("camera.projection", "orthographic")
        assert not is_round(view) and view.project(target)[0] == pytest.approx((48, 32))
        view.set("shape", "round")
        assert view.pick(30.5, 40.5).distance == pytest.approx(view.depth()[40, 30], rel=0.01)


def test_a_scene_of_format_1_stays_flat_when_it_is_saved_again(tmp_path):
    write(tmp_path / "earth.tif", samples(EARTH, (-180, -90, 180, 90), (72, 36)), (5, 0, -180, 0, -5, 90), EARTH)
    for version in (1, 2):
        (tmp_path / "old.toml").write_text(f'format = {version}\nsources = ["earth.tif"]\n')
        for name in ("old.toml", "again.toml"):
            with viewer.open(tmp_path / name) as terrain:
                assert is_round(terrain.view((8, 8))) == (version == 2)
                terrain.save(tmp_path / "again.toml")


def test_a_raycast_is_still_straight_on_the_map():
    with world(ground=level, size=(72, 36)) as terrain:
        view = quick_view(terrain, (32, 32), **CLEAR)
        view.render()
        assert view.query.raycast([(0, 0, 10)], [(20, 0, 5)]).position[0] == pytest.approx((40, 0, 0))


@pytest.mark.parametrize(("west", "columns"), [(-180, 360), (20, 361)])
def test_the_seam_looks_like_any_other_meridian(west, columns):
    def picture(first, width):
        with world(extent=(first, -90, first + width, 90), size=(width, 180)) as terrain:
            view = quick_view(terrain, (160, 100), exaggeration=60, sun__azimuth=90, sun__elevation=8, light__haze=0)
            for name, value in {"elevation.low": -3000, "elevation.high": 3000, "light.air": 0}.items():
                view.set(name, value)
            view.look_at((west + 1, 20, 4e4), (west, 25, 0))
            return view.render().astype(int)

    off = np.abs(picture(west, columns) - picture(west + 135, 360)).max(axis=-1)
    assert off.mean() < 1 and off.mean(axis=0).max() < 4


@pytest.mark.parametrize("place", [(0.0, 0.0), (-135.3, 61.7), (179.99999, -40.0)])
def test_ground_at_eye_height_does_not_jitter(place):
    """A plane's depth is known, and must stay so while the eye creeps by less than float32 could hold."""
    with world(ground=level, size=(72, 36)) as terrain:
        view = quick_view(terrain, (64, 64), style="natural", shadows__enabled=False, **CLEAR)
        pictures = []
        for step in range(3):
            x = place[0] + step * 1e-9
            view.look_at((x, place[1], 1.7), (x, place[1], 0))
            pictures.append(view.render().astype(int))
            assert view.depth()[31:33, 31:33] == pytest.approx(1.7, abs=0.012)  # a mesh cell may sag by a centimetre
        assert pictures[0].std(axis=(0, 1)).min() > 1 and np.abs(np.diff(pictures, axis=0)).mean() < 0.3


def test_stones_lie_still_as_the_eye_walks():
    with world(ground=level, size=(72, 36)) as terrain:
        view, pictures = quick_view(terrain, (96, 96), shadows__enabled=False, light__occlusion=0), []
        for x in (52.0, 52.00002):
            view.look_at((x, 63, 8), (x, 63, 0))
            pictures.append((view.render().mean(axis=-1), view.project((52, 63, 0))[0, 0]))
        (first, before), (second, after) = pictures
        likeness = [np.corrcoef(first[:, n : n + 60].ravel(), second[:, :60].ravel())[0, 1] for n in range(30)]
        assert np.argmax(likeness) == pytest.approx(before - after, abs=1) and max(likeness) > 0.8


@pytest.mark.parametrize("latitude", [0, 60])
def test_a_shadow_is_as_long_as_the_curved_ground_makes_it(latitude):
    """At a place s radii from a ridge, its top stands at height / distance - s / 2 radians."""
    height, radius, sun = 4000.0, 1737400.0, math.radians(1.5)
    metres = math.radians(radius * math.cos(math.radians(latitude)))  # to a degree east
    east = 2e5 / metres
    extent, ridge = (-east, latitude - 1, east, latitude + 1), lambda x, _: height * (np.abs(x * metres - 1e5) < 4000)
    with world(MOON, extent, (400, 60), ridge) as terrain:
        view = quick_view(terrain, (300, 20), shape="round", style="hillshade", camera__fov=5, **CLEAR)
        for name, value in {"sun.azimuth": 90, "sun.elevation": 1.5, "shadows.softness": 0.1}.items():
            view.set(name, value)
        view.look_at((0, latitude, 2e5), (0, latitude, 0))
        row = view.render()[10, :230].mean(axis=-1)
        end = view.pick(np.argmax(row < (row[:20].mean() + row[-20:].mean()) / 2), 10).position[0] * metres
        curved = radius * (math.sqrt(sun**2 + 2 * height / radius) - sun)
        assert 96_500 - end == pytest.approx(curved, rel=0.05) and curved < 0.6 * height / sun


def test_slopes_are_true_at_any_latitude():
    """A flat world has the scale of its centre throughout, and would show this ramp at half of its slope."""

    def ramp(longitude, _):
        return longitude * 55_800 * math.tan(math.radians(20))

    with world(extent=(-0.2, -65, 0.2, 65), size=(40, 260), ground=ramp) as terrain:
        view = quick_view(terrain, (9, 9), style="slope", sun__elevation=90, shadows__enabled=False, **CLEAR)
        view.look_at((0, 60, 2e4), (0, 60, 0))
        colours = []
        for low, high in ((0, 19), (0, 10), (21, 90), (30, 90)):
            view.set("slope.low", low)
            view.set("slope.high", high)
            colours.append(view.render()[4, 4].tolist())
        assert colours[0] == colours[1] != colours[2] == colours[3]
        assert math.degrees(math.acos(view.pick(4.5, 4.5).normal[2])) == pytest.approx(20, abs=0.1)


def test_a_line_crosses_the_seam_and_the_far_side_is_hidden(tmp_path):
    line = {"type": "MultiLineString", "coordinates": [[[175, 5], [180, 5]], [[-180, 5], [-175, 5]]]}
    (tmp_path / "line.geojson").write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": line}))
    with world() as terrain:
        terrain.add_layer(tmp_path / "line.geojson", color="#f0f", width=4)
        view = quick_view(terrain, (200, 100), shadows__enabled=False, **CLEAR)
        view.look_at((180, 2, 5e5), (180, 5, 0))
        inked, x = (view.render() == (255, 0, 255)).all(axis=-1), np.linspace(177, 183, 400)
        columns, rows = view.project(np.column_stack([x, 5 + 0 * x, swells(x, 5)])).astype(int).T
        assert inked[rows, columns].all() and inked.sum(axis=0).max() <= 5

        places = centred(EARTH, [(x, 5, swells(x, 5) + 500) for x in (181, 195, 215, 0)])
        camera, shape = view._viewport.camera, view._viewport.world
        assert hidden_from(camera, shape, view.query, places, 0.01).tolist() == [False, False, True, True]


def test_the_far_side_and_the_poles_leave_the_budget_alone():
    with world(size=(2048, 1024)) as terrain:
        view = quick_view(terrain, (320, 200), shadows__enabled=False, **CLEAR)
        view.look_at((0, 0, 1e7), (0, 0, 0))
        view.depth()
        tree, selection = view._viewport.renderer.detail.tree, view._viewport.renderer.detail.selection
        sides = np.array([tree.layout.corner(tree.key(slot))[0] for slot in selection.drawn]) / 2048 * 360 - 180
        assert sides.min() >= -90 - 45 and sides.max() <= 90 and not tree.at_edge[selection.leaves].any()
        view.look_at((0, 89.99999, swells(0, 90) + 2), (180, 89, 0))
        assert np.isfinite(view.depth()[150:]).all()
        assert view._viewport.renderer.detail.coarsening == 1 and view.stats["resident_tiles"] < 700


def pole_heights(terrain):
    """Those that the tiles of every level give the north pole, for an eye that stands beside it."""
    view = quick_view(terrain, (32, 32), shadows__enabled=False, **CLEAR)
    height = terrain.elevation((30, 90))[0]
    view.look_at((30, 89.9999, height + 20), (210, 89.9, height))
    view.depth()
    snapshot = view._viewport.snapshot
    at_the_pole = snapshot.keys[:, 2] == 0
    assert np.ptp(snapshot.keys[at_the_pole, 0]) >= 3
    return snapshot.heights[at_the_pole, 1, 1:-1]


def test_a_planets_pole_has_its_exact_height_at_every_level(tmp_path):
    function = "// @size 600000\nfloat elevation(vec3 p) { return 100.0 + 1e-3 * p.x + 0.01 * footprint; }"
    (tmp_path / "fading.glsl").write_text(function)
    with viewer.open(tmp_path / "fading.glsl") as terrain:
        assert pole_heights(terrain) == pytest.approx(100, abs=1e-3)


def test_a_rasters_pole_has_one_height_in_its_overviews_too():
    rows = np.repeat(np.arange(64, dtype="f4")[:, None] % 2 * 50, 16384, axis=1)
    with viewer.open(rows, crs=MOON, extent=(-180, 88, 180, 90)) as terrain:
        assert np.ptp(pole_heights(terrain)) < 0.01
