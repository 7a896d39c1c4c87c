import numpy as np
import pytest
import rasterio
from rasterio import Affine
from scipy.ndimage import map_coordinates

import viewer
from tests.terrains import hills, sample_positions
from viewer.errors import LimitError

HEIGHTS = hills(300, 530)


@pytest.fixture(scope="module")
def terrain():
    with viewer.open(HEIGHTS, spacing=4.0) as opened:
        yield opened


def test_heights_and_normals_match_scipy(terrain):
    xy = np.random.default_rng(0).uniform(0, terrain.bounds[2:], (60_000, 2))
    at = [299.5 - xy[:, 1] / 4, xy[:, 0] / 4 - 0.5]
    south, east = np.gradient(HEIGHTS.astype(float), 4.0)
    z, south, east = (
        map_coordinates(each, at, order=1, mode="nearest") for each in (HEIGHTS.astype(float), south, east)
    )
    normal = np.column_stack([-east, south, np.ones(len(xy))])
    samples = terrain.query().sample(xy)
    assert samples.valid.all()
    np.testing.assert_allclose(samples.elevation, z, atol=1e-4)
    np.testing.assert_allclose(terrain.elevation(xy), z, atol=1e-4)
    np.testing.assert_allclose(samples.normal, normal / np.linalg.norm(normal, axis=1, keepdims=True), atol=1e-5)


def test_the_bounds_are_inside_and_the_rest_is_not(terrain):
    west, south, east, north = terrain.bounds
    samples = terrain.query().sample(
        [(west, north), (east, south), (-0.01, 5), (5, north + 0.01), (np.nan, 5), (np.inf, 5)]
    )
    assert samples.valid.tolist() == [True, True, False, False, False, False]
    assert samples.elevation[:2].tolist() == [HEIGHTS[0, 0], HEIGHTS[-1, -1]]
    assert np.isnan(samples.elevation[2:]).all() and np.isnan(samples.normal[2:]).all()


def test_tiles_cover_the_terrain_and_hold_its_range(terrain):
    query = terrain.query()
    boxes = query.tile_bounds()
    assert np.prod(boxes[:, 2:4] - boxes[:, :2], axis=1).sum() == pytest.approx(np.prod(terrain.bounds[2:]))
    assert (boxes[:, 4].min(), boxes[:, 5].max()) == query.elevation_range == (HEIGHTS.min(), HEIGHTS.max())


def test_bounds_and_spacing_narrow_a_query(terrain):
    xy = np.random.default_rng(1).uniform((300, 200), (700, 950), (500, 2))
    part = terrain.query(bounds=(300, 200, 700, 950))
    np.testing.assert_allclose(part.sample(xy).elevation, terrain.elevation(xy), atol=1e-4)
    assert not part.sample([(290, 500), (500, 960)]).valid.any()
    means = HEIGHTS[:, :528].reshape(75, 4, 132, 4).mean(axis=(1, 3))
    coarse = terrain.query(spacing=16).sample(sample_positions(means, 16))
    np.testing.assert_allclose(coarse.elevation, means.ravel(), atol=1e-3)


def test_samples_beside_nodata_keep_their_values():
    heights = hills(50, 60)
    heights[np.random.default_rng(2).random(heights.shape) < 0.2] = np.nan
    with viewer.open(heights, spacing=0.3) as holed:
        samples = holed.query().sample(sample_positions(heights, 0.3))
    np.testing.assert_array_equal(samples.elevation, heights.ravel())
    assert np.isfinite(samples.normal[samples.valid]).all()


def test_normals_are_true_at_every_latitude(tmp_path):
    path = tmp_path / "north.tif"
    place = {"crs": "EPSG:4326", "transform": Affine(0.1, 0, 10, 0, -0.1, 70)}
    with rasterio.open(path, "w", "GTiff", 20, 200, 1, dtype="float32", **place) as file:
        file.write(np.tile(np.arange(20, dtype="f4") * 100, (200, 1)), 1)
    with viewer.open(path) as wide:
        normal = wide.query().sample([(11, 52), (11 - 360, 68)]).normal
    np.testing.assert_allclose(-normal[:, 0] / normal[:, 2], 100 / (11_132 * np.cos(np.radians([52, 68]))), rtol=0.004)


def test_a_query_past_the_budget_names_the_limit():
    with viewer.open("hills") as function, pytest.raises(LimitError, match=r"150,000,000.*bounds="):
        function.query(spacing=0.01)


@pytest.mark.parametrize("xy", [[1, 2, 3], [[1], [2]], "here", [[[1, 2]]], None])
def test_other_shapes_are_refused(terrain, xy):
    with pytest.raises(viewer.ViewerError, match=r"\(N, 2\)"):
        terrain.elevation(xy)
