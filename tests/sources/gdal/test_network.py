"""Servers as they are found: signed, guarded, busy or silent, asked directly or through a VRT."""

import base64
import gc
import gzip
import logging
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from xml.sax.saxutils import escape

import numpy as np
import pytest
import rasterio
import trustme
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.env import get_gdal_config
from rasterio.transform import Affine

import viewer
from tests.sources.samples import UTM, centres, convert, hills, means, opened, refused, whole, write
from tests.sources.server import RangeServer
from tests.windows.system import gdal_verifies_certificates
from viewer.cli.main import main
from viewer.sources import open_raster
from viewer.sources.gdal import dataset, libgdal, network, side_files
from viewer.sources.pictures.rgba_levels import Picture
from viewer.sources.streaming import streamed_raster as streamed
from viewer.sources.values import survey

DEM = hills(300, 400)
SECRET = "se=1.2&sig=hush/hush2%3D"


@pytest.fixture(autouse=True)
def _quick(monkeypatch, tmp_path):
    """Small files need overviews too."""
    monkeypatch.setattr(open_raster, "IN_MEMORY_SAMPLES", 1000)
    monkeypatch.setattr(survey, "_SMALL", 1000)
    monkeypatch.setattr(streamed, "_SMALL_LEVEL", 100**2)
    monkeypatch.setattr(network, "RETRY_SECONDS", 0.01)
    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def site(tmp_path):
    (folder := tmp_path / "site").mkdir()
    write(folder / "dem.tif", DEM, tiled=True)
    write(folder / "west.tif", DEM[:, :200])
    write(folder / "east.tif", DEM[:, 200:], UTM @ Affine.translation(200, 0))
    return folder


@pytest.fixture
def server(site):
    with RangeServer(site) as server:
        yield server


def vrt(path, source):
    path.write_text(
        '<VRTDataset rasterXSize="400" rasterYSize="300"><SRS>EPSG:32611</SRS>'
        f"<GeoTransform>{str(UTM.to_gdal())[1:-1]}</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename>{escape(source)}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>",
        encoding="utf-8",
    )
    return str(path)


@pytest.fixture(params=["url", "vrt", "mosaic"])
def reach(request, tmp_path):
    """Turns a function from names to URLs into a source for the DEM."""

    def source(url):
        if request.param == "mosaic":
            return [url("west.tif"), url("east.tif")]
        if request.param == "url":
            return url("dem.tif")
        return vrt(tmp_path / "outer.vrt", vrt(tmp_path / "inner.vrt", "/vsicurl/" + url("dem.tif")))

    return source


def check(raster, values=DEM):
    """Its samples, and the overviews that another thread builds."""
    try:
        assert_array_equal(whole(raster), values)
        assert_allclose(whole(raster, 5), means(values, 5), rtol=1e-6)
    finally:
        raster.close()


@pytest.mark.parametrize("status", [400, 403, 501])
def test_head_is_refused(server, reach, status):
    server.head, server.query = status, SECRET
    check(opened(reach(lambda name: f"{server.url(name)}?{SECRET}")))


@pytest.mark.parametrize("method", ["HEAD", "GET"])
def test_a_busy_server_is_asked_again(server, reach, method):
    server.busy = {method: 2}
    check(opened(reach(server.url)))
    assert server.busy[method] < 2


@gdal_verifies_certificates
@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "CURL_CA_BUNDLE"])
def test_https_trusts_what_the_user_names_and_no_more(site, reach, monkeypatch, tmp_path, variable):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ours.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    for name in ("SSL_CERT_FILE", "CURL_CA_BUNDLE"):
        monkeypatch.setenv(name, str(tmp_path / "other.pem"))
    with RangeServer(site, authority.issue_cert("127.0.0.1")) as server:
        refused(reach(server.url), "certificate is not trusted")
        monkeypatch.setenv(variable, str(tmp_path / "ours.pem"))
        check(opened(reach(server.url)))


def test_credentials_reach_every_request_and_no_other_source(server, reach, monkeypatch):
    server.headers = {"Authorization": "Basic " + base64.b64encode(b"me:hush").decode(), "X-Key": "7"}
    with rasterio.Env(GDAL_HTTP_HEADERS="X-Key: 7", GDAL_HTTP_USERPWD="me:hush"):
        raster = opened(reach(server.url))
    check(raster)
    refused(reach(server.url), "401.*credentials")
    monkeypatch.setenv("GDAL_HTTP_HEADERS", "X-Key: 7")
    check(opened(reach(lambda name: server.url(name).replace("//", "//me:hush@"))))


