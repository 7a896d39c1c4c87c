"""Holes that attributes declare, and those that only the shape of the ground shows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.enums import Resampling
from rasterio.transform import Affine
from rasterio.warp import reproject
from scipy import ndimage
from scipy.io import netcdf_file

from tests.sources.formats.test_formats import write_netcdf
from tests.sources.samples import UTM, guessed, hills, means, opened, warned, whole, write

pytestmark = pytest.mark.filterwarnings("error")
DEM = hills()
HOLE = np.zeros(DEM.shape, bool)
HOLE[5] = True

SIDE = 600
V, U = np.mgrid[-1 : 1 : SIDE * 1j, -1 : 1 : SIDE * 1j]
RADIUS = np.hypot(U, V)
WAVES = (0.5 + 0.25 * np.sin(11 * U) * np.cos(7 * V) + 0.25 * np.sin(5 * (U + V))).astype("f4")  # 0 to 1
TURNED = np.maximum(abs(U + 0.08 * V), abs(V - 0.08 * U)) > 0.925  # what reprojecting leaves empty
TILED = {"tiled": True, "blockxsize": 128, "blockysize": 128}


def with_overviews(file):
    file.build_overviews([2, 4], Resampling.average)


@pytest.mark.parametrize(
    ("fill", "attributes"),
    [
        (-777, {"_FillValue": np.float32(-888), "missing_value": np.float32(-777)}),
        (-777, {"missing_value": np.array([-555, -777], "f4")}),
        (-777, {"valid_min": np.float32(0)}),
        (7777, {"valid_max": DEM.max()}),
        (7777, {"valid_range": np.array([DEM.min(), 5000], "f4")}),
    ],
)
def test_cf_holes(tmp_path, held, fill, attributes):
    path = write_netcdf(tmp_path / "a.nc", {"z": np.where(HOLE, fill, DEM)}, units="m", **attributes)
    raster = opened(path)
    assert_array_equal(whole(raster), np.where(HOLE, np.nan, DEM))
    assert not raster.assumptions
    assert_array_equal(whole(opened(path, nodata="nan")), np.where(HOLE, fill, DEM))


@pytest.mark.parametrize(
    ("attributes", "warns"),
    [
        ({"valid_min": np.int16(-8000)}, False),
        ({"valid_range": np.array([-8000, 15_000], "i2")}, False),
        ({"missing_value": np.int16(-20_000), "_FillValue": np.int16(-1)}, False),
        ({"valid_range": np.array([0.5, 2500.5], "f4")}, False),  # in metres, as only its type shows
        ({"valid_range": np.array([0, 2500], "f4")}, True),
    ],
)
def test_cf_holes_in_packed_values(tmp_path, held, attributes, warns):
    with netcdf_file(tmp_path / "a.nc", "w") as file:
        for name, size in zip("yx", DEM.shape, strict=True):
            file.createDimension(name, size)
            file.createVariable(name, "d", (name,))[:] = np.arange(size) * 30
        variable = file.createVariable("z", "h", ("y", "x"))
        variable[:] = np.where(HOLE, -20_000, (DEM - 1000) * 10)[::-1]
        for key, value in {"scale_factor": 0.1, "add_offset": 1000.0, "units": "m", **attributes}.items():
            setattr(variable, key, value)
    raster = opened(tmp_path / "a.nc")
    assert_allclose(whole(raster), np.where(HOLE, np.nan, DEM), atol=1e-3)
    assert ("nodata" in warned(raster)) == warns


@pytest.mark.parametrize("layout", [{}, TILED | {"edit": with_overviews}])
@pytest.mark.parametrize(
    ("collar", "ground"),
    [(RADIUS > 0.9, 2300 + 300 * WAVES), (TURNED, 20 + 200 * WAVES), (U < -0.7, -3000 + 500 * WAVES)],
)
def test_a_collar_of_zeros(tmp_path, held, layout, collar, ground):
    path = write(tmp_path / "a.tif", np.where(collar, 0, ground), **layout)
    raster, expected = opened(path), np.where(collar, np.nan, ground)
    assert_array_equal(whole(raster), expected)
    assert_allclose(whole(raster, 2), means(expected, 2), rtol=1e-5)
    assert ground.min() <= raster.elevation_range[0] <= raster.elevation_range[1] <= ground.max()
    assert warned(raster) == {"nodata"}
    assert not np.isnan(whole(opened(path, nodata="nan"))).any()


@pytest.mark.parametrize(
    ("values", "doubted"),
    [
        (np.maximum(900 * WAVES - 300, 0), False),
        (np.maximum(3000 * (0.8 - RADIUS) + 200 * WAVES, 0), False),
        (np.where(RADIUS < 0.5, 400, 0), False),  # a drawn mesa
        (np.where(RADIUS < 0.8, 40 + 60 * WAVES, 0), True),  # cliffs all round
    ],
)
def test_a_real_coast_stays(tmp_path, held, values, doubted):
    raster = opened(write(tmp_path / "a.tif", values.astype("f4"), **TILED))
    assert_array_equal(whole(raster), values.astype("f4"))
    assert ("nodata" in warned(raster)) == doubted


@pytest.mark.parametrize(
    ("mark", "width", "declared"),
    [(-32768, 1, False), (-9999, 1, True), (-9999, 5, False), (32767, 2, False), (0, 1, False)],
)
def test_nodata_blended_into_the_ground(tmp_path, held, mark, width, declared):
    ground, blend = 2300 + 300 * WAVES, np.clip((RADIUS - 0.9) * SIDE / 2 / width, 0, 1)
    values = np.round((1 - blend) * ground + blend * mark).astype("i2")
    raster = opened(write(tmp_path / "a.tif", values, nodata=mark if declared else None, **TILED))
    heights = whole(raster)
    assert np.isnan(heights[blend > 0.001]).all()
    inner = ndimage.binary_erosion(blend == 0, iterations=width + 3)
    assert_allclose(heights[inner], ground[inner], atol=0.51)
    assert raster.elevation_range == pytest.approx((2450, 2450), abs=151)
    assert warned(raster) == {"nodata"}


@pytest.mark.parametrize("mark", [0, -9999])
@pytest.mark.parametrize(("resampling", "cell"), [(Resampling.bilinear, 1.5), (Resampling.cubic, 0.6)])
def test_undeclared_nodata_after_gdalwarp(tmp_path, held, mark, resampling, cell):
    turned = UTM @ Affine.rotation(3) @ Affine.scale(cell)

    def warped(fill):
        source = np.where(RADIUS > 0.9, fill, 600 + 900 * WAVES)[::4, ::4].astype("f4")
        result = np.full((round(150 / cell),) * 2, fill, "f4")
        places = {"src_transform": UTM, "dst_transform": turned, "src_crs": "EPSG:32611", "dst_crs": "EPSG:32611"}
        nodata = fill if np.isnan(fill) else None
        return reproject(source, result, **places, src_nodata=nodata, resampling=resampling, init_dest_nodata=False)[0]

    raster, clean = opened(write(tmp_path / "a.tif", warped(mark), turned)), warped(np.nan)
    kept = ~np.isnan(whole(raster))
    assert_allclose(whole(raster)[kept], clean[kept], atol=1)
    assert kept.sum() > 0.8 * np.isfinite(clean).sum()
    assert warned(raster) == {"nodata"}


def test_a_collar_does_not_hide_the_next_tile(tmp_path):
    write(tmp_path / "a.tif", DEM[:, :40])
    write(tmp_path / "b.tif", np.pad(DEM[:, 36:], ((0, 0), (8, 0))), UTM @ Affine.translation(28, 0))
    assert_array_equal(whole(opened(tmp_path)), DEM)


def test_real_zeros(data):
    collared = opened(data / "swellendam/srtm_41_19.tif")
    assert collared.elevation_range == (4, 1699)
    assert warned(collared) == {"nodata"}
    coast = opened(data / "dem_srtm30.tif")
    assert coast.elevation_range[0] == 0
    assert "nodata" not in guessed(coast)
