import pytest
import trustme

from tests.sources.tile_server import TileServer
from viewer.sources.gdal import network


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Each test's own, since a port may be given out again."""
    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(network, "RETRY_SECONDS", 0.001)
    return tmp_path / "cache"


@pytest.fixture
def certificate(tmp_path, monkeypatch):
    """One for 127.0.0.1, whose issuer the user trusts."""
    issuer = trustme.CA()
    issuer.cert_pem.write_to_path(tmp_path / "issuer.pem")
    monkeypatch.delenv("CURL_CA_BUNDLE", raising=False)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "issuer.pem"))
    return issuer.issue_cert("127.0.0.1")


@pytest.fixture
def world():
    with TileServer() as server:
        yield server
