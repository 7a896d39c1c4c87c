"""A coordinate system that cannot be right, and the options that mend it."""

import json

import numpy as np
import pytest
from pyproj import CRS as ProjCRS
from pyproj import Geod
from rasterio.crs import CRS
from rasterio.transform import Affine

import viewer
from tests.sources.samples import UTM, centres, guessed, hills, opened, refused, write
from viewer.analysis.measure import measure
from viewer.cli.main import main
from viewer.space.world import World

DEM = hills()
DEGREES = Affine(1 / 1200, 0, 7, 0, -1 / 1200, 46)


def warned(raster):
    return [each for each in raster.assumptions if each.warning and each.option in ("crs", "extent")]


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:32632", "EPSG:2056"])
def test_degrees_labelled_as_metres(tmp_path, crs):
    path = write(tmp_path / "a.tif", DEM, DEGREES, crs)
    raster = opened(path)
    expected = Geod(ellps="WGS84").inv(7.01, 45.97, 7.04, 45.97)[2]
    assert measure(raster, [(7.01, 45.97), (7.04, 45.97)]).horizontal == pytest.approx(expected, abs=0.5)
    assert [each.option for each in warned(raster)] == ["crs"]
    assert not warned(opened(path, crs=4326))
    assert opened(path, crs=crs).grid.crs == CRS.from_string(crs), "what the user says stands"


@pytest.mark.parametrize(
    ("transform", "crs", "words", "spacing"),
    [
        (UTM, "EPSG:4326", "taken as metres", 30),
        (Affine(30, 0, 6.5e6, 0, -30, 1.9e6), "EPSG:26945", "outside the area", None),  # feet, labelled as metres
        (UTM, "EPSG:27700", "outside the area", None),
        (Affine(30, 0, 32.4e6, 0, -30, 5.5e6), "EPSG:25832", "off the globe", 30),  # with the zone before the easting
        (Affine(0.001, 0, 34, 0, -0.001, -118), "EPSG:4326", "x is taken as the latitude", 111),
    ],
)
def test_a_system_that_cannot_be_right(tmp_path, transform, crs, words, spacing):
    raster = opened(write(tmp_path / "a.tif", DEM, transform, crs))
    assert words in warned(raster)[0].text
    assert spacing is None or raster.grid.spacing[0] == pytest.approx(spacing, rel=1e-2)


@pytest.mark.parametrize(
    ("transform", "crs"),
    [
        (Affine(10, 0, 1.09e6, 0, -10, 7.89e6), "EPSG:25833"),  # Norway uses one zone as far as Vardø
        (Affine(30, 0, 3e5, 0, -30, -3.7e6), "EPSG:32634"),  # Landsat keeps northern zones south of the equator
        (Affine(1000, 0, -32e3, 0, -1000, 24e3), "EPSG:3031"),
        (Affine(6e5, 0, -19.2e6, 0, -4e5, 9.6e6), "ESRI:54009"),  # its corners are off the globe
        (Affine(30, 0, -2e7, 0, -30, -2e6), "EPSG:3857"),
        (Affine(100, 0, 0, 0, -100, 4800), "IAU_2015:30110"),
        (Affine(100, 0, 2.2e6, 0, -100, 3.9e6), "EPSG:3460"),  # Fiji, past the date line
        (Affine(0.01, 0, 359, 0, -0.01, 90), "EPSG:4326"),
    ],
)
def test_no_false_alarm(tmp_path, transform, crs):
    raster = opened(write(tmp_path / "a.tif", DEM, transform, crs))
    assert not warned(raster)
    assert np.isfinite(raster.grid.spacing).all()


@pytest.mark.parametrize(
    "crs", [32611, "epsg:32611", CRS.from_epsg(32611), ProjCRS(32611), "+proj=utm +zone=11 +datum=WGS84"]
)
def test_crs_and_extent_place_an_array(crs):
    with viewer.open(DEM, crs=crs, extent=(400_000, 3_800_000 - 48 * 30, 400_000 + 64 * 30, 3_800_000)) as terrain:
        np.testing.assert_array_equal(terrain.elevation(centres(DEM.shape)), DEM.ravel())
        assert terrain.crs.to_epsg() == 32611


