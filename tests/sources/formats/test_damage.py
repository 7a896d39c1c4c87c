"""Whatever is wrong with a file, the answer is a terrain or one clear line."""

import contextlib
import io
import struct

import numpy as np
import OpenEXR
import pytest
from numpy.testing import assert_array_equal

from tests.sources.formats.test_text_grids import ESRI, FORMS, MATRIX, XYZ
from tests.sources.formats.usgs_dem import write_usgs_dem
from tests.sources.samples import convert, hills, opened, refused, whole, write
from viewer.errors import LimitError, SourceError, ViewerError

pytestmark = pytest.mark.filterwarnings("error")
DEM = hills(128, 128)
SUFFIXES = [".tif", ".hgt", ".zip", ".nc", ".png", ".exr", ".npy", ".r16", ".r32", ".asc", ".xyz", ".bil", ".vrt", ""]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_missing_empty_and_noise(tmp_path, capfd, suffix):
    path = tmp_path / f"N10E010{suffix}"
    refused(path, "does not exist", SourceError)
    path.touch()
    refused(path, "is empty", SourceError)
    path.write_bytes(np.random.default_rng(0).bytes(3001))
    refused(path, path.name, SourceError)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("driver", "name", "profile"),
    [
        ("GTiff", "a.tif", {}),
        ("GTiff", "a.tif", {"tiled": True, "blockxsize": 32, "blockysize": 32}),
        ("COG", "a.tif", {}),
        ("PNG", "a.png", {}),
        ("PNG", "8-bit.png", {}),
        ("JPEG", "8-bit.jpg", {}),
        ("netCDF", "a.nc", {}),
        ("netCDF", "a.nc", {"format": "NC4"}),
        ("EHdr", "a.bil", {}),
        ("ENVI", "a.dat", {}),
        (None, "a.dem", {}),
        (None, "a.npy", {}),
        (None, "a.exr", {}),
    ],
)
@pytest.mark.parametrize("kept", [0.01, 0.6, 0.95])
def test_cut_short(tmp_path, capfd, driver, name, profile, kept):
    path = tmp_path / name
    if driver:
        values = (DEM / 10).astype("u1") if "8-bit" in name else DEM.astype("u2")
        convert(write(tmp_path / "source.tif", values), path, driver, **profile)
    elif path.suffix == ".dem":
        assert_array_equal(whole(opened(write_usgs_dem(path, DEM))), DEM)
    elif path.suffix == ".npy":
        np.save(path, DEM)
    else:
        OpenEXR.File({}, {"Y": DEM}).write(str(path))
    opened(path)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    refused(path, name, SourceError)
    assert capfd.readouterr() == ("", "")


def test_nothing_but_holes(tmp_path):
    for source in (write(tmp_path / "a.tif", DEM * 0, nodata=0), DEM * np.nan, DEM * 0 - 9999):
        refused(source, "every sample is nodata", SourceError)


def test_a_vrt_whose_file_is_gone(tmp_path):
    convert(write(tmp_path / "a.tif", DEM), tmp_path / "a.vrt", "VRT")
    (tmp_path / "a.tif").unlink()
    refused(tmp_path / "a.vrt", r"a\.tif")


@pytest.mark.parametrize("source", [[], 5, None, np.zeros(4), np.zeros((2, 2, 3)), np.zeros((0, 4)), DEM * 1j, [["a"]]])
def test_things_that_are_no_terrain(source):
    refused(source, ".", SourceError)


@pytest.mark.parametrize("side", [500_000, 2_000_000_000])
def test_absurd_sizes(tmp_path, side):
    vrt = f'<VRTDataset rasterXSize="{side}" rasterYSize="{side}"><VRTRasterBand dataType="Int16"/></VRTDataset>'
    (tmp_path / "a.vrt").write_text(vrt)
    refused(tmp_path / "a.vrt", "the limit", LimitError)
    refused(np.broadcast_to(np.float32(1), (side, 100_000)), "the limit", LimitError)
    tags = {256: side, 257: side, 258: 16, 259: 8, 262: 1, 273: 8, 278: side, 279: 100}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    (tmp_path / "a.tif").write_bytes(b"II*\0" + struct.pack("<IH", 8, len(tags)) + entries + bytes(200))
    refused(tmp_path / "a.tif", r"a\.tif")


def mutated(data, random):
    pieces = [
        b"",
        b"\n",
        b",",
        b";",
        b'"',
        b" ",
        b"\0",
        b"\xff",
        b"-",
        b"1e308",
        b"nan",
        b"inf",
        b"9" * 25,
        b"ncols",
        b"x",
    ]
    for _ in range(random.integers(1, 5)):
        start = int(random.integers(min(len(data), random.choice([100, 10_000])) + 1))
        data = data[:start] + pieces[random.integers(len(pieces))] + data[start + random.choice([0, 1, 3, 40, 9999]) :]
    return data


def assert_opens_or_refuses(path, **options):
    with contextlib.suppress(ViewerError):
        raster = opened(path, **options)
        heights = whole(raster)
        assert_array_equal(raster.elevation_range, (np.nanmin(heights), np.nanmax(heights)))
        assert np.isfinite([*raster.elevation_range, *raster.grid.bounds]).all()
        assert min(raster.grid.spacing) > 0


def test_fuzzed_text(tmp_path):
    random = np.random.default_rng(2)
    seeds = [form(text) for form in FORMS.values() for text in (ESRI + MATRIX, "x y z\n" + XYZ, XYZ, MATRIX)]
    for _ in range(1000):
        (tmp_path / "a.txt").write_bytes(mutated(seeds[random.integers(len(seeds))], random))
        assert_opens_or_refuses(tmp_path / "a.txt")


def test_fuzzed_raw_and_npy(tmp_path):
    random = np.random.default_rng(3)
    np.save(npy := io.BytesIO(), hills(5, 6))
    for _ in range(400):
        side = int(random.integers(1, 20))
        path = tmp_path / random.choice(["a.raw", "a.r16", "a.r32"])
        path.write_bytes(random.bytes(side * side * random.choice([1, 2, 3, 4])))
        assert_opens_or_refuses(path, byte_order=[None, "big"][side % 2], raw_size=[None, None, side][side % 3])
        (tmp_path / "a.npy").write_bytes(mutated(npy.getvalue(), random))
        assert_opens_or_refuses(tmp_path / "a.npy")
