"""Files that something else has open, and folders that take none."""

import errno
import os
import runpy
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import viewer
from tests.sources.samples import hills, means
from tests.windows.system import FILM_SCENE, windows_only
from viewer.files import atomic_path, sharing
from viewer.files.scratch import scratch_file, takes_files
from viewer.sources.formats.arrays import ArrayStored
from viewer.sources.streaming.overviews import Overviews


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(sharing, "_PAUSES", (0.01,))


@pytest.fixture
def refusing(tmp_path, monkeypatch, impatient):
    """A folder that refuses files as one does under an access list, while `os.access` calls it writable."""
    folder = tmp_path / "refusing"
    folder.mkdir()
    refused = []

    def guarded(make):
        def guard(path, *others, **named):
            if os.path.dirname(path) != str(folder):
                return make(path, *others, **named)
            refused.append(path)
            assert len(refused) < 10, "it would go on trying for hours"
            raise PermissionError(errno.EACCES, "Permission denied", path)

        return guard

    monkeypatch.setattr(os, "mkdir", guarded(os.mkdir))
    monkeypatch.setattr(os, "open", guarded(os.open))
    return folder


@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.r16", "a.glb", "a.stl", "a.gpkg", "a.shp", "a.geojson"])
def test_a_folder_that_refuses_files_is_refused_at_once(run, dem, refusing, name):
    assert "choose another place" in run("export", dem, "-o", refusing / name, status=2).err


def test_so_it_is_for_a_set_and_for_frames(run, dem, refusing):
    assert "choose another place" in run("export", dem, "--engine", "unity", "-o", refusing, status=2).err
    dem.with_name("film.toml").write_text(FILM_SCENE)
    assert "choose another place" in run("flythrough", dem.with_name("film.toml"), "-o", refusing, status=2).err
    assert not takes_files(refusing)
    assert takes_files(dem.parent / "new")


@windows_only
def test_kernels_of_an_install_that_refuses_files_are_kept_in_the_cache(refusing, tmp_path, monkeypatch):
    import numba

    from viewer.kernels.cache_place import writable_cache

    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(tmp_path / "cache"))
    (refusing / "program_files.py").write_text("def twice(number):\n    return 2 * number\n")
    twice = runpy.run_path(str(refusing / "program_files.py"), run_name=__name__)["twice"]
    with writable_cache(twice) as is_writable:
        assert is_writable
        assert numba.njit("int64(int64)", cache=True)(twice)(21) == 42
    assert list(tmp_path.glob("cache/kernels/*/*.nbi"))
    assert not numba.config.CACHE_DIR

    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(refusing))
    with writable_cache(twice) as is_writable:
        assert not is_writable


def test_a_scratch_file_leaves_nothing(tmp_path):
    with scratch_file(tmp_path) as file:
        file.write(b"\n\x1a\r\n")
        file.seek(0)
        assert file.read() == b"\n\x1a\r\n"
    assert os.listdir(tmp_path) == []


@windows_only
@pytest.mark.parametrize(("name", "held", "named"), [("a.tif", "a.tif", "it is"), ("a.shp", "a.dbf", "a.dbf is")])
def test_a_file_that_excel_holds_is_named_and_stays(run, dem, impatient, name, held, named):
    run("export", dem, "-o", dem.with_name(name))
    before = {file: file.read_bytes() for file in dem.parent.iterdir()}
    with dem.with_name(held).open("rb"):
        message = run("export", dem, "--resolution", 9, "-o", dem.with_name(name), status=2).err
        with viewer.open(dem) as terrain, pytest.raises(viewer.ViewerError, match="close it there"):
            terrain.export(dem.with_name(name))
    assert f"{named} open in another program" in message
    assert {file: file.read_bytes() for file in dem.parent.iterdir()} == before


def test_a_moments_hold_by_a_virus_scanner_is_waited_out(tmp_path, monkeypatch):
    (tmp_path / "a.txt").write_text("old")
    with (tmp_path / "a.txt").open() as scanner:
        monkeypatch.setattr(sharing.time, "sleep", lambda _: scanner.close())
        if sys.platform != "win32":
            scanner.close()
        with atomic_path(tmp_path / "a.txt") as scratch:
            scratch.write_text("new")
    assert (tmp_path / "a.txt").read_text() == "new"


@windows_only
@pytest.mark.parametrize("flag", [None, "--points", "--layer"])
def test_a_file_that_another_program_keeps_to_itself(run, dem, impatient, flag):
    import _winapi

    points = dem.with_name("points.csv")
    points.write_text("x,y\n400100,3799000\n")
    lines = dem.with_name("lines.geojson")
    lines.write_text("{}")
    held = {None: dem, "--points": points, "--layer": lines}[flag]
    unshared = _winapi.CreateFile(str(held), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        message = run(
            "sample", dem, "--points", points, *(["--layer", lines] if flag == "--layer" else []), status=2
        ).err
    finally:
        _winapi.CloseHandle(unshared)
    assert "close it there" in message


def test_several_threads_build_the_same_overviews(tmp_path, monkeypatch, impatient):
    """All start to build before any has finished, and the first keeps its file open while the others finish."""
    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(tmp_path / "Łukasz 李"))
    heights = hills(300, 300)
    stored = ArrayStored("a", "array", heights)
    readers = [Overviews(stored) for _ in range(4)]
    started = threading.Barrier(len(readers))
    turn = threading.Lock()

    def build(reader):
        def wait_for_turn(done):
            if done == 0:
                started.wait(60)
                turn.acquire()

        try:
            reader.build(wait_for_turn)
        finally:
            turn.release()
        return reader.read(3, slice(None), slice(None))

    with ThreadPoolExecutor(len(readers)) as pool:
        levels = list(pool.map(build, readers))
    assert_allclose(levels, np.stack([means(heights, 3)] * len(readers)), rtol=1e-6)
    assert len(list(tmp_path.glob("*/overviews/*"))) == 1
    for reader in readers:
        reader.close()
