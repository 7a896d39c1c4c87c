"""Nothing changes in one step under a slow camera: tiles, the pattern of stones, or reflections."""

import math

import numpy as np
import pytest

import viewer
from tests.benchmarks.popping import approach, changes, worst_block
from tests.round_worlds import MOON, level, world
from tests.terrains import hills, quick_view
from viewer.gpu.tile_stream import TileStream


@pytest.fixture(scope="module")
def terrain():
    """Ridges along both axes. Its cells have no twist, so the triangles drawn are the patches that rays meet."""
    rough = hills(400, 400, relief=500)
    with viewer.open(rough[100] + rough[:, 200, None], spacing=10) as opened:
        yield opened


def low_sun(terrain):
    return quick_view(terrain, (192, 128), style="hillshade", sun__elevation=15)


def levels(view):
    return sorted(view.query._snapshot.keys[:, 0].tolist())


@pytest.mark.parametrize(("settle", "way"), [(False, 1), (False, -1), (True, 1)])
def test_no_frame_of_a_slow_approach_or_retreat_stands_out(terrain, settle, way):
    view, cameras = low_sun(terrain), list(approach(terrain, 60, start=0.469, step=0.0004))[::way]
    view.look_at(*cameras[0])
    view.render()
    before = levels(view)
    found = changes(view, cameras, settle)
    assert levels(view) != before
    assert found.max() < 1.5 * np.median(found)


def test_late_tiles_blend_in_under_picks_and_end_as_a_still_does(terrain, monkeypatch):
    view, (far, near) = low_sun(terrain), approach(terrain, 2, start=1.5, step=0.8)
    view.look_at(*far)
    view.render()
    view.look_at(*near)
    with monkeypatch.context() as held:
        held.setattr(TileStream, "request", lambda *_: 0)
        frames = [view.render(settle=False) for _ in range(2)]
    pixels = np.random.default_rng(0).integers((60, 0), (128, 192), (60, 2))
    while view._viewport.busy:
        frames.append(view.render(settle=False))
        drawn = view.depth()[pixels[:, 0], pixels[:, 1]]
        picked = np.array([view.pick(column + 0.5, row + 0.5).distance for row, column in pixels])
        assert np.median(np.abs(picked / drawn - 1)) < 5e-5
    assert max(map(worst_block, frames, frames[1:])) < 0.5 * worst_block(frames[0], frames[-1])

    view.render(settle=False)
    assert view.stats["dispatches"] == 0
    fresh = low_sun(terrain)
    fresh.look_at(*near)
    assert (fresh.render() == frames[-1]).all()


def test_a_view_with_tiles_of_nothing_but_nodata_comes_to_rest():
    heights = hills(300, 300)
    heights[:, :140] = np.nan
    with viewer.open(heights, spacing=10) as holed:
        view = low_sun(holed)
        view.render()
        view.look_at((2000, 1000, 800), (1500, 1500, 200))
        for _ in range(60):
            picture = view.render(settle=False)
        assert not view._viewport.busy
        assert (picture == view.render()).all()


def across(view, camera):
    """The change in three small steps, of which the second passes `camera(0)`."""
    return changes(view, map(camera, (-1.5, -0.5, 0.5, 1.5)), settle=True)


def test_stones_stay_put_as_a_slow_eye_passes_half_way_between_two_anchors():
    longitude = math.degrees(math.asin(1 / 16))
    with world(MOON, size=(72, 36), ground=level) as moon:
        view = quick_view(moon, (64, 64), style="natural", shadows__enabled=False, light__occlusion=0)
        found = across(view, lambda step: ((longitude + step * 3e-7, 0, 8), (longitude + step * 3e-7, 0, 0)))
        assert found[1] < 1.5 * found[0]


def test_a_round_sea_gains_its_reflection_gradually_on_the_way_down():
    ceiling = 0.002 * 1737400

    def coast(longitude, _):
        return np.clip(longitude * 30_000, -500, 6000)

    with world(MOON, (-2, -1, 1, 1), (96, 64), coast) as moon:
        view = quick_view(moon, (64, 64), shape="round", camera__fov=20, shadows__enabled=False, light__occlusion=0)
        for name, value in {"water.enabled": True, "water.level": 0, "light.air": True}.items():
            view.set(name, value)
        found = across(view, lambda step: ((-1.2, 0, ceiling - 5 * step), (0, 0, 0)))
        assert view._viewport.renderer.detail.selection.mirrored is not None
        assert found[1] < 1.5 * max(found[0], found[2]) + 0.1
