"""Heights packed in other ways than Terrain-RGB and Terrarium: each is read right, or `encoding` is named."""

import json
import warnings

import numpy as np
import pytest
from PIL import Image

import viewer
from tests.sources.tile_archives import (
    METRES,
    PLACES,
    covering,
    planar,
    plane,
    write_folder,
    write_mbtiles,
    write_pmtiles,
)
from tests.sources.tile_server import centres, encoded, height_tile, packed, waves
from viewer.errors import GuessWarning

pytestmark = pytest.mark.filterwarnings("error::viewer.errors.GuessWarning")
SEA = METRES[0] + 12_000  # west of it there are no heights
WEST, EAST = PLACES[PLACES[:, 0] < SEA - 500], PLACES[PLACES[:, 0] > SEA + 500]


def coast(nodata, lowered=0):
    return lambda x, y: np.where(x < SEA, nodata, plane(x, y) - lowered)


def folder(tmp_path, encoding, surface, zooms=(9, 10)):
    return write_folder(tmp_path / "tiles", covering(zooms, lambda *at: height_tile(*at, encoding, surface=surface)))


@pytest.mark.parametrize("given", [None, "gsi"])
def test_gsi_tiles_have_holes_and_heights_below_the_sea(tmp_path, given):
    with viewer.open(folder(tmp_path, "gsi", coast(2**23 / 100, 2300)), encoding=given) as terrain:
        truth = plane(*EAST.T) - 2300
        assert truth.min() < -100 and truth.max() > 100
        assert terrain.elevation(EAST) == pytest.approx(truth, abs=0.01)
        assert np.isnan(terrain.elevation(WEST)).all()


def test_a_gsi_picture(tmp_path):
    colours = np.uint8([[[0, 0, 0], [255, 255, 255], [0, 201, 144]], [[128, 0, 0], [255, 254, 12], [5, 195, 0]]])
    Image.fromarray(colours).save(tmp_path / "dem.png")
    for options in ({}, {"encoding": "gsi"}):
        with viewer.open(tmp_path / "dem.png", crs="EPSG:32654", extent=(0, 0, 3, 2), **options) as terrain:
            heights = terrain.elevation([(x + 0.5, y) for y in (1.5, 0.5) for x in range(3)])
        assert heights == pytest.approx([0, -0.01, 516, np.nan, -5, 3776], abs=1e-4, nan_ok=True)


def test_a_first_tile_that_is_all_sea_decides_nothing(tmp_path):
    """That colour is 0 m in Terrarium."""
    edge = centres(10, 540, 0)[0][-1] + 1
    source = folder(tmp_path, "gsi", lambda x, y: np.where(x < edge + 500, 2**23 / 100, 516.0), zooms=[10])
    with viewer.open(source) as terrain:
        assert terrain.elevation([(edge + 9000, METRES[1])]) == pytest.approx([516])


@pytest.mark.parametrize("lowered", [1484, 1000, 0, -2000])
@pytest.mark.parametrize(
    "packing", [(0, 0.01), (0, 0.1), (0, 1), (-10000, 1), (-10000, 0.01), (-10000, 0.001), (-1000, 0.01), (-500, 0.1)]
)
def test_another_base_or_interval_is_never_misread_in_silence(tmp_path, packing, lowered):
    def hills(x, y):
        return 2000 - lowered + 300 * np.sin(x / 700) * np.cos(y / 900)

    with warnings.catch_warnings(), pytest.raises((GuessWarning, viewer.ViewerError), match="encoding"):
        viewer.open(folder(tmp_path, packing, hills, zooms=[10]))


@pytest.mark.parametrize("container", ["tilejson", "mbtiles", "pmtiles"])
@pytest.mark.parametrize(("base", "interval"), [(0, 0.1), (-450, 0.25)])
def test_maplibre_s_custom_factors(tmp_path, container, base, interval):
    factors = {"redFactor": 65536 * interval, "greenFactor": 256 * interval, "blueFactor": interval}
    metadata = {"encoding": "custom", "baseShift": -base, **factors}
    tiles = covering((9, 10), lambda *at: height_tile(*at, (base, interval), surface=coast(-9999)))
    write_folder(tmp_path, tiles)
    (tmp_path / "t.json").write_text(json.dumps({"tiles": ["{z}/{x}/{y}.png"], "scheme": "tms", **metadata}))
    source = {
        "tilejson": tmp_path / "t.json",
        "mbtiles": write_mbtiles(tmp_path / "t.mbtiles", tiles, **{key: str(each) for key, each in metadata.items()}),
        "pmtiles": write_pmtiles(tmp_path / "t.pmtiles", tiles, **metadata),
    }[container]
    with viewer.open(source) as terrain:
        assert terrain.elevation(EAST) == pytest.approx(plane(*EAST.T), abs=interval)
        assert np.isnan(terrain.elevation(WEST)).all()


