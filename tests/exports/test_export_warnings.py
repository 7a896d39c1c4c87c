"""Exports that are written as asked, but are not what the user may take them for."""

import math
import re

import numpy as np
import pytest

import viewer
from tests.sources.samples import hills
from viewer.errors import GuessWarning

pytestmark = pytest.mark.filterwarnings("error::viewer.errors.GuessWarning")


@pytest.mark.parametrize("name", ["a.glb", "a.stl", "a.png", "a.r16"])
def test_one_spacing_for_many_latitudes_is_warned_of(tmp_path, name):
    with viewer.open(hills(21, 21), crs="EPSG:4326", extent=(-0.5, 49.5, 20.5, 70.5)) as terrain:
        with pytest.warns(GuessWarning, match="true only at the region's centre"):
            (warning,) = terrain.export(tmp_path / name).warnings
        stretch = [math.cos(math.radians(60)) / math.cos(math.radians(latitude)) for latitude in (50, 70)]
        assert list(map(float, re.findall(r"\d\.\d\d", warning))) == pytest.approx(stretch, abs=0.01)
        terrain.export(tmp_path / name, bounds=(0, 58, 20, 62))
        terrain.export(tmp_path / "a.tif")


def test_a_region_that_reaches_a_pole_is_warned_of(tmp_path):
    terrain = viewer.open(hills(11, 21), crs="EPSG:4326", extent=(-0.5, 79.5, 20.5, 90.5))
    with pytest.warns(GuessWarning, match="over 10 times"):
        terrain.export(tmp_path / "a.glb")


def test_ground_with_no_contours_says_so(tmp_path):
    terrain = viewer.open(np.linspace(11, 19, 81).reshape(9, 9), spacing=10)
    with pytest.warns(GuessWarning, match="from 11 to 19 m, crosses no multiple of 10 m"):
        terrain.export(tmp_path / "a.gpkg", interval=10)
