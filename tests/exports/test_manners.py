"""What exports owe to a set of tiles: its attribution in every file, and no more than the limit of its tiles."""

import json
import sqlite3
import subprocess
from contextlib import closing
from xml.etree import ElementTree

import imageio_ffmpeg
import numpy as np
import OpenEXR
import pypdfium2
import pytest
import rasterio
import trimesh
from PIL import Image

import viewer
from tests.sources.samples import hills
from tests.sources.tile_archives import covering, write_mbtiles
from tests.sources.tile_server import TileServer, encoded, height_tile
from viewer.cli.main import main
from viewer.errors import LimitError

HEIGHTS = '© Łódź <Survey> & "Sons" 地理院'
MAP = "Mappers"
BOTH = f"{HEIGHTS}; {MAP}"
UTM = {"crs": "EPSG:32632", "extent": (500_000, 5_000_000, 700_000, 5_200_000)}

pytestmark = pytest.mark.filterwarnings("ignore::viewer.errors.GuessWarning")


def picture_tile(*_):
    return encoded(np.full((256, 256, 3), (200, 90, 40), np.uint8))


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """Heights and a map from two sets of tiles, with two bookmarks."""
    folder = tmp_path_factory.mktemp("tiles")
    html = HEIGHTS.replace("&", "&amp;").replace("<", "&lt;")
    heights = write_mbtiles(folder / "heights.mbtiles", covering((8,), height_tile), attribution=html)
    picture = write_mbtiles(folder / "map.mbtiles", covering((8,), picture_tile), attribution=MAP)
    with viewer.open(heights, encoding="terrarium") as terrain:
        terrain.add_layer(picture)
        terrain.save(folder / "scene.toml")
        west, south, east, north = terrain.bounds
    with (folder / "scene.toml").open("a", encoding="utf-8") as file:
        for x in (west, east):
            file.write(f'[[bookmarks]]\nname = "a"\neye = [{x}, {south}, 9e4]\ntarget = [{x}, {north}, 0.0]\n')
    return folder / "scene.toml"


def run(*words):
    assert main([str(word) for word in words]) == 0


def credit_in(path):
    """By a reader of that format which is not our writer."""
    match path.suffix:
        case ".tif":
            with Image.open(path) as image:
                return image.tag_v2[33432].encode("latin-1").decode()
        case ".png":
            with Image.open(path) as image:
                return image.text["Copyright"]
        case ".jpg" | ".webp":
            with Image.open(path) as image:
                rights = ElementTree.fromstring(image.info["xmp"]).findtext(".//{*}rights//{*}li")
                assert image.getexif()[33432].encode("latin-1").decode() == rights
                return rights
        case ".json":
            return json.loads(path.read_bytes())["credit"]
        case ".r16" | ".raw":
            return credit_in(path.with_name(f"{path.name}.terrain.json"))
        case ".gltf":
            return json.loads(path.read_bytes())["asset"]["copyright"]
        case ".glb":
            data = path.read_bytes()
            return json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])["asset"]["copyright"]
        case ".stl":
            assert trimesh.load(path).is_watertight
            return path.read_bytes()[:80].rstrip(b"\0").decode().removeprefix("Data: ")
        case ".geojson":
            return json.loads(path.read_bytes())["attribution"]
        case ".gpkg":
            with closing(sqlite3.connect(path)) as database:
                return database.execute("select description from gpkg_contents").fetchone()[0]
        case ".shp":
            return ElementTree.parse(f"{path}.xml").findtext("dataIdInfo/idCredit")
        case ".exr":
            return OpenEXR.File(str(path)).header()["owner"]
        case ".txt":
            return path.read_text("utf-8").rpartition("Credit: ")[2].strip()
        case ".pdf":
            return pypdfium2.PdfDocument(path.read_bytes()).get_metadata_value("Subject")
        case ".mp4":
            report = subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), "-i", path], capture_output=True).stderr
            return report.decode().partition("copyright       : ")[2].splitlines()[0]


@pytest.mark.parametrize("suffix", ["tif", "png", "r16", "gltf", "glb", "stl", "geojson", "gpkg", "shp"])
def test_files_of_heights_credit_the_heights(scene, tmp_path, suffix):
    run("export", scene, "--resolution", 17, "-o", tmp_path / f"out.{suffix}")
    assert credit_in(tmp_path / f"out.{suffix}") == HEIGHTS


@pytest.mark.parametrize(
    ("command", "name", "credit"),
    [
        ("export --values slope", "out.tif", HEIGHTS),
        ("export --colors", "out.glb", BOTH),
        ("relief", "out.tif", BOTH),
        *(("render", f"out.{suffix}", BOTH) for suffix in ("png", "jpg", "tif", "webp")),
        ("figure --set figure.credit=false", "out.png", BOTH),
        ("figure --set figure.credit_text=Me", "out.pdf", f"Me; {BOTH}"),
        ("flythrough --fps 1 --seconds 1", "out.mp4", BOTH),
        ("flythrough --fps 1 --seconds 1", "out/frame_00001.png", BOTH),
    ],
)
def test_other_files_credit_what_they_show(scene, tmp_path, command, name, credit):
    verb, *flags = command.split()
    run(verb, scene, *flags, "--resolution", "96x64", "-o", tmp_path / name.partition("/")[0])
    assert credit_in(tmp_path / name) == credit


