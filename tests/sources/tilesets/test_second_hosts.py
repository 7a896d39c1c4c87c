"""Redirects, CDNs and TileJSON that lead to another server, which here is another port."""

import json
import logging

import pytest
import rasterio

import viewer
from tests.sources.tile_archives import DEGREES, PLACES, planar, plane, write_pmtiles
from tests.sources.tile_server import ScriptedServer, centres, redirect, tile_for, waves
from viewer.sources.gdal.network import BUSY
from viewer.sources.gdal.redirects import detour
from viewer.sources.tilesets.tilejson import served_template
from viewer.sources.web.answers import RefusedRedirectError
from viewer.sources.web.settings import HttpSettings

_x, _y = centres(3, 4, 2)
HERE = [(_x[9], _y[9, 0])]
TRUTH = pytest.approx([waves(*HERE[0])], abs=0.01)
SECRETS = {
    "headers": {"GDAL_HTTP_HEADERS": "X-Key: hush, Authorization: Token hush"},
    "password": {"GDAL_HTTP_USERPWD": "me:hush"},
    "bearer": {"GDAL_HTTP_AUTH": "BEARER", "GDAL_HTTP_BEARER": "hush"},
    "cookie": {"GDAL_HTTP_COOKIE": "session=hush"},
    "netrc": {"GDAL_HTTP_NETRC_FILE": "netrc"},
    "url": {},
}


def identified(request):
    return any(request.headers[name] for name in ("X-Key", "Authorization", "Cookie", "Referer"))


def tilejson(*templates, **more):
    return json.dumps({"tiles": templates, "maxzoom": 3, **more}).encode()


def height(source, **options):
    with viewer.open(source, **options) as terrain:
        return terrain.elevation(HERE)


@pytest.mark.parametrize("secret", SECRETS)
@pytest.mark.parametrize("way", ["redirect", "tilejson"])
def test_credentials_stay_with_the_named_server(secret, way, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG, "urllib3")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login me password hush\ndefault login me password hush\n")

    def front(request):
        if not identified(request):
            return 401, {}, b""
        return tilejson(cdn.template) if way == "tilejson" else redirect(cdn.root + request.path.partition("?")[0])

    with ScriptedServer(tile_for) as cdn, ScriptedServer(front) as first, rasterio.Env(**SECRETS[secret]):
        source = (first.template if way == "redirect" else f"{first.root}/t.json") + "?key=hush"
        assert height(source.replace("//", "//me:hush@") if secret == "url" else source, max_zoom=3) == TRUTH
    assert cdn.seen and not [request for request in cdn.seen if identified(request) or "hush" in request.path]
    assert "hush" not in caplog.text


@pytest.mark.parametrize("name", ["t.pmtiles", "download?id=7"])
def test_an_archive_behind_signed_addresses_that_expire(name, tmp_path):
    archive = write_pmtiles(tmp_path / "t.pmtiles", planar((9, 10, 11))).read_bytes()
    signature = [0]

    def storage(request):
        return archive if request.path == f"/3f9a?sig=a%2Fb%3D{signature[0]}" else (403, {}, b"")

    with (
        ScriptedServer(storage) as cdn,
        ScriptedServer(lambda _: redirect(f"{cdn.root}/3f9a?sig=a%2Fb%3D{signature[0]}#part")) as first,
        viewer.open(f"{first.root}/{name}") as terrain,
    ):
        first.seen.clear()
        assert terrain.elevation(PLACES[:1]) == pytest.approx(plane(*PLACES[:1].T), abs=0.01)
        assert not first.seen
        signature[0] += 1
        assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=0.01)


def test_a_moved_tilejson_has_its_tiles_beside_its_new_address_offline_too():
    tiles = {"/new/{}/{}/{}.png".format(*address): data for address, data in planar().items()}
    tiles["/new/t.json"] = tilejson("{z}/{x}/{y}.png", minzoom=8, maxzoom=10, bounds=DEGREES)
    with ScriptedServer(lambda request: tiles.get(request.path)) as new, ScriptedServer(None) as old:
        for old.script in (lambda _: redirect(f"{new.root}/new/t.json", 301), lambda _: (503, {}, b"")):
            with viewer.open(f"{old.root}/t.json") as terrain:
                assert terrain.elevation(PLACES) == pytest.approx(plane(*PLACES.T), abs=0.01)
            tiles.clear()


def test_gdal_is_not_sent_by_way_of_a_second_host_with_credentials():
    with ScriptedServer(None) as first, ScriptedServer(lambda _: redirect(f"{first.root}/back")) as other:
        first.script = lambda request: b"bytes" if request.path == "/back" else redirect(other.root)
        with pytest.raises(RefusedRedirectError, match="would be sent your headers"):
            detour(f"{first.root}/dem.tif", HttpSettings(SECRETS["headers"]), BUSY)
    assert not any(map(identified, other.seen))


def test_https_never_drops_to_http(certificate):
    with ScriptedServer(tile_for) as plain, ScriptedServer(None, certificate) as secure:
        secure.script = lambda request: redirect(plain.root + request.path)
        with pytest.raises(viewer.ViewerError, match="from https to http"):
            viewer.open(secure.template, max_zoom=3)
        secure.script = lambda _: tilejson(plain.template)
        with pytest.raises(viewer.ViewerError, match=r"came by https.*by http"):
            viewer.open(f"{secure.root}/t.json")
        assert not plain.seen
        secure.script = tile_for
        plain.script = lambda request: redirect(secure.root + request.path)
        assert height(plain.template, max_zoom=3) == TRUTH


@pytest.mark.parametrize("start", ["file:///tiles", "ftp://127.0.0.1", "s3://bucket", "/vsis3/bucket"])
def test_a_server_cannot_send_us_to_a_disk_or_a_store(start):

    document, url = {"tiles": [start + "/{z}/{x}/{y}.png"]}, "http://127.0.0.1:1/t.json"
    if start.startswith("/"):
        assert served_template(document, "t.json", url, url).startswith("http://127.0.0.1:1/vsis3/")
        return
    with pytest.raises(viewer.ViewerError, match="which you did not name"):
        served_template(document, "t.json", url, url)
    with ScriptedServer(lambda _: redirect(f"{start}/0/0/0.png")) as server:  # noqa: SIM117
        with pytest.raises(viewer.ViewerError, match="no web address"):
            viewer.open(server.template, max_zoom=3)


@pytest.mark.parametrize("guarded", [False, True])
def test_the_server_of_a_tilejson_on_disk_gets_credentials_only_if_it_needs_them(guarded, tmp_path):
    def script(request):
        return (401, {}, b"") if guarded and not identified(request) else tile_for(request)

    with ScriptedServer(script) as server, rasterio.Env(**SECRETS["headers"]):
        (tmp_path / "t.json").write_bytes(tilejson(server.template))
        assert height(tmp_path / "t.json") == TRUTH
    assert any(map(identified, server.seen)) == guarded
