import io
import json
from functools import partial

import numpy as np
import pytest
import rasterio
from PIL import Image
from pmtiles import writer
from pmtiles.tile import TileType

import viewer
from tests.sources.samples import write
from tests.sources.server import RangeServer
from tests.sources.tile_archives import (
    DEGREES,
    METRES,
    PLACES,
    covering,
    planar,
    plane,
    tile_at,
    write_folder,
    write_mbtiles,
    write_pmtiles,
)
from tests.sources.tile_server import FIRST_TILES, HALF, centres, encoded, height_tile, packed, waves
from viewer.cli.main import main
from viewer.errors import GuessWarning, LimitError
from viewer.marks.kinds import Point
from viewer.sources.open_raster import open_raster
from viewer.sources.options import OpenOptions
from viewer.workspace.opening import open_workspace

STEP = {"terrain-rgb": 0.1, "terrarium": 1 / 256}


@pytest.mark.parametrize(
    ("container", "encoding", "side", "kind"),
    [
        ("xyz", "terrarium", 256, "PNG"),
        ("tilejson", "terrain-rgb", 512, "WEBP"),
        ("tilejson without an ending", "terrarium", 256, "PNG"),
        ("folder", "terrain-rgb", 256, "PNG"),
        ("pmtiles", "terrarium", 512, "WEBP"),
        ("served pmtiles", "terrain-rgb", 256, "PNG"),
        ("mbtiles", "terrain-rgb", 512, "PNG"),
    ],
)
def test_every_container_gives_the_surface(container, encoding, side, kind, world, tmp_path, monkeypatch):
    tiles, options = planar(encoding=encoding, side=side, kind=kind), {}
    world.tile = lambda *address: tiles.get(address)
    document = {"tiles": ["../{z}/{x}/{y}.png"], "minzoom": 8, "maxzoom": 10, "bounds": DEGREES}
    world.documents = {"/a/t.json": document, "/a/t": document}
    monkeypatch.setattr(writer, "optimize_directories", lambda entries, _: writer.build_roots_leaves(entries, 2))
    write_pmtiles(tmp_path / "t.pmtiles", tiles)
    with RangeServer(tmp_path) as files:
        if container == "xyz":
            options = {"max_zoom": 10, "extent": DEGREES}
        source = {
            "xyz": world.template,
            "tilejson": f"{world.root}/a/t.json",
            "tilejson without an ending": f"{world.root}/a/t",
            "folder": write_folder(tmp_path / "folder", tiles),
            "pmtiles": tmp_path / "t.pmtiles",
            "served pmtiles": files.url("t.pmtiles"),
            "mbtiles": write_mbtiles(tmp_path / "t.mbtiles", tiles, bounds=",".join(map(str, DEGREES))),
        }[container]
        with viewer.open(source, **options) as terrain:
            pixel = 2 * HALF / (side << 10)
            assert terrain.crs.to_epsg() == 3857
            assert container == "folder" or terrain.bounds == pytest.approx(METRES, abs=pixel)
            assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=STEP[encoding])
            terrain.save(tmp_path / "scene.toml")
        with viewer.open(tmp_path / "scene.toml") as again:
            assert again.elevation(PLACES[:3]) == pytest.approx(plane(*PLACES[:3].T), abs=STEP[encoding])


def test_coarse_levels_lie_where_their_cells_do_and_hold_no_blended_colours(tmp_path):
    raster = open_raster(str(write_pmtiles(tmp_path / "t.pmtiles", planar((9, 10, 11)))), OpenOptions())
    for level in range(6):
        columns, rows = (raster.grid.width >> level) - 4, (raster.grid.height >> level) - 4
        cells = np.stack(np.meshgrid(np.arange(2, columns + 2), np.arange(2, rows + 2)), axis=-1)
        x, y = np.moveaxis(raster.grid.to_map((cells + 0.5) * 2**level - 0.5), -1, 0)
        assert np.abs(raster.read(level, 2, 2, columns, rows) - plane(x, y)).max() < 0.01, level
    raster.close()


@pytest.mark.parametrize(("zoom", "side"), [(15, 256), (17, 512)])
def test_a_world_opens_on_three_tiles_and_gives_its_own_pixels(world, zoom, side):
    world.tile = partial(height_tile, side=side)
    with viewer.open(world.template, max_zoom=zoom) as terrain:
        assert world.tiles == FIRST_TILES
        for corner in (0, 2**zoom - 1):
            x, y = centres(zoom, corner, corner, side)
            xy = np.column_stack([x, y[:, 0]])
            assert terrain.elevation(xy) == pytest.approx(waves(*xy.T), abs=STEP["terrarium"])
        assert len(world.tiles) <= len(FIRST_TILES) + 5