def test_an_extent_keeps_the_way_that_rows_run_and_may_cross_the_date_line(tmp_path):
    path = write(tmp_path / "a.tif", DEM[::-1], Affine(30, 0, 0, 0, 30, 500))
    raster = opened(path, crs=4326, extent=(179, -17, -179, -16))
    np.testing.assert_array_equal(raster.elevation(np.array([(179, -16), (-179, -17)])), DEM[(0, -1), (0, -1)])
    refused(path, "west is past its east", extent=(179, -17, -179, -16))


def test_a_crs_given_decides_feet_and_keeps_the_files_depths(tmp_path):
    feet = opened(write(tmp_path / "a.tif", DEM, Affine(10, 0, 6.5e6, 0, -10, 1.9e6), None), crs=2229)
    assert feet.elevation_range[1] == pytest.approx(DEM.max() * 1200 / 3937)
    depths = opened(write(tmp_path / "b.tif", DEM, crs="EPSG:26911+5715"), crs=32612)
    assert depths.elevation_range[0] == -DEM.max()
    assert depths.grid.geodesy.horizontal_crs == CRS.from_epsg(32612)


def test_a_crs_given_reaches_each_file_of_a_mosaic(tmp_path):
    write(tmp_path / "a.tif", DEM[:, :32], crs="EPSG:32612")
    write(tmp_path / "b.tif", DEM[:, 32:], UTM @ Affine.translation(32, 0))
    np.testing.assert_array_equal(opened(tmp_path, crs=32611).elevation(centres(DEM.shape)), DEM.ravel())


def test_a_crs_alone_cannot_place_an_array():
    raster = opened(DEM, crs=4326)
    assert raster.grid.crs is None
    assert "extent" in guessed(raster)


@pytest.mark.parametrize(
    "options",
    [{"crs": each} for each in ("EPSG:0", "mercator", "a.prj", True, "")]
    + [{"extent": each} for each in ("1,2,3", (0, 5, 1, 4), (0, 0, 0, 1), (0, 0, np.nan, 1), 7)],
)
def test_bad_values(options, capfd):
    refused(DEM, "cannot be", **options)
    assert not capfd.readouterr().err


def test_flags_and_scenes(tmp_path, capsys):
    np.save(tmp_path / "a.npy", DEM)
    scene = 'format = 1\nsources = ["a.npy"]\n[options]\ncrs = "EPSG:4326"\nextent = [-118.5, -34.5, -118, -34]\n'
    (tmp_path / "a.toml").write_text(scene)
    for words in (["a.npy", "--crs", "EPSG:4326", "--extent", "-118.5,-34.5,-118,-34"], ["a.toml"]):
        assert main(["info", str(tmp_path / words[0]), *words[1:], "--json"]) == 0
        facts = json.loads(capsys.readouterr().out)
        assert (facts["crs"], facts["bounds"]) == ("EPSG:4326", [-118.5, -34.5, -118, -34])


@pytest.mark.parametrize(
    ("crs", "extent"), [(5513, (12e5, 2e4, 12.1e5, 3e4)), ("ESRI:54008", (8e6, 5e6, 8.01e6, 5.01e6))]
)
def test_the_picture_agrees_with_the_numbers_on_turned_and_sheared_maps(crs, extent):
    with viewer.open(DEM, crs=crs, extent=extent) as terrain:
        world, place = World(terrain._field.grid), (extent[0] + 900, extent[1] + 70, 5)
        assert world.point(*place) == pytest.approx(world.from_map(place))
        view = terrain.view((160, 120))
        depth, pick = view.depth(), view.pick(80.5, 60.5)
        assert pick.distance == pytest.approx(depth[60, 80], rel=1e-2)
        assert view.project([pick.position])[0] == pytest.approx((80.5, 60.5), abs=0.1)
        assert pick.position[2] == pytest.approx(terrain.elevation(pick.position[:2])[0], abs=5)
