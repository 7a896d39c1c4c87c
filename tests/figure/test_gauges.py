"""The scale bar, the north arrow, the ticks and the contours' numbers, against `view.project` and pyproj."""

import math
import re

import numpy as np
import pyproj
import pytest

import viewer
from tests.terrains import hills, look_down, quick_view
from viewer.figure.drawn_shapes import Box, Group, Polygon, Stroke, texts
from viewer.figure.figures import figure

SIZE = (480, 360)
PLACES = {
    "utm": ("EPSG:32633", (300_000, 7_700_000, 310_500, 7_707_500)),  # true north is five degrees off the grid's
    "feet": ("EPSG:2229", (6_500_000, 1_900_000, 6_521_000, 1_915_000)),
    "mercator": ("EPSG:3857", (1_000_000, 8_400_000, 1_021_000, 8_415_000)),  # half scale
    "degrees": ("EPSG:4326", (-70.2, -33.15, -69.95, -33.0)),
    "antimeridian": ("EPSG:4326", (179.9, -17.1, 180.11, -16.95)),
    "polar": ("EPSG:3031", (400_000, -300_000, 410_500, -292_500)),
}


@pytest.fixture(scope="module", params=PLACES)
def terrain(request):
    crs, extent = PLACES[request.param]
    with viewer.open(hills(50, 70), crs=crs, extent=extent, z_unit="m") as terrain:
        yield terrain


def map_view(terrain, **settings):
    view = quick_view(terrain, SIZE, camera__projection="orthographic", **settings)
    look_down(view, terrain, terrain._field.grid.diagonal)
    return view


def group_with(shapes, found):
    return next(each for each in shapes if isinstance(each, Group) and any(map(found, texts(each.shapes))))


def scale_bar(drawn):
    """The metres that it claims, and its length in pixels."""
    group = group_with(drawn.shapes, lambda text: re.fullmatch(r"[\d,]+ k?m", text.text))
    number, unit = next(text.text for text in texts(group.shapes) if text.text.endswith("m")).split()
    bar = next(each for each in group.shapes if isinstance(each, Box))
    return float(number.replace(",", "")) * (1000 if unit == "km" else 1), bar.area.width * drawn.scale


def stepped(terrain, xyz, bearing, metres):
    to_degrees = pyproj.Transformer.from_crs(terrain.crs, "EPSG:4326", always_xy=True)
    longitude, latitude, _ = pyproj.Geod(ellps="WGS84").fwd(*to_degrees.transform(*xyz[:2]), bearing, metres)
    return *to_degrees.transform(longitude, latitude, direction="INVERSE"), xyz[2]


def test_in_the_map_view_the_bar_holds_in_every_direction_and_the_arrow_is_true(terrain):
    view = map_view(terrain)
    drawn, middle = figure(view._viewport, SIZE), view.pick(SIZE[0] / 2, SIZE[1] / 2).position
    (metres, pixels), centre = scale_bar(drawn), view.project([middle])[0]
    for bearing in (0, 45, 90):
        assert math.dist(view.project([stepped(terrain, middle, bearing, metres)])[0], centre) == pytest.approx(
            pixels, 5e-3
        )
    assert not any("+" in text.text for text in texts(drawn.shapes))
    arrow = group_with(drawn.shapes, lambda text: text.text == "N").shapes[0]
    tip, _, notch, _ = next(each.xy for each in arrow.shapes if isinstance(each, Polygon))
    north = view.project([stepped(terrain, middle, 0, 10)])[0] - centre
    assert abs(np.angle(complex(*tip - notch) / complex(*north), deg=True)) < 0.05


