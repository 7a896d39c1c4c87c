"""Sets as tools really write them: with rows from either pole, rims, and missing or wrong metadata."""

import json
import sqlite3
from contextlib import closing
from functools import partial

import numpy as np
import pytest

import viewer
from tests.sources.tile_archives import (
    DEGREES,
    METRES,
    PLACES,
    covering,
    plain_pmtiles,
    planar,
    plane,
    tilemap,
    write_folder,
    write_mbtiles,
    write_pmtiles,
)
from tests.sources.tile_server import HALF, ScriptedServer, centres, encoded, height_tile, packed
from viewer.sources.open_raster import open_raster
from viewer.sources.options import OpenOptions

pytestmark = pytest.mark.filterwarnings("error::viewer.errors.GuessWarning")
WORLD = "-180,-85,180,85"


def flipped(tiles):
    return {(zoom, x, 2**zoom - 1 - y): data for (zoom, x, y), data in tiles.items()}


def check(source, **options):
    with viewer.open(source, **options) as terrain:
        assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=0.01)


@pytest.mark.parametrize(
    "name", ["", "tilemapresource.xml", "{z}/{x}/{y}.png", "{z}/{x}/{-y}.png", "{zoom}/{X}/{Y}.png"]
)
@pytest.mark.parametrize("box", [DEGREES, METRES, np.take(DEGREES, [1, 0, 3, 2])], ids=["degrees", "metres", "swapped"])
def test_a_folder_from_gdal2tiles(tmp_path, name, box):
    write_folder(tmp_path, planar([9]))
    (tmp_path / "tilemapresource.xml").write_text(tilemap(box))
    check(str(tmp_path / name))


def test_a_tilemapresource_beside_xyz_tiles_does_not_flip_them(tmp_path):
    write_folder(tmp_path, flipped(planar([9])))
    (tmp_path / "tilemapresource.xml").write_text(tilemap())
    check(tmp_path)


@pytest.mark.parametrize("order", [dict, flipped])
@pytest.mark.parametrize("container", ["folder", "mbtiles"])
def test_with_no_metadata_the_seams_tell_the_order_of_rows(tmp_path, container, order):
    tiles = order(planar((10, 11)))
    write_folder(tmp_path / "folder", tiles)
    check(tmp_path / "folder" if container == "folder" else write_mbtiles(tmp_path / "t.mbtiles", tiles))


def test_a_folder_from_mb_util(tmp_path):
    write_folder(tmp_path, planar([9]))
    (tmp_path / "metadata.json").write_text(json.dumps({"bounds": str(DEGREES)[1:-1], "attribution": "Makers"}))
    check(tmp_path)
    with viewer.open(tmp_path) as terrain:
        assert terrain.credit == "Makers"


def test_a_folder_of_quadkeys(tmp_path):
    for (zoom, x, y), data in planar().items():
        key = np.base_repr(int(f"{x:b}", 4) + 2 * int(f"{y:b}", 4), 4).zfill(zoom)
        (tmp_path / f"{key}.png").write_bytes(data)
    check(str(tmp_path / "{quadkey}.png"))


@pytest.mark.parametrize("profile", ["geodetic", "raster"])
def test_another_profile_is_refused(tmp_path, profile):
    template = write_folder(tmp_path, planar([9]))
    (tmp_path / "tilemapresource.xml").write_text(tilemap(profile=profile))
    with pytest.raises(viewer.ViewerError, match=f"another grid.*{profile}"):
        viewer.open(template)


def test_a_tms_on_a_server():
    files = {"/{}/{}/{}.png".format(*address): data for address, data in flipped(planar((9, 10))).items()}
    files["/tilemapresource.xml"] = tilemap().encode()
    with ScriptedServer(lambda request: files.get(request.path)) as server:
        check(f"{server.root}/tilemapresource.xml")
        with pytest.raises(viewer.ViewerError, match=r"write \{-y\}"):
            viewer.open(server.template, max_zoom=10, extent=DEGREES)