def test_a_missing_tile_falls_back_on_its_nearest_ancestor(world):
    def marked(zoom, x, y):
        return height_tile(zoom, x, y, surface=lambda *xy: plane(*xy) + 100 * zoom)

    tiles = covering((7, 10), marked)
    del tiles[gone := tile_at(10, *PLACES[0])]
    world.tile = lambda *address: tiles.get(address)
    x, y = centres(*gone)
    with viewer.open(world.template, max_zoom=10, extent=METRES) as terrain:
        edges = np.column_stack([x[[0, -1]], y[[0, -1], 0]])
        xy = PLACES[np.abs(PLACES[:, None] - edges).min(axis=(1, 2)) > 200]
        zooms = np.array([7 if tile_at(10, *each) == gone else 10 for each in xy])
        assert set(zooms) == {7, 10}
        assert terrain.elevation(xy) == pytest.approx(plane(*xy.T) + 100 * zooms, abs=0.01)


def test_clear_and_black_pixels_are_holes(world):
    pixels = np.dstack([packed(waves(*centres(0, 0, 0)), "terrarium"), np.full((256, 256), 255, np.uint8)])
    pixels[:50, :, 3], pixels[200:, :, :3] = 0, 0
    world.tile = lambda *_: encoded(pixels)
    with viewer.open(world.template, max_zoom=0) as terrain:
        assert np.isnan(terrain.elevation([(0, 0.9 * HALF), (0, 0), (0, -0.9 * HALF)])).tolist() == [True, False, True]


def test_info_lists_the_encoding_and_the_credit_as_text(world, capsys):
    credit = '<a href="https://x.test">&copy; Survey</a>\n<script>alert(1)</script>\x1b<b>2024</b>'
    world.documents["/t.json"] = {
        "tiles": [world.template],
        "maxzoom": 14,
        "attribution": credit,
        "encoding": "terrarium",
    }
    assert main(["info", f"{world.root}/t.json?key=hush", "--json"]) == 0
    facts = json.loads(said := capsys.readouterr().out)
    assert (facts["credit"], facts["width"], facts["range_is_estimate"]) == ("© Survey 2024", 2**22, True)
    assert "terrarium" in facts["format"] and facts["assumptions"][0]["option"] == "encoding"
    assert world.tiles == [(0, 0, 0)] and "hush" not in said


def test_a_world_that_declares_too_fine_a_zoom_opens_at_the_finest_that_fits(world):
    world.documents["/t.json"] = {"tiles": [world.template], "maxzoom": 24}
    with pytest.warns(GuessWarning, match="read at 18"), viewer.open(f"{world.root}/t.json") as terrain:
        assert terrain.elevation(PLACES[:2]) == pytest.approx(waves(*PLACES[:2].T), abs=0.01)


def test_doubtful_heights_warn(world):
    with pytest.warns(GuessWarning, match="taken as 14"):
        viewer.open(world.template).close()
    world.tile = partial(height_tile, kind="JPEG")
    with pytest.warns(GuessWarning, match="lossy"):
        viewer.open(f"{world.template}?jpeg", max_zoom=3, encoding="terrarium").close()
    Image.new("RGB", (256, 256), (130, 40, 90)).save(stream := io.BytesIO(), "WEBP", quality=80)
    world.tile = lambda *_: stream.getvalue()
    with pytest.warns(GuessWarning, match="lossy"):
        viewer.open(f"{world.template}?webp", max_zoom=3, encoding="terrarium").close()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_zoom": 19}, "limit is 67,108,864"),
        ({"max_zoom": 2.5}, "whole number"),
        ({"max_zoom": 9, "encoding": "terrain-rgb"}, "not heights in terrain-rgb"),
        ({"max_zoom": 9, "encoding": "red-green"}, "terrain-rgb or terrarium"),
        ({"max_zoom": 9, "crs": "EPSG:4326"}, "Web Mercator"),
        ({"max_zoom": 9, "extent": (170, 0, -170, 10)}, "180°"),
    ],
)
def test_options_that_cannot_hold_are_refused(world, options, words):
    with pytest.raises(viewer.ViewerError, match=words):
        viewer.open(world.template, **options)


def test_what_is_no_set_of_heights_is_refused(world, tmp_path):
    tiles = planar()
    whole = write_pmtiles(tmp_path / "whole.pmtiles", tiles).read_bytes()
    (tmp_path / "cut.pmtiles").write_bytes(whole[:400])
    (tmp_path / "noise.mbtiles").write_bytes(whole[:4000])
    (tmp_path / "noise.pmtiles").write_bytes(b"\xff" * 200)
    photo = encoded(np.full((256, 256, 3), (200, 180, 90), np.uint8))
    world.documents["/late.json"] = {"tiles": [world.template], "minzoom": 10, "maxzoom": 12}
    for source, words in {
        tmp_path / "cut.pmtiles": "cut short",
        tmp_path / "noise.pmtiles": "not PMTiles",
        tmp_path / "noise.mbtiles": "not a database",
        write_pmtiles(tmp_path / "roads.pmtiles", tiles, TileType.MVT): "vector tiles",
        write_mbtiles(tmp_path / "map.mbtiles", dict.fromkeys(tiles, photo)): "pictures, not elevations",
        write_mbtiles(tmp_path / "none.mbtiles", {}): "no tiles",
        f"{tmp_path}/{{z}}/{{x}}/{{y}}.png": "no file fits",
        f"{world.root}/late.json": "1,048,576 tiles",
        f"{world.root}/none.json": "404",
        f"{world.root}/{{z}}/{{x}}.png": "needs {z}, {x} and {y}",
    }.items():
        with pytest.raises(viewer.ViewerError, match=words):
            viewer.open(source)
    assert not world.tiles


