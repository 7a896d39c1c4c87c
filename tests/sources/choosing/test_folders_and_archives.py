"""Archives, products with several layers, and files that are no terrain."""

import shutil
import subprocess
import sys
import tarfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from rasterio.transform import Affine

from tests.sources.samples import UTM, centres, convert, guessed, hills, opened, refused, warned, whole, write
from viewer.errors import RawSizeError, SourceError

pytestmark = pytest.mark.filterwarnings("error")
DEM = hills()
POINTS = centres(DEM.shape)


def product(folder, names, heights, packing):
    for name in names.split():
        (folder / "product" / name).parent.mkdir(parents=True, exist_ok=True)
        write(folder / "product" / name, DEM if name == heights else DEM / 100)
    return shutil.make_archive(folder / "packed", packing, folder / "product") if packing else folder / "product"


@pytest.mark.parametrize("packing", [None, "zip", "tar", "gztar"])
@pytest.mark.parametrize(
    "names",
    [
        "tile_dem.tif tile_mad.tif tile_maxdate.tif tile_countmt.tif tile_dem_shade.tif tile_whatever.tif",
        "ASTGTMV003_N46E007_dem.tif ASTGTMV003_N46E007_num.tif",
        "N046E007/ALPSMLC30_N046E007_DSM.tif N046E007/ALPSMLC30_N046E007_MSK.tif N046E007/ALPSMLC30_N046E007_STK.tif",
        "P/DEM/Copernicus_DSM_DEM.tif P/AUXFILES/Copernicus_DSM_HEM.tif P/PREVIEW/Copernicus_DSM_DEM_QL.tif",
        "site.tif site_slope.tif site_uncertainty.tif",
    ],
)
def test_the_dem_among_its_layers(tmp_path, names, packing):
    heights, *others = (name.rpartition("/")[2] for name in names.split())
    raster = opened(product(tmp_path, names, names.split()[0], packing))
    assert_allclose(raster.elevation(POINTS), DEM.ravel())
    (note,) = (guess.text for guess in raster.assumptions if guess.option == "variable")
    assert all(name in note for name in (f"from {heights}", *others))
    assert not warned(raster)


@pytest.mark.parametrize("packing", [None, "zip"])
def test_it_asks_where_two_could_be_the_dem(tmp_path, packing):
    source = product(tmp_path, "a_dsm.tif a_dtm.tif a_mad.tif", "a_dtm.tif", packing)
    refused(source, r"--variable: a_dsm\.tif, a_dtm\.tif")
    for choice in ("dtm", "a_dtm.tif"):
        raster = opened(source, variable=choice)
        assert_array_equal(whole(raster), DEM)
        assert "variable" not in guessed(raster)


def test_tiles_are_not_taken_for_layers(tmp_path):
    write(tmp_path / "west_dem.tif", DEM[:, :32])
    convert(tmp_path / "west_dem.tif", tmp_path / "west_dem.asc", "AAIGrid")
    write(tmp_path / "east_slope.tif", DEM[:, 32:], UTM @ Affine.translation(32, 0))
    assert_array_equal(whole(opened(tmp_path)), DEM)


@pytest.mark.parametrize(("name", "member"), [("a.tar.gz", "d/a.tif"), ("a.tgz", "./a.asc"), ("a.TAR", "./a.tif")])
def test_tar(tmp_path, held, name, member):
    inner = convert(write(tmp_path / "b.tif", DEM), tmp_path / "c", "AAIGrid" if ".asc" in member else "GTiff")
    with tarfile.open(path := tmp_path / name, "w:gz" if "gz" in name else "w") as archive:
        archive.add(inner, member)
    before = sorted(tmp_path.iterdir())
    assert_allclose(opened(path).elevation(POINTS), DEM.ravel())
    assert sorted(tmp_path.iterdir()) == before
    path.write_bytes(path.read_bytes()[:3000])
    refused(path, "damaged, cut short")


