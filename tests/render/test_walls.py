"""Ground that ends at nodata, against the same ground ending at the edge of its grid."""

import numpy as np
import pytest
from scipy.ndimage import binary_erosion

import viewer
from tests.terrains import gl_error, hills, quick_view

pytestmark = pytest.mark.slow
PLAIN = {"style": "hillshade", "shadows__enabled": False, "light__occlusion": 0, "light__haze": 0, "sun__elevation": 80}
BOTH = pytest.mark.parametrize("geometry", ["tiles", "slices"])


def walls_in(view):
    """Walls are far darker than the backdrop and than ground with no shadows."""
    return (view.render().max(axis=-1) < 75) & np.isinf(view.depth())


def assert_not_ground(view, walls):
    inner = np.argwhere(binary_erosion(walls, iterations=4))
    assert len(inner) > 40
    assert all(view.pick(column + 0.5, row + 0.5) is None for row, column in inner[:: len(inner) // 40])


@BOTH
@pytest.mark.parametrize("side", [(0.4, -1), (1, 0.3), (-0.5, 1), (-1, -0.6)])
def test_a_collar_of_nodata_leaves_the_walls_as_they_were(geometry, side):
    ground, seen = 300 + 3.0 * np.indices((192, 192)).sum(axis=0), []
    for collar in (0, 32):
        with viewer.open(np.pad(ground, collar, constant_values=np.nan), spacing=20) as terrain:
            view = quick_view(terrain, geometry=geometry, lod__pixel_error=0.5, **PLAIN)
            middle = np.full(2, 20 * (96 + collar))
            view.look_at((*(middle + 5000 * np.array(side)), 2500), (*middle, 700))
            seen.append(walls_in(view))
            assert_not_ground(view, seen[-1])
    assert (seen[0] & seen[1]).sum() > 0.85 * (seen[0] | seen[1]).sum()
    assert gl_error() == "GL_NO_ERROR"


@BOTH
def test_an_inner_hole_has_a_wall_from_its_rim_to_the_base(geometry):
    heights = np.full((200, 200), 500, np.float32)
    heights[-20:], heights[70:130, 70:130] = 300, np.nan
    with viewer.open(heights, spacing=10) as terrain:
        view = quick_view(terrain, geometry=geometry, **PLAIN)
        view.look_at((1000, 650, 800), (1000, 1300, 400))
        walls = walls_in(view)
        base = 300 - 0.008 * np.hypot(2000, 2000)
        top, bottom = view.project([(1000, 1305, 500), (1000, 1305, base)])[:, 1]
        rows = 40 + np.flatnonzero(walls[40:, 160])  # below the terrain's far edge
        assert (rows[0], rows[-1] + 1) == pytest.approx((top, bottom), abs=2.5) and len(rows) == np.ptp(rows) + 1
        assert_not_ground(view, walls)


@BOTH
def test_no_sky_shows_between_rough_ground_and_its_wall(geometry):
    row, column = np.indices((500, 500))
    radius = np.hypot(row - 250, column - 250)
    heights = np.where(radius < 240, hills(500, 500, relief=150) + 400 * (radius > 50), np.nan)
    with viewer.open(heights, spacing=10) as terrain:
        view = quick_view(terrain, geometry=geometry, background="transparent", **PLAIN)
        for bearing in np.radians([10, 100, 215, 320]):
            out = np.array([np.sin(bearing), np.cos(bearing)])
            view.look_at((*(2500 + 2900 * out), 800), (*(2500 + 2400 * out), 520))
            view.render()
            with view._viewport.device:
                opacity = view._viewport.picture()[..., 3]
            assert (opacity[70:170, 80:240] == 255).all() and not opacity.all()


def test_ground_without_holes_draws_no_more_than_its_tiles_and_their_edge():
    with viewer.open(hills(), spacing=20) as terrain:
        view = quick_view(terrain, **PLAIN)
        view.render()
        assert view.stats["tiles"] <= 24 and view.stats["draw_calls"] == 2
