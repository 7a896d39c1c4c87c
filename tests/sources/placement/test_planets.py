"""Planetary products: radii become heights, and a PDS3 image lies within its label's bounds."""

import math
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rasterio.transform import Affine

import viewer
from tests.sources.samples import convert, opened, warned, write

MOON = "+proj=longlat +R=1737400"
MOON_MAP = "+proj=eqc +R=1737400"
LATITUDES, LONGITUDES = np.mgrid[89.5:-90:-1, 0.5:360]
HEIGHTS = 50 * LATITUDES + 4 * LONGITUDES  # whole metres
DEGREES = Affine(1, 0, 0, 0, -1, 90)


def at(raster, longitudes, latitudes):
    return raster.elevation(raster.grid.from_lonlat(np.column_stack([np.ravel(longitudes), np.ravel(latitudes)])))


def product(path, samples, image=(), **projection):
    """A detached PDS3 label and its image. By default it is the whole of Mars at one sample a degree."""
    samples.astype("<i2").tofile(path.with_suffix(".img"))
    keywords = {
        "MAP_PROJECTION_TYPE": '"SIMPLE CYLINDRICAL"',
        "A_AXIS_RADIUS": "3396.0 <KM>",
        "C_AXIS_RADIUS": "3396.0 <KM>",
        "POSITIVE_LONGITUDE_DIRECTION": "EAST",
        "CENTER_LATITUDE": 0,
        "CENTER_LONGITUDE": 180,
        "MAP_RESOLUTION": "1 <PIX/DEG>",
        "MAP_SCALE": "59.3 <KM/PIXEL>",
        "MAXIMUM_LATITUDE": 90,
        "MINIMUM_LATITUDE": -90,
        "WESTERNMOST_LONGITUDE": 0,
        "EASTERNMOST_LONGITUDE": 360,
        "LINE_PROJECTION_OFFSET": 89.5,
        "SAMPLE_PROJECTION_OFFSET": 179.5,
    }
    rows, columns = samples.shape
    lines = ["PDS_VERSION_ID = PDS3", "RECORD_TYPE = FIXED_LENGTH", f"RECORD_BYTES = {2 * columns}"]
    lines += [f'^IMAGE = "{path.stem}.img"', "TARGET_NAME = MARS", "OBJECT = IMAGE", f"LINES = {rows}"]
    lines += [f"LINE_SAMPLES = {columns}", "SAMPLE_TYPE = LSB_INTEGER", "SAMPLE_BITS = 16", *image]
    lines += ["END_OBJECT = IMAGE", "OBJECT = IMAGE_MAP_PROJECTION"]
    lines += [f"{name} = {value}" for name, value in (keywords | projection).items()]
    path.write_text("\n".join([*lines, "END_OBJECT = IMAGE_MAP_PROJECTION", "END", ""]))
    return path


@pytest.mark.parametrize(("line", "sample"), [(89.5, 179.5), (90.5, 180.5), (90, 180), (-90.5, -180.5)])
def test_the_bounds_decide_however_the_offsets_count(tmp_path, line, sample):
    raster = opened(product(tmp_path / "a.lbl", HEIGHTS, LINE_PROJECTION_OFFSET=line, SAMPLE_PROJECTION_OFFSET=sample))
    assert_allclose(at(raster, LONGITUDES, LATITUDES), HEIGHTS.ravel(), atol=1e-3)
    assert any("label's bounds" in guess.text for guess in raster.assumptions) == (line != 89.5)


@pytest.mark.parametrize("inset", [0, 0.5])
@pytest.mark.parametrize("direction", ["EAST", "WEST"])
def test_a_tile_whose_bounds_are_edges_or_centres(tmp_path, inset, direction):
    tile = np.s_[46:90, 90:150]

    def counted(east):
        return east if direction == "EAST" else 360 - east

    bounds = {"MAXIMUM_LATITUDE": 44 - inset, "MINIMUM_LATITUDE": inset, "CENTER_LONGITUDE": counted(100)}
    bounds |= {"WESTERNMOST_LONGITUDE": counted(90 + inset), "EASTERNMOST_LONGITUDE": counted(150 - inset)}
    offsets = {"LINE_PROJECTION_OFFSET": 44.5, "SAMPLE_PROJECTION_OFFSET": 10.5}
    path = product(tmp_path / "a.lbl", HEIGHTS[tile], POSITIVE_LONGITUDE_DIRECTION=direction, **bounds, **offsets)
    assert_allclose(at(opened(path), LONGITUDES[tile], LATITUDES[tile]), HEIGHTS[tile].ravel(), atol=1e-3)


@pytest.mark.parametrize("offset", [49.5, 50.5])
def test_a_polar_cap_has_the_pole_in_its_middle(tmp_path, offset):
    polar = {"MAP_PROJECTION_TYPE": '"POLAR STEREOGRAPHIC"', "CENTER_LATITUDE": 90, "MINIMUM_LATITUDE": 47}
    polar |= {"WESTERNMOST_LONGITUDE": "'N/A'", "EASTERNMOST_LONGITUDE": "'N/A'"}
    offsets = {"LINE_PROJECTION_OFFSET": offset, "SAMPLE_PROJECTION_OFFSET": offset}
    assert_allclose(opened(product(tmp_path / "a.lbl", HEIGHTS[:100, :100], **polar, **offsets)).grid.centre, 0)


