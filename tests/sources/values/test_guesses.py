"""Units, placement, holes and heightmaps come out right without being told."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

from tests.sources.samples import UTM, centres, guessed, hills, means, opened, refused, whole, write

pytestmark = pytest.mark.filterwarnings("error")
DEM = hills()
HOLE = np.zeros(DEM.shape, bool)
HOLE[:9, :13] = HOLE[30, 40] = True
HOLED = np.where(HOLE, np.nan, DEM)


@pytest.mark.parametrize(
    ("transform", "values"),
    [
        (UTM @ Affine(1, 0, 0, 0, -1, 48), DEM[::-1]),
        (UTM @ Affine(-1, 0, 64, 0, 1, 0), DEM[:, ::-1]),
        (UTM @ Affine(0, 1, 0, 1, 0, 0), DEM.T),
    ],
)
def test_any_orientation(tmp_path, transform, values):
    raster = opened(write(tmp_path / "a.tif", values, transform))
    assert_allclose(raster.elevation(centres(DEM.shape)), DEM.ravel())
    assert raster.grid.transform == tuple(transform)[:6]


def test_rotated_oblong_point_samples(tmp_path):
    transform = UTM @ Affine.rotation(25) @ Affine.scale(1, 2)
    raster = opened(
        write(tmp_path / "a.tif", DEM, transform, edit=lambda file: file.update_tags(AREA_OR_POINT="Point"))
    )
    assert_allclose(raster.elevation(centres(DEM.shape, transform)), DEM.ravel())
    assert raster.grid.spacing == pytest.approx((30, 60))


def test_scale_offset_and_unit(tmp_path):
    def describe(file):
        file.scales, file.offsets, file.units = [0.5], [100.0], ["Feet"]

    path = write(tmp_path / "a.tif", np.where(HOLE, -1, DEM).astype("i2"), nodata=-1, edit=describe)
    assert_allclose(whole(opened(path)), (HOLED * 0.5 + 100) * 0.3048, rtol=1e-6)
    assert_allclose(whole(opened(path, z_unit="cm")), (HOLED * 0.5 + 100) * 0.01, rtol=1e-6)
    assert not opened(path).assumptions


@pytest.mark.parametrize(
    ("crs", "across", "up", "guess"),
    [
        ("EPSG:2229", 1200 / 3937, 1200 / 3937, {"z_unit"}),
        ("EPSG:2229+5703", 1200 / 3937, 1, set()),
        ("EPSG:26911+6360", 1, 1200 / 3937, set()),
    ],
)
def test_feet(tmp_path, crs, across, up, guess):
    west, north = (6_500_000, 1_900_000) if across < 1 else (UTM.c, UTM.f)
    raster = opened(write(tmp_path / "a.tif", DEM, Affine(30, 0, west, 0, -30, north), crs))
    assert raster.grid.spacing == pytest.approx((30 * across,) * 2)
    assert_allclose(whole(raster), DEM * up, rtol=1e-6)
    assert guessed(raster) == guess


@pytest.mark.parametrize(
    ("transform", "crs", "spacing"),
    [
        (Affine(0.001, 0, 10, 0, -0.001, 60.024), "EPSG:4326", (55.8, 111.4)),
        (Affine(0.001, 0, 10, 0, -0.001, 60.024), None, (55.8, 111.4)),
        (Affine(100, 0, 0, 0, -100, 8_402_138), "EPSG:3857", (50.1, 50.0)),
        (Affine(2, 0, 0, 0, -2, 96), None, (2, 2)),
    ],
)
def test_true_ground_spacing(tmp_path, transform, crs, spacing):
    raster = opened(write(tmp_path / "a.tif", DEM, transform, crs))
    assert raster.grid.spacing == pytest.approx(spacing, abs=0.1)
    assert ("crs" in guessed(raster)) == (crs is None)


def test_metres_labelled_as_degrees(tmp_path):
    path = write(tmp_path / "a.tif", DEM, UTM, "EPSG:4326")
    assert opened(path).grid.spacing == (30, 30)
    refused(path, "degrees.*--crs", crs=4326)
    assert opened(path, spacing=30).grid.bounds == (0, 0, 1920, 1440)


@pytest.mark.parametrize(
    ("mark", "dtype"),
    [(-9999, "f4"), (-32768, "i2"), (-3.4e38, "f4"), (-1.7e308, "f8"), (65535, "u2"), (np.inf, "f4"), (-(2**31), "i4")],
)
@pytest.mark.parametrize("declared", [False, True])
def test_holes_are_clean_at_every_level(tmp_path, mark, dtype, declared):
    raster = opened(
        write(
            tmp_path / "a.tif", np.where(HOLE, mark, DEM.astype(float)).astype(dtype), nodata=mark if declared else None
        )
    )
    for level in range(8):
        assert_allclose(whole(raster, level), means(HOLED, level), rtol=1e-6)
    assert raster.elevation_range == (np.nanmin(HOLED), np.nanmax(HOLED))
    assert ("nodata" in guessed(raster)) != declared


def test_masks(tmp_path):
    masked = write(tmp_path / "a.tif", DEM, edit=lambda file: file.write_mask(~HOLE))
    alpha = write(tmp_path / "a.png", np.stack([DEM, ~HOLE * 65535]).astype("u2"), None, driver="PNG")
    for source in (masked, alpha, np.ma.masked_array(DEM, HOLE), HOLED):
        assert_array_equal(whole(opened(source)), HOLED)


def test_real_depths_stay(tmp_path):
    trench = DEM - DEM.min() - 9999
    assert_array_equal(whole(opened(write(tmp_path / "a.tif", trench))), trench)


def test_the_nodata_option(tmp_path):
    path = write(tmp_path / "a.tif", values := np.where(HOLE, -9999, DEM))
    assert_array_equal(whole(opened(path, nodata="nan")), values)
    assert_array_equal(whole(opened(np.where(HOLE, 0, DEM), nodata=0)), HOLED)


@pytest.mark.parametrize("values", [DEM / 2400, DEM / 1200 - 1, (DEM / 10).astype("u1"), (DEM * 25).astype("u2")])
def test_a_heightmap_gets_sensible_proportions(values):
    before = values.copy()
    raster = opened(values)
    low, high = raster.elevation_range
    assert 0.05 < (high - low) / raster.grid.bounds[2] < 0.2
    assert guessed(raster) == {"spacing", "height_range"}
    assert_allclose(whole(opened(values, height_range=raster.height_range)), whole(raster))
    taller = opened(values, height_range=(0, 3000))
    assert_allclose(whole(taller), 3 * whole(raster), rtol=1e-5)
    assert taller.grid == raster.grid
    assert_array_equal(values, before)


def test_height_range_stretches_other_data():
    assert opened(DEM, height_range=(-10, 50)).elevation_range == pytest.approx((-10, 50), abs=1e-3)
    assert opened(np.zeros((4, 4))).elevation_range == (0, 0)


def test_bands_and_options_that_do_not_apply(tmp_path):
    path = write(tmp_path / "a.tif", np.stack([DEM, DEM + 5]))
    assert "band" in guessed(opened(path))
    assert_array_equal(whole(opened(path, band=2)), DEM + 5)
    refused(path, "no band 3", band=3)
    refused(path, "--encoding", encoding="terrarium")
    assert "raw_size" in guessed(opened(path, raw_size="64x48"))
