"""Ground scale on any CRS, against pyproj's geodesics on the body's own ellipsoid."""

import math
import subprocess
import sys

import numpy as np
import pytest
from pyproj import Geod, Proj
from rasterio.crs import CRS

from viewer.analysis.measure import measure
from viewer.analysis.sight import line_of_sight
from viewer.analysis.slope import slope_aspect
from viewer.analysis.sun import sun_position
from viewer.errors import ViewerError
from viewer.exports.export_grid import export_grid
from viewer.query.extract import extract
from viewer.query.query import Query
from viewer.sources.memory_raster import MemoryRaster
from viewer.space.geodesy import Vertical, geodesy
from viewer.space.grid import Grid

EARTH, MOON, MARS = Geod(ellps="WGS84"), Geod(a=1737400, b=1737400), Geod(a=3396190, b=3376200)
ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +R=6371229"
SIDE = 21


def inverse_of(projection):
    return lambda x, y: Proj(projection)(x, y, inverse=True)


def from_geocentric(x, y):
    return x, np.degrees(np.arctan(np.tan(np.radians(y)) * (MARS.a / MARS.b) ** 2))


# A CRS, a grid's centre and cell in it, its ellipsoid, and a way from (x, y) to degrees east and north on that.
PLACES = {
    "south pole": ("EPSG:3031", (0, 0), 1000, EARTH, inverse_of("+proj=stere +lat_0=-90 +lat_ts=-71")),
    "north pole": ("EPSG:3413", (0, 0), 1000, EARTH, inverse_of("+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45")),
    "equal-area pole": ("EPSG:6931", (0, 0), 100, EARTH, inverse_of("+proj=laea +lat_0=90")),
    "web mercator": ("EPSG:3857", (1e6, 8e6), 30, EARTH, inverse_of("+proj=webmerc")),
    "sheared": ("ESRI:54008", (8e6, 5e6), 30, EARTH, inverse_of("+proj=sinu")),
    "northing first": ("EPSG:2193", (1.6e6, 5.2e6), 30, EARTH, inverse_of("EPSG:2193")),
    "feet": ("EPSG:2229", (6.5e6, 1.9e6), 30, EARTH, inverse_of("EPSG:2229")),
    "westing": ("EPSG:2053", (5e4, 2.9e6), 30, EARTH, inverse_of("+proj=tmerc +lon_0=29 +axis=wsu")),
    "southing first": ("EPSG:5513", (1.2e6, 2e4), 30, Geod(ellps="bessel"), inverse_of("EPSG:5513")),
    "degrees": ("EPSG:4326", (200, -60), 0.001, EARTH, lambda x, y: (x, y)),
    "grads": ("EPSG:4807", (2, 52), 0.001, Geod(ellps="clrk80ign"), lambda x, y: (x * 0.9, y * 0.9)),
    "rotated pole": (ROTATED, (-5, 20), 0.001, Geod(a=6371229, b=6371229), lambda x, y: (x, y)),
    "moon": ("IAU_2015:30110", (0, 9e5), 100, MOON, inverse_of("+proj=eqc +R=1737400")),
    "moon in degrees": ("IAU_2015:30100", (201, 5), 0.001, MOON, lambda x, y: (x, y)),
    "moon's pole": ("IAU_2015:30135", (0, 0), 20, MOON, inverse_of("+proj=stere +lat_0=-90 +R=1737400")),
    "mars westwards": ("IAU_2015:49901", (134, 18), 0.001, MARS, lambda x, y: (-x, y)),
    "mars geocentric": ("IAU_2015:49902", (226, 40), 0.001, MARS, from_geocentric),
}


def grid_at(crs, centre, cell):
    half = cell * SIDE / 2
    return Grid(SIDE, SIDE, (cell, 0, centre[0] - half, 0, -cell, centre[1] + half), crs and CRS.from_user_input(crs))


def field_on(grid, heights):
    field = MemoryRaster(np.float32(heights), (heights.min(), heights.max()))
    field.grid = grid
    return field


def samples(grid):
    return grid.to_map(np.stack(np.meshgrid(np.arange(SIDE), np.arange(SIDE)), axis=-1).reshape(-1, 2))


def polar(name, xy):
    """Bearing and distance from the grid's centre."""
    _, centre, _, geod, degrees = PLACES[name]
    bearing, _, distance = geod.inv(*degrees(*np.broadcast_to(centre, xy.shape).T), *degrees(*xy.T))
    return np.radians(bearing), distance


@pytest.mark.parametrize("name", PLACES)
def test_spacing_distance_and_area(name):
    crs, centre, cell, geod, degrees = PLACES[name]
    grid = grid_at(crs, centre, cell)
    steps = centre + cell * np.eye(2)
    assert grid.spacing == pytest.approx(polar(name, steps)[1], rel=1e-4 if grid.scale_varies else 1e-3)
    ring = grid.to_map([(1, 2), (19, 4), (12, 18)])
    measured = measure(field_on(grid, np.zeros((SIDE, SIDE))), ring, closed=True)
    area, perimeter = geod.polygon_area_perimeter(*degrees(*ring.T))
    assert (measured.area, measured.horizontal) == pytest.approx((abs(area), perimeter), rel=1e-5)


