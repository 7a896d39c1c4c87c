"""The limb, the night side, and bodies with no air."""

import numpy as np
import pyproj
import pytest

import viewer
from tests.terrains import quick_view

WHOLE = {"extent": (-180, -90, 180, 90)}
SPHERE = pyproj.Geod(a=1, b=1)


@pytest.fixture(scope="module")
def earth():
    with viewer.open(np.zeros((90, 180)), crs="EPSG:4326", **WHOLE) as terrain:
        yield terrain


def column(view, rows=slice(None)):
    picture = view.render().astype(int)
    return picture[rows, picture.shape[1] // 2]


def test_from_space_a_thin_blue_limb_fades_into_black(earth):
    view = quick_view(earth, (40, 600))
    view.look_at((0, 0, 1.2e7), (0, 0, 0))
    outwards = column(view, slice(np.isfinite(view.depth()[:, 20]).argmax() - 1, None, -1))
    assert outwards[0].sum() > 300 and outwards[4, 2] > outwards[4, 0] + 40
    assert (np.diff(outwards.sum(axis=1)) <= 3).all()
    assert outwards[20:].max() <= 2


@pytest.mark.slow
def test_on_the_way_down_space_turns_into_the_flat_sky_by_small_steps(earth):
    view, skies = quick_view(earth, (16, 16), lod__pixel_error=16), []
    for height in np.geomspace(5e5, 200, 36):
        view.look_at((0, 0, height), (0, 0.01, height + 700))
        skies.append(column(view)[8])
    assert skies[0].max() <= 2 and np.abs(np.diff(skies, axis=0)).max() < 40
    view.set("shape", "flat")
    np.testing.assert_allclose(skies[-1], column(view)[8], atol=5)


# From the almanac: the sun's declination, and the equation of time.
@pytest.mark.parametrize(
    ("time", "subsolar"), [("2026-06-21T16:00", (-59.54, 23.44)), ("2026-11-03T00:00", (175.89, -14.99))]
)
def test_the_terminator_lies_a_right_angle_from_the_subsolar_point(earth, time, subsolar):
    view = quick_view(earth, (16, 200), sun__time=time, style="hillshade", light__air=False)
    angles, sections = np.arange(84, 96.1, 1), []
    for bearing in (10, 100, 215, 290):

        def at(degrees, bearing=bearing):
            return SPHERE.fwd(*subsolar, bearing, np.radians(degrees))[:2]

        view.look_at((*at(90.01), 3e6), (*at(90), 0))
        rows = view.project([(*at(angle), 0) for angle in angles])[:, 1].astype(int)
        sections.append(column(view)[rows, 1])
    light = np.mean(sections, axis=0)
    assert light[0] > 2.5 * light[-1]
    assert np.ptp(sections, axis=0).max() < -np.diff(light).min() / 3  # alike all round, to a third of a degree
    assert angles[1 + np.diff(light, 2).argmax()] == 90  # where direct light ends


def test_with_no_date_every_side_is_lit_alike(earth):
    view, middles = quick_view(earth, (32, 32)), []
    for place in ((0, 0), (180, 0), (40, -90)):
        view.look_at((*place, 1.2e7), (*place, 0))
        middles.append(column(view)[16])
    assert np.ptp(middles, axis=0).max() <= 3 and middles[0].sum() > 250


def test_the_moon_has_no_sky_no_haze_and_no_sea():
    heights = 4000 * np.sin(np.arange(180) / 5) * np.cos(np.arange(90) / 4)[:, None]
    with viewer.open(heights, crs="IAU_2015:30100", **WHOLE) as moon:
        view = quick_view(moon, (64, 48), sun__azimuth=180)
        view.look_at((0, 0, 6000), (0, 3, 0))
        picture, ground = view.render().astype(int), np.isfinite(view.depth())
    assert 0.2 < ground.mean() < 0.8
    # A pixel on the skyline is a mix of both.
    assert picture[:-1][~ground[1:]].max() <= 2 and picture[1:][ground[:-1]].min() > 20
    assert np.ptp(picture, axis=-1).max() <= 2


@pytest.mark.parametrize("time", ["", "2026-06-21T16:00"])
def test_a_spin_bakes_no_light_again(earth, time):
    view, baked = quick_view(earth, (64, 48), sun__time=time), []
    for longitude in (0, 5, 0, 5):
        view.look_at((longitude, 20, 1.2e7), (longitude, 20, 0))
        view.render()
        baked.append(view.stats["dispatches"])
    assert baked[0] > 0 and baked[2:] == [0, 0]
