"""A raster with control points lies where they say, as a terrain, as data and as a picture."""

import subprocess
import warnings

import numpy as np
import pytest
import rasterio
import rioxarray
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Transformer
from rasterio.control import GroundControlPoint
from rasterio.rpc import RPC

import viewer
from tests.needs import need_program
from tests.sources.samples import UTM, hills, opened, warned, write
from tests.sources.server import RangeServer
from viewer.errors import GuessWarning
from viewer.layers.layer import Texels

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

SHAPE = 96, 128  # of the terrain
ROWS, COLUMNS = 50, 60  # of the scan
ROW, COLUMN = np.mgrid[:ROWS, :COLUMNS]
NUMBERS = (ROW * COLUMNS + COLUMN).astype("i4")


def turned(column, row):
    return UTM.c + 900 + 28 * column + 9 * row, UTM.f - 900 + 9 * column - 28 * row


def bowed(column, row):
    x, y = turned(column, row)
    return x + 0.12 * (row - 25) ** 2, y + 0.1 * (column - 30) ** 2


def crumpled(column, row):
    x, y = turned(column, row)
    return x + 45 * np.sin(row / 8), y + 45 * np.cos(column / 9)


def control_points(mapping, count, crs):
    to_crs = Transformer.from_crs(32611, crs, always_xy=True).transform
    pixels = [(column, row) for row in np.linspace(0, ROWS, count) for column in np.linspace(0, COLUMNS, count)]
    return [GroundControlPoint(row, column, *to_crs(*mapping(column, row))) for column, row in pixels]


def scan(path, values, gcps, crs="EPSG:32611"):
    return write(path, values, None, edit=lambda file: setattr(file, "gcps", (gcps, rasterio.CRS.from_string(crs))))


def pixel_centres(mapping):
    return np.stack(mapping(COLUMN + 0.5, ROW + 0.5), axis=-1).reshape(-1, 2)


@pytest.fixture
def terrain(tmp_path):
    with viewer.open(write(tmp_path / "dem.tif", hills(*SHAPE))) as opened_terrain:
        yield opened_terrain


CASES = [(turned, 2, "EPSG:32611"), (turned, 2, "EPSG:4326"), (bowed, 5, "EPSG:3857"), (crumpled, 12, "EPSG:4326")]


@pytest.mark.parametrize(("mapping", "count", "crs"), CASES)
def test_as_data_each_cell_keeps_its_value(terrain, tmp_path, mapping, count, crs):
    layer = terrain.add_layer(scan(tmp_path / "scan.tif", NUMBERS, control_points(mapping, count, crs), crs))
    assert_array_equal(layer.sample(pixel_centres(mapping)), NUMBERS.ravel())
    assert np.isnan(layer.sample([mapping(-2, 20), mapping(30, 53), (UTM.c + 50, UTM.f - 2800)])).all()


@pytest.mark.parametrize(("mapping", "count", "crs"), CASES)
def test_as_a_terrain_a_plane_stays_that_plane(tmp_path, mapping, count, crs):
    def plane(xy):
        return 1000 + 0.1 * (xy[:, 0] - UTM.c) + 0.05 * (xy[:, 1] - UTM.f)

    xy = pixel_centres(mapping)
    heights = plane(xy).reshape(ROWS, COLUMNS).astype("f4")
    raster = opened(scan(tmp_path / "scan.tif", heights, control_points(mapping, count, crs), crs))
    inner = xy.reshape(ROWS, COLUMNS, 2)[3:-3, 3:-3].reshape(-1, 2)
    in_its_crs = np.column_stack(Transformer.from_crs(32611, crs, always_xy=True).transform(*inner.T))
    assert_allclose(raster.elevation(in_its_crs), plane(inner), atol=0.8)  # a quarter of a cell
    assert not warned(raster)


def test_as_a_picture_it_agrees_with_gdalwarp(terrain, tmp_path):
    colours = np.stack([COLUMN * 4, ROW * 5, ROW * 0 + 255]).astype("u1")
    path = scan(tmp_path / "scan.tif", colours, control_points(bowed, 4, "EPSG:4326"), "EPSG:4326")
    bounds = UTM.c, UTM.f - 30 * SHAPE[0], UTM.c + 30 * SHAPE[1], UTM.f
    words = ["-q", "-t_srs", "EPSG:32611", "-et", 0, "-r", "bilinear", "-te", *bounds, "-tr", 30, 30]
    command = [need_program("gdalwarp", "gdal-bin"), *words, path, tmp_path / "warped.tif"]
    subprocess.run(list(map(str, command)), check=True)
    with rasterio.open(tmp_path / "warped.tif") as file:
        expected = np.moveaxis(file.read(), 0, -1)
    terrain.add_layer(path)
    laid = terrain._workspace.stack.layers[-1]
    found = laid.layer.colours(Texels(0, 0, 1, SHAPE[1], SHAPE[0]), laid.style)
    assert ((found[..., 3] > 0) != (expected[..., 2] > 0)).sum() < 10
    both = (found[..., 3] > 0) & (expected[..., 2] > 0)
    assert_allclose(found[both][:, :2], expected[both][:, :2], atol=3)


