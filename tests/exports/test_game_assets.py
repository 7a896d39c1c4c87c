"""Heightmaps that reopen, and the files of an engine's set."""

import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

import viewer
from viewer.errors import CancelledError, ViewerError
from viewer.exports.choices import Choices
from viewer.exports.export import export

EXTENT = (400_000, 3_800_000, 403_000, 3_801_600)


def ramp(east, north):
    """At metres from the south-west sample."""
    return -106 + 0.3 * east + 0.1 * north


def opened(hole=False):
    heights = ramp(*np.meshgrid(np.arange(100) * 30.0, np.arange(80)[::-1] * 20.0))
    if hole:
        heights[10:20, 30:40] = np.nan
    return viewer.open(heights, crs="EPSG:32611", extent=EXTENT)


def picture(path):
    with Image.open(path) as image:
        return np.asarray(image)


@pytest.mark.parametrize("name", ["a.png", "a.r16", "a.raw"])
@pytest.mark.parametrize("hole", [False, True])
def test_a_heightmap_reopens_as_it_was(tmp_path, name, hole):
    xy = np.random.default_rng(0).uniform(EXTENT[:2], EXTENT[2:], (3000, 2))
    xy[0] = 400_015, 3_800_010  # the lowest sample
    with opened(hole) as terrain:
        terrain.export(tmp_path / name)
        with viewer.open(tmp_path / name) as again:
            assert again.crs == terrain.crs and again.bounds == pytest.approx(EXTENT)
            assert np.allclose(again.elevation(xy), terrain.elevation(xy), atol=1100 / 65535, equal_nan=True)
            assert not again._field.assumptions


@pytest.mark.parametrize("name", ["a.png", "a.r16"])
def test_level_ground_and_ground_under_the_sea_reopen(tmp_path, name):
    for heights in (np.full((9, 9), 40.0), -np.arange(81.0).reshape(9, 9) - 3000):
        viewer.open(heights, spacing=2.5).export(tmp_path / name)
        with viewer.open(tmp_path / name) as again:
            assert again.elevation_range == pytest.approx((heights.min(), heights.max()))
            assert again.bounds == (0, 0, 22.5, 22.5)


def test_a_record_that_no_longer_fits_is_ignored_aloud(tmp_path):
    opened().export(tmp_path / "a.png")
    opened().export(tmp_path / "a.r16", resolution=33)
    with Image.open(tmp_path / "a.png") as image:
        kept = PngImagePlugin.PngInfo()
        kept.add_text(*next(iter(image.text.items())))
        image.crop((0, 0, 50, 50)).save(tmp_path / "cropped.png", pnginfo=kept)
    (tmp_path / "a.r16.terrain.json").write_text("[")
    for name in ("cropped.png", "a.r16"):
        with pytest.warns(Warning, match="no longer fit"), viewer.open(tmp_path / name) as again:
            assert again.crs is None


@pytest.mark.parametrize(("engine", "side"), [("unity", 513), ("unreal", 505), ("godot", 512)])
def test_an_engines_heightmap_reopens_in_place(tmp_path, engine, side):
    opened().export(tmp_path, engine=engine, resolution=side)
    with viewer.open(next(file for file in tmp_path.glob("height.*") if file.suffix != ".json")) as again:
        assert again.elevation([(400_315, 3_800_210)]) == pytest.approx(ramp(300, 200), abs=0.01)


def test_the_maps_have_the_pictures_snow_where_the_picture_has_it(tmp_path):
    with viewer.open("alpine") as terrain:
        terrain.export(tmp_path, engine="unreal", resolution=253)
        view, (west, south, east, north) = terrain.view((300, 300)), terrain.bounds
        for name, value in {"sun.elevation": 85, "light.haze": 0, "antialias.samples": 1}.items():
            view.set(name, value)
        view.look_at((0, 0, 1.6 * (east - west)), (0, 0, 0))
        xy = np.dstack(np.meshgrid(np.linspace(west, east, 253), np.linspace(north, south, 253))).reshape(-1, 2)
        x, y = view.project(np.column_stack([xy, terrain.elevation(xy)])).astype(int).clip(0, 299).T
        shown = view.render()[y, x, 2].reshape(253, 253)
    for exported in (picture(tmp_path / "splat_snow.png"), picture(tmp_path / "color.png")[..., 2]):
        assert np.corrcoef(exported.ravel(), shown.ravel())[0, 1] > 0.8


def test_a_set_is_replaced_as_a_whole_or_not_at_all(tmp_path, monkeypatch):
    def contents():
        return {file.name: file.read_bytes() for file in tmp_path.iterdir()}

    def cancel(done):
        if done == 1:
            raise CancelledError

    def busy(file, target, replace=os.replace):
        if Path(file).parts[-2:] == ("new", "normal.png"):
            raise PermissionError(13, "in use")
        replace(file, target)

    terrain = opened(hole=True)
    (tmp_path / "mine.txt").write_text("mine")
    terrain.export(tmp_path, engine="unreal")
    before = contents()
    assert picture(tmp_path / "holes.png")[[13, 50], 44].tolist() == [255, 0]
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(CancelledError):
            export(terrain._field, folder, progress=cancel, choices=Choices(engine="unity"))
    with monkeypatch.context() as patch, pytest.raises(ViewerError, match="in use"):
        patch.setattr(os, "replace", busy)
        terrain.export(tmp_path, engine="unity")
    with viewer.open(tmp_path / "height.png") as again, pytest.raises(ViewerError, match="being read"):
        again.export(tmp_path, engine="unity")
    assert contents() == before
    opened().export(tmp_path, engine="unity")
    names = "color.png height.raw height.raw.terrain.json import.txt mine.txt normal.png splat_0.png splat_1.png"
    assert sorted(contents()) == names.split()


@pytest.mark.parametrize(
    ("name", "choices", "words"),
    [
        ("set", {"engine": "unity", "resolution": 1000}, "1025"),
        ("set", {"engine": "source"}, "godot"),
        ("a.png", {"engine": "unity"}, "folder"),
        ("a.png", {"values": "slope"}, ".tif"),
        ("a.tif", {"max_error": 1}, ".glb"),
        ("a.stl", {"print_size": float("nan")}, "millimetres"),
        ("a.stl", {"base": "3"}, "millimetres"),
        ("a.glb", {"max_error": 1, "resolution": 5000}, "4097"),
        ("a.gpkg", {"interval": 0.001}, "larger interval"),
        ("none/a.shp", {}, "cannot write"),
    ],
)
def test_refusals_name_the_remedy_and_leave_nothing(tmp_path, name, choices, words):
    with pytest.raises(ViewerError, match=words):
        opened().export(tmp_path / name, **choices)
    assert not list(tmp_path.iterdir())
