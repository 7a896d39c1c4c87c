import re
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

import viewer
from tests.sources.tile_archives import METRES, PLACES, plane
from tests.sources.tile_server import ScriptedServer, encoded, height_tile, packed
from viewer.cli.main import main
from viewer.sources.tilesets.open_tileset import open_tileset
from viewer.sources.tilesets.placeholders import Template
from viewer.sources.tilesets.tile_grids import check_grid
from viewer.sources.tilesets.tileset_names import is_tileset


@pytest.mark.parametrize(
    ("template", "filled"),
    [
        ("{s}.x.test/{z}/{x}/{y}{r}.png", "a.x.test/3/3/5.png"),
        ("mt{s}.x.test/vt?x={x}&y={y}&z={z}", "mt1.x.test/vt?x=3&y=5&z=3"),
        ("{b-d}.x.test/${z}/${x}/${y}{ratio}.png", "b.x.test/3/3/5.png"),
        ("t{0-3}.x.test/a{quadkey}.jpeg", "t0.x.test/a213.jpeg"),  # Bing's own example
        ("{switch:one,two}.x.test/{zoom}/{x}/{-y}", "one.x.test/3/3/2"),
        ("x.test/%7Bswitch%3Aa%2Cb%7D/%7bZ%7d/%7BX%7D/%7B-y%7D", "x.test/a/3/3/2"),
        ("x.test/{prefix}/{level}/{col}/{reverseY}", "x.test/35/3/3/2"),
        ("x.test/wmts/3857/{TileMatrix}/{TileRow}/{TileCol}.png", "x.test/wmts/3857/3/5/3.png"),
        ("x.test/?TILEMATRIXSET=PM_0_19&M=%7BTILEMATRIX%7D&R={tilerow}&C={TileCol}",
         "x.test/?TILEMATRIXSET=PM_0_19&M=3&R=5&C=3"),
        ("x.test/gwc/rest/wmts/a/EPSG:900913/{TileMatrix}/{TileRow}/{TileCol}",
         "x.test/gwc/rest/wmts/a/EPSG:900913/EPSG:900913:3/5/3"),
        ('x.test/{z}/{x}/{y}?url=EPSG_2056.tif&p={"a":1}', 'x.test/3/3/5?url=EPSG_2056.tif&p={"a":1}'),
    ],
)  # fmt: skip
def test_placeholders_are_filled(template, filled):
    assert is_tileset(f"https://{template}")
    assert Template(f"https://{template}", "tiles").filled(3, 3, 5) == f"https://{filled}"


@pytest.mark.parametrize(
    "query",
    [
        "bbox={bbox-epsg-3857}&srs=EPSG:3857&width=256&height=256",
        "BBOX=%7Bbbox-epsg-3857%7D&SRS=EPSG%3A3857&WIDTH=512&HEIGHT=512",
        "SRS={proj}&WIDTH={width}&HEIGHT={height}&BBOX={bbox}",
        "bbox={westProjected},{southProjected},{eastProjected},{northProjected}&srs=EPSG:{wkid}&width={width}",
    ],
)
def test_a_wms_gives_the_surface_that_it_draws_for_each_box(query):
    def get_map(request):
        asked = {key.lower(): value for key, value in parse_qsl(urlsplit(request.path).query)}
        assert asked["srs"] == "EPSG:3857"
        west, south, east, north = map(float, asked["bbox"].split(","))
        shares = (np.arange(int(asked["width"])) + 0.5) / int(asked["width"])
        heights = plane(west + shares * (east - west), north - shares[:, None] * (north - south))
        return encoded(packed(heights, "terrarium"))

    with (
        ScriptedServer(get_map) as server,
        viewer.open(f"{server.root}/wms?{query}", max_zoom=10, extent=METRES) as terrain,
    ):
        assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=0.01)


