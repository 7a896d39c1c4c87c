"""Large files and URLs. The thresholds are lowered so that small files take the same paths."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.enums import Resampling
from rasterio.transform import Affine

from tests.sources.samples import UTM, centres, convert, guessed, hills, means, opened, refused, whole, write
from tests.sources.server import RangeServer
from viewer.errors import SourceError
from viewer.sources import open_raster
from viewer.sources.gdal import network
from viewer.sources.streaming import overview_builder, overview_cache, overviews
from viewer.sources.streaming import streamed_raster as streamed
from viewer.sources.values import survey

pytestmark = pytest.mark.filterwarnings("error")
DEM = hills(1101, 1303)
DEM[100:333, 200:777] = np.nan
TILED = {"tiled": True, "blockxsize": 128, "blockysize": 128}


@pytest.fixture(autouse=True)
def built(monkeypatch, tmp_path):
    """The folder of built overviews."""
    monkeypatch.setattr(open_raster, "IN_MEMORY_SAMPLES", 1000)
    monkeypatch.setattr(survey, "_SMALL", 1000)
    monkeypatch.setattr(streamed, "_SMALL_LEVEL", 600**2)
    monkeypatch.setattr(overviews, "_CHUNK", 1 << 17)
    monkeypatch.setattr(overview_builder, "_FIRST_PAUSE", 0.02)
    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(network, "RETRY_SECONDS", 0.01)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache" / "overviews"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    plain = write(folder / "plain.tif", np.nan_to_num(DEM, nan=-32768).astype("i2"), nodata=-32768, **TILED)
    convert(plain, folder / "cog 1.tif", "COG", blocksize=128, resampling="average", compress="none")
    convert(plain, folder / "strips.tif", "GTiff", compress="deflate", zlevel=1)
    np.save(folder / "array.npy", DEM)
    undeclared = np.nan_to_num(DEM, nan=-9999)
    write(
        folder / "undeclared.tif", undeclared, edit=lambda f: f.build_overviews([2, 4, 8], Resampling.average), **TILED
    )
    (folder / "tiles").mkdir()
    for top in range(0, 1101, 250):
        for left in range(0, 1303, 350):
            tile = undeclared[top : top + 250, left : left + 350]
            write(folder / "tiles" / f"{top}-{left}.tif", tile, UTM @ Affine.translation(left, top))
    return folder


@pytest.fixture
def gate(monkeypatch):
    """Holds the building of overviews half way until it is set."""
    event, progress = threading.Event(), overview_builder.Builder._progress

    def held(self, fraction):
        progress(self, fraction)
        while fraction > 0.5 and not event.wait(0.005):
            progress(self, fraction)

    monkeypatch.setattr(overview_builder.Builder, "_progress", held)
    return event


def eventually(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.005)
    pytest.fail("it never happened")


@pytest.mark.parametrize("name", ["plain.tif", "strips.tif", "array.npy", "undeclared.tif", "tiles"])
def test_built_overviews_are_true_means(files, name):
    before = sorted(files.rglob("*"))
    raster = opened(files / name)
    assert not raster.in_memory
    for level in (12, 7, 6, 4, 2, 1):
        assert_allclose(whole(raster, level), means(DEM, level), rtol=1e-6)
    assert_array_equal(whole(raster), DEM)
    assert (raster.elevation_range, raster.range_is_estimate) == ((np.nanmin(DEM), np.nanmax(DEM)), False)
    raster.close()
    assert sorted(files.rglob("*")) == before


def test_rough_at_once_then_better_then_cached(files, gate, built):
    raster = opened(files / "plain.tif")
    eventually(lambda: raster.activity.progress > 0.5)
    rough = raster.read_shown(4, 0, 0, 82, 69)
    assert np.nanmin(DEM) < np.nanmin(rough) < np.nanmean(DEM) < np.nanmax(rough) < np.nanmax(DEM)
    assert np.isnan(rough[13, 30]) and np.isfinite(rough[35:]).all()
    assert_array_equal(raster.read_shown(0, 700, 300, 141, 141), DEM[300:441, 700:841])
    assert (raster.revision, raster.range_is_estimate) == (0, True)
    gate.set()
    eventually(lambda: raster.activity is None)
    assert raster.revision == 1
    assert_allclose(raster.read_shown(4, 0, 0, 82, 69), means(DEM, 4), rtol=1e-6)
    gate.clear()
    again = opened(files / "plain.tif", z_unit="km")
    assert again.activity is None
    assert_allclose(again.read_shown(4, 0, 0, 82, 69), 1000 * means(DEM, 4), rtol=1e-6)
    raster.close(), again.close()


def test_closing_stops_the_build(files, gate, built):
    raster = opened(files / "plain.tif")
    eventually(lambda: raster.activity.progress > 0.5)
    raster.close(), raster.close()
    eventually(lambda: "overviews" not in [thread.name for thread in threading.enumerate()])
    assert not list(built.iterdir())
    with pytest.raises(SourceError, match="closed"):
        whole(raster, 5)


def test_a_kill_leaves_nothing_that_is_trusted(files, built):
    script = """