def test_in_perspective_the_bar_holds_at_its_cross(terrain):
    view = quick_view(terrain, SIZE, exaggeration=3)
    drawn = figure(view._viewport, SIZE)
    cross = next(each for each in drawn.shapes if isinstance(each, Stroke)).xy.mean(axis=0) * drawn.scale
    place, (metres, pixels) = view.pick(*cross).position, scale_bar(drawn)
    offsets = view.project([stepped(terrain, place, bearing / 2, 1) for bearing in range(720)]) - cross
    level = offsets[np.abs(offsets[:, 1]).argmin()]
    assert abs(level[0]) * metres == pytest.approx(pixels, 5e-3)
    assert "Scale at +, from left to right" in [text.text for text in texts(drawn.shapes)]


def test_ticks_stand_where_their_coordinates_project(terrain):
    view = map_view(terrain)
    drawn, counts = figure(view._viewport, SIZE), [0, 0]
    frame = drawn.shapes[0].clip
    for text in texts(drawn.shapes):
        outside = text.x < frame.left or text.y > frame.bottom
        if outside and (match := re.fullmatch(r"(−?)([\d,.]+)°?([NESW]?)", text.text)):
            value = float(match[2].replace(",", "")) * (-1 if match[1] or match[3] in ("S", "W") else 1)
            axis = int(text.x < frame.left)
            position = view.pick(*np.clip(text[:2], np.add(frame[:2], 0.1), np.subtract(frame[2:], 0.1)) * drawn.scale)
            position = position.position.copy()
            position[axis] = value
            assert view.project([position])[0, axis] == pytest.approx(text[axis] * drawn.scale, abs=0.05)
            counts[axis] += 1
    assert min(counts) >= 2


def test_a_map_whose_scale_varies_says_where_it_holds():
    with viewer.open(hills(50, 70), crs="EPSG:4326", extent=(0, 40, 14, 50)) as terrain:
        view = map_view(terrain)
        assert any("+" in text.text for text in texts(figure(view._viewport, SIZE).shapes))


def test_a_contours_number_is_the_elevation_under_it():
    x, y = np.meshgrid(*[np.linspace(-995, 995, 200)] * 2)
    with viewer.open(600 - np.hypot(x, y) / 2, spacing=10) as terrain:
        view = map_view(terrain, contours__enabled=True, contours__interval=20)
        drawn = figure(view._viewport, SIZE)
        numbers = list(texts(drawn.shapes[0].shapes))
        assert {text.text for text in numbers} >= {"100", "200", "300", "400"}
        for text in numbers:
            east, north, _ = view.pick(text.x * drawn.scale, text.y * drawn.scale).position - 1000
            assert 600 - math.hypot(east, north) / 2 == pytest.approx(float(text.text.replace("−", "-")), abs=1)
            assert abs(math.cos(text.angle + math.atan2(north, east))) < 0.05  # it runs along the line


@pytest.mark.parametrize("size", [(480, 360), (300, 500), (900, 300)])
def test_a_whole_map_has_the_terrains_bounds_for_its_frame(size):
    with viewer.open(hills(50, 70), spacing=30) as terrain:
        view = quick_view(terrain, size, background="transparent")
        view.show_map()
        drawn = figure(view._viewport, size, "One line")
        corners = view.project([(0, 1500, 0), (2100, 0, 0)]).ravel()
        np.testing.assert_allclose(np.multiply(drawn.shapes[0].clip, drawn.scale), corners, atol=1)
        alpha, (left, top, right, bottom) = drawn.picture[..., 3], corners.round().astype(int)
        assert alpha[top + 1 : bottom - 1, left + 1 : right - 1].min() == 255 and not alpha[: top - 1].any()


def test_contours_widen_with_the_pen():
    with viewer.open(np.tile(np.arange(100.0), (100, 1)), spacing=10) as terrain:
        view, inks = map_view(terrain, style="hillshade", contours__enabled=True, contours__interval=10), []
        for view._viewport.pen in (2, 4):
            row = view.render()[SIZE[1] // 2, 120:360, 2].astype(float)
            inks.append(np.sum(np.median(row) - row))
        assert inks[1] == pytest.approx(2 * inks[0], rel=0.2)