def test_a_wmts_gives_its_surface():
    def get_tile(request):
        zoom, row, column = map(int, re.findall(r"\d+", request.path))
        return height_tile(zoom, column, row, surface=plane)

    with ScriptedServer(get_tile) as server:
        source = server.root + "/wmts?TileMatrix={TileMatrix}&TileRow={TileRow}&TileCol={TileCol}"
        with viewer.open(source, max_zoom=10, extent=METRES) as terrain:
            assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=0.01)


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("/hush/{z}/{x}/{y}.png?key={apikey}", "has {apikey}"),
        ("/hush/%7BTime%7D/{z}/{x}/{y}.png", "has {Time}"),
        ("/{TileMatrixSet}/{TileMatrix}/{TileRow}/{TileCol}", "has {TileMatrixSet}.*Web Mercator"),
        ("/wms?bbox={bbox-epsg-4326}", "has {bbox-epsg-4326}"),
        ("/t.json?key={key}", "has {key}"),
        ("/{TileMatrix}/{TileRow}.png", "needs {z}, {x} and {y}"),
        ("/current/2056/{TileMatrix}/{TileCol}/{TileRow}.jpeg", "grid 2056"),
        ("/wmts/epsg4326/best/{z}/{y}/{x}.jpg", "grid epsg4326"),
        ("/tms/1.0.0/a@EPSG%3A4326@png/{z}/{x}/{-y}.png", "grid EPSG%3A4326"),
        ("/wmts?tilematrixset=EPSG%3A28992&m={z}&c={x}&r={y}", "grid EPSG:28992"),
        ("/wmts?TILEMATRIXSET=2154_5cm_6_22&m={z}&c={x}&r={y}", "grid 2154_5cm"),
        ("/wmts?TILEMATRIXSET=WGS84G&m={z}&c={x}&r={y}", "grid WGS84G"),
        ("/wms?CRS=EPSG:4326&BBOX={bbox}", "grid EPSG:4326"),
    ],
)
def test_what_cannot_be_filled_or_placed_is_named_and_never_sent(world, path, words):
    with pytest.raises(viewer.ViewerError, match=words) as raised:
        viewer.open(world.root + path)
    assert not world.seen and "hush" not in str(raised.value)


@pytest.mark.parametrize(
    ("path", "doubted"),
    [
        ("/zxy/Leisure_27700/{z}/{x}/{y}.png", True),
        ("/services/Polar/Ocean/MapServer/tile/{z}/{y}/{x}", True),
        ("/wmts?TileMatrixSet=default028mm&m={z}&c={x}&r={y}", True),
        ("/wmts?TileMatrixSet=WebMercatorQuad&m={z}&c={x}&r={y}", False),
        ("/dem_2056/3857/{z}/{x}/{y}.png", False),
        ("/2024/{z}/{x}/{y}.png?url=dem_4326", False),
    ],
)
def test_an_address_that_hints_at_another_grid_warns(path, doubted):
    assert [guess.warning for guess in check_grid(f"https://x.test{path}", "tiles")] == [True] * doubted


@pytest.mark.parametrize(
    ("host", "credit"),
    [
        ("tile.openstreetmap.org", "© OpenStreetMap contributors"),
        ("{s}.tile.openstreetmap.org", "© OpenStreetMap contributors"),
        ("{a-c}.tile.OSM.org:443", "© OpenStreetMap contributors"),
        ("{s}.tile.openstreetmap.fr/hot", "© OpenStreetMap contributors"),
        ("cyberjapandata.gsi.go.jp/xyz/dem5a_png", "Geospatial Information Authority of Japan"),
        ("tile.openstreetmap.org.x.test", ""),
    ],
)
def test_a_well_known_service_has_its_credit(host, credit):
    """No tile is asked for, so nothing is contacted."""
    tiles = open_tileset(f"https://{host}/{{z}}/{{x}}/{{y}}.png")
    tiles.close()
    assert tiles.credit == credit
    assert tiles.encoding == ("gsi" if "dem5a" in host else None)


@pytest.mark.parametrize("path", ["/hush/{z}/{x}/{y}.png", "/v1/hush/dem.tif?a=hush"])
@pytest.mark.parametrize("before", [["--json"], ["--layers"], ["--set"]])
def test_a_refused_argument_shows_no_key(before, path, capsys):
    assert main(["doctor" if before == ["--json"] else "render", *before, f"http://127.0.0.1:1{path}"]) == 2
    assert "hush" not in capsys.readouterr().err
