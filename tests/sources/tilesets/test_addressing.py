"""Servers whose tiles are not where their addresses say."""

from contextlib import nullcontext

import numpy as np
import pytest

import viewer
from tests.sources.samples import hills
from tests.sources.server import RangeServer
from tests.sources.tile_archives import DEGREES, METRES, PLACES, planar, plane, write_mbtiles
from tests.sources.tile_server import TileServer, encoded, height_tile
from viewer.errors import GuessWarning
from viewer.sources.tilesets.tile_grids import check_grid

pytestmark = pytest.mark.filterwarnings("error::viewer.errors.GuessWarning")


def from_south(zoom, x, y):
    return zoom, x, 2**zoom - 1 - y


def swapped(zoom, x, y):
    return zoom, y, x


@pytest.mark.parametrize("order", [from_south, lambda *address: address], ids=["truly", "falsely"])
@pytest.mark.parametrize("first_zoom", [0, 8])
def test_a_tilejson_that_says_tms(order, first_zoom):
    tiles = planar(range(first_zoom, 11))
    with TileServer(lambda *address: tiles.get(order(*address))) as server:
        described = {"scheme": "tms", "bounds": DEGREES, "minzoom": first_zoom, "maxzoom": 10, "encoding": "terrarium"}
        server.documents["/a.json"] = {"tiles": [server.template]} | described
        with viewer.open(f"{server.root}/a.json") as terrain:
            assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=0.01)


@pytest.mark.parametrize(
    ("order", "remedy", "mended"), [(from_south, "write {-y}", "{x}/{-y}"), (swapped, "swap {x} and {y}", "{y}/{x}")]
)
def test_a_template_in_another_order_warns_with_a_remedy_that_works(order, remedy, mended):
    with TileServer(lambda *address: height_tile(*order(*address))) as server:
        with pytest.warns(GuessWarning, match=remedy):
            viewer.open(server.template, max_zoom=11, extent=METRES).close()
        viewer.open(server.template.replace("{x}/{y}", mended), max_zoom=11, extent=METRES).close()
        with viewer.open(hills(20, 20), crs=3857, extent=METRES) as terrain, pytest.warns(GuessWarning, match=remedy):
            terrain.add_layer(server.template)


def test_zoom_0_does_not_stand_in_for_a_valley_unremarked():
    tiles = {(0, 0, 0): height_tile(0, 0, 0)} | planar()
    with (
        TileServer(lambda *address: tiles.get(from_south(*address))) as server,
        pytest.warns(GuessWarning, match=r"no tiles past zoom 0.*\{-y\}"),
    ):
        viewer.open(server.template, max_zoom=10, extent=METRES).close()


def test_a_step_between_two_surveys_is_no_wrong_order():
    def stepped(zoom, x, y):
        return height_tile(zoom, x, y, surface=lambda *place: plane(*place) + 40 * (y % 2))

    with TileServer(stepped) as server, viewer.open(server.template, max_zoom=11, extent=METRES) as terrain:
        assert np.abs(terrain.elevation(PLACES) - plane(*PLACES.T)).max() < 40.01


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"II*\0" + bytes(99), "in GeoTIFF"),
        (b"CntZImage " * 9, "in LERC"),
        (encoded(np.ones((256, 256), np.uint16)), "16-bit"),
    ],
    ids=["GeoTIFF", "LERC", "grey"],
)
def test_tiles_in_another_format_are_named_for_what_they_are(body, cause):
    with TileServer(lambda *_: body) as server, pytest.raises(viewer.ViewerError, match=cause):
        viewer.open(server.template, max_zoom=3)


@pytest.mark.parametrize("grid", ["DE_EPSG_3857_ADV", "NZTM2000Quad", "EuropeanETRS89_LAEAQuad", "UPSArcticWGS84Quad"])
def test_a_grid_that_the_address_names_is_refused(world, grid):
    with pytest.raises(viewer.ViewerError, match=f"grid {grid}"):
        viewer.open(world.template.replace("{z}", grid + "/{z}"))


