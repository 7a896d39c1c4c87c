"""Each way of saving work, against the same picture made without it."""

import numpy as np
import pytest

import viewer
from tests.terrains import cameras, gl_error, hills, look_down, quick_view
from viewer.gpu import ridge_culling
from viewer.gpu.context import current_device
from viewer.gpu.driver import GPU
from viewer.gpu.slot_layers import SlotLayers
from viewer.gpu.textures import EXACT
from viewer.render import renderer
from viewer.render.geometry import tile_instances

pytestmark = pytest.mark.slow
UNLIT = {"shadows__enabled": False, "light__occlusion": 0}


@pytest.fixture(autouse=True)
def any_motion_is_brisk(monkeypatch):
    monkeypatch.setattr(renderer, "_BRISK", 0)


def depths(terrain, poses, moving=False, **settings):
    """Each with its number of tiles."""
    with quick_view(terrain, (320, 180), **UNLIT, **settings) as view:
        for pose in poses:
            view.look_at(*pose)
            if moving:
                view.render()
                view.look_at(np.add(pose[0], (0, 0, 1e-3)), pose[1])
                view.render(settle=False)
            yield view.depth(), view.stats["tiles"]


@pytest.mark.parametrize(("holes", "exaggeration"), [(False, 1), (True, 2.5)])
def test_tiles_behind_ridges_are_dropped_and_none_that_shows(holes, exaggeration, monkeypatch):
    heights = hills(300, 420, relief=900)
    if holes:
        heights[100:130, 150:260] = heights[200:202, 40:300] = np.nan
    with viewer.open(heights, spacing=20) as terrain:
        poses = [((x, y, terrain.elevation((x, y))[0] + 6), target) for (x, y, _), target in cameras(terrain, 4)]
        poses += [((-500, 3000, 300), (4000, 3000, 400)), ((4000, 3000, 150), (8000, 3000, 500))]  # outside; buried
        culled = list(depths(terrain, poses, exaggeration=exaggeration))
        monkeypatch.setattr(ridge_culling, "ridge_query", lambda *_: None)
        whole = list(depths(terrain, poses, exaggeration=exaggeration))
    for (ours, _), (theirs, _) in zip(culled, whole, strict=True):
        assert np.isclose(ours, theirs, rtol=0.02).mean() > 0.999
    assert sum(tiles for _, tiles in culled) < 0.85 * sum(tiles for _, tiles in whole)


def test_small_triangles_leave_no_crack_and_move_the_skyline_by_a_pixel_at_most(monkeypatch):
    with viewer.open(hills(300, 420, relief=900), spacing=20) as terrain:
        poses = list(cameras(terrain, 4, lowest=30))
        quick = list(depths(terrain, poses, moving=True, style="hillshade"))
        monkeypatch.setattr(tile_instances, "_FAR_CELLS", np.inf)
        exact = list(depths(terrain, poses))
    for (ours, _), (theirs, _) in zip(quick, exact, strict=True):
        ground = np.isfinite(theirs)
        inner = ground[1:-1, 1:-1] & ground[2:, 1:-1] & ground[:-2, 1:-1] & ground[1:-1, 2:] & ground[1:-1, :-2]
        assert np.isfinite(ours[1:-1, 1:-1][inner]).all()
        assert np.isclose(ours, theirs, rtol=0.01).mean() > 0.99


def test_depth_from_vertices_shows_the_same_tiles_as_exact_depth():
    with viewer.open(hills(300, 420, relief=900), spacing=20) as terrain:
        view = quick_view(terrain, (480, 270), exaggeration=3, style="hillshade", **UNLIT)
        for pose in cameras(terrain, 5):
            view.look_at(*pose)
            view.render()
            targets = view._viewport.renderer.targets
            with targets.device:
                drawn = targets.read_places()
                ground = np.isfinite(view.depth())
                assert (drawn == targets.read_places())[ground].all(axis=-1).mean() > 0.9995


def test_lit_tiles_match_the_shading_of_each_pixel_and_give_way_at_rest():
    with viewer.open(hills(600, 600), spacing=10) as terrain:
        view = quick_view(terrain, style="elevation")
        for step, (name, value) in enumerate([("sun.elevation", 12), ("colormap", "viridis"), ("exaggeration", 2)]):
            view.set(name, value)
            look_down(view, terrain, 9000 + step)
            view.render()
            for nudge in range(1, 5):
                look_down(view, terrain, 9000 + step + 0.1 * nudge)
                moving = view.render(settle=False).astype(int)
            assert view._viewport.busy
            resting = view.render(settle=False)
            assert not view._viewport.busy and (resting == view.render()).all()
            assert 0 < np.abs(moving - resting).mean() < 3
        assert gl_error() == "GL_NO_ERROR"


def test_sorted_pixels_give_the_picture_of_a_gpus_one_program(monkeypatch):
    def picture():
        with quick_view(terrain, style="natural", water__enabled=True, water__level=level) as view:
            view.look_at((*spot, level + 3), (spot[0] + 40, spot[1] + 30, level))
            return view.render().astype(int)

    with viewer.open(hills(), spacing=5) as terrain:
        spot = 500, 350
        level = terrain.elevation(spot)[0] - 0.5
        sorted_ = picture()
        monkeypatch.setattr(current_device(), "driver", GPU)
        assert (np.abs(picture() - sorted_).max(axis=-1) > 2).mean() < 0.001


def test_slot_layers_keep_what_they_hold_as_they_grow():
    with current_device() as device:
        slots = SlotLayers(device, (3, 3, 500), 1, "f4", EXACT)
        held = np.random.default_rng(0).random((slots.texture.layers, 3, 3), np.float32)
        slots.texture.write(held)
        assert slots.holding(len(held) - 1).layers == len(held) < slots.holding(len(held)).layers
        assert slots.holding(499).layers == 500
        assert (np.frombuffer(slots.texture.read(), np.float32)[: held.size] == held.ravel()).all()
        slots.release()
