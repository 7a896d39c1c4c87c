import gzip
import signal
import struct
import subprocess
import sys
import time
import traceback
import zlib
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from functools import partial

import numpy as np
import pytest
import rasterio
import trustme

import viewer
from tests.sources.server import RangeServer
from tests.sources.tile_archives import METRES, covering, tile_at, write_pmtiles
from tests.sources.tile_server import FIRST_TILES, ScriptedServer, TileServer, centres, encoded, height_tile, waves
from viewer.sources.gdal import network
from viewer.sources.tilesets import disk_cache, fetcher

TILE = tile_at(10, *METRES[:2])
_x, _y = centres(*TILE)
HERE = [(_x[250], _y[5, 0])]
TRUTH = pytest.approx([waves(*HERE[0])], abs=0.01)
_good = height_tile(*TILE)
_grey = encoded(np.full((256, 256, 3), 204, np.uint8), "JPEG")
_sloping = partial(height_tile, surface=lambda x, y: 0.02 * (x - METRES[0]))
_padding = np.random.default_rng(0).bytes(20_000).hex()
FAULTS = {
    "dropped": "drop",
    "cut": "cut",
    "silent": "silent",
    "429": (429, {}),
    "500": (500, {}),
    "401": (401, {}),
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
        assert set(world.tiles) == {*FIRST_TILES, TILE}
        world.fault = lambda *_: None
        assert terrain.elevation(HERE) == TRUTH


@pytest.mark.parametrize("dated", [False, True])
def test_retry_after_is_waited_out(world, dated):
    with viewer.open(world.template, max_zoom=10) as terrain:
        pause = formatdate(time.time() + 2.2, usegmt=True) if dated else "1"
        refusals = [(429, {"Retry-After": pause})]
        world.fault = lambda *_: refusals.pop() if refusals else None
        assert terrain.elevation(HERE) == TRUTH
    refused, answered = world.seen[len(FIRST_TILES) :]
    assert answered.time - refused.time >= 1
    assert all(each.agent.startswith("terrain-viewer") for each in world.seen)


def test_a_long_pause_fails_at_once_and_nothing_is_asked_during_it(world):
    with viewer.open(world.template, max_zoom=10) as terrain:
        world.fault = lambda *_: (503, {"Retry-After": "3600"})
        for place in (HERE, [(5e6, 5e6)]):
            with pytest.raises(viewer.ViewerError, match="asks for a pause"):
                terrain.elevation(place)
    assert len(world.seen) == len(FIRST_TILES) + 1


@pytest.mark.parametrize(
    "none",
    [
        (403, {}, b"<Error><Code>AccessDenied</Code></Error>"),
        (204, {}, b""),
        (404, {"Content-Encoding": "gzip"}, b"Not Found"),
        (200, {"blank-tile": "true"}, _grey),
        (200, {"X-VE-Tile-Info": "no-tile"}, _grey),
        (200, {"ETag": '"vvvvvvvvvvvvf"'}, _grey),
        (400, {}, b'<ExceptionReport><Exception exceptionCode="TileOutOfRange"/></ExceptionReport>'),
        *(encoded(np.zeros((side, side, 4), np.uint8)) for side in (1, 256, 512)),
    ],
    ids=[
        "403",
        "204",
        "404 as gzip",
        "Esri",
        "Bing",
        "Esri's tag",
        "WMTS",
        "a clear pixel",
        "a clear tile",
        "a larger one",
    ],
)
def test_each_way_of_saying_none_gives_the_ancestor(none):
    """Only zoom 9 exists, so the first tiles that are tried are lacking too."""
    tiles = {"/{}/{}/{}.png".format(*address): data for address, data in covering([9], _sloping).items()}
    place = np.add(METRES[:2], 3000)
    with ScriptedServer(lambda request: tiles.get(request.path, none)) as server:
        for _ in ("from the server", "from the cache"):
            server.seen.clear()
            with viewer.open(server.template, max_zoom=11, extent=METRES) as terrain:
                assert terrain.elevation([place]) == pytest.approx([3000 * 0.02], abs=0.01)
        assert not server.seen


@pytest.mark.parametrize("cached", [False, True])
def test_a_key_that_has_expired_is_not_taken_for_a_missing_tile(world, cached):
    if cached:
        viewer.open(world.template, max_zoom=10).close()
    with viewer.open(world.template, max_zoom=10) as terrain:
        world.fault = lambda *_: (403, {})
        with pytest.raises(viewer.ViewerError, match=r"403.*key"):
            terrain.elevation(HERE)
        with pytest.raises(viewer.ViewerError, match=r"403.*key"):
            viewer.open(f"{world.template}?another", max_zoom=10)
        world.fault = lambda *_: None
        assert terrain.elevation(HERE) == TRUTH


@pytest.mark.parametrize(
    ("header", "condition", "versions"),
    [
        ("ETag", "If-None-Match", ['"one"', '"two"']),
        ("Last-Modified", "If-Modified-Since", ["Mon, 01 Jan 2024 00:00:00 GMT", "Tue, 02 Jan 2024 00:00:00 GMT"]),
    ],
)
def test_a_stale_tile_is_revalidated(header, condition, versions):
    statuses = []

    def script(request):
        unchanged = request.headers[condition] == versions[0]
        statuses.append(304 if unchanged else 200)
        body = height_tile(0, 0, 0, surface=lambda x, y: 100.0 * len(versions))
        return (
            statuses[-1],
            {} if unchanged else {header: versions[0], "Cache-Control": "no-cache"},
            body * (not unchanged),
        )

    def height():
        statuses.clear()
        with viewer.open(server.template, max_zoom=0, encoding="terrarium") as terrain:
            return terrain.elevation([(0, 0)])[0], statuses[0]

    with ScriptedServer(script) as server:
        assert [height(), height(), height()] == [(200, 200), (200, 304), (200, 304)]
        del versions[0]
        assert [height(), height()] == [(100, 200), (100, 304)]


def test_an_entry_without_headers_is_still_read(cache):
    """As the first releases wrote them."""
    disk_cache.keep("key", disk_cache.Kept(b"new", 5.0))
    (path,) = (path for path in cache.rglob("*") if path.is_file())
    path.write_bytes(struct.pack("<dI", 7.0, zlib.crc32(b"old\nbody")) + b"old\nbody")
    assert disk_cache.recall("key") == disk_cache.Kept(b"old\nbody", 7.0)


@pytest.mark.skipif(sys.platform == "win32", reason="needs RLIMIT_FSIZE")
def test_a_full_disk_leaves_no_scratch_file_in_the_cache(cache):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, limits[1]))
    try:
        disk_cache.keep("key", disk_cache.Kept(bytes(2 << 20), 0.0))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert cache.exists() and not [path for path in cache.rglob("*") if path.is_file()]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("silent_zoom", [0, 10], ids=["on opening", "on a worker"])
