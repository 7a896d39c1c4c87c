"""The pictures of a KML or KMZ lie where the file says."""

import io
import math
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from pyproj import Geod, Transformer
from rasterio.transform import Affine

import viewer
from tests.sources.samples import centres, convert, hills, write
from tests.sources.server import RangeServer
from viewer.errors import GuessWarning
from viewer.layers.layer import Texels
from viewer.layers.vectors.linework import strokes_of

SIDE = 120
GRID = Affine(30, 0, 498_200, 0, -30, 6_653_200)  # in UTM zone 32, round 9° E and 60° N
LON, LAT = np.reshape(
    Transformer.from_crs(32632, 4326, always_xy=True).transform(*centres((SIDE, SIDE), GRID).T), (2, SIDE, SIDE)
)
WEST, SOUTH, EAST, NORTH = 8.98, 59.995, 9.02, 60.005
DOWN, ACROSS = (np.mgrid[:128, :128] + 0.5) / 128
RAMPS = np.dstack([ACROSS * 256, DOWN * 256, DOWN * 0]).astype("u1")  # red and green tell the place in the picture


def png(pixels):
    content = io.BytesIO()
    (Image.new("RGB", (8, 8), pixels) if isinstance(pixels, str) else Image.fromarray(pixels)).save(content, "PNG")
    return content.getvalue()


def box(west=WEST, south=SOUTH, east=EAST, north=NORTH, rotation=0):
    edges = f"<north>{north}</north><south>{south}</south><east>{east}</east><west>{west}</west>"
    return f"<LatLonBox>{edges}<rotation>{rotation}</rotation></LatLonBox>"


def overlay(href, *parts):
    return f"<GroundOverlay><Icon><href>{href}</href></Icon>{''.join(parts) or box()}</GroundOverlay>"


def kml(*features):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(features)}</Document></kml>'


def kmz(path, *features, **pictures):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("doc.kml", kml(*features))
        for name, pixels in (pictures or {"ramps": RAMPS}).items():
            archive.writestr(f"{name}.png", png(pixels))
    return path


@pytest.fixture
def terrain(tmp_path):
    with viewer.open(write(tmp_path / "dem.tif", hills(SIDE, SIDE), GRID, "EPSG:32632")) as opened:
        yield opened


def drawn(terrain, u=0.0, v=0.0, step=1.0):
    laid = terrain._workspace.stack.all[-1]
    return laid.layer.colours(Texels(u, v, step, SIDE, SIDE), laid.style)


def assert_shows_ramps(found, across, down, tolerance=2.5):
    """`across` and `down` are each texel's shares of the way from the picture's top left corner."""
    margin = np.minimum.reduce([across, down, 1 - across, 1 - down])
    assert (margin > 0.02).sum() > 500
    assert (found[margin > 0.005, 3] == 255).all()
    assert not found[margin < -0.005, 3].any()
    assert_allclose(found[margin > 0.02, :2], np.dstack([across, down])[margin > 0.02] * 256, atol=tolerance)


def in_the_box():
    return (LON - WEST) / (EAST - WEST), (NORTH - LAT) / (NORTH - SOUTH)


@pytest.mark.parametrize("rotation", [0, 30, -100])
def test_a_box_turns_counter_clockwise_on_the_ground(terrain, tmp_path, rotation):
    terrain.add_layer(kmz(tmp_path / "a.kmz", overlay("ramps.png", box(rotation=rotation))))
    earth = Geod(ellps="WGS84")
    bearing, _, distance = earth.inv(LON * 0 + 9, LAT * 0 + 60, LON, LAT)
    unturned = np.radians(bearing + rotation)
    width = earth.inv(WEST, 60, EAST, 60)[2]
    height = earth.inv(9, SOUTH, 9, NORTH)[2]
    assert_shows_ramps(
        drawn(terrain), 0.5 + distance * np.sin(unturned) / width, 0.5 - distance * np.cos(unturned) / height
    )