def test_an_overlay_is_fetched_the_same_way(server, site):
    colours = np.random.default_rng(0).integers(0, 256, (3, 30, 40), np.uint8)
    write(site / "photo.png", colours, driver="PNG", worldfile="yes")
    (site / "photo.png.aux.xml").unlink()
    (site / "photo.prj").write_text(rasterio.CRS.from_epsg(32611).to_wkt())
    server.head, server.query, server.busy = 403, SECRET, {"GET": 1}
    picture = Picture(f"{server.url('photo.png')}?{SECRET}")
    placement = picture.placement
    assert (picture.name, placement.transform, placement.crs.to_epsg()) == ("photo.png", tuple(UTM)[:6], 32611)
    assert_array_equal(picture.read(0, slice(0, 30), slice(0, 40))[..., :3], colours.transpose(1, 2, 0))


@pytest.mark.parametrize("query", ["", SECRET])
@pytest.mark.parametrize(
    ("name", "driver", "profile"),
    [
        ("a b.tif", "GTiff", {"profile": "baseline", "tfw": "yes"}),
        ("a b.bil", "EHdr", {}),
        ("a b.dat", "ENVI", {}),
        ("a b.asc", "AAIGrid", {}),
    ],
)
def test_side_files(server, site, monkeypatch, name, driver, profile, query):
    monkeypatch.setattr(side_files, "_PIECE_BYTES", 200_000)
    convert(site / "dem.tif", site / name, driver, **profile)
    (site / f"{name}.aux.xml").unlink(missing_ok=True)
    (site / "a b.prj").write_text(rasterio.CRS.from_epsg(32611).to_wkt())
    server.query = query
    with viewer.open(f"{server.url(name)}?{query}".rstrip("?")) as terrain:
        assert terrain.crs.to_epsg() == 32611 and name in repr(terrain)
        assert_allclose(terrain.elevation(centres(DEM.shape)), DEM.ravel(), rtol=1e-6)