def test_ctrl_c_on_a_silent_server(world, tmp_path, monkeypatch, silent_zoom):
    for name in ("GDAL_HTTP_LOW_SPEED_TIME", "GDAL_HTTP_TIMEOUT"):  # so that only the signal can end it
        monkeypatch.setenv(name, "600")
    world.fault = lambda zoom, *_: "silent" if zoom == silent_zoom else None
    (tmp_path / "at.csv").write_text("x,y\n{},{}\n".format(*HERE[0]))
    words = ["sample", world.template, "--max-zoom", "10", "--points", str(tmp_path / "at.csv")]
    with subprocess.Popen(
        [sys.executable, "-m", "viewer", *words], preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        try:
            while silent_zoom not in [zoom for zoom, _, _ in world.tiles] and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=60) == 130
        finally:
            process.kill()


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


@pytest.mark.parametrize("quirk", ["tags differ", "weak tags", "416", "no ranges", "gzip if asked"])
def test_an_archive_on_a_server_with_quirks(quirk, tmp_path):
    tiles = covering((9, 10), partial(_sloping, side=64 if quirk == "416" else 256))
    archive = write_pmtiles(tmp_path / "t.pmtiles", tiles, encoding="terrarium").read_bytes()

    def script(request):
        count = len(server.seen)
        if quirk == "416" and int(request.headers["Range"].partition("-")[2]) >= len(archive):
            return 416, {"Content-Range": f"bytes */{len(archive)}"}, b""
        if quirk == "no ranges":
            del request.headers["Range"]
        if quirk == "gzip if asked" and "gzip" in request.headers["Accept-Encoding"]:
            return 200, {"Content-Encoding": "gzip"}, gzip.compress(archive)
        tag = {"tags differ": f'"{count}"', "weak tags": "W/" * (count % 2) + '"1"'}.get(quirk, '"1"')
        return 200, {"ETag": tag}, archive

    if quirk != "416":  # so that the tiles lie past the first bytes
        archive = write_pmtiles(tmp_path / "t.pmtiles", tiles, encoding="terrarium", pad=_padding).read_bytes()
    with ScriptedServer(script) as server, viewer.open(f"{server.root}/t.pmtiles") as terrain:
        assert terrain.elevation([np.add(METRES[:2], 3000)]) == pytest.approx([60], abs=0.01)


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
