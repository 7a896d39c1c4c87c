"""Wildcards, the standard streams, child processes, and what other programs leave in the environment."""

import json
import os
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pypdfium2
import pytest
import rasterio
from rasterio.transform import Affine

from tests.sources.samples import UTM, hills, write
from tests.windows.system import FILM_SCENE, python, windows_only
from viewer.cli.main import main
from viewer.cli.wildcards import expanded
from viewer.exports.triangulation import triangulate, triangulate_apart
from viewer.sources.vectors.reading_apart import read_apart
from viewer.sources.vectors.vector_files import read_vectors


def test_patterns_are_expanded_as_a_shell_would(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.tif", "a.tif", ".hidden.tif", "[1] a.shp", "[1] b.shp", "1 c.shp"):
        Path(name).touch()
    assert expanded(["info", "*.tif", "--json", "?.tif"]) == ["info", "a.tif", "b.tif", "--json", "a.tif", "b.tif"]
    assert expanded(["--layer", "[1]*.shp"]) == ["--layer", "[1] a.shp", "--layer", "[1] b.shp"]
    untouched = ["--title", "*", "-o", "*.tif", "*.nc", "https://example.org/a.tif?*", "-118,34", ""]
    assert expanded(untouched) == untouched
    assert expanded(["-o", "~/a.tif", f'{tmp_path}"']) == ["-o", os.path.expanduser("~/a.tif"), str(tmp_path)]


@windows_only
def test_commands_take_patterns(run, place):
    heights = hills()
    write(place / "west.tif", heights[:, :32])
    write(place / "east.tif", heights[:, 32:], UTM @ Affine.translation(32, 0))
    mosaic = json.loads(run("info", place / "*.TIF", "--json").out)
    assert (mosaic["width"], mosaic["height"]) == (64, 48)
    write(place / "1 after.tiff", heights + 1)
    write(place / "2 before.tiff", heights)
    change = json.loads(run("difference", place / "*.tiff", "--json").out)
    assert change["gain"] == pytest.approx(change["area"]) and change["gain"] > 0


def test_redirected_output_is_utf8(tmp_path):
    done = python("-m", "viewer", "info", tmp_path / "Łódź.tif", PYTHONIOENCODING="cp1252")
    assert done.returncode == 2
    assert "Łódź.tif does not exist" in done.stderr.decode()


def test_there_may_be_no_streams_as_under_pythonw(dem, monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, None)
    assert main(["export", str(dem), "-o", str(dem.with_name("a.png"))]) == 0
    assert main(["info", "missing.tif"]) == 2
    sys.stdout.close()
    sys.stderr.close()


def test_a_pipe_that_closes_during_long_output(dem):
    dem.with_name("points.csv").write_text("x,y\n" + "400100,3799000\n" * 2000)
    reading, writing = os.pipe()
    os.close(reading)
    done = python("-m", "viewer", "sample", dem, "--points", dem.with_name("points.csv"), stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_figure_is_silent_and_has_its_text(dem):
    output = dem.with_name("Łódź.pdf")
    done = python(
        "-m", "viewer", "profile", dem, "--path", "400100,3799000", "401000,3799500", "--title", "Łódź", "-o", output
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert "Łódź" in pypdfium2.PdfDocument(output.read_bytes())[0].get_textpage().get_text_range()


@pytest.mark.slow
def test_ffmpeg_writes_a_film_or_says_why_not(run, dem, monkeypatch):
    scene = dem.with_name("film.toml")
    scene.write_text(FILM_SCENE)
    film = ["flythrough", scene, "--fps", 2, "--seconds", 1, "--set", "style=hillshade", "--set", "antialias.samples=1"]
    run(*film, "--resolution", "64x48", "-o", dem.with_name("Łódź 李.mp4"))
    facts, *frames = imageio_ffmpeg.read_frames(str(dem.with_name("Łódź 李.mp4")))
    assert (facts["size"], len(frames)) == ((64, 48), 3)

    monkeypatch.setattr("viewer.figure.films._H264", "-no_such_flag 1")
    message = run(
        *film, "--resolution", "200x150", "-o", dem.with_name("b.mp4"), status=2
    ).err  # more than a pipe holds
    assert "ffmpeg failed (Option not found)" in message
    assert not list(dem.parent.glob("*b.*"))


def test_children_get_and_give_bytes_unchanged(tmp_path):
    heights = hills(20, 20)
    for apart, here in zip(triangulate_apart(heights, 5, lambda: None), triangulate(heights, 5), strict=True):
        assert np.array_equal(apart, here)
    point = {"type": "Feature", "properties": {"name": "Łódź"}, "geometry": {"type": "Point", "coordinates": [1, 2]}}
    path = tmp_path / "Łódź 李.geojson"
    path.write_text(json.dumps(point))
    assert read_apart(read_vectors, [str(path), None], lambda: None).names == ("Łódź 李",)


def test_the_database_of_another_proj_is_left_alone(dem, tmp_path):
    """As the installer of PostGIS names one."""
    own = Path(rasterio.__file__).parent / "proj_data" / "proj.db"
    if not own.exists():
        pytest.skip("this rasterio is not a wheel")
    with closing(sqlite3.connect(shutil.copy(own, tmp_path))) as database, database:
        database.execute("UPDATE metadata SET value = '2' WHERE key = 'DATABASE.LAYOUT.VERSION.MINOR'")
    done = python("-m", "viewer", "info", dem, PROJ_LIB=str(tmp_path))
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"EPSG:32611" in done.stdout