def test_a_quadrilateral_is_bilinear(terrain, tmp_path):
    corners = np.array([(8.975, 59.99), (9.025, 59.987), (9.01, 60.012), (8.99, 60.006)])
    text = " ".join(f"{lon},{lat},0" for lon, lat in corners)
    quad = f"<gx:LatLonQuad><coordinates>{text}</coordinates></gx:LatLonQuad>"  # with gx undeclared, as is common
    terrain.add_layer(kmz(tmp_path / "a.kmz", overlay("ramps.png", quad)))
    laid = terrain._workspace.stack.layers[-1]
    for s, t in np.random.default_rng(0).uniform(0.05, 0.95, (20, 2)):
        lonlat = np.array([(1 - s) * t, s * t, s * (1 - t), (1 - s) * (1 - t)]) @ corners
        column, row = ~GRID @ Transformer.from_crs(4326, 32632, always_xy=True).transform(*lonlat)
        found = laid.layer.colours(Texels(column - 0.5, row - 0.5, 0.25, 2, 2), laid.style)
        assert_allclose(found[0, 0], (256 * s, 256 * t, 0, 255), atol=1.5)
    assert not drawn(terrain)[:20, :30, 3].any()


@pytest.mark.parametrize("east", [-179.5, 180.5])
@pytest.mark.parametrize("first_column", [178.8, -181.2])
def test_a_box_over_180(tmp_path, east, first_column):
    degrees = Affine(0.02, 0, first_column, 0, -0.02, -16)
    with viewer.open(write(tmp_path / "dem.tif", hills(SIDE, SIDE), degrees, "EPSG:4326")) as terrain:
        terrain.add_layer(kmz(tmp_path / "a.kmz", overlay("ramps.png", box(179.5, -18, east, -17))))
        lon, lat = centres((SIDE, SIDE), degrees).T.reshape(2, SIDE, SIDE)
        assert_shows_ramps(drawn(terrain), lon % 360 - 179.5, -17 - lat)


def test_draw_order_colour_and_visibility(terrain, tmp_path):
    features = [
        overlay("red.png", "<drawOrder>2</drawOrder><color>80ffffff</color>", box(west=9)),
        overlay("lime.png"),
        overlay("white.png", "<color>ffff0000</color>", box(north=60)),
        f"<Folder><visibility>0</visibility>{overlay('white.png', '<drawOrder>9</drawOrder>', box())}</Folder>",
        f"<GroundOverlay><color>ff00ffff</color>{box(south=60.008, north=60.012)}</GroundOverlay>",
    ]
    terrain.add_layer(kmz(tmp_path / "a.kmz", *features, red="red", lime="lime", white="white"))
    found = drawn(terrain)
    for lon, lat, colour in (
        (8.99, 60.003, (0, 255, 0)),
        (8.99, 59.997, (0, 0, 255)),
        (9.01, 60.003, (128, 127, 0)),
        (9.01, 59.997, (128, 0, 127)),
        (9.0, 60.01, (255, 255, 0)),
    ):
        assert_allclose(found.reshape(-1, 4)[np.hypot(LON - lon, LAT - lat).argmin()], (*colour, 255), atol=1)
    assert "switched off" in terrain._workspace.assumptions[-1].text


@pytest.mark.parametrize("name", ["tiles.kmz", "tiles.kml"])
def test_gdals_super_overlay_shows_its_finest_tiles_from_close_by(terrain, tmp_path, name):
    pixels = np.random.default_rng(0).integers(1, 256, (3, 128, 128), dtype="u1").repeat(8, axis=1).repeat(8, axis=2)
    degrees = Affine((EAST - WEST) / 1024, 0, WEST, 0, (SOUTH - NORTH) / 1024, NORTH)
    source = write(tmp_path / "photo.tif", pixels, degrees, "EPSG:4326")
    terrain.add_layer(convert(source, tmp_path / name, "KMLSUPEROVERLAY", format="PNG"))
    finest = terrain._workspace.stack.layers[-1].layer.cell_size
    assert finest == pytest.approx(1114 / 1024 / 30, rel=0.01)
    found = drawn(terrain, 58, 58, finest).astype(int)  # where four tiles meet
    afar = drawn(terrain)[..., 3]
    terrain.add_layer(source)
    assert np.abs(found - drawn(terrain, 58, 58, finest)).mean() < 1
    assert (afar != drawn(terrain)[..., 3]).mean() < 0.002


