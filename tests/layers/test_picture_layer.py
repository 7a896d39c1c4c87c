from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from pyproj import Transformer
from rasterio.crs import CRS
from rasterio.transform import Affine

from tests.sources.samples import UTM, centres, convert, opened, write
from tests.sources.server import RangeServer
from viewer.errors import SourceError
from viewer.layers.layer import Request, Texels
from viewer.layers.layer_style import LayerStyle
from viewer.layers.rasters.picture_layer import open_picture
from viewer.space.grid import Grid

pytestmark = pytest.mark.filterwarnings("error")
GRID = Grid(129, 129, tuple(UTM)[:6], CRS.from_epsg(32611))
RGB = np.random.default_rng(0).integers(1, 256, (3, 129, 129), dtype="u1")


def open_overlay(path, grid):
    return open_picture(Request(str(path), SimpleNamespace(grid=grid), LayerStyle(), lambda _: None))


def read(overlay, u0, v0, step):
    found = overlay.colours(Texels(u0, v0, step, 129, 129), LayerStyle())
    return np.zeros((129, 129, 4), "u1") if found is None else found


def texels(path, grid=GRID, u0=0, v0=0, step=1):
    overlay = open_overlay(path, grid)
    try:
        return read(overlay, u0, v0, step)
    finally:
        overlay.close()


def test_pixels_land_on_their_ground_and_holes_are_clear(tmp_path):
    rgb = RGB.copy()
    rgb[:, 5, 6] = rgb[0, 9, 9] = 0
    found = texels(write(tmp_path / "a.tif", rgb, UTM @ Affine.translation(20, 10), nodata=0))
    assert_array_equal(found[10:, 20:, :3], np.moveaxis(rgb, 0, -1)[:-10, :-20])
    opaque = np.zeros((129, 129))
    opaque[10:, 20:], opaque[15, 26] = 255, 0
    assert_array_equal(found[..., 3], opaque)


def test_reprojection(tmp_path):
    to_lonlat = Transformer.from_crs(32611, 4326, always_xy=True)
    west, north = to_lonlat.transform(UTM.c - 300, UTM.f + 300)
    v, u = np.mgrid[:256, :256]
    path = write(
        tmp_path / "a.tif", np.stack([u, v, u * 0]).astype("u1"), Affine(2e-4, 0, west, 0, -2e-4, north), "EPSG:4326"
    )
    lon, lat = to_lonlat.transform(*centres((129, 129)).T)
    found = texels(path).reshape(-1, 4)
    assert_allclose(found[:, 0], (lon - west) / 2e-4 - 0.5, atol=1.1)
    assert_allclose(found[:, 1], (north - lat) / 2e-4 - 0.5, atol=1.1)
    assert open_overlay(path, GRID).cell_size == pytest.approx(18.4 / 30, rel=0.02)


@pytest.mark.parametrize("driver", ["GTiff", "COG", "PNG"])
def test_minified_pictures_are_averaged(tmp_path, driver):
    board = (np.indices((1032, 1032)).sum(axis=0) % 2 * 200).astype("u1")
    source = write(tmp_path / "a.tif", board, UTM @ Affine.scale(1 / 8))
    path = convert(source, tmp_path / "board", driver, **({"resampling": "average"} if driver == "COG" else {}))
    assert_allclose(texels(path), np.broadcast_to((100, 100, 100, 255), (129, 129, 4)), atol=1)
    assert_array_equal(texels(path, u0=9 + 1 / 16, v0=9 + 1 / 16, step=1 / 8)[..., 0], board[76:205, 76:205])


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P", "L", "LA", "1", "I;16"])
def test_a_plain_picture_is_stretched_north_up(tmp_path, mode):
    picture = Image.fromarray(np.dstack([*RGB, 128 + RGB[0] // 2]))
    picture = picture.convert("RGB").quantize() if mode == "P" else picture.convert(mode.replace("I;16", "L"))
    expected = np.asarray(picture.convert("RGBA"))
    (Image.fromarray(np.asarray(picture).astype("u2") * 257) if mode == "I;16" else picture).save(tmp_path / "a.png")
    assert_allclose(texels(tmp_path / "a.png"), expected, atol=1)
    assert_allclose(texels(tmp_path / "a.png", Grid(129, 129, (5, 0, 7, 0, 9, 7))), expected[::-1], atol=1)
    assert "stretched" in open_overlay(tmp_path / "a.png", GRID).assumptions[0].text


def test_a_map_is_stretched_over_a_heightmap(tmp_path):
    grid = opened(np.zeros((129, 129))).grid
    path = write(tmp_path / "a.tif", RGB, Affine(0.01, 0, 10, 0, -0.01, 50), "EPSG:4326")
    assert_array_equal(texels(path, grid)[..., :3], np.moveaxis(RGB, 0, -1))
    assert not texels(path, grid, u0=140).any()


def test_what_cannot_be_draped(tmp_path):
    cut = tmp_path / "cut.tif"
    cut.write_bytes(write(cut, RGB).read_bytes()[:-999])
    far = write(tmp_path / "far.tif", RGB, UTM @ Affine.translation(500, 0))
    for path, words in ((far, "another place"), (cut, "cut short"), (tmp_path / "none.png", "does not exist")):
        with pytest.raises(SourceError, match=words):
            open_overlay(path, GRID)


def test_a_url_recovers(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    convert(write(tmp_path / "a.tif", RGB), tmp_path / "cog.tif", "COG")
    with RangeServer(tmp_path) as server:
        overlay = open_overlay(server.url("cog.tif"), GRID)
        server.fault = "error"
        with pytest.raises(SourceError):
            read(overlay, 0, 0, 1)
        server.fault = None
        assert_array_equal(read(overlay, 0, 0, 1)[..., 0], RGB[0])
        overlay.close()


def test_real_relief_on_its_dem(data):
    grid = opened(data / "dem_srtm30.tif").grid
    found = texels(data / "shadedrelief_srtm3.tif", grid, 100, 120, 0.5)
    with rasterio.open(data / "shadedrelief_srtm3.tif") as file:
        rows, columns = rasterio.transform.rowcol(file.transform, *grid.to_map((100, 120)))
        expected = file.read(2)[rows : rows + 129, columns : columns + 129]
    assert np.corrcoef(found[..., 1].ravel(), expected.ravel())[0, 1] > 0.9
    assert not texels(data / "shadedrelief_srtm3.tif", grid, 0, 0, 0.25).any()