def test_absurd_requests_are_refused_before_any_tile_is_fetched(world, tmp_path):
    far, ring = [(-7e5, 0), (9e6, 8e6)], [(0, 0), (9e5, 0), (0, 9e5)]
    small = write(tmp_path / "small.tif", np.zeros((8, 8), np.float32))
    with viewer.open(world.template, max_zoom=14) as terrain, viewer.open(small) as other:
        for absurd in (
            lambda: terrain.export(tmp_path / "all.tif"),
            lambda: terrain.export(tmp_path / "all.png", resolution=513),
            lambda: terrain.export(tmp_path / "all.tif", bounds=(0, 0, 5e5, 5e5)),
            lambda: terrain.profile(far),
            lambda: terrain.measure(far),
            lambda: terrain.line_of_sight((*far[0], 9e3), (*far[1], 9e3)),
            lambda: terrain.volume(ring),
            lambda: terrain.query(),
            lambda: terrain.difference(other),
            lambda: terrain.elevation(np.random.default_rng(0).uniform(-HALF, HALF, (9000, 2))),
        ):
            with pytest.raises(LimitError):
                absurd()
        assert world.tiles == FIRST_TILES
        for radius in (None, 1e5):
            with pytest.raises(LimitError):
                terrain.viewshed((50, 50), radius=radius)
        assert len(world.tiles) <= len(FIRST_TILES) + 1


def test_tools_work_on_a_part_of_a_world(world, tmp_path):
    x, y, area = 1.13e6, 8.4e6, (1.12e6, 8.39e6, 1.14e6, 8.41e6)  # at 60° N a map metre is half a metre
    words = [world.template, "--max-zoom", "12"]
    assert main(["export", *words, "--bounds", ",".join(map(str, area)), "-o", str(tmp_path / "dem.tif")]) == 0
    shed = ["--observer", f"{x},{y}", "--radius", "3000"]
    assert main(["viewshed", *words, *shed, "-o", str(tmp_path / "tiled.tif")]) == 0
    assert main(["viewshed", str(tmp_path / "dem.tif"), *shed, "-o", str(tmp_path / "plain.tif")]) == 0
    with rasterio.open(tmp_path / "tiled.tif") as tiled, rasterio.open(tmp_path / "plain.tif") as plain:
        assert tiled.width == pytest.approx(12_000 / tiled.res[0], abs=4)
        window = plain.window(*tiled.bounds).round_offsets(pixel_precision=3).round_lengths()
        assert tiled.read(1).any() and (tiled.read(1) == plain.read(1, window=window)).all()
    with viewer.open(tmp_path / "dem.tif") as local, viewer.open(world.template, max_zoom=12) as terrain:
        assert np.abs(local.difference(terrain).values).max() < 1e-3
    assert len(set(world.tiles)) == len(world.tiles) < 20


def test_another_zoom_leaves_points_where_they_are(world):
    workspace = open_workspace(world.template, max_zoom=10)
    workspace.add("points", Point("a", 1e6, 2e6))
    workspace.edit(options={"max_zoom": 12})
    assert [(point.x, point.y) for point in workspace.scene.points] == [(1e6, 2e6)]
    workspace.close()


@pytest.mark.slow
def test_the_largest_world_is_drawn_and_picked_true_at_its_far_corner(world):
    x, y = 0.97 * HALF, -0.6 * HALF
    with viewer.open(world.template, max_zoom=18) as terrain, terrain.view((64, 36)) as view:
        view.set("antialias.samples", 1)
        view.render()
        assert len(world.tiles) <= 5
        view.look_at((x, y, waves(x, y) + 6), (x + 3, y + 4, waves(x, y)))
        depth = view.depth()
        for px, py in ((32, 18), (7, 33), (57, 27)):
            pick = view.pick(px + 0.5, py + 0.5)
            assert pick.position[2] == pytest.approx(waves(*pick.position[:2]), abs=0.02)
            assert pick.distance == pytest.approx(depth[py, px], rel=0.005)
    zooms = [zoom for zoom, _, _ in world.tiles]
    assert [zooms.index(zoom) for zoom in range(19)] == sorted(zooms.index(zoom) for zoom in range(19))
    assert len(zooms) < 600 and world.most_at_once <= 4
