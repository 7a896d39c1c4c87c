"""Formats that change colours, and so the heights that are packed in them."""

import io

import numpy as np
import pytest
from PIL import Image

import viewer
from tests.sources.tile_archives import METRES, PLACES, covering, planar, plane, write_mbtiles
from tests.sources.tile_server import height_tile
from viewer.errors import GuessWarning

pytestmark = pytest.mark.filterwarnings("error::viewer.errors.GuessWarning")


def paletted(tiles):
    def reduced(data):
        Image.open(io.BytesIO(data)).quantize(256, Image.Quantize.MAXCOVERAGE).save(stream := io.BytesIO(), "PNG")
        return stream.getvalue()

    return {address: reduced(data) for address, data in tiles.items()}


def test_a_palette_on_hills_warns(tmp_path):
    path = write_mbtiles(tmp_path / "a.mbtiles", paletted(planar([9])))
    with pytest.warns(GuessWarning, match="palette"):
        viewer.open(path, encoding="terrarium").close()


def test_a_palette_that_merges_two_reds_warns(tmp_path):
    """The heights then span only 256 m, in steps as fine as a true lowland's."""
    tiles = covering([9], lambda *address: height_tile(*address, surface=lambda x, y: 1024 + plane(x, y) % 256))
    with pytest.warns(GuessWarning, match="palette"):
        viewer.open(write_mbtiles(tmp_path / "a.mbtiles", paletted(tiles)), encoding="terrarium").close()


def test_a_palette_that_loses_nothing_does_not(tmp_path):
    def lowland(x, y):
        return np.round(plane(x, y) / 30)

    tiles = covering([9], lambda *address: height_tile(*address, surface=lowland))
    with viewer.open(write_mbtiles(tmp_path / "a.mbtiles", paletted(tiles))) as terrain:
        assert terrain.elevation(PLACES) == pytest.approx(lowland(*PLACES.T), abs=1)


def test_jpeg_below_a_first_tile_in_png_gives_no_number(tmp_path):
    """GDAL's MBTiles driver can write whole tiles as JPEG, and those with clear parts as PNG."""
    path = write_mbtiles(tmp_path / "a.mbtiles", planar([8, 9, 10]) | planar([12], kind="JPEG"))
    with pytest.raises(viewer.ViewerError, match=r"lossy.*lower max_zoom"), viewer.open(path, extent=METRES) as terrain:
        terrain.elevation(PLACES)
    with viewer.open(path, max_zoom=10) as terrain:
        assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=0.01)