import os, sys
from viewer.sources.choosing.open_stored import open_stored
from viewer.sources.options import OpenOptions
from viewer.sources.streaming.overviews import Overviews
Overviews(open_stored(sys.argv[1], OpenOptions())).build(lambda done: done > 0.5 and os._exit(9))
"""
    assert subprocess.run([sys.executable, "-c", script, files / "plain.tif"]).returncode == 9
    (leftover,) = built.iterdir()
    os.utime(leftover, (0, 0))
    raster = opened(files / "plain.tif")
    assert_allclose(whole(raster, 5), means(DEM, 5), rtol=1e-6)
    assert not leftover.exists()
    raster.close()


def test_the_cache_notices_changes_and_is_bounded(tmp_path, built, monkeypatch):
    monkeypatch.setattr(overview_cache, "MOST_BYTES", 1_200_000)
    for rise in range(4):
        raster = opened(write(tmp_path / "a.tif", DEM + rise, **TILED))
        assert_allclose(whole(raster, 5), means(DEM, 5) + rise, rtol=1e-6)
        raster.close()
        assert 0 < sum(path.stat().st_size for path in built.iterdir()) <= 1_200_000


def test_a_cache_that_cannot_be_written_is_reported(files, built):
    built.parent.write_text("in the way")
    raster = opened(files / "plain.tif")
    eventually(lambda: "TERRAIN_VIEWER_CACHE" in raster.activity.text)
    assert np.isfinite(raster.read_shown(5, 0, 0, 41, 35)).any()
    built.parent.unlink()
    eventually(lambda: raster.revision == 1)
    raster.close()


def test_a_files_own_overviews_from_many_threads(files, built, monkeypatch):
    monkeypatch.setattr(streamed, "CACHE_BYTES", 2 << 20)
    raster = opened(files / "cog 1.tif")
    corners = np.random.default_rng(0).integers(0, 950, (60, 2)).tolist()
    with ThreadPoolExecutor(4) as pool:
        for (u, v), window in zip(
            corners, pool.map(lambda uv: raster.read_shown(0, *uv, 141, 141), corners), strict=True
        ):
            assert_array_equal(window, DEM[v : v + 141, u : u + 141])
    for level in range(1, 12):
        found, expected = whole(raster, level), means(DEM, level)
        assert np.nanmin(DEM) <= np.nanmin(found) <= np.nanmax(found) <= np.nanmax(DEM)
        assert np.nanmean(np.abs(found - expected)) < 5 * 2**level  # the ground rises about 20 m a sample
        assert (np.isnan(found) != np.isnan(expected)).mean() < 0.02
    assert raster._blocks.bytes <= 2 << 20
    assert raster.range_is_estimate and not built.exists()
    raster.close()


def test_large_files_cut_short_empty_or_nearly_so(files, tmp_path):
    for name in ("plain.tif", "cog 1.tif"):
        (tmp_path / name).write_bytes((files / name).read_bytes()[:-100_000])
        refused(tmp_path / name, "cut short")
    values = DEM * np.nan
    refused(write(tmp_path / "a.tif", values), "every sample is nodata")
    values[25, 700] = 7
    raster = opened(write(tmp_path / "a.tif", values))
    assert raster.elevation_range == (7, 7)
    raster.close()


def test_a_sentinel_that_the_first_look_missed(tmp_path):
    values = np.nan_to_num(DEM, nan=500)
    values[25, 700] = -9999
    raster = opened(write(tmp_path / "a.tif", values))
    assert np.isnan(raster.read(0, 700, 25, 1, 1)) and "nodata" in guessed(raster)
    raster.close()


def test_a_slow_server_is_asked_for_ranges(files):
    with RangeServer(files) as server:
        server.delay = 0.02
        raster = opened(server.url("cog 1.tif") + "?token=a%2Fb")
        assert raster.name == "cog 1.tif"
        assert_allclose(raster.elevation(centres((3, 3))), DEM[:3, :3].ravel())
        assert server.bytes_sent < (files / "cog 1.tif").stat().st_size / 3
        raster.close()


@pytest.mark.parametrize("fault", ["error", "drop", "cut", "silent"])
def test_a_server_fails_and_recovers(files, monkeypatch, capfd, fault):
    monkeypatch.setattr(network, "SILENCE_SECONDS", 1 if fault == "silent" else 10)
    with RangeServer(files) as server:
        raster = opened(server.url("cog 1.tif"))
        coarse = whole(raster, 4)
        server.fault = fault
        for _ in range(1 if fault == "silent" else 2):
            with pytest.raises(SourceError, match=r"cog 1\.tif from 127\.0\.0\.1"):
                raster.read_shown(0, 800, 800, 141, 141)
        assert_array_equal(whole(raster, 4), coarse)
        server.fault = None
        assert_array_equal(raster.read_shown(0, 800, 800, 141, 141), DEM[800:941, 800:941])
        assert np.nanmean(np.abs(whole(raster, 1) - means(DEM, 1))) < 4
        raster.close()
    assert capfd.readouterr() == ("", "")


def test_a_url_that_cannot_be_opened_yet(files):
    with RangeServer(files) as server:
        refused(server.url("missing.tif"), "404")
        server.fault = "error"
        refused(server.url("cog 1.tif"), "503")
        server.fault, server.ranges = None, False
        refused(server.url("cog 1.tif"), "range requests")
        server.ranges = True
        opened(server.url("cog 1.tif")).close()
    refused(server.url("cog 1.tif"), "check the address")


def test_overviews_of_a_url_outlast_an_outage(files, gate):
    with RangeServer(files) as server:
        raster = opened(server.url("plain.tif"))
        server.fault = "error"
        gate.set()
        eventually(lambda: "cannot build overviews" in raster.activity.text)
        server.fault = None
        eventually(lambda: raster.revision == 1)
        assert_allclose(whole(raster, 5), means(DEM, 5), rtol=1e-6)
        raster.close()
