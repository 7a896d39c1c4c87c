"""Long paths on a whole body, against pyproj's geodesics."""

import numpy as np
import pyproj
import pytest

import viewer
from viewer.analysis.ground_path import lay, vertices
from viewer.space.grid import Grid
from viewer.space.sphere import sphere_crs

EARTH = pyproj.Geod(ellps="WGS84")
LEGS = {
    "London to Los Angeles": ((-0.1, 51.5), (-118.2, 34.1)),
    "over the date line": ((139.7, 35.7), (-122.4, 37.8)),
    "a step over the date line": ((179.999, -17), (-179.999, -17)),
    "almost along a meridian": ((10, 10), (11, 55)),
    "past the pole": ((30, 70), (-150.4, 60)),
    "over the pole": ((30, -80), (-150, -70)),
}


def astray(geod, lonlat, leg, distance):
    (start, end), ones = leg, np.ones(len(distance))
    bearing = geod.inv(*start, *end)[0]
    longitude, latitude, _ = geod.fwd(start[0] * ones, start[1] * ones, bearing * ones, distance)
    return geod.inv(longitude, latitude, *lonlat.T)[2].max()


@pytest.mark.parametrize("west", [-180, 20])
@pytest.mark.parametrize("leg", LEGS.values(), ids=LEGS)
def test_a_profile_follows_the_great_circle(leg, west):
    with viewer.open(np.ones((540, 1080)), crs="EPSG:4326", extent=(west, -90, west + 360, 90)) as terrain:
        profile = terrain.profile(leg)
    assert profile.distance[-1] == pytest.approx(EARTH.inv(*leg[0], *leg[1])[2], abs=1e-3)
    assert astray(EARTH, profile.xy, leg, profile.distance) < 1000  # a cell is 37 km
    np.testing.assert_allclose(profile.elevation, 1)


@pytest.mark.parametrize("name", ["over the date line", "a step over the date line"])
def test_a_path_leaves_a_mercator_map_at_one_edge_and_comes_back_at_the_other(name):
    from rasterio.crs import CRS

    half = 20037508.342789244
    grid = Grid(1 << 20, 1 << 20, (half / (1 << 19), 0, -half, 0, -half / (1 << 19), half), CRS.from_epsg(3857))
    course = lay(grid, vertices(grid, grid.from_lonlat(LEGS[name])))
    distance = course.with_joints(np.linspace(0, course.length, 5000))
    distance = np.append(distance, (distance[1:] + distance[:-1]) / 2)
    assert astray(EARTH, grid.to_lonlat(course.at(distance)), LEGS[name], distance) < 12


def test_a_leg_on_a_small_body_is_long_for_that_body():
    grid, leg = Grid(360, 180, (1, 0, -180, 0, -1, 90), sphere_crs(500.0)), LEGS["London to Los Angeles"]
    course = lay(grid, vertices(grid, leg))
    distance = np.linspace(0, course.length, 500)
    assert astray(pyproj.Geod(a=500, b=500), course.at(distance), leg, distance) < 0.2


def test_an_area_across_the_date_line():
    ring = [(170, 0), (-170, 2), (-175, 10), (-160, 20), (175, 21), (160, 10)]
    with viewer.open(np.ones((90, 180)), crs="EPSG:4326", extent=(-180, -90, 180, 90)) as terrain:
        area = terrain.measure(ring, closed=True).area
    assert area == pytest.approx(abs(EARTH.polygon_area_perimeter(*np.transpose(ring))[0]))