def test_a_finer_tile_replaces_a_translucent_coarser_one(terrain, tmp_path):
    region = "<Region><Lod><minLodPixels>128</minLodPixels></Lod></Region>"
    half = "<color>80ffffff</color>"
    link = "<NetworkLink>" + region + "<Link><href>{}</href></Link></NetworkLink>"
    (tmp_path / "1").mkdir()
    (tmp_path / "top.kml").write_text(kml(region, overlay("red.png", half, box()), link.format("1/tile.kml")))
    (tmp_path / "1/tile.kml").write_text(kml(region, overlay("b.png", half, box(west=9)), link.format("../top.kml")))
    (tmp_path / "red.png").write_bytes(png("red"))
    (tmp_path / "1/b.png").write_bytes(png("blue"))
    terrain.add_layer(tmp_path / "top.kml")
    assert_array_equal(drawn(terrain)[60, [40, 80]], [(255, 0, 0, 128), (0, 0, 255, 128)])
    assert {tuple(each) for each in drawn(terrain, step=10).reshape(-1, 4) if each[3]} == {(255, 0, 0, 128)}


@pytest.mark.parametrize("href", ["files/old map.png", "files/old%20map.png", r"files\old map.png", "C:/me/scan.png"])
def test_a_picture_beside_a_kml(terrain, tmp_path, href):
    (tmp_path / "files").mkdir()
    for name in ("files/old map.png", "scan.png"):
        (tmp_path / name).write_bytes(png(RAMPS))
    (tmp_path / "scan.pgw").write_text("1\n0\n0\n-1\n0\n0\n")  # which plays no part
    (tmp_path / "a.kml").write_text(kml(overlay(href)), encoding="utf-16")
    terrain.add_layer(tmp_path / "a.kml", kind="picture")
    assert_shows_ramps(drawn(terrain), *in_the_box())


@pytest.mark.parametrize("href", ["../../scan.png", "../scan.png", "../../pictures.kmz/ramps.png"])
def test_a_picture_outside_its_kmz(terrain, tmp_path, href):
    (tmp_path / "kml").mkdir()
    (tmp_path / "scan.png").write_bytes(png(RAMPS))
    kmz(tmp_path / "pictures.kmz")
    terrain.add_layer(kmz(tmp_path / "kml/a.kmz", overlay(href), ramps="red"))
    assert_shows_ramps(drawn(terrain), *in_the_box())


def test_a_kmz_saved_as_a_zip(terrain, tmp_path):
    terrain.add_layer(kmz(tmp_path / "a.zip", overlay("ramps.png")))
    assert_shows_ramps(drawn(terrain), *in_the_box())


def test_placemarks_and_pictures_are_one_layer(terrain, tmp_path):
    place = "<Placemark><name>Hut</name><Point><coordinates>9,60</coordinates></Point></Placemark>"
    terrain.add_layer(kmz(tmp_path / "a.kmz", overlay("RAMPS.PNG"), place), label="Name")
    assert_shows_ramps(drawn(terrain), *in_the_box())
    stack = terrain._workspace.stack
    assert len(stack.layers) == len(strokes_of(stack)) == 1
    hut, beside = stack.find(terrain._workspace.grid.from_lonlat([(9, 60), (9.01, 60)]), 5)
    assert "Hut" in dict(hut["a"].values).values()
    assert not beside


def test_what_is_left_out_is_said_and_no_server_is_asked(terrain, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "far.png").write_bytes(png("red"))
    with RangeServer(tmp_path) as server:
        link = f"<NetworkLink><Link><href>{server.url('more.kml')}</href></Link></NetworkLink>"
        features = [overlay(server.url("far.png") + "?key=SECRET"), overlay("lost.png"), link]
        with pytest.warns(GuessWarning) as caught:
            terrain.add_layer(kmz(tmp_path / "a.kmz", overlay("ramps.png"), *features))
        said = " ".join(str(each.message) for each in caught)
        assert "far.png and 1 more are left out: on 127.0.0.1" in said
        assert "lost.png is left out: not found" in said
        assert "SECRET" not in said
        assert_shows_ramps(drawn(terrain), *in_the_box())
        with pytest.raises(viewer.ViewerError, match=r"nothing to show, since far\.png is left out"):
            terrain.add_layer(kmz(tmp_path / "b.kmz", features[0]))
        assert server.requests == 0


@pytest.mark.parametrize(
    ("feature", "words"),
    [
        (overlay("ramps.png", box(20, 10, 21, 11)), "another place"),
        (overlay("ramps.png", box(north=math.nan)), "no valid LatLonBox"),
        (overlay("ramps.png", box(north=SOUTH)), "no valid LatLonBox"),
        (overlay("doc.kml"), "not a PNG"),
        ("<GroundOverlay>", "not valid"),
    ],
)
def test_what_is_refused(terrain, tmp_path, feature, words):
    with pytest.raises(viewer.ViewerError, match=words):
        terrain.add_layer(kmz(tmp_path / "a.kmz", feature))
