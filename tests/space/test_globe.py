"""The round form of world space, against PROJ."""

import numpy as np
import pytest
from pyproj import CRS, Transformer
from rasterio.crs import CRS as RasterioCRS

from viewer.space.globe import Globe, world_of
from viewer.space.grid import Grid

MOON = "+proj=longlat +R=1737400"
GRIDS = {
    "earth": Grid(360, 180, (1, 0, 20, 0, -1, 90), RasterioCRS.from_epsg(4326)),
    "moon": Grid(360, 180, (1, 0, 0, 0, -1, 90), RasterioCRS.from_user_input(MOON)),
    "antarctica": Grid(100, 100, (5e4, 0, -2.5e6, 0, -5e4, 2.5e6), RasterioCRS.from_epsg(3031)),
    "utm": Grid(100, 100, (30, 0, 4e5, 0, -30, 3.8e6), RasterioCRS.from_epsg(32611)),
}


@pytest.mark.parametrize("name", GRIDS)
def test_positions_are_projs_and_exaggeration_stretches_only_heights(name):
    grid, random = GRIDS[name], np.random.default_rng(1)
    xy = grid.to_map(random.uniform(0, (grid.width - 1, grid.height - 1), (200, 2)))
    elevation = random.choice([-9000.0, 2.0, 8000.0, 1e7], 200)
    crs = CRS.from_wkt(grid.crs.to_wkt())
    centred = CRS(f"+proj=geocent +a={crs.ellipsoid.semi_major_metre} +b={crs.ellipsoid.semi_minor_metre}")
    expected = np.transpose(Transformer.from_crs(crs.to_3d(), centred, always_xy=True).transform(*xy.T, 3 * elevation))
    globe, xyz = Globe(grid, 3.0), np.column_stack([xy, elevation])
    assert globe.from_map(xyz) == pytest.approx(expected, abs=1e-6)
    assert globe.to_map(expected) == pytest.approx(xyz, abs=1e-5)
    assert globe.up(expected) == pytest.approx((globe.from_map(xyz + np.eye(3)[2]) - expected) / 3, abs=1e-7)


def test_auto_is_round_past_200_km_except_in_the_map_view():
    def is_round(grid, shape, map_view=False):
        return world_of(grid, 1.0, shape, map_view).body is not None

    assert is_round(GRIDS["earth"], "auto") and is_round(GRIDS["utm"], "round")
    assert is_round(GRIDS["earth"], "round", map_view=True)
    assert not is_round(GRIDS["utm"], "auto") and not is_round(GRIDS["earth"], "flat")
    assert not is_round(GRIDS["earth"], "auto", map_view=True)
    assert not is_round(Grid(1000, 1000, (1000, 0, 0, 0, -1000, 0)), "round")