def test_mirrored_offsets_on_an_image_that_overhangs_its_bounds(tmp_path):
    box = {"WESTERNMOST_LONGITUDE": 90, "EASTERNMOST_LONGITUDE": 148.2, "MAXIMUM_LATITUDE": 44, "MINIMUM_LATITUDE": 1.3}
    offsets = {"LINE_PROJECTION_OFFSET": -44, "SAMPLE_PROJECTION_OFFSET": -90, "MAP_SCALE": math.radians(3396)}
    raster = opened(product(tmp_path / "a.lbl", HEIGHTS[46:90, 90:150], **box, **offsets))
    assert_allclose(at(raster, 120.5, 10.5), 1007)


def test_an_image_opens_by_the_label_beside_it(tmp_path):
    product(tmp_path / "a.lbl", HEIGHTS)
    for source in (tmp_path / "a.img", tmp_path):
        assert_allclose(at(opened(source), 200.5, 10.5), 1327)


def test_loose_bounds_move_nothing_and_wrong_ones_are_a_warning(tmp_path):
    tile = {"LINE_PROJECTION_OFFSET": 43.5, "SAMPLE_PROJECTION_OFFSET": 89.5}
    box = {"WESTERNMOST_LONGITUDE": 91.3, "EASTERNMOST_LONGITUDE": 149.9, "MAXIMUM_LATITUDE": 43.7}
    raster = opened(product(tmp_path / "a.lbl", HEIGHTS[:44, :60], **tile, **box, MINIMUM_LATITUDE=0.6))
    assert_allclose(raster.grid.bounds, np.array([-90, 0, -30, 44]) * 59_300)
    assert not warned(raster)
    tile["LINE_PROJECTION_OFFSET"] = -20
    assert "extent" in warned(opened(product(tmp_path / "b.lbl", HEIGHTS[:44, :60], **tile, **box, MINIMUM_LATITUDE=1)))


@pytest.mark.parametrize(("unit", "scale", "offset"), [("METER", 0.5, 3396000.0), ("KILOMETER", 0.0005, 3396.0)])
def test_a_labels_offset_is_the_radius(tmp_path, unit, scale, offset):
    path = product(
        tmp_path / "a.lbl", 2 * HEIGHTS, [f"UNIT = {unit}", f"SCALING_FACTOR = {scale}", f"OFFSET = {offset}"]
    )
    assert_allclose(at(opened(path), LONGITUDES, LATITUDES), HEIGHTS.ravel(), atol=1e-2)
    with viewer.open(path) as terrain:  # a layer's values stay as they are
        spot = terrain._workspace.grid.from_lonlat([(200.5, 10.5)])
        assert_allclose(terrain.add_layer(path).sample(spot), 2 * (525 + 802) * scale + offset)


@pytest.mark.parametrize("driver", ["GTiff", "ISIS3", "PDS4"])
@pytest.mark.parametrize("metres", [1, 1000])
@pytest.mark.parametrize("offset", [1_737_400, 1_700_000, 0])
def test_radii_in_any_format_and_unit(tmp_path, driver, metres, offset):
    def packed(file):
        file.scales, file.offsets = (1.0,), (offset / metres,)

    values = ((HEIGHTS + 1_737_400 - offset) / metres).astype("f4")
    cell = math.radians(1_737_400)
    path = write(tmp_path / "a.tif", values, Affine(cell, 0, -180 * cell, 0, -cell, 90 * cell), MOON_MAP, edit=packed)
    if driver != "GTiff":
        path = convert(path, tmp_path / ("a.cub" if driver == "ISIS3" else "a.xml"), driver)
    raster = opened(path)
    assert_allclose(at(raster, LONGITUDES - 180, LATITUDES), HEIGHTS.ravel(), atol=0.07)  # float32's rounding of km
    assert not warned(raster)


def test_tiles_of_radii_join(tmp_path):
    radii = (HEIGHTS + 1_737_400).astype("i4")
    west = write(tmp_path / "west.tif", radii[:, :90], DEGREES, MOON)
    east = write(tmp_path / "east.tif", radii[:, 90:150], DEGREES @ Affine.translation(90, 0), MOON)
    assert_allclose(at(opened([west, east]), [10.5, 120.5], [10.5, 10.5]), [567, 1007])


def test_heights_near_the_radius_in_km_stay_heights(tmp_path):
    patch = Affine(1e-3, 0, 10, 0, -1e-3, 10)
    path = write(tmp_path / "a.tif", (1737 + HEIGHTS / 1000).astype("f4"), patch, MOON)
    assert opened(path).elevation_range[0] > 1700
    assert "z_unit" in warned(opened(path))
    assert opened(path, z_unit="km").elevation_range == pytest.approx(
        (HEIGHTS.min() - 400, HEIGHTS.max() - 400), abs=0.1
    )
    plateau = opened(write(tmp_path / "b.tif", (6371 + HEIGHTS / 100).astype("f4"), patch, "EPSG:4326"))
    assert plateau.elevation_range[0] > 6300
    assert not warned(plateau)


def test_nasas_moon_and_mars(data, tmp_path):
    shutil.copy(data / "ldem_4.img", tmp_path / "LDEM_4.IMG")
    moon = opened(shutil.copy(data / "LDEM_4.LBL", tmp_path))
    assert moon.elevation_range[1] == 10_504
    assert_allclose(at(moon, 201.375, 5.375), 10_504)
    mars = opened(data / "megt90n000cb.lbl")
    assert_allclose(at(mars, [226.875, 230.125], [17.375, 18.125]), [21_134, 8532], atol=1e-3)
    assert not warned(moon) | warned(mars)
