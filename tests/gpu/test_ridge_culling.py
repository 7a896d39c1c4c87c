"""Horizon culling, against the depth buffer of the same view without it."""

from dataclasses import replace

import numpy as np
import pytest

import viewer
from tests.terrains import cameras, hills, quick_view
from viewer.gpu import ridge_culling
from viewer.gpu.budgets import GPU_BUDGETS
from viewer.gpu.context import current_device

pytestmark = pytest.mark.slow
UNLIT = {"style": "hillshade", "shadows__enabled": False, "light__occlusion": 0}


@pytest.fixture(scope="module")
def terrain():
    """Its grid is wider than high, and far from its projection's middle, so that it is turned on the globe."""
    with viewer.open(hills(200, 300, relief=900), crs="EPSG:32633", extent=(2e5, 7e6, 2.06e5, 7.004e6)) as opened:
        yield opened


def low_poses(terrain, count):
    return [((x, y, terrain.elevation((x, y))[0] + 6), target) for (x, y, _), target in cameras(terrain, count)]


def leaves(view):
    return sorted(map(tuple, view.query._snapshot.keys.tolist()))


@pytest.mark.parametrize("shape", ["flat", "round"])
def test_no_vertex_of_a_culled_tile_would_show(terrain, shape, monkeypatch):
    view, culled_tiles = quick_view(terrain, (240, 135), shape=shape, exaggeration=1.5, **UNLIT), 0
    viewport = view._viewport
    for pose in low_poses(terrain, 3):
        view.look_at(*pose)
        view.depth()
        detail = viewport.renderer.detail
        tree, points = detail.tree, []
        in_frustum = detail.selection.leaves[detail.ridges.answers.seen[detail.selection.leaves] > 0]
        for slot in np.setdiff1d(in_frustum, detail.selection.drawn):
            key = tree.key(slot)
            uv = np.moveaxis(np.indices((33, 33))[::-1], 0, -1) * tree.layout.step(key[0]) + tree.layout.corner(key)
            xyz = np.dstack([tree.layout.grid.to_map(uv), tree.heights[slot, 1:-1, 1:-1]])
            points.append(xyz[tree.layout.grid.contains(uv.reshape(-1, 2)).reshape(33, 33)])
        culled_tiles += len(points)
        if not points:
            continue
        points = np.concatenate(points)
        with monkeypatch.context() as patch, quick_view(terrain, (240, 135), shape=shape, exaggeration=1.5) as whole:
            patch.setattr(ridge_culling, "ridge_query", lambda *_: None)
            whole.look_at(*pose)
            depth = whole.depth()
        pixels = view.project(points)
        inside = ((pixels >= 0) & (pixels < (240, 135))).all(axis=1)
        column, row = pixels[inside].astype(int).T
        distance = np.linalg.norm(viewport.world.from_map(points[inside]) - viewport.camera.eye, axis=1)
        assert (depth[row, column] < distance).all()
    assert culled_tiles > 15


def test_a_late_answer_leaves_no_gap_and_the_view_ends_as_a_still_does(terrain, monkeypatch):
    device = current_device()
    monkeypatch.setattr(device, "driver", replace(device.driver, budgets=GPU_BUDGETS, synchronous=False))
    view, still = (quick_view(terrain, (160, 90), **UNLIT) for _ in range(2))
    for (x, y, z), target in low_poses(terrain, 3):
        view.look_at((x, y, z), target)
        view.render()
        for each in (view, still):  # in one frame, up to where much of what was hidden shows
            each.look_at((x, y, min(z + 300, 990)), target)
        view.render(settle=False)
        ground = np.isfinite(still.depth())
        assert np.isfinite(view.depth())[ground].mean() > 0.98
        for _ in range(200):
            if not view._viewport.busy:
                break
            view.render(settle=False)
        assert leaves(view) == leaves(still)
        assert view.stats["tiles"] == still.stats["tiles"]


def test_every_frame_of_a_fast_turn_draws_all_the_ground_though_only_some_select(terrain, monkeypatch):
    device = current_device()
    monkeypatch.setattr(device, "driver", replace(device.driver, budgets=GPU_BUDGETS, synchronous=False))
    view, still = (quick_view(terrain, (96, 54), lod__pixel_error=4, **UNLIT) for _ in range(2))
    kept = 0
    for frame, heading in enumerate(np.radians(np.arange(0, 300, 25))):
        for each in (view, still):
            each.look_at(
                (203_000, 7_002_000, 1100), (203_000 + 900 * np.sin(heading), 7_002_000 + 900 * np.cos(heading), 0)
            )
        before = frame and view._viewport.renderer.detail.selection.split
        view.render(settle=not frame)
        kept += view._viewport.renderer.detail.selection.split is before
        assert np.isfinite(view.depth())[np.isfinite(still.depth())].mean() > 0.99
    assert kept >= 3
