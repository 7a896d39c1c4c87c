"""One DEM, written in every form, gives the same elevations at the same ground points."""

import gzip
import zipfile

import numpy as np
import OpenEXR
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from rasterio.transform import Affine
from scipy.io import netcdf_file

from tests.sources.samples import UTM, centres, convert, guessed, hills, opened, refused, whole, write

pytestmark = pytest.mark.filterwarnings("error")
DEM = hills()
SQUARE = hills(65, 65)


def assert_same_ground(raster, values=DEM, transform=UTM, tolerance=1e-3):
    assert_allclose(raster.elevation(centres(values.shape, transform)), values.ravel(), atol=tolerance)


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        ("GTiff", "höhen karte 地形 #1 (50%).tif"),
        ("COG", "cog.tif"),
        ("VRT", "dem.vrt"),
        ("AAIGrid", "dem.asc"),
        ("AAIGrid", "dem.grd"),
        ("EHdr", "dem.bil"),
        ("ENVI", "dem.raw"),
        ("XYZ", "dem.xyz"),
        ("netCDF", "地形 1.nc"),
        ("HFA", "dem.img"),
        ("GSAG", "surfer.grd"),
        ("PNG", "dem.png"),
    ],
)
def test_georeferenced_formats(tmp_path, capfd, driver, name):
    path = convert(write(tmp_path / "source.tif", DEM.astype("u2")), tmp_path / name, driver)
    before = {file: file.stat().st_mtime_ns for file in tmp_path.iterdir()}
    raster = opened(path)
    assert_same_ground(raster)
    assert raster.elevation_range == (DEM.min(), DEM.max())
    assert driver in ("XYZ", "GSAG") or raster.grid.crs.to_epsg() == 32611
    raster.close()
    assert {file: file.stat().st_mtime_ns for file in tmp_path.iterdir()} == before
    assert capfd.readouterr() == ("", "")


def test_srtm_plain_and_packed(tmp_path):
    values = hills(1201, 1201)
    values[5, 7] = -32768
    data = values.astype(">i2").tobytes()
    (tmp_path / "N34W119.hgt").write_bytes(data)
    (tmp_path / "N34W119.hgt.gz").write_bytes(gzip.compress(data, 1))
    with zipfile.ZipFile(tmp_path / "N34W119.SRTMGL3.hgt.zip", "w") as archive:
        archive.writestr("N34W119.hgt", data)
    paths = sorted(tmp_path.iterdir())
    for path in paths:
        found = opened(path).elevation(
            np.array([(-119, 35), (-118.5, 34.25), (241.5, 34.25), (-119 + 7 / 1200, 35 - 5 / 1200)])
        )
        assert_allclose(found, [values[0, 0], values[900, 600], values[900, 600], np.nan])
    assert sorted(tmp_path.iterdir()) == paths


def test_dted(tmp_path):
    values, cell = hills(121, 121), 1 / 120
    transform = Affine(cell, 0, 10 - cell / 2, 0, -cell, 46 + cell / 2)
    source = write(tmp_path / "a.tif", values.astype("i2"), transform, "EPSG:4326")
    assert_same_ground(opened(convert(source, tmp_path / "n45.dt0", "DTED")), values, transform)


