import json
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate

import numpy as np
import pytest
import rasterio
import trustme

import viewer
from tests.sources.server import RangeServer
from tests.sources.tile_archives import METRES, covering, tile_at, write_pmtiles
from tests.sources.tile_server import TileServer, centres, encoded, height_tile, waves
from viewer.sources.gdal import network
from viewer.sources.tilesets import disk_cache, fetcher

TILE = tile_at(10, *METRES[:2])
_x, _y = centres(*TILE)
HERE = [(_x[250], _y[5, 0])]
TRUTH = pytest.approx([waves(*HERE[0])], abs=0.01)
_good = height_tile(*TILE)
FAULTS = {
    "dropped": "drop",
    "cut": "cut",
    "silent": "silent",
    "429": (429, {}),
    "500": (500, {}),
    "403": (403, {}),
    "redirect to itself": (302, {"Location": ""}),
    "a page": b"<html>Over quota</html>",
    "nothing": b"",
    "half a picture": _good[: len(_good) // 2],
    "a flipped bit": _good[:5000] + bytes([_good[5000] ^ 1]) + _good[5001:],
    "another size": height_tile(*TILE, side=128),
    "a notice in a picture": encoded(np.full((256, 256, 3), 240, np.uint8)),
}


@pytest.fixture(autouse=True)
def _no_pause_is_remembered(monkeypatch):
    monkeypatch.setattr(fetcher, "_resume_at", {})


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_request_gives_no_number_and_leaves_nothing_behind(world, fault, monkeypatch):
    monkeypatch.setattr(network, "SILENCE_SECONDS", 1 if fault == "silent" else 10)
    source = world.template.replace("//", "//me:hush@").replace("/{z}", "/hush/{z}") + "?key=hush"
    world.fault = lambda *address: FAULTS[fault] if address == TILE else None
    with viewer.open(source, max_zoom=10) as terrain:
        with pytest.raises(viewer.ViewerError, match=r"cannot read 127\.0\.0\.1") as raised:
            terrain.elevation(HERE)
        assert "hush" not in "".join(traceback.format_exception(raised.value, limit=0)) + repr(terrain)
        assert set(world.tiles) == {(0, 0, 0), TILE}
        world.fault = lambda *_: None
        assert terrain.elevation(HERE) == TRUTH


@pytest.mark.parametrize("dated", [False, True])
def test_retry_after_is_waited_out(world, dated):
    with viewer.open(world.template, max_zoom=10) as terrain:
        pause = formatdate(time.time() + 2.2, usegmt=True) if dated else "1"
        refusals = [(429, {"Retry-After": pause})]
        world.fault = lambda *_: refusals.pop() if refusals else None
        assert terrain.elevation(HERE) == TRUTH
    _, refused, answered = world.seen
    assert answered.time - refused.time >= 1
    assert all(each.agent.startswith("terrain-viewer") for each in world.seen)


def test_a_long_pause_fails_at_once_and_nothing_is_asked_during_it(world):
    with viewer.open(world.template, max_zoom=10) as terrain:
        world.fault = lambda *_: (503, {"Retry-After": "3600"})
        for place in (HERE, [(5e6, 5e6)]):
            with pytest.raises(viewer.ViewerError, match="asks for a pause"):
                terrain.elevation(place)
    assert len(world.seen) == 2


def test_no_other_server_is_contacted(world, tmp_path):
    with TileServer() as other:
        world.documents["/t.json"] = document = {"tiles": [other.template + "?key=hush"], "maxzoom": 10}
        world.documents["/disk.json"] = {"tiles": [f"file://{tmp_path}/{{z}}/{{x}}/{{y}}.png"]}
        for name in ("t", "disk"):
            with pytest.raises(viewer.ViewerError, match="which you did not name"):
                viewer.open(f"{world.root}/{name}.json")
        world.fault = lambda *_: (302, {"Location": f"{other.root}/0/0/0.png?key=hush"})
        with pytest.raises(viewer.ViewerError, match=rf"redirects to {other.root[7:]}\)"):
            viewer.open(world.template, max_zoom=10)
        assert not other.seen
        (tmp_path / "copy.json").write_text(json.dumps(document))
        with viewer.open(tmp_path / "copy.json") as terrain:
            assert terrain.elevation(HERE) == TRUTH


def test_a_redirect_within_the_server_is_followed(world):
    world.documents["/moved"] = height_tile(*TILE)
    world.fault = lambda *address: (307, {"Location": "/moved"}) if address == TILE else None
    with viewer.open(world.template, max_zoom=10) as terrain:
        assert terrain.elevation(HERE) == TRUTH


@pytest.mark.parametrize("control", ["max-age=600", "max-age=0"])
def test_a_place_once_seen_opens_offline(cache, control):
    with TileServer() as world:
        world.headers, source = {"Cache-Control": control}, f"{world.root}/t.json?key=hush"
        world.documents["/t.json"] = {"tiles": [world.template + "?key=hush"], "maxzoom": 10}
        for _ in range(2):
            with viewer.open(source) as terrain:
                assert terrain.elevation(HERE) == TRUTH
        assert world.tiles.count(TILE) == (1 if control == "max-age=600" else 2)
        world.fault, world.documents["/t.json"] = lambda *_: "drop", b"Sign in to this network"
        with viewer.open(source) as terrain:
            assert terrain.elevation(HERE) == TRUTH
            with pytest.raises(viewer.ViewerError):
                terrain.elevation([(5e6, 5e6)])
    assert not [path for path in cache.rglob("*") if "hush" in path.name]


def test_the_cache_is_bounded_and_outlasts_damage(world, cache, monkeypatch):
    monkeypatch.setattr(disk_cache, "_SHELVES", 2)
    monkeypatch.setattr(disk_cache, "MOST_BYTES", 1_000_000)
    with viewer.open(world.template, max_zoom=10) as terrain:
        terrain.elevation([(x, 0.0) for x in np.arange(8) * 1e5] + HERE)
    files = [path for path in cache.rglob("*") if path.is_file()]
    assert 0 < sum(path.stat().st_size for path in files) <= 1_000_000 and len(files) < len(world.tiles)
    for path in files:
        path.write_bytes(path.read_bytes()[:-9])
    with viewer.open(world.template, max_zoom=10) as terrain:
        assert terrain.elevation(HERE) == TRUTH


def test_what_may_not_be_stored_is_not(world, cache):
    world.headers = {"Cache-Control": "no-store"}
    viewer.open(world.template, max_zoom=10).close()
    assert not cache.exists()


def test_closing_ends_a_wait_for_a_silent_server(world):
    terrain = viewer.open(world.template, max_zoom=10)
    world.fault = lambda *_: "silent"
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(terrain.elevation, HERE)
        while TILE not in world.tiles and not reading.done():
            time.sleep(0.01)
        terrain.close()
    assert "is closed" in str(reading.exception())


def test_an_archive_on_a_server(tmp_path, monkeypatch):
    """Over https with GDAL's headers; then offline, gone, and replaced."""
    tiles, issuer = covering((9, 10, 11), height_tile), trustme.CA()
    path = write_pmtiles(tmp_path / "t.pmtiles", tiles)
    issuer.cert_pem.write_to_path(tmp_path / "issuer.pem")
    unseen = [(METRES[2] - 500, METRES[3] - 500)]
    with RangeServer(tmp_path, issuer.issue_cert("127.0.0.1")) as server, rasterio.Env(GDAL_HTTP_HEADERS="X-Key: k"):
        server.headers, url = {"X-Key": "k"}, server.url("t.pmtiles")
        with pytest.raises(viewer.ViewerError, match="certificate"):
            viewer.open(url)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "issuer.pem"))
        with viewer.open(url) as terrain:
            seen = terrain.elevation(HERE)
            assert seen == pytest.approx([waves(*HERE[0])], abs=3) and server.bytes_sent < path.stat().st_size / 2
            server.fault = "drop"
            with viewer.open(url) as offline:
                assert offline.elevation(HERE) == seen
            server.fault = None
            path.unlink()
            with pytest.raises(viewer.ViewerError, match="404"):
                terrain.elevation(unseen)
            write_pmtiles(path, tiles, name="another")
            with pytest.raises(viewer.ViewerError, match="has changed"):
                terrain.elevation(unseen)


@pytest.mark.slow
def test_frames_go_on_while_a_server_fails_and_the_picture_then_mends(world):
    (x, y), truth = HERE[0], waves(*HERE[0])
    with viewer.open(world.template, max_zoom=10) as terrain, terrain.view((48, 28)) as view:
        view.set("antialias.samples", 1)
        view.look_at((x, y, truth + 900), (x, y + 1, truth))
        world.fault = lambda *_: (500, {})
        for _ in range(5):
            view.render(settle=False)
        with pytest.raises(viewer.ViewerError, match="500"):
            view.render()
        world.fault = lambda *_: None
        view.render()
        assert view.pick(24, 14).position[2] == pytest.approx(truth, abs=0.5)
