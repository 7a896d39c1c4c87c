"""Tiles blend from one level to the next."""

import numpy as np
import pytest

import viewer
from tests.benchmarks.popping import approach, changes, worst_block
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