@pytest.mark.parametrize(
    ("driver", "written", "given"),
    [
        ("RRASTER", "a.grd", "a.grd"),
        ("RRASTER", "a.grd", "a.gri"),
        ("Zarr", "a.zarr", "a.zarr"),
        ("SAGA", "a.sdat", "a.sgrd"),
        ("RST", "a.rst", "a.rdc"),
        ("EHdr", "a.bil", "a.hdr"),
        ("ERS", "a.ers", "a.ers"),
    ],
)
def test_formats_of_several_files(tmp_path, held, driver, written, given):
    convert(write(tmp_path / "b.tif", DEM), tmp_path / written, driver)
    assert_allclose(opened(tmp_path / given).elevation(POINTS), DEM.ravel())


def test_npz(tmp_path):
    path, (x, y) = tmp_path / "a.npz", POINTS.T.reshape(2, *DEM.shape)
    np.savez(path, elevation=DEM, mask=DEM > 900, dx=30.0, title="hills")
    assert_array_equal(whole(opened(path)), DEM)
    assert opened(path).grid.spacing == (30, 30)
    for arrays in (
        {"Z": DEM[::-1], "x": x[0], "y": y[::-1, 0]},
        {"Z": DEM, "X": x, "Y": y},
        {"Z": DEM.T, "x": x[0], "y": y[:, 0]},
    ):
        np.savez_compressed(path, **arrays)
        assert_allclose(opened(path).elevation(POINTS), DEM.ravel())
    np.savez(path, DEM / 2, DEM, np.array([[{}]]))
    refused(path, "--variable: arr_0, arr_1$")
    assert_array_equal(whole(opened(path, variable="arr_1")), DEM)
    path.write_bytes(path.read_bytes()[:9000])
    refused(path, "damaged")


@pytest.mark.parametrize("blue", [0, 255])
@pytest.mark.parametrize("codes", [DEM * 27, DEM * 5, DEM / 4])
def test_16_bits_over_red_and_green(tmp_path, codes, blue):
    codes = codes.astype("u2")
    Image.fromarray(np.dstack([codes >> 8, codes & 255, codes * 0 + blue]).astype("u1")).save(tmp_path / "a.png")
    for encoding in (None, "red-green"):
        raster = opened(tmp_path / "a.png", encoding=encoding, height_range=(0, 65535))
        assert_array_equal(whole(raster), codes)
        assert ("encoding" in guessed(raster)) != bool(encoding)


def test_a_normal_map_is_no_heightmap(tmp_path):
    Image.fromarray(np.dstack([*(128 + step for step in np.gradient(DEM)), DEM * 0 + 255]).astype("u1")).save(
        tmp_path / "a.png"
    )
    refused(tmp_path / "a.png", "colour picture")


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("a.laz", b"LASF", "LAZ point cloud.*PDAL"),
        ("a.bin", b"LASF", "LAS point cloud"),
        ("a.e57", b"ASTM-E57", "E57"),
        ("a.obj", b"v 0 0 1\nv 0 1 1\nv 1 0 1\nf 1 2 3\n", "mesh"),
        ("a.nc", b"CDF\x05\xff\xff", "CDF-5.*xarray"),
        ("a.shp", b"\0\0\x27\x0a", "shapefile"),
        ("a.tif", b"<!DOCTYPE html>", "web page"),
        ("a.tif", b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ],
)
def test_known_formats_are_named(tmp_path, name, start, words):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / name).write_bytes(start + bytes(300))
    refused(tmp_path / "in" / name, words)
    if name.endswith((".laz", ".shp")):
        refused(tmp_path / "in", words)
        refused(shutil.make_archive(tmp_path / "packed", "zip", tmp_path / "in"), words)


@pytest.mark.parametrize(
    ("name", "asks"), [("a.tif", False), ("a.png", False), ("a.nc", False), ("a.bin", True), ("a.r16", True)]
)
def test_only_what_may_be_bare_samples_is_asked_for_its_size(tmp_path, name, asks):
    (tmp_path / name).write_bytes(np.random.default_rng(0).bytes(3002))
    with pytest.raises(SourceError) as caught:
        opened(tmp_path / name)
    assert isinstance(caught.value, RawSizeError) == ("raw" in str(caught.value)) == asks
    assert asks or "damaged" in str(caught.value)


def test_the_suffixes_need_no_gdal():
    code = "import sys, viewer.sources.formats.catalogue; sys.exit('rasterio' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
