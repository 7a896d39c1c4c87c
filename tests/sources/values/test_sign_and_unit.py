"""Which way the values count and how long their unit is are settled apart, and doubts are warned of."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

from tests.sources.formats.test_formats import write_netcdf
from tests.sources.samples import UTM, convert, guessed, hills, opened, warned, whole, write
from viewer.cli.main import main
from viewer.errors import GuessWarning
from viewer.sources.guess_warnings import warn_of_guesses

pytestmark = pytest.mark.filterwarnings("error")
DEM = hills()
US_FOOT = 1200 / 3937


def test_a_bag_and_its_copies_are_heights(tmp_path, held):
    bag = convert(write(tmp_path / "a.tif", -DEM), tmp_path / "a.bag", "BAG")
    assert not warned(opened(bag))
    for path in (bag, convert(bag, tmp_path / "copy.tif", "GTiff"), convert(bag, tmp_path / "copy.vrt", "VRT")):
        assert_array_equal(whole(opened(path)), -DEM)


@pytest.mark.parametrize(("crs", "metres"), [("EPSG:26911+5715", 1), ("EPSG:26911+6358", US_FOOT)])
def test_a_depth_crs(tmp_path, held, crs, metres):
    path = write(tmp_path / "a.tif", DEM, crs=crs, nodata=-1)
    assert_allclose(whole(opened(path)), -DEM * metres, rtol=1e-6)
    assert not opened(path).assumptions
    assert_allclose(whole(opened(path, z_unit="cm")), -DEM / 100, rtol=1e-6)
    assert_allclose(whole(opened(path, z_positive="up")), DEM * metres, rtol=1e-6)
    stretched = whole(opened(path, height_range=(-50, 0)))
    assert stretched.flat[DEM.argmax()] == pytest.approx(-50, abs=1e-3)


def test_tiles_keep_their_own_sign(tmp_path):
    write(tmp_path / "a.tif", DEM[:, :32], crs="EPSG:26911+5715")
    write(tmp_path / "b.tif", -DEM[:, 32:], UTM @ Affine.translation(32, 0), "EPSG:26911+5714")
    assert_allclose(whole(opened(tmp_path)), -DEM, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "attributes", "values", "factor", "warns"),
    [
        ("Bathymetry", {"long_name": "depth below sea surface"}, DEM, -1, True),
        ("h", {"long_name": "bathymetry at RHO-points"}, DEM, -1, True),
        ("depth", {}, DEM - DEM.min() - 100, -1, True),
        ("h", {"standard_name": "sea_floor_depth_below_geoid"}, DEM, -1, False),
        ("h", {"standard_name": "sea_floor_depth_below_geoid"}, -DEM, 1, False),
        ("bathymetry", {}, -DEM, 1, False),
        ("bathymetry", {}, DEM - DEM.min() - 100, 1, True),
        ("bathymetry", {"long_name": "elevation of the lake bed"}, DEM, 1, False),
        ("snow_depth", {}, DEM, 1, False),
        ("depth", {"positive": "up"}, DEM, 1, False),
        ("z", {"positive": "DOWN", "units": "feet"}, DEM, -0.3048, False),
        ("z", {"positive": "down", "units": "fathoms"}, DEM, -1.8288, False),
        ("z", {"positive": "down"}, -DEM, -1, True),
        ("z", {"units": "feet below sea level"}, DEM, -0.3048, True),
        ("z", {"units": "ft above NAVD88"}, DEM, 0.3048, False),
        ("z", {"units": "m2 s-2"}, DEM, 1, True),
    ],
)
def test_cf_attributes_and_names(tmp_path, name, attributes, values, factor, warns):
    path = write_netcdf(tmp_path / "a.nc", {name: values}, **{"units": "m"} | attributes)
    raster = opened(path)
    assert_allclose(whole(raster), values * factor, rtol=1e-6)
    assert bool(warned(raster)) == warns
    told = opened(path, z_positive="down", z_unit="m")
    assert_array_equal(whole(told), -values)
    assert not told.assumptions


def test_only_a_files_name_suggests_depths(tmp_path):
    raster = opened(write(tmp_path / "lake_depth.tif", DEM))
    assert_array_equal(whole(raster), DEM)
    assert warned(raster) == {"z_positive"}


def test_the_band_that_is_described_as_the_heights(tmp_path):
    def describe(file):
        file.descriptions = "uncertainty", "Elevation"

    raster = opened(write(tmp_path / "a.tif", np.stack([DEM / 900, DEM]), edit=describe))
    assert_array_equal(whole(raster), DEM)
    assert "band" in guessed(raster) - warned(raster)


def test_heights_that_cannot_be(tmp_path, held):
    centimetres = write(tmp_path / "a.tif", (DEM + 29_000).astype("i4"))
    assert warned(opened(centimetres)) == {"z_unit"}
    assert not warned(opened(centimetres, z_unit="cm"))


def test_needles_and_towers(tmp_path):
    assert warned(opened(write(tmp_path / "b.tif", DEM, UTM @ Affine.scale(1 / 30)))) == {"z_unit"}
    tower = DEM.copy()
    tower[5, 5] = 31_000
    assert warned(opened(write(tmp_path / "c.tif", tower))) == {"nodata"}
    mars = write(tmp_path / "d.tif", DEM + 19_000, Affine(463, 0, 0, 0, -463, 0), "IAU_2015:49910")
    assert not warned(opened(mars))


def test_an_invented_spacing_is_a_warning_for_true_heights_in_a_file(tmp_path):
    assert warned(opened(write(tmp_path / "a.tif", DEM, None))) == {"spacing"}
    assert not warned(opened(write(tmp_path / "b.tif", DEM / 2400, None)))
    assert not warned(opened(DEM))


@pytest.mark.parametrize("command", [["info"], ["info", "--json"], ["export", "-o", "out.tif"]])
def test_warnings_reach_standard_error(tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    for values, lines in ((DEM, 0), (DEM + 29_000, 1)):
        assert main([*command, str(write(tmp_path / "a.tif", values))]) == 0
        found = [line for line in capsys.readouterr().err.splitlines() if "warning" in line]
        assert len(found) == lines
    assert "--z-unit" in found[0]


def test_warnings_reach_python(tmp_path):
    raster = opened(write(tmp_path / "a.tif", DEM + 29_000))
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_of_guesses(raster.name, raster.assumptions, stacklevel=1)
    assert [(each.category, each.filename) for each in caught] == [(GuessWarning, __file__)]
    assert "z_unit=" in str(caught[0].message)
