"""Each library that is handed a path gets one with accents, on another drive and on a share."""

import io
import json
import os
import shutil
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import OpenEXR
import pytest
from numpy.testing import assert_allclose

import viewer
from tests.sources.samples import centres, convert, hills, refused, write
from tests.sources.tile_archives import PLACES, planar, plane, write_folder, write_mbtiles, write_pmtiles
from tests.windows.system import windows_only
from viewer.files.names import is_same_file, portable_name
from viewer.sources.gdal import netcdf_paths
from viewer.sources.vectors.vector_files import read_vectors
from viewer.workspace.scene_file import load_scene

DEM = hills()
CENTRES = centres(DEM.shape)
CONVERTED = {"a.gpkg": "GPKG", "a.img": "HFA", "a.asc": "AAIGrid", "a.bil": "EHdr", "a.vrt": "VRT", "a.nc": "netCDF"}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """The DEM in many formats. GDAL makes them by relative paths, since it cannot write NetCDF under an accent."""
    folder = tmp_path_factory.mktemp("samples")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write("a.tif", DEM)
        for name, driver in CONVERTED.items():
            convert("a.tif", name, driver)
        convert("a.tif", "a4.nc", "netCDF", FORMAT="NC4")
        shutil.copyfile("a4.nc", "Łódź.nc")
        OpenEXR.File({"type": OpenEXR.scanlineimage}, {"Y": DEM}).write("a.exr")
        with zipfile.ZipFile("a.zip", "w") as archive:
            archive.write("a.tif", "Łódź/a.tif")
    return folder


def check_heights(path):
    with viewer.open(path) as terrain:
        assert_allclose(terrain.elevation(CENTRES), DEM.ravel(), err_msg=str(path))


def test_rasters_open_and_are_let_go_of(samples, place):
    shutil.copytree(samples, place, dirs_exist_ok=True)
    for name in ("a.tif", "a4.nc", "Łódź.nc", "a.zip", *CONVERTED):
        check_heights(place / name)
    with viewer.open(place / "a.exr", spacing=30) as terrain:
        assert terrain.elevation_range == (DEM.min(), DEM.max())
    shutil.rmtree(place)  # which Windows refuses while a file is open


@windows_only
def test_netcdf_on_a_disk_without_short_names(samples, place, monkeypatch):
    real = netcdf_paths._short_name
    monkeypatch.setattr(netcdf_paths, "_short_name", lambda path: real(path) if path == tempfile.gettempdir() else path)
    check_heights(shutil.copy(samples / "a4.nc", place))
    monkeypatch.setattr(netcdf_paths, "_MAX_COPIED_BYTES", 100)
    refused(shutil.copy(samples / "a.nc", place), "no accents")


def test_sets_of_tiles_open_and_are_let_go_of(place):
    tiles = planar(zooms=(8,))
    for source in (
        write_mbtiles(place / "a.mbtiles", tiles),
        write_pmtiles(place / "a.pmtiles", tiles),
        write_folder(place / "tiles", tiles),
    ):
        with viewer.open(source, encoding="terrarium") as terrain:
            assert_allclose(terrain.elevation(PLACES), plane(*PLACES.T), atol=0.1)
    shutil.rmtree(place)


def test_exports_are_written_and_read_again(run, dem, place):
    for name in ("ł.tif", "ł.png", "ł.r16"):
        run("export", dem, "-o", place / name)
        with viewer.open(place / name) as terrain:
            assert_allclose(terrain.elevation_range, (DEM.min(), DEM.max()), atol=0.1)
    for name in ("ł.gpkg", "ł.shp", "ł.geojson"):
        run("export", dem, "--interval", 500, "-o", place / name)
        assert len(read_vectors(str(place / name)).sublayers) == 1
    run("export", dem, "-o", place / "ł.glb")
    assert (place / "ł.glb").read_bytes().startswith(b"glTF")
    assert not list(place.glob(".*"))
    shutil.rmtree(place)