@pytest.mark.parametrize("grid", [{"crs": "EPSG:4326"}, {"profile": "global-geodetic"}, {"profile": "custom"}])
def test_a_grid_that_the_metadata_names_is_refused(world, tmp_path, grid):
    world.documents["/a.json"] = {"tiles": [world.template]} | grid
    for source in (f"{world.root}/a.json", write_mbtiles(tmp_path / "a.mbtiles", planar([8]), **grid)):
        with pytest.raises(viewer.ViewerError, match="another grid"):
            viewer.open(source)
    viewer.open(write_mbtiles(tmp_path / "b.mbtiles", planar([8]), crs="EPSG:3857", profile="global-mercator")).close()


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"lods": [{"level": 0, "resolution": 132291.9}]},
        {"origin": {"x": -20037700, "y": 30241100}},
        {"spatialReference": {"wkid": 3395}},
    ],
    ids=["usual", "levels", "origin", "system"],
)
def test_an_arcgis_service_is_asked_for_its_grid(world, change):
    usual = {
        "cols": 256,
        "origin": {"x": -20037508.342787, "y": 20037508.342787},
        "spatialReference": {"wkid": 102100, "latestWkid": 3857},
        "lods": [{"level": level, "resolution": round(156543.033928 / 2**level, 6)} for level in range(24)],
    }
    world.documents["/MapServer"] = {"tileInfo": usual | change}
    with pytest.raises(viewer.ViewerError, match="grid of its own") if change else nullcontext():
        viewer.open(world.template.replace("{z}", "MapServer/tile/{z}") + "?token=hush", max_zoom=0).close()
    assert world.seen[0].path == "/MapServer?f=json&token=hush"


def test_the_parts_of_a_column_are_never_sent_unfilled(world):
    with pytest.raises(viewer.ViewerError, match="only you can fill"):
        viewer.open(world.root + "/{0z}/{x1}/{x2}/{-y1}/{-y2}.png")
    assert not world.seen


@pytest.mark.parametrize(("placeholder", "offset"), [("{zoom+1}", 1), ("{z-5}", -5)])
def test_a_server_that_counts_zooms_from_another_number(placeholder, offset):
    tiles = planar()
    with (
        TileServer(lambda zoom, x, y: tiles.get((zoom - offset, x, y))) as server,
        viewer.open(server.template.replace("{z}", placeholder), max_zoom=10, extent=METRES) as terrain,
    ):
        assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=0.01)


@pytest.mark.parametrize(
    ("address", "grid"),
    [
        ("webrd01.is.autonavi.com/appmaptile?style=8", "GCJ-02"),
        ("core-sat.maps.yandex.net/tiles?l=sat", "EPSG:3395"),
        ("core-sat.maps.yandex.net/tiles?l=sat&projection=web_mercator", None),
        ("notamap.com/tiles?l=sat", None),
    ],
)
def test_services_that_are_known_to_lie_elsewhere_warn(address, grid):
    warnings = check_grid(f"https://{address}&x={{x}}&y={{y}}&z={{z}}", "a map")  # it reads the text alone
    assert [grid in each.text and each.warning for each in warnings] == ([True] if grid else [])


def test_an_archive_with_columns_for_rows_warns(tmp_path):
    tiles = {swapped(*address): data for address, data in planar().items()}
    with pytest.warns(GuessWarning, match="seem to be swapped"):
        viewer.open(write_mbtiles(tmp_path / "a.mbtiles", tiles, bounds=",".join(map(str, DEGREES)))).close()


def test_cesiums_terrain_is_named_for_what_it_is(world):
    world.documents["/layer.json"] = {"format": "quantized-mesh-1.0", "tiles": ["{z}/{x}/{y}.terrain?v={version}"]}
    with pytest.raises(viewer.ViewerError, match="Cesium's terrain"):
        viewer.open(f"{world.root}/layer.json")


def test_a_wms_that_lacks_web_mercator_is_quoted(world):
    world.tile = lambda *_: b'<ServiceExceptionReport><ServiceException code="InvalidSRS"/></ServiceExceptionReport>'
    with pytest.raises(viewer.ViewerError, match=r"InvalidSRS.*offers EPSG:3857"):
        viewer.open(world.template, max_zoom=3)


def test_a_template_with_no_tile_here_suggests_the_other_order_of_rows(world):
    tiles = planar()
    world.tile = lambda *address: tiles.get(from_south(*address))
    with pytest.raises(viewer.ViewerError, match=r"whether it needs \{-y\}"):
        viewer.open(world.template, max_zoom=10, extent=METRES)


def test_mbtiles_on_a_server_opens_with_a_warning(tmp_path):
    write_mbtiles(tmp_path / "a.mbtiles", planar(), format="png", bounds=",".join(map(str, DEGREES)))
    with RangeServer(tmp_path) as server:
        with pytest.warns(GuessWarning, match="half a pixel; download it"):
            terrain = viewer.open(server.url("a.mbtiles"))
        with terrain:
            assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=2.7)  # the rise over half a pixel
            assert terrain.add_layer(server.url("a.mbtiles")).name == "a.mbtiles"
