"""The resampling under a difference: as smooth as a cubic, with no ringing."""

import numpy as np
import pytest

from tests.analysis.test_change import EAST, NORTH, UTM, cone
from viewer import open as open_terrain
from viewer.analysis.cubic import MARGIN, cubic_along, cubic_at


def moved_terrain(formula, offset, cell=10.0, cells=200):
    """Samples of the formula on a grid that is `offset` metres east and north of the usual one."""
    along = (np.arange(cells) + 0.5 - cells / 2) * cell
    heights = formula(*np.meshgrid(along + offset, offset - along)).astype(np.float32)
    west, south = EAST - cells * cell / 2 + offset, NORTH - cells * cell / 2 + offset
    return open_terrain(heights, crs=UTM, extent=(west, south, west + cells * cell, south + cells * cell))


def test_half_a_cell_invents_no_change_on_ridges():
    def ridges(x, y):
        return 800 + 40 * np.sin(x / 19) * np.cos(y / 23)  # bilinear would cut 2.3 m off the crests

    after = moved_terrain(lambda x, y: ridges(x, y) - cone(x, y), 0)
    inner = np.array([(-900, -900), (900, -900), (900, 900), (-900, 900)]) + np.array([EAST, NORTH])
    change = after.difference(moved_terrain(ridges, 5), threshold=1, within=inner)
    exact = after.difference(moved_terrain(ridges, 0), threshold=1, within=inner)
    assert change.loss == pytest.approx(exact.loss, rel=0.002)
    assert change.gain == 0


@pytest.mark.parametrize("slope", [0, 0.4])
@pytest.mark.parametrize("bench", [3, 4, 9])
def test_ground_beside_a_cliff_is_left_as_it_is(slope, bench):
    columns = np.arange(40.0)
    row = 100 + slope * columns + 50 * ((columns >= 15) & (columns < 15 + bench))
    positions = np.arange(3.25, 35, 0.25)
    heights = cubic_along(row[None].astype(np.float32), positions, axis=1)[0]
    error = np.abs(heights - np.interp(positions, columns, row))
    on_cliff = np.isin(np.floor(positions), (14, 14 + bench))
    assert error[~on_cliff].max() <= (slope if bench == 3 else 0) + 1e-4
    assert (heights >= row[np.floor(positions).astype(int) - 1].clip(max=100 + slope * positions) - 1e-4).all()
    assert heights.max() <= row.max() + 1e-4


def test_a_hole_takes_no_more_ground_than_under_bilinear_and_bends_none():
    rows, columns = np.mgrid[:20, :20]
    window = (500 + 2 * columns - 3 * rows).astype(np.float32)
    window[10, 10] = np.nan
    uv = np.random.default_rng(0).uniform(MARGIN, 19 - MARGIN, (2000, 2))
    uv[:100] = uv[:100].round()
    heights = cubic_at(window, uv)
    beside_hole = (np.abs(uv - 10) < 1).all(axis=1)
    assert np.array_equal(np.isnan(heights), beside_hole)
    assert heights[~beside_hole] == pytest.approx((500 + uv @ (2, -3))[~beside_hole], abs=1e-3)


def test_scattered_positions_agree_with_rows_and_columns():
    window = np.random.default_rng(1).normal(0, 10, (16, 18)).astype(np.float32)
    us, vs = np.linspace(3, 14, 23), np.linspace(3, 12, 17)
    scattered = cubic_at(window, np.stack(np.meshgrid(us, vs), axis=-1).reshape(-1, 2))
    assert scattered == pytest.approx(cubic_along(cubic_along(window, vs, 0), us, 1).ravel(), abs=1e-4)