def test_zipped_ascii_grid_keeps_its_projection(tmp_path):
    convert(write(tmp_path / "a.tif", DEM), tmp_path / "a.asc", "AAIGrid")
    with zipfile.ZipFile(tmp_path / "tile.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("a.asc", "a.prj"):
            archive.write(tmp_path / name, f"data/{name}")
    raster = opened(tmp_path / "tile.zip")
    assert_same_ground(raster)
    assert raster.grid.crs.to_epsg() == 32611


@pytest.mark.parametrize(
    ("name", "dtype"),
    [("a.r16", "<u2"), ("a.r16", ">u2"), ("a.raw", "<u2"), ("a.RAW", ">i2"), ("a.r32", "<f4"), ("a.raw", ">f4")],
)
def test_raw_size_and_byte_order_are_inferred(tmp_path, name, dtype):
    values = SQUARE if "u" in dtype else SQUARE - 1000
    values.astype(dtype).tofile(tmp_path / name)
    raster = opened(tmp_path / name)
    assert_array_equal(whole(raster), values)
    assert {"raw_size", "byte_order", "spacing"} <= guessed(raster)


@pytest.mark.parametrize("dtype", ["<u2", ">u2", "u1"])
def test_full_range_raw(tmp_path, dtype):
    shades = hills(64, 64) / 2400
    np.round(shades * np.iinfo(dtype).max).astype(dtype).tofile(tmp_path / "a.raw")
    assert_allclose(
        whole(opened(tmp_path / "a.raw", height_range=(0, 2400))), shades * 2400, atol=5 if dtype == "u1" else 0.03
    )


@pytest.mark.parametrize("shape", [(48, 64), (64, 256), (256, 64)])
def test_raw_that_is_not_square(tmp_path, shape):
    hills(*shape).astype("<u2").tofile(tmp_path / "a.r16")
    refused(tmp_path / "a.r16", "--raw-size")
    refused(tmp_path / "a.r16", "check --raw-size", raw_size="10x10")
    assert_array_equal(whole(opened(tmp_path / "a.r16", raw_size=shape[::-1])), hills(*shape))


@pytest.mark.parametrize(("suffix", "mode"), [(".png", m) for m in ("L", "LA", "RGB", "RGBA", "P")] + [(".tif", "RGB")])
def test_8_bit_pictures(tmp_path, suffix, mode):
    shades = (DEM / 10).astype("u1")
    picture = Image.fromarray(shades).convert(mode)
    if mode == "P":
        picture = Image.fromarray(255 - shades)
        picture.putpalette([255 - i for i in range(256) for _ in range(3)])
    picture.save(path := tmp_path / f"a{suffix}")
    raster = opened(path, height_range="100,2650", spacing=4)
    assert_allclose(whole(raster), 100 + 10.0 * shades, atol=1e-3)
    assert raster.grid.bounds == (0, 0, 256, 192)
    assert raster.elevation(np.array([(2.0, 190.0)])) == pytest.approx(100 + 10.0 * shades[0, 0])
    assert not raster.assumptions


@pytest.mark.parametrize(("driver", "bands"), [("PNG", 1), ("PNG", 3), ("GTiff", 1)])
def test_16_bit_pictures(tmp_path, driver, bands):
    path = write(tmp_path / "picture", np.stack([(DEM * 25).astype("u2")] * bands), None, driver=driver)
    assert_allclose(whole(opened(path, height_range=(0, 65535 / 25))), DEM, atol=1e-3)
    assert guessed(opened(path)) == {"spacing", "height_range"}


@pytest.mark.parametrize("encoding", ["terrain-rgb", "terrarium"])
@pytest.mark.parametrize("told", [False, True])
def test_packed_colours(tmp_path, encoding, told):
    values = DEM - 500.5
    codes = np.round((values + 10000) * 10 if encoding == "terrain-rgb" else (values + 32768) * 256).astype(int)
    Image.fromarray(np.dstack([codes >> 16, codes >> 8 & 255, codes & 255]).astype("u1")).save(tmp_path / "a.png")
    raster = opened(tmp_path / "a.png", encoding=encoding if told else None)
    assert_array_equal(whole(raster), values)
    assert ("encoding" in guessed(raster)) != told


def test_a_photograph_is_refused(tmp_path):
    rgb = np.dstack([90 + DEM / 40, hills(seed=1)[::-1] / 10, DEM / 20]).astype("u1")
    Image.fromarray(rgb).save(tmp_path / "a.png")
    refused(tmp_path / "a.png", "colour picture.*--overlay.*--encoding")
    colours = {i: (i, 255 - i, 0, 255) for i in range(256)}
    refused(
        write(tmp_path / "map.tif", rgb[..., 0], edit=lambda file: file.write_colormap(1, colours)), "colour picture"
    )
    assert_array_equal(whole(opened(tmp_path / "a.png", band=2, z_unit="m")), rgb[..., 1])


@pytest.mark.parametrize("channels", ["Y", "R", "RGB"])
def test_exr(tmp_path, channels):
    OpenEXR.File({}, dict.fromkeys(channels, DEM)).write(str(tmp_path / "地形.exr"))
    assert_array_equal(whole(opened(tmp_path / "地形.exr")), DEM)


@pytest.mark.parametrize("values", [DEM, DEM.astype(">f8"), DEM.astype("i2"), DEM.astype("u2"), np.asfortranarray(DEM)])
def test_arrays_and_npy(tmp_path, values):
    np.save(tmp_path / "a.npy", values)
    for source in (values, tmp_path / "a.npy", values.tolist()):
        assert_array_equal(whole(opened(source)), DEM)


def write_netcdf(path, variables, axes=("lat", "lon"), **attributes):
    """Rows from south to north, and longitudes past 180, as climate data has them."""
    with netcdf_file(path, "w") as file:
        for name, values, unit in (
            ("lat", 30 + np.arange(48) / 10, "degrees_north"),
            ("lon", 178 + np.arange(64) / 10, "degrees_east"),
        ):
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = values, unit
        for name, values in variables.items():
            variable = file.createVariable(name, "f", axes)
            variable[:] = values[::-1] if axes[0] == "lat" else values[::-1].T
            for key, value in attributes.items():
                setattr(variable, key, value)
    return path


NETCDF = Affine(0.1, 0, 177.95, 0, -0.1, 34.75)


def test_netcdf_finds_the_heights_or_lists_the_choices(tmp_path):
    raster = opened(write_netcdf(tmp_path / "a.nc", {"rain": DEM * 0, "Elevation": DEM, "veg_height": DEM * 0}))
    assert_same_ground(raster, DEM, NETCDF)
    assert_same_ground(raster, DEM, Affine.translation(-360, 0) @ NETCDF)
    assert "variable" in guessed(raster)
    path = write_netcdf(tmp_path / "b.nc", {"first": DEM * 0, "second": DEM})
    refused(path, "--variable.*first, second")
    refused(path, "no variable 'third'.*first, second", variable="third")
    assert_same_ground(opened(path, variable="second"), DEM, NETCDF)


def test_netcdf_conventions(tmp_path):
    path = write_netcdf(
        tmp_path / "a.nc", {"depth": (DEM - 100) / 2}, positive="down", scale_factor=2.0, add_offset=100.0
    )
    assert_same_ground(opened(path), -DEM, NETCDF)
    assert_same_ground(opened(write_netcdf(tmp_path / "b.nc", {"z": DEM}, ("lon", "lat"))), DEM, NETCDF)


@pytest.mark.parametrize(
    ("name", "size", "low", "high", "holes"),
    [
        ("bigtujunga.tif", (1197, 643), 315, 2295, 0),
        ("SainteHelens.dem", (327, 468), 682, 2543, 0.027),
        ("dem_srtm30.tif", (300, 300), 0, 3664, None),
        ("topo.nc", (156, 168), 2383.85, 3581.19, 0),
    ],
)
def test_real_files(data, name, size, low, high, holes):
    raster = opened(data / name)
    assert (raster.grid.width, raster.grid.height) == size
    assert raster.elevation_range == pytest.approx((low, high), abs=0.01)
    assert holes is None or np.isnan(whole(raster)).mean() == pytest.approx(holes, abs=0.001)
    assert abs(raster.grid.transform[0]) == pytest.approx({"topo.nc": 50, "dem_srtm30.tif": 1 / 120}.get(name, 30))


def test_real_shaded_relief_is_not_elevation(data):
    refused(data / "shadedrelief_srtm3.tif", "--overlay")
