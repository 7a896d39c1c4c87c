from datetime import datetime

import pytest
from pyproj import Transformer
from rasterio.crs import CRS

from viewer.analysis.sun import sun_position
from viewer.errors import ViewerError
from viewer.space.grid import Grid

# The worked example of Reda and Andreas' solar position algorithm (NREL).
GOLDEN, WHEN, AZIMUTH, ELEVATION = (-105.1786, 39.742476), "2003-10-17T12:30:30-07:00", 194.340, 39.888


def grid_at(x, y, epsg):
    return Grid(2, 2, (0.01, 0, x - 0.01, 0, -0.01, y + 0.01), epsg and CRS.from_epsg(epsg))


@pytest.mark.parametrize("when", [WHEN, "2003-10-17 19:30:30", datetime(2003, 10, 17, 19, 30, 30)])
@pytest.mark.parametrize("turn", [0, 360])
def test_reference_position(when, turn):
    grid = grid_at(GOLDEN[0] + turn, GOLDEN[1], 4326)
    assert sun_position(grid, when) == pytest.approx((AZIMUTH, ELEVATION), abs=0.03)


def test_azimuth_is_from_map_north():
    x, y = Transformer.from_crs(4326, 32612, always_xy=True).transform(*GOLDEN)
    convergence = (GOLDEN[0] + 111) * 0.63934  # degrees from the zone's meridian, times the sine of the latitude
    assert sun_position(grid_at(x, y, 32612), WHEN)[0] == pytest.approx(AZIMUTH - convergence, abs=0.04)


def test_refusals():
    with pytest.raises(ViewerError, match="latitude"):
        sun_position(grid_at(0, 0, None), WHEN)
    with pytest.raises(ViewerError, match="such as"):
        sun_position(grid_at(0, 0, 4326), "noon")