@pytest.mark.parametrize("name", PLACES)
def test_ground_that_rises_to_the_true_north_east(name):
    grid = grid_at(*PLACES[name][:3])
    bearing, distance = polar(name, samples(grid))
    field = field_on(grid, (distance * np.cos(bearing - math.radians(45))).reshape(SIDE, SIDE))
    slope, aspect = slope_aspect(field, grid.centre)
    assert slope == pytest.approx(45, abs=0.03)
    east, north, up = Query(extract(field, None, None)).sample(grid.centre).normal[0]
    assert (math.degrees(math.acos(up)), math.degrees(math.atan2(east, north)) % 360) == pytest.approx(
        (45, aspect), abs=0.05
    )
    if name not in ("south pole", "north pole", "equal-area pole", "moon's pole", "rotated pole"):
        convergence = (grid.geodesy.north_bearing(grid.centre) + 180) % 360 - 180
        assert abs(convergence) < 1
        assert aspect + convergence == pytest.approx(225, abs=0.05)


@pytest.mark.parametrize("name", ["westing", "southing first", "mars westwards", "feet"])
def test_an_export_has_north_at_the_top_and_east_to_the_right(name):
    grid = export_grid(grid_at(*PLACES[name][:3]), None, None)
    bearing = polar(name, grid.to_map([(SIDE // 2, 0), (SIDE - 1, SIDE // 2)]))[0]
    assert np.degrees(bearing) == pytest.approx([0, 90], abs=1)


def test_scale_follows_the_place_within_one_grid():
    grid = grid_at("ESRI:54008", (4e6, 3e6), 2e5)
    for xy in grid.landmarks:
        for step in np.array([(10, 0), (0, 10), (7, 7)]):
            start, end = (Proj("+proj=sinu")(*each, inverse=True) for each in (xy, xy + step))
            assert np.linalg.norm(grid.metric_at(xy) @ step) == pytest.approx(EARTH.inv(*start, *end)[2], rel=1e-4)


def test_a_local_system_keeps_its_unit():
    grid = grid_at('LOCAL_CS["mine",UNIT["foot",0.3048]]', (5000, 5000), 10)
    assert grid.spacing == pytest.approx((3.048, 3.048))
    measured = measure(field_on(grid, np.zeros((SIDE, SIDE))), [(5000, 5000), (5030, 5000), (5030, 5040)], True)
    assert (measured.horizontal, measured.area) == pytest.approx((120 * 0.3048, 600 * 0.3048**2))


def test_the_moon_has_a_near_horizon_and_no_earthly_sun():
    field = field_on(grid_at("IAU_2015:30110", (0, 0), 500), np.zeros((SIDE, SIDE)))
    horizon = math.sqrt(2 * MOON.a * 2.0)
    assert line_of_sight(field, (-0.99 * horizon, 0, 2), (0.99 * horizon, 0, 2)).visible
    assert not line_of_sight(field, (-1.01 * horizon, 0, 2), (1.01 * horizon, 0, 2)).visible
    with pytest.raises(ViewerError, match="only on the earth"):
        sun_position(field.grid, "2026-06-21T12:00")


def test_height_axes():
    assert geodesy(CRS.from_string("EPSG:26911+5715")).vertical == Vertical(1.0, True)
    assert geodesy(CRS.from_string("EPSG:2229+6360")).vertical.metres == pytest.approx(1200 / 3937)
    assert geodesy(CRS.from_epsg(32611)).vertical is None
    assert geodesy(CRS.from_string("EPSG:2229+6360")).horizontal_crs == CRS.from_epsg(2229)
    assert geodesy(CRS.from_epsg(4979)).horizontal_crs == CRS.from_epsg(4326)


def test_the_usual_grids_need_no_slow_import():
    code = """
import sys
from viewer.space.grid import Grid
Grid(9, 9, (1, 0, 0, 0, -1, 0)).spacing
assert "rasterio" not in sys.modules
import numpy, viewer
for crs, extent in [(32611, (4e5, 38e5, 5e5, 39e5)), (4326, (7, 46, 8, 47))]:
    viewer.open(numpy.ones((9, 9)), crs=crs, extent=extent)._field.grid.spacing
assert not {"pyproj", "xarray"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


def test_a_system_with_no_name_is_named_by_its_parts():
    known = CRS.from_epsg(26710).to_wkt()
    nameless = known.replace("NAD27 / UTM zone 10N", "unnamed").replace(',AUTHORITY["EPSG","26710"]', "")
    assert geodesy(CRS.from_wkt(nameless)).name == "NAD27 / UTM zone 10N"
    assert geodesy(CRS.from_proj4("+proj=laea +lat_0=12 +lon_0=3 +R=6000000")).name == "unknown"
