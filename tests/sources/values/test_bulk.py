"""Spikes and pits are left out of the bulk; summits and trenches are not."""

import numpy as np
import pytest
from scipy.ndimage import zoom

import viewer
from tests.terrains import hills
from viewer.sources.values.bulk import bulk_of

SIDES = pytest.mark.parametrize("side", [100, 1500])
SIGNS = pytest.mark.parametrize("sign", [1, -1])


def gentle(side):
    return zoom(hills(100, 100, relief=25), side / 100, order=1)


def bulk_range(heights):
    with viewer.open(heights, spacing=5, nodata=float("nan")) as terrain:
        assert terrain.elevation_range == (np.nanmin(heights), np.nanmax(heights))
        relief = bulk_of(terrain._field)
        return relief.low, relief.high


def one(z, by):
    z[30, 40] += by


def in_a_corner(z, by):
    z[0, -1] += by


def both_ways(z, by):
    z[30, 40] += by
    z[70, 20] -= by / 3


def scattered(z, by):
    random = np.random.default_rng(0)
    z += by * (random.random(z.shape) < 0.004) * random.uniform(0.05, 1, z.shape)


def a_cloud(z, by):
    z[30 : 30 + len(z) // 16, 40 : 40 + len(z) // 16] += by


def a_scan_line(z, by):
    z[len(z) // 3] += by


def beside_a_hole(z, by):
    z[:30] = np.nan
    z[30, 40] += by


@SIDES
@SIGNS
@pytest.mark.parametrize("spoil", [one, in_a_corner, both_ways, scattered, a_cloud, a_scan_line, beside_a_hole])
def test_outliers_are_left_out(side, sign, spoil):
    heights, clean = gentle(side), gentle(side)
    spoil(heights, sign * 1400)
    spoil(clean, 0)
    assert bulk_range(heights) == pytest.approx((np.nanmin(clean), np.nanmax(clean)), abs=2.5)


@SIDES
@SIGNS
@pytest.mark.parametrize("radius", [4, 12, 40])
def test_a_lone_summit_or_trench_keeps_its_end(side, sign, radius):
    row, column = np.indices((side, side))
    heights = gentle(side) + sign * 900 * np.maximum(1 - np.hypot(row - 47, column - 55) / radius, 0).astype("f4")
    assert bulk_range(heights) == (heights.min(), heights.max())


@SIDES
def test_a_summit_survives_a_spike_elsewhere(side):
    row, column = np.indices((side, side))
    heights = gentle(side) + 900 * np.exp(-((np.hypot(row - 47, column - 55) / 10) ** 2)).astype("f4")
    summit, heights[90, 10] = heights.max(), 8000
    assert bulk_range(heights)[1] == pytest.approx(summit, rel=0.03)


@pytest.mark.parametrize("heights", [np.zeros((2, 2)), np.eye(3) * 50, np.eye(2, 700) * 50 + 7, hills(), hills(3, 900)])
def test_small_level_and_rough_ground_keeps_its_range(heights):
    assert bulk_range(heights) == (heights.min(), heights.max())


@pytest.mark.parametrize("name", ["bigtujunga.tif", "SainteHelens.dem", "etopo20.cdf", "dem_srtm30.tif"])
def test_real_ground_keeps_its_range(data, name):
    with viewer.open(data / name) as terrain:
        relief = bulk_of(terrain._field)
        assert (relief.low, relief.high) == terrain.elevation_range
