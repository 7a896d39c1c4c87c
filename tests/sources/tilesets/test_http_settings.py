"""GDAL's HTTP settings, as the client for tiles obeys them. Each proxy here answers by itself."""

import base64
import gzip
import os
import socket
import ssl
import subprocess
import sys
import threading
from contextlib import closing

import pytest
import rasterio
import trustme
from cryptography.hazmat.primitives import serialization

import viewer
from tests.needs import need_program
from tests.sources.tile_server import ScriptedServer, height_tile, tile_for
from viewer.sources.gdal.libgdal import VirtualFile
from viewer.sources.gdal.network import Client, gdal_path
from viewer.sources.web.client import HttpClient
from viewer.sources.web.settings import HttpSettings

BASIC = "Basic " + base64.b64encode(b"me:h@sh").decode()


@pytest.fixture(autouse=True)
def _no_proxies(cache, monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture
def server():
    with ScriptedServer(tile_for) as server:
        yield server


def opens(template):
    viewer.open(template, max_zoom=0).close()


@pytest.mark.parametrize(
    "options",
    [
        {"GDAL_HTTP_HEADERS": "X-A: 1"},
        {"GDAL_HTTP_HEADERS": "X-A: 1,X-B: two words"},
        {"GDAL_HTTP_HEADERS": "X-A: text/plain, image/png"},
        {"GDAL_HTTP_HEADERS": '"X-A: 1, 2",X-B: 3'},
        {"GDAL_HTTP_HEADERS": 'X-A: 1, b: "2"\r\nX-B: 3\r\n'},
        {"GDAL_HTTP_HEADERS": "User-Agent: mine"},
        {"GDAL_HTTP_HEADER_FILE": "headers", "GDAL_HTTP_USERAGENT": "mine"},
        {"GDAL_HTTP_USERPWD": "me:h@sh"},
        {"GDAL_HTTP_NETRC_FILE": "netrc"},
        {"GDAL_HTTP_NETRC_FILE": "netrc", "GDAL_HTTP_NETRC": "NO"},
        {"GDAL_HTTP_AUTH": "BEARER", "GDAL_HTTP_BEARER": "token"},
        {"GDAL_HTTP_COOKIE": "a=1; b=2"},
        {"GDAL_HTTP_COOKIEFILE": "cookies"},
    ],
    ids=str,
)
def test_a_tile_is_asked_for_with_the_headers_that_gdal_sends(server, options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "headers").write_text("X-A: from a file\nX-B: 2\n")
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login me password hush\n")
    (tmp_path / "cookies").write_text("# Netscape HTTP Cookie File\n127.0.0.1\tFALSE\t/\tFALSE\t0\tsession\t7\n")
    with rasterio.Env(**options):
        url = f"{server.root}/0/0/0.png"
        Client([url], {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"}).run(lambda: VirtualFile(gdal_path(url)).close())
        opens(server.template)
    by_gdal, by_us = server.seen[0].headers, server.seen[-1].headers
    for name in ("X-A", "X-B", "Authorization", "Cookie", "User-Agent"):
        assert by_us.get_all(name) == by_gdal.get_all(name), name


@pytest.mark.parametrize("variable", ["GDAL_HTTP_PROXY", "http_proxy", "all_proxy"])
@pytest.mark.parametrize("login_in_url", [False, True])
def test_a_proxy_is_used_with_its_password(server, variable, login_in_url, monkeypatch):
    with ScriptedServer(tile_for) as proxy:
        monkeypatch.setenv(variable, proxy.root.replace("http://", "me:h%40sh@" if login_in_url else ""))
        monkeypatch.setenv("GDAL_HTTP_PROXYUSERPWD", "other:wrong" if login_in_url else "me:h@sh")
        opens(server.template.replace("//", "//user:word@"))
    assert not server.seen and proxy.seen[0].path == f"{server.root}/0/0/0.png"
    assert proxy.sent("Proxy-Authorization") == {BASIC}


@pytest.mark.parametrize("exempt", ["127.0.0.1", "*", "example.org, 127.0.0.0/8"])
def test_no_proxy_exempts_a_server(server, exempt, monkeypatch):
    with ScriptedServer(tile_for) as proxy:
        monkeypatch.setenv("GDAL_HTTP_PROXY", proxy.root)
        monkeypatch.setenv("GDAL_HTTP_PROXYUSERPWD", "me:h@sh")
        monkeypatch.setenv("no_proxy", exempt)
        opens(server.template)
    assert not proxy.seen and server.sent("Proxy-Authorization") == {None}


@pytest.mark.parametrize("kind", ["http", "socks5h"])
def test_https_goes_through_a_tunnel(kind, server, certificate, monkeypatch):
    """The proxy plays the server at the tunnel's end."""
    asked = []

    def proxy():
        connection, _ = listener.accept()
        asked.append(connection.recv(4096))
        if kind == "http":
            connection.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
        else:
            connection.sendall(b"\5\0")
            connection.recv(4096)
            connection.sendall(b"\5\0\0\1" + bytes(6))
        certificate.configure_cert(context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))
        with context.wrap_socket(connection, server_side=True) as tunnel:
            asked.append(tunnel.recv(4096))
            tile = height_tile(0, 0, 0)
            tunnel.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s" % (len(tile), tile))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=proxy, daemon=True).start()
        monkeypatch.setenv("GDAL_HTTPS_PROXY", f"{kind}://127.0.0.1:{listener.getsockname()[1]}")
        monkeypatch.setenv("GDAL_HTTP_HEADERS", "X-Key: hush")
        opens(server.template.replace("http:", "https:"))
    assert b"hush" not in asked[0] and b"X-Key: hush" in asked[1]


@pytest.mark.usefixtures("no_default_bundle")
def test_certificates_are_checked_unless_the_user_says_not(monkeypatch):
    for name in ("SSL_CERT_FILE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    with ScriptedServer(tile_for, trustme.CA().issue_cert("127.0.0.1")) as server:
        with pytest.raises(viewer.ViewerError, match=r"not trusted.*SSL_CERT_FILE"):
            opens(server.template)
        with rasterio.Env(GDAL_CURL_CA_BUNDLE=__file__), pytest.raises(viewer.ViewerError, match="in PEM"):
            opens(server.template)
        with rasterio.Env(GDAL_HTTP_UNSAFESSL=True), pytest.warns(match="Unverified"):
            opens(server.template)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no openssl to name the files")
def test_a_folder_of_certificates_is_trusted(tmp_path, monkeypatch):
    for name in ("SSL_CERT_FILE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    issuer = trustme.CA()
    issuer.cert_pem.write_to_path(tmp_path / "issuer.pem")
    command = [need_program("openssl", "openssl"), "x509", "-hash", "-noout", "-in", tmp_path / "issuer.pem"]
    name = subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip() + ".0"
    with (
        ScriptedServer(tile_for, issuer.issue_cert("127.0.0.1")) as server,
        rasterio.Env(GDAL_HTTP_CAPATH=str(tmp_path)),
    ):
        with pytest.raises(viewer.ViewerError, match="not trusted"):
            opens(server.template)
        (tmp_path / "issuer.pem").rename(tmp_path / name)  # OpenSSL finds one by the hash of its subject
        opens(server.template)


@pytest.mark.parametrize("password", [None, "hush"], ids=["one file", "an encrypted key"])
def test_a_client_certificate_is_shown(tmp_path, certificate, password):
    issuer = trustme.CA()
    own = issuer.issue_cert("me@example.org")
    options = {"GDAL_HTTP_SSLCERT": str(tmp_path / "me.pem")}
    if password:
        key = serialization.load_pem_private_key(own.private_key_pem.bytes(), None)
        encryption = serialization.BestAvailableEncryption(password.encode())
        pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption)
        (tmp_path / "me.key").write_bytes(pem)
        own.cert_chain_pems[0].write_to_path(tmp_path / "me.pem")
        options |= {"GDAL_HTTP_SSLKEY": str(tmp_path / "me.key"), "GDAL_HTTP_KEYPASSWD": password}
    else:
        own.private_key_and_cert_chain_pem.write_to_path(tmp_path / "me.pem")
    with ScriptedServer(tile_for, certificate) as server:
        issuer.configure_trust(server.tls)
        server.tls.verify_mode = ssl.CERT_REQUIRED
        with pytest.raises(viewer.ViewerError, match="cannot read"):
            opens(server.template)
        if password:
            wrong = options | {"GDAL_HTTP_KEYPASSWD": "wrong"}
            with rasterio.Env(**wrong), pytest.raises(viewer.ViewerError, match="GDAL_HTTP_KEYPASSWD"):
                opens(server.template)
        assert not server.seen
        with rasterio.Env(**options):
            opens(server.template)


@pytest.mark.usefixtures("no_default_bundle")
def test_a_certificate_for_another_host_is_refused(tmp_path):
    issuer = trustme.CA()
    issuer.cert_pem.write_to_path(tmp_path / "issuer.pem")
    with (
        ScriptedServer(tile_for, issuer.issue_cert("example.org")) as server,
        rasterio.Env(GDAL_CURL_CA_BUNDLE=str(tmp_path / "issuer.pem")),
        pytest.raises(viewer.ViewerError, match="not trusted"),
    ):
        opens(server.template)


@pytest.mark.parametrize("option", ["GDAL_HTTP_TIMEOUT", "GDAL_HTTP_LOW_SPEED_TIME"])
def test_a_timeout_ends_the_wait(world, option):
    world.fault = lambda *_: "silent"
    limits = {"GDAL_HTTP_TIMEOUT": 0, "GDAL_HTTP_LOW_SPEED_TIME": 0, "GDAL_HTTP_MAX_RETRY": 0} | {option: 0.2}
    with rasterio.Env(**limits), pytest.raises(viewer.ViewerError, match="no answer"):
        opens(world.template)


@pytest.mark.parametrize(("options", "tries"), [({}, 4), ({"GDAL_HTTP_MAX_RETRY": 1}, 2)])
def test_a_busy_server_is_tried_so_many_times(server, options, tries):
    server.script = lambda _: (503, {}, b"")
    with rasterio.Env(**options), pytest.raises(viewer.ViewerError, match="503"):
        opens(server.template)
    assert len(server.seen) == tries


def test_a_connection_is_used_again(server):
    with closing(HttpClient(HttpSettings({}), server.root)) as client:
        statuses = [client.get(f"{server.root}/{path}", 1 << 20).status for path in ("0/0/0.png", "none", "1/0/0.png")]
    assert statuses == [200, 404, 200] and len({request.port for request in server.seen}) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the system's certificates are not OpenSSL's")
def test_the_system_s_certificates_are_trusted(certificate):
    """The fixture's SSL_CERT_FILE moves OpenSSL's default store, and these settings name no bundle."""
    with ScriptedServer(tile_for, certificate) as server, closing(HttpClient(HttpSettings({}), server.root)) as client:
        assert client.get(f"{server.root}/0/0/0.png", 1 << 20).body == height_tile(0, 0, 0)


def test_a_compressed_answer_is_unpacked_within_a_bound(server):
    server.script = lambda _: (200, {"Content-Encoding": "gzip"}, gzip.compress(b"0123456789" * 1_000_000, 1))
    with closing(HttpClient(HttpSettings({}), server.root)) as client:
        assert client.get(server.root, 25).body == b"0123456789012345678901234"
        assert len(client.get(server.root, 1 << 30).body) == 10_000_000
