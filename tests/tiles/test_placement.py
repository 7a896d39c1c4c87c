"""Where tiles lie on a round world, against PROJ's own body-centred coordinates."""

import numpy as np
import pytest
from rasterio.crs import CRS

from tests.round_worlds import centred
from viewer.space.globe import Globe
from viewer.space.grid import Grid
from viewer.tiles.curves import Curves
from viewer.tiles.layout import Layout
from viewer.tiles.placement import place

GRIDS = {
    "UTM": Grid(900, 700, (30, 4, 3e5, 3, -30, 5e6), CRS.from_epsg(32611)),
    "degrees past 180": Grid(400, 300, (0.1, 0, 160, 0, -0.1, 20), CRS.from_epsg(4326)),
    "polar": Grid(512, 512, (4e3, 0, -1e6, 0, -4e3, 1e6), CRS.from_epsg(3031)),
}


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
def test_vertices_are_projs_and_do_not_depend_on_their_batch(grid):
    layout = Layout(grid, 2, round=True)
    curves, keys = Curves(layout, 4), [(3, 1, 1), (3, 2, 1), (5, 7, 4)]
    together = place(layout, curves.north, keys)
    curves.keep(np.arange(3), keys, together)
    for slot, key in enumerate(keys):
        uv = np.moveaxis(np.indices((33, 33))[::-1], 0, -1) * layout.step(key[0]) + layout.corner(key)
        expected = centred(grid.crs.to_wkt(), np.pad(grid.to_map(uv).reshape(-1, 2), ((0, 0), (0, 1))))
        assert np.abs(curves.points(slot).reshape(-1, 3) - expected).max() < 1e-4
        assert (place(layout, curves.north, [key]).lattices[0] == together.lattices[slot]).all()
    assert (together.lattices[0, :, -1] == together.lattices[1, :, 0]).all()


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
def test_single_points_go_to_the_globe_and_back(grid):
    globe = Globe(grid, 2.0)
    for u, v in np.random.default_rng(0).uniform(0, 300, (5, 2)):
        x, y = grid.to_map((u, v))
        point = globe.point(x, y, 750.0)
        assert point == pytest.approx(centred(grid.crs.to_wkt(), [(x, y, 1500.0)])[0], abs=1e-4)
        assert globe.grid_under(point) == pytest.approx((u, v), abs=1e-6)