def test_a_copy_is_removed_and_an_outage_is_not_a_missing_side_file(server, site, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    convert(site / "dem.tif", site / "a.tif", "GTiff", profile="baseline", tfw="yes")
    check(opened(server.url("a.tif")))
    gc.collect()
    assert not list(scratch.glob("*/*"))
    server.busy = {".tfw": 99}
    refused(server.url("a.tif"), "503")


def test_other_threads_run_while_overviews_at_a_files_end_are_listed(server, site, reach):
    """The server is such a thread."""
    with rasterio.open(site / "dem.tif", "r+") as file:
        file.build_overviews([2, 4])
    raster = opened(reach(server.url))
    assert_array_equal(whole(raster), DEM)
    raster.close()


@pytest.mark.parametrize("shared", ["YES", "NO"])
@pytest.mark.parametrize("served", [True, False])
def test_a_vrts_lost_source_is_never_read_as_zeros(server, site, tmp_path, monkeypatch, served, shared):
    monkeypatch.setenv("VRT_SHARED_SOURCE", shared)
    path = vrt(tmp_path / "a.vrt", "/vsicurl/" + server.url("late.tif") if served else str(site / "late.tif"))
    with rasterio.open(vrt(tmp_path / "other.vrt", str(site / "dem.tif"))) as other:
        other.read(1)  # which keeps GDAL's pool of sources alive
        for _ in range(3):
            refused(path, "404" if served else r"late\.tif")
        write(site / "late.tif", DEM)
        check(opened(path))


@pytest.mark.parametrize("name", ["N34W119.hgt", "N34W119.hgt.gz"])
def test_srtm_with_a_query(server, site, name):
    samples = hills(1201, 1201).astype(">i2").tobytes()
    (site / name).write_bytes(gzip.compress(samples, 1) if name.endswith(".gz") else samples)
    server.query = SECRET
    with viewer.open(f"{server.url(name)}?{SECRET}") as terrain:
        assert_allclose(terrain.elevation([(-118.75, 34.5)]), hills(1201, 1201)[600, 300], atol=1e-3)


def test_overviews_belong_to_one_query_and_one_version(server, site, reach, tmp_path):
    server.etags = False
    middle = np.zeros_like(DEM)
    middle[100:200] = 50  # the files' lengths and ends stay the same
    for folder, values in (("one", DEM), ("two", DEM + middle), ("one", DEM + 9)):
        (site / folder).mkdir(exist_ok=True)
        write(site / folder / "dem.tif", values)
        write(site / folder / "west.tif", values[:, :200])
        write(site / folder / "east.tif", values[:, 200:], UTM @ Affine.translation(200, 0))
        check(opened(reach(lambda name, folder=folder: f"{server.url(name)}?folder={folder}")), values)
    assert len(list((tmp_path / "cache" / "overviews").iterdir())) == 3


def test_no_secret_is_shown_or_written(server, site, reach, tmp_path, capfd, caplog):
    caplog.set_level(logging.DEBUG, "rasterio")
    (out := tmp_path / "out").mkdir()
    source = reach(lambda name: server.url(name).replace("//", "//me:hush@") + "?" + SECRET)
    words = source if isinstance(source, list) else [source]
    check(opened(source))
    assert main(["info", *words]) == main(["info", *words, "--json"]) == 0
    for name in ("a.tif", "a.png", "a.gltf"):
        assert main(["export", *words, "--resolution", "20", "-o", str(out / name)]) == 0
    shown = []
    for content in ((site / "dem.tif").read_bytes()[:3000], b"II*\0 not a raster", None):
        for name in ("dem.tif", "east.tif"):
            (site / name).write_bytes(content) if content else (site / name).unlink()
        with pytest.raises(viewer.ViewerError) as caught:
            check(opened(source))
        shown += traceback.format_exception(caught.value)
    assert "hush" not in "".join([*shown, *capfd.readouterr(), caplog.text])
    for path in [*out.iterdir(), *(tmp_path / "cache").rglob("*.*")]:
        assert b"hush" not in path.name.encode() + path.read_bytes()


@pytest.mark.parametrize("word", ["ftp://me:hush@127.0.0.1/a.tif", "http://me:hush@127.0.0.1/a.glsl?hush=a.glsl"])
def test_no_secret_in_errors_about_what_is_never_fetched(word, capsys):
    assert main(["info", word]) == 2
    assert "hush" not in capsys.readouterr().err


def test_a_silent_server_is_given_up_on_behind_a_vrt(server, tmp_path, monkeypatch):
    monkeypatch.setattr(network, "SILENCE_SECONDS", 1)
    server.fault = "silent"
    refused(vrt(tmp_path / "a.vrt", "/vsicurl/" + server.url("dem.tif")), r"a\.vrt from 127\.0\.0\.1")
    assert server.requests <= 3  # GDAL 3.12 asks three times


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("behind_vrt", [False, True])
def test_ctrl_c_on_a_silent_server(server, tmp_path, monkeypatch, behind_vrt):
    for name in ("GDAL_HTTP_LOW_SPEED_TIME", "GDAL_HTTP_TIMEOUT"):  # so that only the signal can end it
        monkeypatch.setenv(name, "600")
    server.fault, url = "silent", server.url("dem.tif")
    command = [
        sys.executable,
        "-m",
        "viewer",
        "info",
        vrt(tmp_path / "a.vrt", f"/vsicurl/{url}") if behind_vrt else url,
    ]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        try:
            while not server.requests and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 130)
        finally:
            process.kill()


@pytest.mark.usefixtures("no_default_bundle")
def test_the_host_programs_gdal_is_left_as_it_was(server, site):
    names = ["GDAL_CACHEMAX", "GDAL_HTTP_TIMEOUT", "GDAL_CURL_CA_BUNDLE", "GTIFF_DIRECT_IO", "CPL_VSIL_CURL_NON_CACHED"]
    with rasterio.Env(GDAL_CACHEMAX=300 << 20, GTIFF_DIRECT_IO="YES"):
        before = [get_gdal_config(name) for name in names]
        for source in (server.url("dem.tif"), site / "dem.tif"):
            check(opened(source))
            assert [get_gdal_config(name) for name in names] == before


def test_little_is_left_in_the_host_programs_cache(site, monkeypatch):
    monkeypatch.setattr(dataset, "_HANDLE_CACHE_BYTES", 100_000)
    file, before = dataset.Dataset(str(site / "west.tif")), libgdal.cached_bytes()
    for top in range(0, 300, 30):
        with file.borrowed() as handle:
            assert_array_equal(handle.read(1, window=((top, top + 30), (0, 200))), DEM[top : top + 30, :200])
        assert libgdal.cached_bytes() - before <= 100_000
    file.release()
