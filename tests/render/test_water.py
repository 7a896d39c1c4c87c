import numpy as np
import pytest

import viewer
from tests.terrains import gl_error, quick_view
from viewer.figure.stills import still

pytestmark = pytest.mark.slow

SIDE, SPACING, LEVEL, PEAK = 201, 10.0, 100.0, (1000.0, 1500.0, 400.0)
EYE, AHEAD = (1000.0, 200.0, 140.0), (1100.0, 1500.0, 100.0)


def cone(bed=-400.0):
    """It stands in deep water, or in nodata."""
    row, column = np.indices((SIDE, SIDE))
    heights = PEAK[2] - np.hypot(column * SPACING - PEAK[0], (SIDE - 1 - row) * SPACING - PEAK[1])
    return viewer.open(np.where(heights > 50, heights, bed), spacing=SPACING)


def lake_view(terrain, eye=EYE, target=AHEAD, size=(320, 240), **settings):
    usual = {"water__enabled": True, "water__level": LEVEL, "style": "slope", "light__haze": 0, "sun__azimuth": 180}
    view = quick_view(terrain, size, **usual | settings)
    view.look_at(eye, target)
    return view


def tip_of_reflection(view):
    """The lowest pixel that has more red than green, as the cone has in the slope style and water has not."""
    picture = view.render()
    rows, columns = np.nonzero(picture[..., 0] > picture[..., 1])
    return np.array([columns[rows == rows.max()].mean(), rows.max()]) + 0.5


@pytest.mark.parametrize(
    ("bed", "settings"), [(-400, {}), (np.nan, {}), (-400, {"exaggeration": 0.6}), (-400, {"geometry": "slices"})]
)
def test_a_peak_is_mirrored_as_far_under_the_water_as_it_stands_above(bed, settings):
    with cone(bed) as terrain:
        view = lake_view(terrain, **settings)
        expected = view.project((*PEAK[:2], 2 * LEVEL - PEAK[2]))[0]
        np.testing.assert_allclose(tip_of_reflection(view), expected, atol=5)  # ripples move it
    assert gl_error() == "GL_NO_ERROR"


def test_land_that_is_off_screen_is_mirrored():
    with cone() as terrain:
        view = lake_view(terrain, target=(1000, 300, 112), camera__fov=15)
        assert view.project((1000, 1200, LEVEL))[0, 1] < 0  # even its foot
        expected = view.project((*PEAK[:2], 2 * LEVEL - PEAK[2]))[0]
        np.testing.assert_allclose(tip_of_reflection(view), expected, atol=15)


def test_a_still_in_parts_has_no_seams():
    with cone() as terrain:
        viewport = lake_view(terrain, sun__azimuth=25, sun__elevation=8)._viewport
        whole, parts = (still(viewport, (300, 240), part=part).astype(int) for part in (1000, 64))
    assert (np.abs(whole - parts).max(axis=-1) > 4).mean() < 0.002


def test_a_low_sun_glints_unless_land_hides_it():
    def brightest(x):
        view = lake_view(terrain, (x, 600, 130), (x, 800, LEVEL), sun__azimuth=0, sun__elevation=8, style="hillshade")
        return view.render()[110:150, 150:170, 0].max()

    with cone() as terrain:
        assert brightest(300) > 230
        assert brightest(1000) < 150


def test_ripples_do_not_shimmer():
    with cone() as terrain:
        view, pictures = lake_view(terrain, sun__azimuth=25, sun__elevation=8), []
        for step in (0, 0.1):  # a quarter of a pixel in the nearest water, but much of a short wave
            view.look_at(np.add(EYE, (step, step, 0)), np.add(AHEAD, (step, step, 0)))
            pictures.append(view.render()[125:].astype(int))
    assert np.percentile(np.abs(pictures[1] - pictures[0]), 99) <= 8


def test_the_shore_is_dark_above_the_level_and_pale_below():
    with viewer.open(np.tile(np.arange(101) * 0.1, (101, 1)), spacing=1) as terrain:  # the shore is at x = 50
        view = lake_view(terrain, (50, 50, 20), (50, 50, 0), water__level=5, style="hillshade", materials__map_relief=0)
        grey = view.render()[..., 0].mean(axis=0)
        under, foam, wet, dry = grey[view.project([(x, 50, x / 10) for x in (47, 49.85, 50.3, 55)])[:, 0].astype(int)]
    assert wet < dry - 20
    assert foam > under + 20


def test_no_mirror_is_made_for_a_plain_frame_or_while_water_is_out_of_sight():
    with cone() as terrain:
        view = lake_view(terrain, EYE, PEAK, camera__fov=10)
        view.render()
        viewport = view._viewport
        assert viewport.renderer.detail.selection.mirrored is None
        view.look_at(EYE, AHEAD)
        with viewport.device:
            viewport.frame(plain=True)
        assert viewport.renderer._mirror is None
        view.render()
        assert viewport.renderer._mirror is not None
