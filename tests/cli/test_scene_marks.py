"""The tools take their marks from a scene. Flags override a mark, and with all of its positions they replace it."""

import csv
import io
import json
import math
from pathlib import Path

import pytest
import rasterio

BARE = 'format = 1\nsources = ["ridge.tif"]\n'
CLIMB = '[[paths]]\nname = "Climb"\nxy = [[-405.0, 0.0], [-5.0, 0.0]]\n'
FIELD = '[[paths]]\nname = "Field"\nxy = [[0.0, 0.0], [300.0, 0.0], [300.0, 400.0]]\nclosed = true\n'
# Both ends are 80 m below the crest, so masts of 90 m see each other.
SIGHT = "[sight]\nobserver = [-405.0, 0.0]\ntarget = [395.0, 0.0]\nheight = 90.0\ntarget_height = 90.0\n"
VIEWSHED = "[viewshed]\nobserver = [-5.0, 5.0]\nheight = 30.0\nradius = 100.0\n"


@pytest.fixture(autouse=True)
def scenes(run):
    Path("bare.toml").write_text(BARE)
    Path("one.toml").write_text(BARE + CLIMB + SIGHT + VIEWSHED)
    Path("two.toml").write_text(BARE + CLIMB + FIELD)


def test_measure(run):
    def measured(words):
        return json.loads(run(f"measure {words} --json").out)

    only = measured("one.toml")
    assert (only["horizontal"], only["ascent"]) == pytest.approx((400, 80), abs=0.01)
    assert measured("two.toml --path Field")["area"] == pytest.approx(300 * 400 / 2, abs=1)
    assert measured("two.toml --path 0,0 0,250")["horizontal"] == pytest.approx(250, abs=0.01)
    assert "'Climb', 'Field'" in run("measure two.toml", 2).err


def test_profile(run):
    def heights(words):
        return [float(row["elevation"]) for row in csv.DictReader(io.StringIO(run(f"profile {words} --step 100").out))]

    assert heights("one.toml")[:5] == pytest.approx([20, 40, 60, 80, 100], abs=0.01)
    assert heights("one.toml --path -5,0 195,0")[:3] == pytest.approx([100, 80, 60], abs=0.01)


@pytest.mark.parametrize(
    ("flags", "visible", "distance"),
    [
        ("", True, 800),
        ("--height 10", False, 800),
        ("--target 195,0", True, 600),
        ("--observer -405,0 --target 395,0", False, 800),
    ],
)
def test_sight(run, flags, visible, distance):
    result = json.loads(run(f"sight one.toml {flags} --json").out)
    assert (result["visible"], result["distance"]) == (visible, pytest.approx(distance, abs=0.05))


@pytest.mark.parametrize(
    ("flags", "cells"), [("", math.pi * 10**2), ("--radius 200", math.pi * 20**2), ("--observer -5,5", 100 * 100)]
)
def test_viewshed_from_the_crest_sees_all_within_its_radius(run, flags, cells):
    run(f"viewshed one.toml {flags} -o seen.tif")
    with rasterio.open("seen.tif") as file:
        assert (file.read(1) == 1).sum() == pytest.approx(cells, rel=0.04)


@pytest.mark.parametrize(
    ("command", "flag"),
    [("measure", "--path"), ("profile", "--path"), ("sight", "--target"), ("viewshed -o a.tif", "--observer")],
)
def test_a_scene_without_the_mark_asks_for_the_flag(run, command, flag):
    assert flag in run(f"{command} bare.toml", 2).err