@pytest.mark.parametrize(("engine", "side"), [("unity", 33), ("unreal", 127), ("godot", 256)])
def test_every_file_of_an_engines_set_has_the_credit(scene, tmp_path, engine, side):
    with viewer.open(scene) as terrain:
        hole = float(terrain.query().elevation_range[0])
    run("export", scene, f"--nodata={hole}", "--engine", engine, "--resolution", side, "-o", tmp_path)
    for file in tmp_path.iterdir():
        assert credit_in(file) == (HEIGHTS if file.name.startswith(("height", "control")) else BOTH), file.name


def test_analyses_credit_the_heights_that_they_are_made_from(scene, tmp_path):
    with viewer.open(scene) as tiles:
        west, south, east, north = tiles.bounds
        x, y = (west + east) / 2, (south + north) / 2
        own = viewer.open(hills(), crs="EPSG:3857", extent=(x - 9000, y - 9000, x + 9000, y + 9000))
        change = own.difference(tiles)
        change.save(tmp_path / "change.tif")
        own.add_layer(change)
        own.relief(tmp_path / "relief.tif")
        tiles.save_profile(tiles.profile([(x, y), (east, y)]), tmp_path / "python.png")
    run("viewshed", scene, "--observer", f"{x},{y}", "--radius", 5000, "-o", tmp_path / "viewshed.tif")
    run("profile", scene, "--path", f"{x},{y}", f"{east},{y}", "-o", tmp_path / "profile.png")
    run("sight", scene, "--observer", f"{x},{y}", "--target", f"{x + 9000},{y}", "--profile", tmp_path / "sight.png")
    credits = {file.name: credit_in(file) for file in tmp_path.iterdir()}
    assert len(credits) == 6 and credits == dict.fromkeys(credits, HEIGHTS)


def test_an_overlay_is_credited_wherever_it_shows(scene, tmp_path):
    path = scene.with_name("faded.toml")
    path.write_text(
        'format = 2\nsources = ["heights.mbtiles"]\noverlay = "map.mbtiles"\n'
        'options = { encoding = "terrarium" }\nsettings = { "overlay.opacity" = 0.0 }\n'
    )
    with viewer.open(path) as terrain:
        terrain.relief(tmp_path / "bare.tif", resolution=32)
        terrain.relief(tmp_path / "draped.tif", resolution=32, settings={"overlay.opacity": 1})
        view = terrain.view((96, 64))
        view.set("overlay.opacity", 1)
        view.save_figure(tmp_path / "draped.png")
    assert [credit_in(tmp_path / name) for name in ("bare.tif", "draped.tif", "draped.png")] == [HEIGHTS, BOTH, BOTH]


def test_a_credit_too_long_for_an_stl_is_cut_between_letters_and_reported(tmp_path, capsys):
    credit = "solid " + "地理院" * 20
    tiles = write_mbtiles(tmp_path / "heights.mbtiles", covering((8,), height_tile), attribution=credit)
    run("export", tiles, "--encoding", "terrarium", "--resolution", 9, "-o", tmp_path / "out.stl")
    assert credit.startswith(credit_in(tmp_path / "out.stl").removesuffix("..."))
    assert credit in capsys.readouterr().err


def test_a_new_shapefile_does_not_keep_the_old_ones_credit(scene, tmp_path):
    run("export", scene, "--resolution", 17, "-o", tmp_path / "out.shp")
    viewer.open(hills(), spacing=30).export(tmp_path / "out.shp")
    assert not (tmp_path / "out.shp.xml").exists()


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(tmp_path / "cache"))
    with TileServer() as tiles:
        yield tiles


def test_a_relief_of_too_many_tiles_is_refused_before_it_asks_for_any(server, tmp_path):
    with viewer.open(server.template, encoding="terrarium", max_zoom=7) as terrain:
        asked = len(server.seen)
        with pytest.raises(LimitError, match=r"16,384 tiles.*4,096"):
            terrain.relief(tmp_path / "world.tif")
        assert len(server.seen) == asked and not list(tmp_path.glob("*.tif"))
        terrain.relief(tmp_path / "world.tif", resolution=128)
        assert len(server.seen) < 100
    with rasterio.open(tmp_path / "world.tif") as file:
        assert file.read(4).min() == 255


@pytest.mark.parametrize(
    "work",
    [
        lambda terrain, folder: terrain.relief(folder / "out.tif", resolution=512),
        lambda terrain, folder: terrain.export(folder / "out", engine="unity", resolution=513),
        lambda terrain, folder: terrain.export(folder / "out.glb", colors=True, resolution=257),
    ],
)
def test_the_limit_for_a_tile_layer_is_near_what_is_really_read(server, tmp_path, work):
    server.tile = picture_tile
    with viewer.open(hills(64, 64), **UTM) as terrain:
        terrain.add_layer(server.template)
        layer = terrain._workspace.stack.all[0].layer
        assert layer.most_tiles == 4096
        work(terrain, tmp_path)
        zooms = [zoom for zoom, _, _ in set(server.tiles)]
        finest = zooms.count(max(zooms))
        layer.most_tiles = finest
        work(terrain, tmp_path)
        layer.most_tiles = finest // 3
        with pytest.raises(LimitError, match="lower resolution"):
            work(terrain, tmp_path)
        terrain.layers[0].set("visible", False)
        work(terrain, tmp_path)
