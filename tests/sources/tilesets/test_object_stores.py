"""Against a mock on loopback, with dummy keys."""

import os
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import numpy as np
import pytest

import viewer
from tests.sources.samples import hills, write
from tests.sources.tile_archives import METRES, covering, tile_at, write_pmtiles
from tests.sources.tile_server import height_tile

STORES = {"s3": "AWS4-HMAC-SHA256 Credential=dummy/", "gs": "GOOG1 dummy:", "az": "SharedKey dummy:"}
_OWN_SETTINGS = re.compile(r"(CPL_)?(AWS|GS|GCE|AZURE|GOOGLE|GOA2|MACHINE)_.*|.*_PROXY", re.IGNORECASE)


class _Store(BaseHTTPRequestHandler):
    def do_GET(self):
        mock, key = self.server, unquote(self.path).partition("/bucket/")[2]
        mock.seen.append((self.path, self.headers.get("Authorization", "")))
        body = mock.objects.get(key)
        status = mock.refusal or (404 if body is None else 200)
        if status != 200:
            azure = self.path.startswith("/dummy/")
            codes = (
                {404: "BlobNotFound", 403: "AuthenticationFailed"} if azure else {404: "NoSuchKey", 403: "AccessDenied"}
            )
            code = codes.get(status, "InternalError")
            body = f'<?xml version="1.0"?><Error><Code>{code}</Code><Message>No</Message></Error>'.encode()
        asked = status == 200 and re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        self.send_response(206 if asked else status)
        if asked:
            first, last = int(asked[1]), min(int(asked[2]), len(body) - 1)
            self.send_header("Content-Range", f"bytes {first}-{last}/{len(body)}")
            body = body[first : last + 1]
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def store(monkeypatch, tmp_path):
    mock = ThreadingHTTPServer(("127.0.0.1", 0), _Store)
    mock.objects, mock.seen, mock.refusal = {}, [], None
    host, nowhere = f"127.0.0.1:{mock.server_port}", str(tmp_path / "none")
    for name in filter(_OWN_SETTINGS.fullmatch, list(os.environ)):
        monkeypatch.delenv(name)
    for name, value in {
        # No instance metadata. GDAL 3.10 has no switch for EC2's, so its address is the mock's too.
        "AWS_EC2_METADATA_DISABLED": "true",
        "CPL_AWS_EC2_API_ROOT_URL": f"http://{host}/metadata",
        "CPL_AWS_WEB_IDENTITY_ENABLE": "NO",
        "CPL_GCE_SKIP": "YES",
        "CPL_GCE_CREDENTIALS_URL": f"http://{host}/metadata",
        "CPL_AZURE_VM_API_ROOT_URL": "disabled",
        **dict.fromkeys(("CPL_AWS_CREDENTIALS_FILE", "AWS_CONFIG_FILE", "CPL_GS_CREDENTIALS_FILE"), nowhere),
        **dict.fromkeys(("AWS_ACCESS_KEY_ID", "GS_ACCESS_KEY_ID"), "dummy"),
        **dict.fromkeys(("AWS_SECRET_ACCESS_KEY", "GS_SECRET_ACCESS_KEY"), "hush"),
        "AWS_S3_ENDPOINT": host,
        "AWS_HTTPS": "NO",
        "AWS_VIRTUAL_HOSTING": "FALSE",
        "CPL_GS_ENDPOINT": f"http://{host}/",
        "AZURE_CONFIG_DIR": nowhere,
        "CPL_AZURE_ENDPOINT": f"http://{host}/dummy",
        "AZURE_STORAGE_CONNECTION_STRING": "DefaultEndpointsProtocol=http;AccountName=dummy;AccountKey=hush;"
        f"BlobEndpoint=http://{host}/dummy",
    }.items():
        monkeypatch.setenv(name, value)
    threading.Thread(target=mock.serve_forever, args=(0.01,), daemon=True).start()
    yield mock
    mock.shutdown()
    mock.server_close()
    assert mock.seen and not [path for path, _ in mock.seen if "metadata" in path]


@pytest.mark.parametrize("scheme", STORES)
def test_a_raster_opens_with_the_store_s_credentials(store, scheme, tmp_path):
    path = write(tmp_path / "dem.tif", hills(60, 80))
    store.objects["a b/dem.tif"], url = path.read_bytes(), f"{scheme}://bucket/a b/dem.tif"
    with viewer.open(path) as local, viewer.open(url) as remote:
        xy = np.linspace(local.bounds[:2], local.bounds[2:], 20)
        assert (remote.elevation(xy) == local.elevation(xy)).all()
        assert (remote.add_layer(url).sample(xy[1:-1]) == local.add_layer(path).sample(xy[1:-1])).all()
    assert all(signature.startswith(STORES[scheme]) for _, signature in store.seen)
    with pytest.raises(viewer.ViewerError, match=r"none\.tif from bucket \(HTTP status 404"):
        viewer.open(f"{scheme}://bucket/none.tif")
    store.refusal = 403
    with pytest.raises(viewer.ViewerError, match="credentials") as raised:
        viewer.open(url)
    assert "hush" not in str(raised.value)


@pytest.mark.parametrize("scheme", STORES)
def test_tiles_in_a_store_tell_missing_from_failing(store, scheme, tmp_path):
    tiles = covering((9, 10, 11), height_tile)
    first, second = np.add(METRES[:2], 500), np.add(METRES[2:], -500)
    del tiles[tile_at(11, *first)]
    path = write_pmtiles(tmp_path / "t.pmtiles", tiles)
    store.objects = {"{}/{}/{}.png".format(*address): data for address, data in tiles.items()}
    store.objects["t.pmtiles"] = path.read_bytes()
    for name in ("t.pmtiles", "{z}/{x}/{y}.png"):
        with viewer.open(path) as local, viewer.open(f"{scheme}://bucket/{name}", max_zoom=11, extent=METRES) as remote:
            assert remote.elevation([first]) == pytest.approx(local.elevation([first]), abs=1e-3)
            store.refusal = 500
            with pytest.raises(viewer.ViewerError, match="cannot read"):
                remote.elevation([second])
            store.refusal = None
            assert remote.elevation([second]) == pytest.approx(local.elevation([second]), abs=1e-3)