def test_custom_factors_need_not_be_place_values(tmp_path):
    write_folder(tmp_path, covering([10], lambda *_: encoded(np.full((256, 256, 3), (7, 11, 13), np.uint8))))
    document = {"tiles": ["{z}/{x}/{-y}.png"], "encoding": "custom"}
    (tmp_path / "t.json").write_text(json.dumps(document | {"redFactor": 2, "greenFactor": 100, "baseShift": 27}))
    with viewer.open(tmp_path / "t.json") as terrain:
        assert terrain.elevation(PLACES[:1]) == [7 * 2 + 11 * 100 + 13 - 27]
    with pytest.warns(GuessWarning, match="say that their encoding is custom"):
        viewer.open(tmp_path / "t.json", encoding="gsi").close()
    (tmp_path / "t.json").write_text(json.dumps(document))
    with pytest.raises(viewer.ViewerError, match=r"redFactor.*--encoding"):
        viewer.open(tmp_path / "t.json")


@pytest.mark.parametrize("nodata", [-9999, -32768, -32767])
@pytest.mark.parametrize("encoding", ["terrain-rgb", "terrarium"])
def test_a_nodata_value_that_was_packed_is_a_hole(tmp_path, encoding, nodata):
    with viewer.open(folder(tmp_path, encoding, coast(nodata))) as terrain:
        assert terrain.elevation(EAST) == pytest.approx(plane(*EAST.T), abs=0.1)
        assert np.isnan(terrain.elevation(WEST)).all() and terrain.elevation_range[0] > 0
    heights = 3050 + 2 * np.add.outer(np.arange(20.0), np.arange(20.0))
    heights[:5] = nodata
    Image.fromarray(packed(heights, encoding)).save(tmp_path / "dem.png")
    with viewer.open(tmp_path / "dem.png", spacing=10) as terrain:
        assert terrain.elevation_range == pytest.approx((3060, 3126))


def test_a_small_dem_that_was_tiled_from_zoom_0(tmp_path):
    """As rio-rgbify does: no bounds, and no pixel of the coarsest tiles falls on the DEM."""

    def patch(x, y):
        return np.where((x > METRES[0]) & (x < METRES[2]) & (y > METRES[1]) & (y < METRES[3]), plane(x, y), -9999)

    tiles = covering(range(11), lambda *at: height_tile(*at, "terrain-rgb", surface=patch))
    with viewer.open(write_mbtiles(tmp_path / "t.mbtiles", tiles)) as terrain:
        assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=0.1)


@pytest.mark.parametrize("resampling", ["NEAREST", "BOX", "BILINEAR"])
def test_tiles_that_were_resampled_as_colours_warn(tmp_path, resampling):
    children = {(11, x, y): packed(waves(*centres(11, x, y)) + 1500, "terrain-rgb") for x in (2, 3) for y in (900, 901)}
    whole = np.block([[[children[11, x, y]] for x in (2, 3)] for y in (900, 901)])
    parent = np.asarray(Image.fromarray(whole).resize((256, 256), Image.Resampling[resampling]))
    source = write_folder(tmp_path, {at: encoded(each) for at, each in (children | {(10, 1, 450): parent}).items()})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        viewer.open(source).close()
    assert ["-r near" in str(each.message) for each in caught] == ([] if resampling == "NEAREST" else [True])


def test_one_tile_shows_that_rough_ground_was_resampled_as_colours(world):
    heights = 900 + np.random.default_rng(0).normal(0, 40, (512, 512))
    colours = Image.fromarray(packed(heights, "terrain-rgb"))
    world.tile = lambda *_: encoded(np.asarray(colours.resize((256, 256), Image.Resampling.NEAREST)))
    viewer.open(world.template, max_zoom=0).close()
    world.tile = lambda *_: encoded(np.asarray(colours.reduce(2)))
    with pytest.warns(GuessWarning, match="-r near"):
        viewer.open(f"{world.template}?blended", max_zoom=0).close()


@pytest.mark.parametrize("encoding", ["terrain-rgb", "terrarium"])
def test_sound_tiles_do_not_warn(tmp_path, encoding):
    viewer.open(write_pmtiles(tmp_path / "t.pmtiles", planar(encoding=encoding, side=512))).close()
