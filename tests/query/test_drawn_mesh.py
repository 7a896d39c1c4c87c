"""Picks meet the triangles that are drawn, also where those lie far from the bilinear surface."""

import numpy as np
import pytest

import viewer
from tests.query.drawn_triangles import tile_triangles
from tests.round_worlds import MOON, level, samples, world
from tests.sources.samples import write
from tests.terrains import hills, quick_view
from viewer.kernels import compiled, running
from viewer.query.triangles import cast_at_tiles

SIZE = 96, 64
UNLIT = {"shadows__enabled": False, "light__occlusion": 0, "water__enabled": False}


@pytest.fixture(autouse=True)
def _compiled():
    compiled(cast_at_tiles)


def depths_and_picks(view, count=400):
    """At random pixels: the depth, the pick's distance, and that of the bilinear surface alone."""
    depth = view.depth()
    pixels = np.random.default_rng(0).integers(0, SIZE, (count, 2))

    def distances():
        picks = [view.pick(*pixel + 0.5) for pixel in pixels]
        found = np.array([pick is not None for pick in picks])
        return np.array([pick.distance if pick else np.inf for pick in picks]), found, picks

    picked, found, picks = distances()
    positions = [pick.position for pick in picks if pick]
    assert np.abs(view.project(positions) - pixels[found] - 0.5).max() < 0.05
    view._viewport._chain._mesh = None
    bilinear, *_ = distances()
    view._viewport._chain = None
    return depth[pixels[:, 1], pixels[:, 0]], picked, bilinear


def agreement(distances, depths):
    return np.isclose(distances, depths, rtol=0.01, atol=0).mean()


@pytest.mark.parametrize("pole", [90, -90])
def test_across_a_pole_where_coarse_cells_sag(pole):
    """Level ground has no twist, so only the sag parts the triangles from the bilinear surface."""
    with world(MOON, size=(72, 36), ground=level) as terrain:
        view = quick_view(terrain, SIZE, **UNLIT)
        view.look_at((30, pole * 0.99999, 50), (210, pole * 0.999, -600))
        depths, picked, bilinear = depths_and_picks(view)
    assert agreement(picked, depths) >= 0.99
    assert agreement(bilinear, depths) < 0.8


@pytest.mark.slow
def test_beside_a_cliff_of_the_planet_where_the_finest_cells_twist():
    with viewer.open("planet") as terrain:
        view = quick_view(terrain, SIZE, **UNLIT)
        eye_height = terrain.elevation((167.11616, 2.72123))[0] + 1.7
        view.look_at((167.11616, 2.72123, eye_height), (167.11725, 2.7228, eye_height))
        depths, picked, bilinear = depths_and_picks(view)
    assert agreement(picked, depths) >= 0.99
    assert agreement(bilinear, depths) < 0.5


@pytest.mark.parametrize("shape", ["flat", "round"])
@pytest.mark.parametrize(
    "transform", [(10, 0, 5e5, 0, -10, 4e6), (9, 3, 5e5, -2, 11, 4e6)], ids=["upright", "mirrored"]
)
def test_among_crags_holes_and_walls(tmp_path, transform, shape):
    heights = hills(40, 50) + np.random.default_rng(0).uniform(0, 60, (40, 50)).astype("f4")
    heights[15:22, 5:30] = np.nan
    write(tmp_path / "crags.tif", heights, transform, "EPSG:32611")
    with viewer.open(tmp_path / "crags.tif") as terrain:
        view = quick_view(terrain, SIZE, shape=shape, exaggeration=2, **UNLIT)

        def above(u, v, metres):
            xy = terrain._field.grid.to_map((u, v))
            return *xy, np.nanmean(heights[max(v - 1, 0) : v + 2, max(u - 1, 0) : u + 2]) + metres

        outside = *terrain._field.grid.to_map((20, -25)), float(np.nanmean(heights))
        views = {
            "from outside, past a wall and a hole": (outside, above(20, 30, 0)),
            "over a hole": (above(20, 25, 60), above(20, 12, -20)),
            "among crags": (above(35, 30, 30), above(33, 28, 0)),
            "from under the ground": (above(45, 35, -35), above(10, 5, 0)),
        }
        for name, (eye, target) in views.items():
            view.look_at(eye, target)
            depths, picked, _ = depths_and_picks(view, 200)
            assert agreement(picked, depths) >= 0.99, name


def first_crossings(triangles, eye, rays):
    """Metres along each ray to the nearest of all the triangles, whichever way they face."""
    first, second, third = (triangles - eye).swapaxes(0, 1)
    edge_planes = np.stack([np.cross(first, second), np.cross(second, third), np.cross(third, first)])
    volumes = np.einsum("nk,nk->n", edge_planes[0], third)
    for ray in rays:
        sides = edge_planes @ ray
        inside = (sides * volumes > 0).all(axis=0)
        yield (volumes[inside] / sides[:, inside].sum(axis=0)).min(initial=np.inf)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("latitude", [40, 89.99, -89.9])
def test_the_boxes_and_planes_lose_no_triangle(latitude, monkeypatch):
    """Against every triangle in view, both compiled and as plain Python."""
    rough = samples(MOON, (-180, -90, 180, 90), (128, 64)) * 3
    with viewer.open(rough, crs=MOON, extent=(-180, -90, 180, 90)) as terrain:
        view = quick_view(terrain, SIZE, **UNLIT)
        ground = terrain.elevation((179, latitude))[0]
        view.look_at((179, latitude, ground + 3000), (-100, latitude * 0.99, ground))
        view.depth()
        viewport = view._viewport
        selection, camera = viewport._shown.selection, viewport.camera
        drawn = np.flatnonzero(np.isin(selection.leaves, selection.drawn))
        triangles = np.concatenate([tile_triangles(viewport, tile) for tile in drawn])
        rays = [camera.ray(*pixel) for pixel in np.random.default_rng(1).uniform((0, 20), SIZE, (40, 2))]
        expected = list(first_crossings(triangles, camera.eye, rays))
        assert np.isfinite(expected).mean() > 0.3

        mesh = viewport._drawn_mesh()
        assert [mesh.cast(camera.eye, ray) for ray in rays] == pytest.approx(expected, rel=1e-6)
        monkeypatch.setattr(running, "_loaded", {})
        monkeypatch.setattr(running, "_WORTH_COMPILING", np.inf)
        assert [mesh.cast(camera.eye, ray) for ray in rays[:10]] == pytest.approx(expected[:10], rel=1e-6)
