"""Slope, aspect and contours, against GDAL's programs and a cone."""

import subprocess

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely

import viewer
from tests.needs import need_program
from viewer.exports import contour_files, contours, heights_on_disk

X, Y = np.meshgrid(np.arange(-140, 141) * 10.0, np.arange(150, -151, -1) * 10.0)
PLACE = {"crs": "EPSG:32611", "extent": (498_595, 3_798_495, 501_405, 3_801_505)}


@pytest.fixture
def rough(tmp_path):
    """In whole metres, so that many samples lie exactly at a contour's level."""
    heights = np.round(500 + 90 * np.sin(X / 170) * np.cos(Y / 110) + np.random.default_rng(0).normal(0, 2, X.shape))
    viewer.open(heights, **PLACE).export(tmp_path / "dem.tif")
    return tmp_path / "dem.tif"


@pytest.fixture
def in_small_pieces(monkeypatch):
    monkeypatch.setattr(heights_on_disk, "_SAMPLES_AT_ONCE", 2000)
    monkeypatch.setattr(contour_files, "_VERTICES_AT_ONCE", 2000)


def lines(path):
    facts, _, shapes, fields = pyogrio.raw.read(path)
    return shapely.from_wkb(shapes), fields[list(facts["fields"]).index("elevation")], facts["crs"]


@pytest.mark.parametrize("values", ["slope", "aspect"])
def test_angles_equal_gdaldems(rough, tmp_path, values):
    subprocess.run([need_program("gdaldem", "gdal-bin"), values, "-q", rough, tmp_path / "gdal.tif"], check=True)
    with viewer.open(rough) as terrain:
        terrain.export(tmp_path / "own.tif", values=values)
        terrain.export(tmp_path / "half.tif", values=values, resolution=(141, 151))
    with rasterio.open(tmp_path / "gdal.tif") as gdal, rasterio.open(tmp_path / "own.tif") as own:
        assert (own.transform, own.crs, own.units) == (gdal.transform, gdal.crs, ("degree",))
        ours, theirs = own.read(1), gdal.read(1, masked=True).filled(np.nan)
    assert np.array_equal(np.isnan(ours[1:-1, 1:-1]), np.isnan(theirs[1:-1, 1:-1]))
    assert np.nanmax(np.abs((ours - theirs + 180) % 360 - 180)) < 0.001
    with rasterio.open(tmp_path / "half.tif") as half:
        assert np.allclose(half.read(1), ours[::2, ::2], atol=1e-4, equal_nan=True)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
def test_a_cones_contours_are_whole_circles(tmp_path, in_small_pieces, name):
    terrain = viewer.open(np.maximum(650 - np.hypot(X, Y) / 2, 1), **PLACE)
    terrain.export(tmp_path / name, interval=100)
    shapes, elevations, crs = lines(tmp_path / name)
    assert sorted(elevations) == [100, 200, 300, 400, 500, 600] and shapely.is_closed(shapes).all()
    assert crs == ("EPSG:4326" if name == "a.geojson" else "EPSG:32611")
    for shape, elevation in zip(shapes, elevations, strict=True):
        xy = shapely.get_coordinates(shape)
        xy = terrain._field.grid.from_lonlat(xy) if name == "a.geojson" else xy
        assert np.allclose(np.hypot(*(xy - (500_000, 3_800_000)).T), 2 * (650 - elevation), atol=0.15)


def test_contours_equal_gdals_however_they_are_pieced(rough, tmp_path, in_small_pieces, monkeypatch):
    program = need_program("gdal_contour", "gdal-bin")
    subprocess.run([program, "-q", "-a", "elevation", "-i", "40", rough, tmp_path / "gdal.gpkg"], check=True)
    with viewer.open(rough) as terrain:
        terrain.export(tmp_path / "pieces.gpkg", interval=40)
        monkeypatch.setattr(contours, "_MOST_WAITING", 500)
        terrain.export(tmp_path / "cramped.gpkg", interval=40)
        monkeypatch.undo()
        terrain.export(tmp_path / "whole.gpkg", interval=40)
    gdal, pieces, cramped, whole = (lines(tmp_path / f"{n}.gpkg")[0] for n in ("gdal", "pieces", "cramped", "whole"))
    assert np.allclose(np.sort(shapely.length(pieces)), np.sort(shapely.length(whole)))
    assert shapely.length(cramped).sum() == pytest.approx(shapely.length(whole).sum(), rel=1e-6)
    assert shapely.length(whole).sum() == pytest.approx(shapely.length(gdal).sum(), rel=0.02)  # saddles differ
    theirs = shapely.STRtree(shapely.points(shapely.get_coordinates(gdal)))
    assert theirs.query_nearest(shapely.points(shapely.get_coordinates(whole)), return_distance=True)[1].max() < 0.01


def test_contours_stop_at_holes_are_cut_at_180_and_may_be_none(tmp_path):
    heights = np.tile(np.arange(20.0)[:, None], (1, 40))
    heights[:, 5] = np.nan
    terrain = viewer.open(heights, crs="EPSG:4326", extent=(179, 0, 181, 1))
    terrain.export(tmp_path / "a.geojson", interval=12.5)
    spans = np.sort(shapely.bounds(lines(tmp_path / "a.geojson")[0])[:, ::2], axis=0)
    assert np.allclose(spans, [(-180, -179.025), (179.025, 179.225), (179.325, 180)])
    terrain.export(tmp_path / "a.shp", interval=1000)
    assert not len(lines(tmp_path / "a.shp")[0])
    viewer.open(heights, spacing=1).export(tmp_path / "a.shp")
    assert not (tmp_path / "a.prj").exists()
