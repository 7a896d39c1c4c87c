"""Plain rasters behind redirects, which GDAL reads; and addresses that do not say what they hold."""

import json

import numpy as np
import pytest
import rasterio
import trustme
from PIL import Image

import viewer
from tests.sources.samples import centres, convert, hills, write
from tests.sources.tile_archives import METRES, covering, write_pmtiles
from tests.sources.tile_server import ScriptedServer, encoded, packed, redirect
from viewer.errors import GuessWarning
from viewer.sources.gdal import network

DEM = hills(600, 700)
SIGNED = "X-Amz-Signature=1&X-Amz-Expires=3600&X-Amz-Date=20990101T000000Z&n="  # GDAL remembers such addresses
SECRETS = [
    {"GDAL_HTTP_HEADERS": "X-Key: hush"},
    {"GDAL_HTTP_HEADER_FILE": "headers"},
    {"GDAL_HTTP_USERPWD": "me:hush"},
    {"GDAL_HTTP_AUTH": "BEARER", "GDAL_HTTP_BEARER": "hush"},
    {"GDAL_HTTP_COOKIE": "session=hush"},
    {},
]


@pytest.fixture(autouse=True)
def _site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(network, "RETRY_SECONDS", 0.001)
    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "headers").write_text("X-Key: hush\n")
    write(tmp_path / "dem.tif", DEM, tiled=True)


def identified(request):
    return any(request.headers[name] for name in ("X-Key", "Authorization", "Cookie"))


def file_for(request, folder):
    path = folder / request.path.partition("?")[0].strip("/").replace("_", ".")
    return path.read_bytes() if path.is_file() else None


def check(terrain, rows=slice(None)):
    places = centres(DEM.shape).reshape(*DEM.shape, 2)[rows, ::50]
    assert terrain.elevation(places.reshape(-1, 2)) == pytest.approx(DEM[rows, ::50].ravel())


@pytest.mark.parametrize("name", ["dem.tif", "bare.bil"])
@pytest.mark.parametrize("secret", SECRETS, ids=str)
def test_a_cdn_gets_no_credentials_and_its_signatures_may_expire(secret, name, tmp_path, monkeypatch):
    convert(tmp_path / "dem.tif", tmp_path / "bare.bil", "EHdr")
    signature = [0]

    def storage(request):
        return file_for(request, tmp_path) if request.path.endswith(f"={signature[0]}") else (403, {}, b"")

    def front(request):
        if secret and not identified(request):
            return 401, {}, b""
        return redirect(f"{cdn.root}{request.path.replace('.', '_')}?{SIGNED}{signature[0]}")

    for option, value in secret.items():
        monkeypatch.setenv(option, value)
    with ScriptedServer(storage) as cdn, ScriptedServer(front) as first, viewer.open(f"{first.root}/{name}") as terrain:
        check(terrain, slice(0, 9))
        signature[0] += 1
        check(terrain)
    assert not any(map(identified, cdn.seen))


@pytest.mark.usefixtures("no_default_bundle")
def test_https_never_drops_to_http(tmp_path):
    issuer = trustme.CA()
    issuer.cert_pem.write_to_path(tmp_path / "issuer.pem")
    with (
        ScriptedServer(lambda request: file_for(request, tmp_path)) as plain,
        ScriptedServer(lambda request: redirect(plain.root + request.path), issuer.issue_cert("127.0.0.1")) as secure,
        rasterio.Env(GDAL_CURL_CA_BUNDLE=str(tmp_path / "issuer.pem")),
        pytest.raises(viewer.ViewerError, match="from https to http"),
    ):
        viewer.open(f"{secure.root}/dem.tif")
    assert not plain.seen


@pytest.mark.parametrize("served", [True, False], ids=["a served VRT names it", "a local VRT's source redirects"])
def test_a_vrt_does_not_carry_credentials_to_a_second_host(served, tmp_path):
    with ScriptedServer(lambda request: file_for(request, tmp_path)) as other, ScriptedServer(None) as first:
        first.script = lambda request: file_for(request, tmp_path) if served else redirect(other.root + request.path)
        (tmp_path / "a.vrt").write_text(
            '<VRTDataset rasterXSize="700" rasterYSize="600"><GeoTransform>0,1,0,600,0,-1</GeoTransform>'
            '<VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename>'
            f"/vsicurl/{(other if served else first).root}/dem.tif</SourceFilename></SimpleSource></VRTRasterBand>"
            "</VRTDataset>"
        )
        source = f"{first.root}/a.vrt" if served else tmp_path / "a.vrt"
        with rasterio.Env(**SECRETS[0]), pytest.raises(viewer.ViewerError, match="would be sent your headers"):
            viewer.open(source)
        assert not any(map(identified, other.seen))
        with viewer.open(source) as terrain:
            assert terrain.elevation([(0.5, 599.5)]) == pytest.approx([DEM[0, 0]])


@pytest.mark.parametrize("name", ["3f9a", "download.php", "mapbox.satellite"])
def test_a_layer_of_tiles_needs_no_ending(name, tmp_path):
    tiles = covering([9], lambda *_: encoded(np.full((256, 256, 3), 99, np.uint8)))
    archive = write_pmtiles(tmp_path / "t.pmtiles", tiles, attribution="Mappers").read_bytes()
    vectors = json.dumps({"tiles": ["{z}/{x}/{y}.pbf"], "format": "pbf"}).encode()
    files = {f"/a/{name}": archive, f"/v/{name}": vectors, f"/page/{name}": b"<html>Hello</html>"}
    with (
        ScriptedServer(lambda request: files.get(request.path)) as server,
        viewer.open(np.zeros((9, 9)), crs="EPSG:3857", extent=METRES) as terrain,
    ):
        terrain.add_layer(f"{server.root}/a/{name}")
        assert terrain.credit == "Mappers"
        for folder, words in (("v", "vector tiles"), ("page", "not a raster")):
            for opener in (terrain.add_layer, viewer.open):
                with pytest.raises(viewer.ViewerError, match=words):
                    opener(f"{server.root}/{folder}/{name}")


def test_a_picture_in_centimetres_is_not_taken_for_terrain_rgb_in_silence(tmp_path):
    Image.fromarray(packed(700 + 3.0 * np.add.outer(np.arange(100), np.arange(100)), "gsi")).save(tmp_path / "a.png")
    with pytest.warns(GuessWarning, match="another encoding, such as gsi"):
        viewer.open(tmp_path / "a.png", spacing=30).close()
