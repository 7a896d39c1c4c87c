"""No write replaces a good file with a bad one, or leaves a file beside it that says something else."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pyproj
import pytest
import rasterio

import viewer
from tests.cli.test_graphics import SCENE
from viewer.errors import ViewerError
from viewer.files import atomic_path

ROTATED_POLE = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +o_lon_p=0 +lon_0=10 +datum=WGS84"
FILM = "flythrough s.toml --resolution 63x47 --fps 2 --seconds 1"
WRITERS = [
    *(f"export ridge.tif -o a.{suffix}" for suffix in ("tif", "png", "r16", "glb", "gltf")),
    *(f"export ridge.tif -o a.{suffix}" for suffix in ("stl", "gpkg", "geojson", "shp")),
    "export ridge.tif --resolution 5 -o a.r16",  # its record is the larger file
    "export ridge.tif --values slope -o a.tif",
    "export ridge.tif --max-error 1 --colors -o a.glb",
    *(f"export ridge.tif --engine {engine} -o set" for engine in ("unity", "unreal", "godot")),
    "export ridge.tif --resolution 700 -o a.tif",
    "export rotated.tif -o a.tif",
    *(f"relief {name}.tif --set antialias.samples=1 -o a.tif" for name in ("ridge", "rotated")),
    "relief ridge.tif --set antialias.samples=1 --resolution 300 -o a.tif",  # it has overviews
    "viewshed ridge.tif --observer -405,0 -o a.tif",
    "profile ridge.tif --path -405,0 395,0 -o a.csv",
    *(f"points ridge.tif --points in.csv -o a.{suffix}" for suffix in ("csv", "geojson", "gpx")),
    *(f"render s.toml --resolution 48x32 -o a.{suffix}" for suffix in ("png", "jpg", "tif", "webp")),
    *(f"figure s.toml --resolution 48x32 -o a.{suffix}" for suffix in ("png", "jpg", "pdf")),
    *(f"profile ridge.tif --path -405,0 395,0 --resolution 90x40 -o a.{suffix}" for suffix in ("png", "pdf")),
    f"{FILM} -o a.mp4",
    f"{FILM} -o frames",
    "lab --resolution 48x16 -o a.png",
    "scene -o a.toml",
    "recovery -o state",
    "overviews -o cache",
]


def level(name, crs, value=1000.0):
    with rasterio.open(name, "w", "GTiff", 8, 8, 1, crs, rasterio.Affine(1, 0, 10, 0, -1, 20), "float32") as file:
        file.write(np.full((8, 8), value), 1)


def child(*arguments):
    pytest.importorskip("resource")
    environment = {**os.environ, "PYTHONPATH": str(Path(viewer.__file__).parents[1])}
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=environment, timeout=300)
    assert done.returncode == 0, done.stderr
    return done


def test_every_command_with_too_little_room(run):
    Path("s.toml").write_text(SCENE)
    Path("in.csv").write_text("name,x,y\nWest,-405,0\n")
    level("rotated.tif", ROTATED_POLE)
    outcomes = json.loads(child("-m", "tests.cli.cramped", *WRITERS).stdout)
    assert list(outcomes) == WRITERS
    for line, attempts in outcomes.items():
        for status, message, whole in attempts:
            assert (status, whole, message.count("\n")) == (2, True, 1), (line, message)
            assert "cannot write" in message and os.strerror(errno.EFBIG) in message, (line, message)


def test_the_recent_list_with_too_little_room_stays_whole_and_says_nothing(run):
    outcomes = json.loads(child("-m", "tests.cli.cramped", "recent -o state").stdout)
    assert outcomes == {"recent -o state": [[0, "", True]] * 3}


def test_a_film_has_all_its_frames_and_none_of_an_earlier_one(run):
    Path("s.toml").write_text(SCENE)
    Path("frames").mkdir()
    for name in ("frame_00007.png", "notes.txt"):
        Path("frames", name).write_text("old")
    run(f"{FILM} -o frames")
    assert sorted(os.listdir("frames")) == ["frame_00000.png", "frame_00001.png", "frame_00002.png", "notes.txt"]
    run(f"{FILM} -o a.mp4")
    facts, *frames = imageio_ffmpeg.read_frames("a.mp4")
    assert (facts["size"], facts["fps"], len(frames)) == ((64, 48), 2, 3)


def test_a_read_only_mount_is_named(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr(Path, "touch", refuse)
    monkeypatch.setattr(Path, "unlink", refuse)
    with pytest.raises(ViewerError, match=os.strerror(errno.EROFS)), atomic_path(tmp_path / "a.txt"):
        pass


def test_a_read_only_file_stays(run):
    Path("a.tif").write_text("old")
    Path("a.tif").chmod(0o444)
    if os.access("a.tif", os.W_OK):
        pytest.skip("this user may write to anything")
    assert "read-only" in run("export ridge.tif -o a.tif", status=2).err
    assert Path("a.tif").read_text() == "old"


@pytest.mark.parametrize(
    ("source", "flat", "vertical"),
    [("EPSG:2229+6360", 2229, 5703), ("EPSG:26911+8228", 26911, 5703), ("EPSG:26911+5715", 26911, 5714)],
)
def test_an_exports_system_says_metres_upward(run, source, flat, vertical):
    level("in.tif", source)
    run("export in.tif -o a.tif")
    with rasterio.open("a.tif") as file, viewer.open("in.tif") as terrain, viewer.open("a.tif") as again:
        assert [part.to_epsg() for part in pyproj.CRS(file.crs.to_wkt()).sub_crs_list] == [flat, vertical]
        assert file.read(1)[0, 0] == terrain.elevation([14, 16])[0] == again.elevation([14, 16])[0]


@pytest.mark.parametrize("command", ["export", "relief"])
def test_a_system_that_geotiff_cannot_hold_goes_with_the_file(run, command):
    level("in.tif", ROTATED_POLE)
    run(f"{command} in.tif -o a.tif")
    with rasterio.open("a.tif") as file:
        assert file.crs.to_dict()["o_lat_p"] == 40
    assert not list(Path().glob(".*"))
    run("export ridge.tif -o a.tif")
    with rasterio.open("a.tif") as file:
        assert file.crs.to_dict()["proj"] == "tmerc"


@pytest.mark.parametrize(
    ("name", "stale", "kept"),
    [
        ("a.tif", ["a.tif.ovr", "a.tif.aux.xml", "a.tif.msk", "a.TFW", "a.wld", "a.prj"], ["ab.tfw"]),
        ("a.png", ["a.pgw", "a.png.aux.xml"], ["a.asc", "a.prj", "a.tif.ovr"]),
        ("a.raw", ["a.hdr"], ["a.raw.terrain.json"]),
    ],
)
def test_side_files_go_with_the_old_file_unless_they_may_be_anothers(run, name, stale, kept):
    for file in (name, *stale, *kept):
        Path(file).write_text("old")
    run(f"export ridge.tif -o {name}")
    assert set(os.listdir()) == {"ridge.tif", name, *kept}