def test_points_in_a_side_file_and_in_xarray(terrain, tmp_path, monkeypatch):
    gcps = control_points(turned, 2, "EPSG:32611")
    listed = "".join(f'<GCP Pixel="{p.col}" Line="{p.row}" X="{p.x}" Y="{p.y}"/>' for p in gcps)
    side = f'<PAMDataset><GCPList Projection="EPSG:32611">{listed}</GCPList></PAMDataset>'
    (tmp_path / "bare.tif.aux.xml").write_text(side)
    path = write(tmp_path / "bare.tif", NUMBERS, None)
    assert_array_equal(terrain.add_layer(path).sample(pixel_centres(turned)), NUMBERS.ravel())
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with RangeServer(tmp_path) as server:
        assert_array_equal(terrain.add_layer(server.url("bare.tif")).sample(pixel_centres(turned)), NUMBERS.ravel())
    with rioxarray.open_rasterio(path) as array:
        assert_allclose(opened(array).elevation(pixel_centres(turned)), NUMBERS.ravel(), atol=1e-3)


@pytest.mark.parametrize(("west", "east", "middle"), [(179, -179, 180), (-180, 180, 0), (-170, 170, 0)])
def test_longitudes_over_180_and_round_the_world(tmp_path, west, east, middle):
    gcps = [GroundControlPoint(r, c, x, y) for r, y in ((0, 1), (ROWS, -1)) for c, x in ((0, west), (COLUMNS, east))]
    raster = opened(scan(tmp_path / "scan.tif", (COLUMN + 100).astype("f4"), gcps, "EPSG:4326"))
    assert_allclose(raster.elevation(np.array([(middle, 0.0)])), 129.5)
    assert raster.grid.transform[0] == pytest.approx(((east - west) % 360 or 360) / COLUMNS)


def test_a_mistyped_point_is_a_warning(terrain, tmp_path):
    gcps = control_points(turned, 4, "EPSG:32611")
    gcps[5].x += 240
    with pytest.warns(GuessWarning, match="one of them may be wrong"):
        terrain.add_layer(scan(tmp_path / "scan.tif", NUMBERS, gcps))


def _camera_model(file):
    constant, longitude, latitude = np.eye(20)[:3].tolist()
    scales = dict.fromkeys(("height_scale", "line_scale", "samp_scale", "line_off", "samp_off", "height_off"), 25)
    place = {"lat_off": 34.32, "long_off": -118.07, "lat_scale": 0.01, "long_scale": 0.01}
    terms = {"line_num_coeff": latitude, "samp_num_coeff": longitude}
    file.rpcs = RPC(**scales, **place, **terms, line_den_coeff=constant, samp_den_coeff=constant)


def _on_a_line(file):
    file.gcps = [GroundControlPoint(n, n, *turned(n, n)) for n in (0, 20, 40)], rasterio.CRS.from_epsg(32611)


def _geolocated(file):
    file.update_tags(ns="GEOLOCATION", X_DATASET="x.tif", Y_DATASET="y.tif")


@pytest.mark.parametrize(("edit", "words"), [(_camera_model, "-rpc"), (_geolocated, "-geoloc"), (_on_a_line, "line")])
def test_what_cannot_be_placed_is_never_stretched(terrain, tmp_path, edit, words):
    path = write(tmp_path / "raw.tif", NUMBERS, None, edit=edit)
    for kind in ("picture", "data"):
        with pytest.raises(viewer.ViewerError, match=words):
            terrain.add_layer(path, kind=kind)
    with pytest.warns(GuessWarning) as caught:
        viewer.open(path).close()
    assert any(words in str(each.message) for each in caught)


def test_scans_join_into_a_mosaic(tmp_path):
    def sheet(name, shift):
        gcps = control_points(lambda column, row: bowed(column + shift, row), 5, "EPSG:32611")
        return scan(tmp_path / name, (COLUMN + shift + 500).astype("f4"), gcps)

    with warnings.catch_warnings(action="error"):
        raster = opened([sheet("west.tif", 0), sheet("east.tif", 50)])
    assert_allclose(raster.elevation(np.array([bowed(20.5, 25), bowed(90.5, 25)])), [520, 590], atol=0.3)
