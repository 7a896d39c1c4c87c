import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from pyproj import Transformer
from rasterio.transform import Affine

from tests.sources.samples import UTM, centres, convert, hills, opened, refused, whole, write

pytestmark = pytest.mark.filterwarnings("error")
DEM = hills()


def test_a_folder_of_unlike_tiles_is_one_terrain(tmp_path):
    collar = DEM[20:, :33].copy()
    collar[:4] = -9999
    write(tmp_path / "nw.tif", DEM[:25, :33].astype("i2"))
    write(tmp_path / "sw.tif", collar, UTM @ Affine.translation(0, 20))
    feet = write(
        tmp_path / "e.tif",
        DEM[:, 32:] / 0.3048,
        UTM @ Affine.translation(32, 0),
        edit=lambda f: f.set_band_unit(1, "ft"),
    )
    Image.fromarray(np.dstack([DEM / 10, DEM / 20, DEM * 0]).astype("u1")).save(tmp_path / "preview.png")
    (tmp_path / "notes.txt").write_text("tiles")
    raster = opened(tmp_path)
    assert_allclose(whole(raster), DEM, rtol=1e-6)
    assert raster.grid.transform == tuple(UTM)[:6]
    assert any("preview.png" in guess.text for guess in raster.assumptions)
    refused([feet, tmp_path / "preview.png"], "colour picture")


def test_a_missing_tile_is_a_hole(tmp_path):
    first = convert(write(tmp_path / "a.tif", DEM[:24, :32]), tmp_path / "a.asc", "AAIGrid")
    second = write(tmp_path / "b.tif", DEM[24:, 32:], UTM @ Affine.translation(32, 24))
    expected = DEM.copy()
    expected[:24, 32:] = expected[24:, :32] = np.nan
    assert_array_equal(whole(opened([first, second])), expected)


def test_other_resolutions_and_projections_join_without_a_gap(tmp_path):
    def plane(xy):
        return (xy[:, 0] - UTM.c) * 0.1 + (xy[:, 1] - UTM.f) * 0.05 + 500

    coarse = UTM @ Affine.translation(40, 0) @ Affine.scale(2)
    to_lonlat = Transformer.from_crs(32611, 4326, always_xy=True)
    west, north = to_lonlat.transform(UTM.c - 100, UTM.f - 1000)
    degrees = Affine(0.0005, 0, west, 0, -0.0005, north)
    in_utm = np.stack(to_lonlat.transform(*centres((40, 60), degrees).T, direction="INVERSE"), axis=1)
    paths = [
        write(tmp_path / "a.tif", plane(centres((20, 20), coarse)).reshape(20, 20), coarse),
        write(tmp_path / "b.tif", plane(centres((40, 40))).reshape(40, 40)),
        write(tmp_path / "c.tif", plane(in_utm).reshape(40, 60), degrees, "EPSG:4326"),
    ]
    points = centres((80, 78))
    errors = np.abs(opened(paths).elevation(points) - plane(points))
    assert errors.max() < 3  # a file's edge value holds for half of one of its cells
    assert np.median(errors) < 0.05


def test_tiles_on_both_sides_of_the_date_line(tmp_path):
    paths = [
        write(tmp_path / f"{west}.tif", values, Affine(1 / 32, 0, west, 0, -1 / 32, 52), "EPSG:4326")
        for west, values in ((-180, DEM[:, 32:]), (179, DEM[:, :32]))
    ]
    assert_array_equal(whole(opened(paths)), DEM)


def test_what_makes_no_mosaic(tmp_path):
    refused(tmp_path, "no elevation files")
    here = write(tmp_path / "a.tif", DEM)
    refused([here, write(tmp_path / "b.tif", DEM, None)], r"b\.tif has no coordinates")
    refused([here, write(tmp_path / "c.tif", DEM, UTM @ Affine.translation(9000, 9000))], "too far apart")
    (tmp_path / "c.tif").write_bytes(here.read_bytes()[:5000])
    refused(tmp_path, r"c\.tif")


def test_derived_files_beside_the_tiles_are_left_out_or_named(tmp_path):
    heights = hills()
    write(tmp_path / "a.tif", heights)
    write(tmp_path / "a_hillshade.tif", np.full(heights.shape, 180, np.uint8))
    raster = opened(tmp_path)
    assert_array_equal(whole(raster), heights)
    assert any("left out" in each.text and "a_hillshade.tif" in each.text for each in raster.assumptions)
    both = [tmp_path / "a.tif", write(tmp_path / "a_slope.tif", np.ones(heights.shape, np.float32))]
    assert_array_equal(whole(opened(tmp_path)), heights)
    assert any("a_slope.tif lies over a.tif" in each.text and each.warning for each in opened(both).assumptions)


def test_a_pgm_has_no_coordinates(tmp_path):
    (tmp_path / "a.pgm").write_bytes(b"P5 3 2 255\n" + bytes(range(6)))
    assert opened(tmp_path / "a.pgm").grid.bounds[:2] == (0, 0)