@pytest.mark.parametrize(("side", "first"), [(256, -0.5), (512, -0.5), (256, -1.5), (512, -1.5), (256, 0), (512, 0)])
def test_tiles_with_a_rim_or_with_samples_on_their_edges(tmp_path, side, first):
    """`first` is where the first sample lies, in pixels from the tile's edge. One tile comes from its parent."""

    def make(zoom, x, y):
        steps = np.arange(first, side - first + 0.1)
        pixel = 2 * HALF / (side << zoom)
        heights = plane((x * side + steps) * pixel - HALF, HALF - (y * side + steps[:, None]) * pixel)
        return encoded(packed(heights, "terrarium"))

    tiles = covering((9, 10), make)
    del tiles[max(tiles)]
    check(path := write_pmtiles(tmp_path / "t.pmtiles", tiles))
    raster = open_raster(str(path), OpenOptions())
    for level in range(4):
        cells = np.stack(np.meshgrid(np.arange(4, 12), np.arange(4, 12)), axis=-1)
        x, y = np.moveaxis(raster.grid.to_map((cells + 0.5) * 2**level - 0.5), -1, 0)
        assert raster.read(level, 4, 4, 8, 8) == pytest.approx(plane(x, y), abs=0.01), level
    raster.close()


@pytest.mark.parametrize(
    "metadata", [None, {"bounds": WORLD}, {"bounds": "0,0,0,0"}, {"bounds": "-70,-20,-69,-19"}, {"name": b"\xe9"}]
)
def test_mbtiles_with_metadata_that_is_missing_or_wrong(tmp_path, metadata):
    path = write_mbtiles(tmp_path / "t.mbtiles", planar([10]), **metadata or {})
    if metadata is None:
        with closing(sqlite3.connect(path)) as database:
            database.execute("DROP TABLE metadata")
    check(path)


@pytest.mark.parametrize("magic", [b"PMTiles\x03", b"PMTiles3"])
def test_pmtiles_that_is_early_plain_and_declares_the_world(tmp_path, magic):
    (tmp_path / "t.pmtiles").write_bytes(archive := magic + plain_pmtiles(planar([10]))[8:])
    check(tmp_path / "t.pmtiles")
    with ScriptedServer(lambda _: archive) as server:
        check(f"pmtiles://{server.root}/t.pmtiles")


def test_a_valley_padded_with_zeros_from_zoom_0_opens_as_that_valley(tmp_path):
    def padded(x, y):
        inside = (x > METRES[0]) & (x < METRES[2]) & (y > METRES[1]) & (y < METRES[3])
        return np.where(inside, plane(x, y), 0.0)

    write_folder(tmp_path, flipped(covering(range(11), partial(height_tile, surface=padded))))
    check(tmp_path)
    with viewer.open(tmp_path) as terrain:
        assert terrain.bounds == pytest.approx(METRES, abs=400_000)
        assert terrain.elevation_range[1] == pytest.approx(plane(METRES[2], METRES[1]), abs=60)


def test_a_folder_of_tiles_for_dense_screens(tmp_path):
    write_folder(tmp_path, flipped(planar()))
    for tile in list(tmp_path.rglob("*.png")):
        tile.rename(tile.with_stem(f"{tile.stem}@2x"))
    check(tmp_path)


def test_the_seams_of_enlarged_tiles_tell_the_order_of_rows(tmp_path):
    """Past its source's resolution a tile repeats each row, so the two beside a seam show no step to compare with."""

    def enlarged(zoom, x, y):
        heights = plane(*centres(zoom, x, y, 64))
        return encoded(packed(heights.repeat(4, axis=0).repeat(4, axis=1), "terrarium"))

    write_folder(tmp_path, covering([11], enlarged))
    with viewer.open(tmp_path) as terrain:
        assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=5)
