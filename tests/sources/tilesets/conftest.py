import pytest

from tests.sources.tile_server import TileServer
from viewer.sources.gdal import network


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Each test's own, since a port may be given out again."""
    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(network, "RETRY_SECONDS", 0.001)
    return tmp_path / "cache"


@pytest.fixture
def world():
    with TileServer() as server:
        yield server
