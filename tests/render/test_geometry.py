"""Both meshers, seen through the depth buffer."""

import numpy as np
import pytest
import rasterio
from rasterio import Affine
from scipy.ndimage import binary_erosion

import viewer
from tests.terrains import cameras, gl_error, hills, look_down, quick_view

pytestmark = pytest.mark.slow
UNLIT = {"style": "hillshade", "shadows__enabled": False, "light__occlusion": 0}


@pytest.fixture(scope="module")
def terrain():
    with viewer.open(hills(500, 700, relief=500), spacing=20) as opened:
        yield opened


def must_show_ground(view, terrain):
    """The pixels whose rays, from an eye over the terrain, go below its lowest point while still over it."""
    camera, world = view._viewport.camera, view._viewport.world
    row, column = np.indices(camera.size[::-1]) + 0.5
    rays = np.stack([column - camera.centre[0], camera.centre[1] - row, np.full(row.shape, camera.focal)], -1)
    rays = rays @ camera.basis
    t = (terrain.elevation_range[0] - 20 - camera.eye[1]) / rays[..., 1]
    xy = world.to_map(camera.eye + rays * t[..., None])[..., :2]
    return (t > 0) & ((xy > 200) & (xy < np.array(terrain.bounds[2:]) - 200)).all(axis=-1)


@pytest.mark.parametrize("geometry", ["tiles", "slices"])
def test_no_cracks_or_holes_even_while_tiles_load(terrain, geometry):
    view, random, checked = quick_view(terrain, geometry=geometry, **UNLIT), np.random.default_rng(0), 0
    for number, (eye, target) in enumerate(cameras(terrain, 24, lowest=30)):
        eye = (*eye[:2], eye[2] + 120)  # above the coarsest ground too
        view.set("camera.fov", random.uniform(15, 120))
        view.look_at(eye, (*eye[:2], 0) if number % 4 == 0 else (*np.add(eye[:2], random.normal(0, 300, 2)), target[2]))
        for _ in range(2):
            view.render(settle=False)
            expected = must_show_ground(view, terrain)
            assert np.isfinite(view.depth()[expected]).all()
            checked += expected.sum()
    assert checked > 1e6
    assert gl_error() == "GL_NO_ERROR"


def test_slices_and_tiles_agree_in_depth(terrain):
    view, agreed = quick_view(terrain, **UNLIT), []
    for eye, target in [(None, None), *cameras(terrain, 12, seed=1, lowest=2)]:
        if eye:
            view.look_at(eye, target)
        view.set("geometry", "tiles")
        tiles = view.depth()
        view.set("geometry", "slices")
        slices = view.depth()
        agreed.append(np.isclose(slices, tiles, rtol=0.03).mean())
        if pick := view.pick(160.5, 150.5):
            assert pick.distance == pytest.approx(slices[150, 160], rel=0.05)
    assert min(agreed) > 0.93 and np.mean(agreed) > 0.98


def test_slices_do_not_swim(terrain):
    """As the eye drifts by parts of a cell, the same ground stays at the same height."""
    view, heights = quick_view(terrain, (101, 101), geometry="slices", **UNLIT), []
    spot = np.array([7003.0, 5007.0, terrain.elevation((7003, 5007))[0]])
    for shift in np.linspace(0, 60, 9):
        eye = spot + np.array([900 + shift, 300 + 0.6 * shift, 2500])
        view.look_at(eye, spot)
        heights.append(view.depth()[50, 50] - np.linalg.norm(eye - spot))
    assert np.ptp(heights) < 0.1


@pytest.mark.parametrize(
    "transform", [(30, 0, 6e5, 0, -30, 9e6), (30, 0, 6e5, 0, 30, 9e6), (24, 12, 6e5, 18, -16, 9e6)]
)
@pytest.mark.parametrize("geometry", ["tiles", "slices"])
def test_depth_is_true_from_one_metre_to_the_far_corner_at_utm_magnitudes(tmp_path, transform, geometry):
    with rasterio.open(
        tmp_path / "plane.tif",
        "w",
        "GTiff",
        2000,
        2000,
        1,
        dtype="int16",
        crs="EPSG:32733",
        transform=Affine(*transform),
    ) as file:
        file.write(np.full((2000, 2000), 3000, "i2"), 1)
    with viewer.open(tmp_path / "plane.tif") as plane:
        view = quick_view(plane, geometry=geometry, **UNLIT)
        (x, y), far = plane._field.grid.to_map([(1990.123, 1985.456), (0, 0)])
        for height in (1.0, 700.0):
            view.look_at((x, y, 3000 + height), (*far, 3000))
            depth, camera = view.depth(), view._viewport.camera
            sink = -np.array([camera.ray(160.5, row + 0.5)[1] for row in range(101, 200)])
            np.testing.assert_allclose(depth[101:, 160], height / sink, rtol=3e-3)


def test_a_split_moves_the_ground_by_no_more_than_the_pixel_error(terrain):
    view = quick_view(terrain, (640, 360), **UNLIT)
    skylines = []
    for error in (2.0, 0.7):
        view.set("lod.pixel_error", error)
        view.look_at((7000, 300, 700), (7000, 6000, 450))
        skylines.append(np.isfinite(view.depth()).argmax(axis=0))
    assert np.abs(np.subtract(*skylines)).max() <= 2


@pytest.mark.parametrize("geometry", ["tiles", "slices"])
@pytest.mark.parametrize("altitude", [7000, 40_000])
def test_nodata_is_a_clean_hole_at_any_level(geometry, altitude):
    heights = np.full((600, 600), 500, np.float32)
    heights[200:400, 250:450] = -9999
    with viewer.open(heights, spacing=10) as holed:
        view = quick_view(holed, geometry=geometry, style="hillshade", sun__elevation=10, light__haze=0)
        look_down(view, holed, altitude)
        picture, depth = view.render(), view.depth()
        (left, top), (right, bottom) = view.project([(2500, 4000, 500), (4500, 2000, 500)]).round().astype(int)
        assert np.isinf(depth[top + 2 : bottom - 2, left + 2 : right - 2]).all()
        assert view.pick((left + right) / 2, (top + bottom) / 2) is None
        row, column = np.nonzero(np.isfinite(depth))
        ahead = depth[row, column] / np.sqrt(
            1 + ((row - 99.5) ** 2 + (column - 159.5) ** 2) / view._viewport.camera.focal**2
        )
        np.testing.assert_allclose(altitude - ahead, 500, atol=0.2)  # no spike, pit or wall
        assert np.ptp(picture[binary_erosion(np.isfinite(depth))]) <= 4  # and no shadow
