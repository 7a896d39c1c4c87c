import io

import numpy as np
import pytest

from tests.analysis.fields import ArrayField, FormulaField, samples_xy
from viewer.analysis.measure import measure
from viewer.analysis.profile import profile
from viewer.analysis.slope import slope_aspect
from viewer.errors import LimitError, ViewerError

FOOT = 1200 / 3937

# CRS, centre, and the true metres in a map unit there, from the projections' definitions and geodetic tables.
PLACES = {
    "utm": ("EPSG:32611", (500_000, 3_800_000), (1 / 0.9996, 1 / 0.9996)),
    "feet": ("+proj=tmerc +lat_0=34 +lon_0=-118 +datum=WGS84 +units=us-ft", (0, 0), (FOOT, FOOT)),
    "degrees at 60 N": ("EPSG:4326", (10, 60), (55_800.0, 111_412.3)),
    "web mercator at 60 N": ("EPSG:3857", (0, 8_399_737.89), (55_800.0 / 111_319.49, 111_412.3 / 222_638.98)),
    "none": (None, (0, 0), (1, 1)),
}


@pytest.mark.parametrize("place", PLACES)
def test_lengths_slopes_and_areas_on_a_ramp(place):
    crs, centre, scale = PLACES[place]
    dx, dy = 20 / np.array(scale)
    transform = (dx, 0, centre[0] - 50 * dx, 0, -dy, centre[1] + 50 * dy)
    east = (samples_xy(ArrayField(np.zeros((100, 100)), transform).grid)[..., 0] - centre[0]) * scale[0]
    field = ArrayField(0.75 * east, transform, crs)
    corners = np.array([(-400, -300), (400, -300), (400, 300), (-400, 300)]) / scale + centre

    line = measure(field, corners[[0, 2]])
    assert (line.horizontal, line.surface) == pytest.approx((1000, np.hypot(1000, 600)), rel=1e-4)
    assert (line.ascent, line.descent, line.gap) == pytest.approx((600, 0, 0), abs=0.01)
    assert line.bearing == pytest.approx(53.13, abs=0.02)
    assert line.area is None
    ring = measure(field, corners, closed=True)
    assert (ring.horizontal, ring.surface, ring.area) == pytest.approx((2800, 3200, 480_000), rel=1e-4)
    assert (ring.ascent, ring.descent, ring.bearing) == pytest.approx((600, 600, 90), abs=0.02)
    assert slope_aspect(field, centre) == pytest.approx((36.87, 270), abs=0.02)
    section = profile(field, corners[[0, 2]])
    assert section.elevation == pytest.approx(section.distance * 0.6 - 300, abs=0.05)


def test_a_long_leg_follows_the_great_circle():
    field = ArrayField(np.zeros((180, 360)), (1, 0, -180, 0, -1, 90), "EPSG:4326")
    assert measure(field, [(0, 0), (0, 90)]).horizontal == pytest.approx(10_001_965.729, abs=0.01)
    assert profile(field, [(-45, 45), (45, 45)]).xy[:, 1].max() == pytest.approx(54.76, abs=0.05)
    assert measure(field, [(179, 0), (-179, 0)]).surface == pytest.approx(2 * 111_319.49, abs=0.1)


def test_a_function_is_followed_between_its_grid_lines():
    waves = FormulaField(lambda x, y: 5 * np.sin(x * np.pi / 5))
    assert measure(waves, [(0, 0), (100, 0)]).ascent == pytest.approx(100, rel=1e-3)


def test_profile_keeps_a_thin_ridge_and_marks_holes():
    heights = np.zeros((3, 50))
    heights[:, 20], heights[:, 40] = 7, np.nan
    field, path = ArrayField(heights), [(1, 15), (333, 15), (333, 15), (499, 15)]
    section = profile(field, path)
    assert np.nanmax(section.elevation) == 7 and (np.diff(section.distance) > 0).all()
    assert measure(field, path).gap == pytest.approx(20)
    assert profile(field, path, 200).distance.tolist() == [0, 200, 332, 400, 498]
    profile(field, [(5, 15), (405, 15)], 200).write_csv(text := io.StringIO())
    assert text.getvalue() == "distance,x,y,elevation\n0.000,5,15,0.000\n200.000,205,15,7.000\n400.000,405,15,\n"


def test_a_path_of_no_length():
    field = ArrayField(np.ones((3, 3)))
    assert measure(field, [(5, 5), (5, 5)], closed=True).surface == 0
    assert profile(field, [(5, 5), (5, 5)]).elevation.tolist() == [1]


@pytest.mark.parametrize("path", [[], [(0, 0)], [(0, 0), (1, np.nan)], [(0, 0, 0), (1, 1, 1)], "x", [(0, 0), (1,)]])
def test_bad_paths(path):
    with pytest.raises(ViewerError):
        measure(ArrayField(np.ones((3, 3))), path)


def test_limits():
    with pytest.raises(LimitError, match="4,000,000"):
        profile(ArrayField(np.ones((3, 3))), [(0, 0), (30, 0)], 1e-9)
    with pytest.raises(ViewerError, match="not on the globe"):
        measure(ArrayField(np.ones((3, 3)), (1, 0, 0, 0, -1, 3), "EPSG:4326"), [(0, 0), (400_000, 3_800_000)])