def test_a_scene_finds_its_files_from_another_place(dem, place):
    write(place / "layer.tif", DEM)
    with viewer.open(dem) as terrain:
        terrain.add_layer(place / "layer.tif")
        terrain.save(place / "work.toml")
    scene = load_scene(place / "work.toml")
    assert is_same_file(scene.sources[0], dem)
    assert is_same_file(scene.layers[0].source, place / "layer.tif")
    assert 'source = "layer.tif"' in (place / "work.toml").read_text("utf-8")


def test_a_path_typed_with_backslashes_gets_its_remedy(run, tmp_path):
    for typed in (r"C:\w\dem.tif", r"C:\Users\me\dem.tif", r"\\server\share\dem.tif"):
        (tmp_path / "a.toml").write_text(f'format = 2\nsources = ["{typed}"]\n')
        assert "forward slashes, or in single quotes" in run("info", tmp_path / "a.toml", status=2).err
    (tmp_path / "a.toml").write_text("format = 2\nsources = [dem.tif]\n")
    assert "slashes" not in run("info", tmp_path / "a.toml", status=2).err


def test_a_backslash_that_toml_takes_for_an_escape_is_put_back(tmp_path):
    path = tmp_path / r"maps\terrain\new.tif"
    path.parent.mkdir(parents=True, exist_ok=True)
    write(path, DEM)
    (tmp_path / "a.toml").write_text('format = 2\nsources = ["maps\\terrain\\new.tif"]\n')
    check_heights(tmp_path / "a.toml")


@windows_only
@pytest.mark.parametrize(
    ("name", "cause"), [("NUL", "device"), ("dem 12:00.tif", "no ':'"), ("why?.tif", "no '?'"), ("a|b.shp", "no '|'")]
)
def test_a_name_that_windows_forbids_is_refused(run, dem, name, cause):
    assert cause in run("export", dem, "-o", dem.parent / name, status=2).err
    with viewer.open(dem) as terrain, pytest.raises(viewer.ViewerError, match="give another name"):
        terrain.export(dem.parent / name, engine="unity" if name == "NUL" else None)
    assert os.listdir(dem.parent) == ["dem.tif"]


@windows_only
def test_a_device_is_not_read(run):
    assert "device" in run("info", "NUL", status=2).err


def test_portable_names():
    names = ["aux.shp", "Con", "com1.tar.gz", "console.tif", r"..\a:b.asc", "Łódź.tif"]
    assert list(map(portable_name, names)) == [
        "_aux.shp",
        "_Con",
        "_com1.tar.gz",
        "console.tif",
        ".._a_b.asc",
        "Łódź.tif",
    ]


@pytest.mark.parametrize("stem", ["aux", "12:00", r"x\..\..\out"])
def test_an_archive_may_hold_names_that_windows_forbids(samples, tmp_path, stem):
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        for suffix in (".asc", ".prj"):
            data = (samples / f"a{suffix}").read_bytes()
            member = tarfile.TarInfo(stem + suffix)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    check_heights(tmp_path / "a.tar")
    point = {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": [1, 2]}}
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(f"{stem}.geojson", json.dumps(point))
    assert len(read_vectors(str(tmp_path / "a.zip")).sublayers) == 1


def test_files_with_no_number_are_told_apart_by_name(dem, monkeypatch):
    other = shutil.copy(dem, dem.with_name("other.tif"))
    unnumbered = os.stat_result((dem.stat().st_mode, *[0] * 9))
    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", lambda *_, **__: unnumbered)
        answers = is_same_file(dem, dem), is_same_file(dem, other)
    assert answers == (True, False)


def test_macos_has_its_own_font_folders(monkeypatch):
    from viewer.figure import fonts

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        folders = fonts._folders()
    assert set(map(Path, folders)) == {
        Path.home() / "Library/Fonts",
        Path("/Library/Fonts"),
        Path("/System/Library/Fonts"),
    }
