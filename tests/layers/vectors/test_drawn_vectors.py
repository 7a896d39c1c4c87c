"""Lines, dots and fills in pictures, against `view.project` and GDAL's rasteriser."""

import numpy as np
import pytest
import shapely
from rasterio.features import rasterize
from rasterio.transform import Affine
from scipy.ndimage import binary_dilation, binary_erosion
from scipy.spatial import KDTree

from tests.layers.vectors.vector_inputs import CELL, INK, SIDE, at, ink, opened, plain_view, terrain_of, write
from viewer.layers.layer import Texels
from viewer.render import renderer


def hills(x, y):
    return 60 * np.sin(x / 190) * np.cos(y / 230)


def on_screen(terrain, view, line):
    xy = shapely.get_coordinates(line.segmentize(0.5)) + at(0, 0)
    return view.project(np.column_stack([xy, view.query.sample(xy).elevation]))


@pytest.mark.parametrize("geometry", ["tiles", "slices"])
def test_a_line_of_two_vertices_follows_the_hills_between_them(tmp_path, geometry):
    line = shapely.LineString([(200, 400), (2800, 2500)])
    with terrain_of(hills) as terrain:
        terrain.add_layer(write(tmp_path / "line.gpkg", [line]), color=INK, width=4)
        view = plain_view(terrain)
        view.set("geometry", geometry)
        view.look_at(at(1500, -1000, 3200), at(1500, 1400, 100))
        inked = ink(view.render()).ravel()
        centres = np.indices((200, 320))[::-1].reshape(2, -1).T + 0.5
        apart = KDTree(on_screen(terrain, view, line)).query(centres)[0]
    assert (apart < 1).sum() > 300
    assert inked[apart < 1].min() > 0.9
    assert apart[inked > 0.1].max() < 3.2


@pytest.mark.parametrize("width", [1, 3, 9])
@pytest.mark.parametrize(("height", "ahead"), [(2000, 1500), (300, 2000), (1.7, 3), (1.7, 25)])
def test_lines_keep_their_width_from_afar_to_eye_height(tmp_path, width, height, ahead):
    across, along = [(0, 500 + ahead), (3000, 500 + ahead)], [(1500, 0), (1500, 3000)]
    with terrain_of() as terrain:
        terrain.add_layer(write(tmp_path / "lines.fgb", shapely.linestrings([across, along])), color=INK, width=width)
        view = plain_view(terrain, (160, 120))
        view.look_at(at(1500, 500, 100 + height), at(1500, 500 + ahead, 100))
        inked = ink(view.render())
    assert inked[52:68, 40].sum() == pytest.approx(width, rel=0.12, abs=0.2)
    assert np.average(np.arange(52.5, 68), weights=inked[52:68, 40]) == pytest.approx(60, abs=0.6)
    assert inked[80, 70:90].sum() == pytest.approx(width, abs=0.25)


def test_a_frame_of_lower_resolution_has_lines_as_wide_on_the_screen(tmp_path):
    with terrain_of() as terrain:
        terrain.add_layer(
            write(tmp_path / "a.fgb", [shapely.LineString([(1500, 0), (1500, 3000)])]), color=INK, width=8
        )
        view = plain_view(terrain)
        view.look_at(at(1500, 1500, 2000), at(1500, 1500, 100))
        view.render()
        with (viewport := view._viewport).device:
            viewport.frame(0.5)
            assert ink(viewport.picture())[50].sum() == pytest.approx(4, abs=0.2)


def test_a_ridge_hides_lines_and_dots(tmp_path):
    shapes = [shapely.LineString([(0, 1900), (3000, 1900)]), shapely.Point(1500, 1800)]
    with terrain_of(lambda x, y: 300 * np.exp(-(((y - 1500) / 150) ** 2))) as terrain:
        terrain.add_layer(write(tmp_path / "behind.gpkg", shapes), color=INK, width=6)
        view = plain_view(terrain)
        view.look_at(at(1500, 300, 350), at(1500, 1900, 100))
        assert ink(view.render()).max() < 0.1
        view.look_at(at(1500, 300, 2500), at(1500, 1900, 100))
        assert (ink(view.render()) > 0.9).sum() > 1000


def moving_and_at_rest(view, eye, target, monkeypatch):
    """The ink of both. The moving frame takes whatever shortcuts the driver has."""
    view.look_at(np.add(eye, (0, 0, 0.01)), target)
    view.render()
    view.look_at(eye, target)
    with monkeypatch.context() as patch:
        patch.setattr(renderer, "_BRISK", 0)
        moving = ink(view.render(settle=False))
    return moving, ink(view.render())


@pytest.mark.parametrize(("width", "projection"), [(1, "perspective"), (4, "perspective"), (2, "orthographic")])
def test_lines_in_motion_are_those_at_rest(tmp_path, monkeypatch, width, projection):
    lines = shapely.linestrings(np.random.default_rng(2).uniform(-500, SIDE + 500, (5, 3, 2)))
    with terrain_of(lambda x, y: np.where(np.hypot(x - 1500, y - 1200) < 300, np.nan, hills(x, y))) as terrain:
        terrain.add_layer(write(tmp_path / "lines.fgb", lines), color=INK, width=width)
        view = plain_view(terrain, (480, 300))
        view.set("camera.projection", projection)
        moving, resting = moving_and_at_rest(view, at(300, -1800, 2500), at(1500, 1300, 100), monkeypatch)
    assert moving.sum() == pytest.approx(resting.sum(), rel=0.1)
    for one, other in ((moving, resting), (resting, moving)):
        assert binary_dilation(other > 0.2, np.ones((3, 3)))[one > 0.5].mean() > 0.99


def test_a_ridge_hides_lines_in_motion(tmp_path, monkeypatch):
    lines = shapely.linestrings([[(0, y), (3000, y)] for y in (1600, 1700, 1900)])
    with terrain_of(lambda x, y: 300 * np.exp(-(((y - 1500) / 150) ** 2))) as terrain:
        terrain.add_layer(write(tmp_path / "behind.gpkg", lines), color=INK, width=4)
        moving, _ = moving_and_at_rest(plain_view(terrain), at(1500, -2000, 700), at(1500, 1500, 300), monkeypatch)
    assert moving.max() < 0.1


def test_dots_are_round_and_where_they_belong(tmp_path):
    (tmp_path / "wells.csv").write_text("name,x,y\nA,{},{}\n".format(*at(1300, 1700)))
    with terrain_of(hills) as terrain:
        terrain.add_layer(tmp_path / "wells.csv", color=INK, width=16)
        view = plain_view(terrain)
        view.look_at(at(1500, 0, 900), at(1500, 1500, 100))
        pixels = np.argwhere(ink(view.render()) > 0.5)[:, ::-1] + 0.5
        assert pixels.mean(axis=0) == pytest.approx(view.project([at(1300, 1700, 100 + hills(1300, 1700))])[0], abs=0.6)
    assert np.ptp(pixels, axis=0) == pytest.approx([10, 10], abs=1.1)


def test_upper_layers_cover_lower_ones_however_dense(tmp_path):
    dense = shapely.linestrings(np.random.default_rng(1).uniform(0, SIDE, (3000, 2, 2)))
    with terrain_of() as terrain:
        terrain.add_layer(write(tmp_path / "dense.fgb", dense), color="#000")
        top = terrain.add_layer(write(tmp_path / "top.fgb", [shapely.LineString([(1500, 0), (1500, 3000)])]), color=INK)
        view = plain_view(terrain, (120, 80))
        view.look_at(at(1500, 1500, 1500), at(1500, 1500, 100))
        picture = view.render()
        assert ink(picture)[:, 59:61].min() > 0.95
        assert np.quantile(picture[:, :55], 0.98) < 30
        top.set("visible", False)
        assert ink(view.render()).max() < 0.1


POLYGONS = [
    shapely.Point(1000, 1000).buffer(703).difference(shapely.Point(1100, 900).buffer(301)),
    shapely.Polygon([(1901, 1802), (3500, 1903), (2404, 2205), (2506, 3600)]),
    shapely.MultiPolygon([shapely.box(101, 2001, 602, 2503), shapely.box(701, 2601, 1202, 2903)]),
]


def burnt(cell):
    count = round(SIDE / cell)
    return rasterize(
        zip(POLYGONS, (1, 2, 3), strict=True), (count, count), transform=Affine(cell, 0, 0, 0, -cell, SIDE)
    )


@pytest.mark.parametrize("crs", ["EPSG:32611", "EPSG:4326"])
def test_fills_are_those_of_gdal(tmp_path, crs):
    with terrain_of() as terrain:
        layer = terrain.add_layer(write(tmp_path / "areas.gpkg", POLYGONS, crs, zone=[1, 2, 3]), field="zone", width=0)
        laid, (row, column) = opened(terrain), np.indices((100, 100)).reshape(2, -1) + 0.5
        values = layer.sample(np.column_stack(at(column * CELL, SIDE - row * CELL)))
        alpha = laid.layer.colours(Texels(0, 0, 1, 100, 100), laid.style)[..., 3] / 255
    assert (np.nan_to_num(values).reshape(100, 100) != burnt(CELL)).sum() <= 1
    assert np.abs(alpha - (burnt(CELL / 3) > 0).reshape(100, 3, 100, 3).mean(axis=(1, 3))).mean() < 1e-3


def test_a_filled_polygon_shows_its_hole(tmp_path):
    with terrain_of() as terrain:
        terrain.add_layer(write(tmp_path / "areas.gpkg", POLYGONS), color=INK, width=0)
        view = plain_view(terrain, (200, 200))
        view.look_at(at(1500, 1500, 100 + SIDE / 2 / np.tan(np.radians(22.5))), at(1500, 1500, 100))
        inked, expected = ink(view.render()) > 0.35, burnt(SIDE / 200) > 0
    assert inked[binary_erosion(expected, iterations=2)].all()
    assert not inked[~binary_dilation(expected, iterations=2)].any()


def test_lines_from_above_are_those_of_gdal(tmp_path):
    lines = shapely.linestrings(np.random.default_rng(3).uniform(100, SIDE - 100, (4, 5, 2)))
    cell = SIDE / 200
    with terrain_of() as terrain:
        terrain.add_layer(write(tmp_path / "lines.shp", lines, "EPSG:4326"), color=INK, width=3)
        view = plain_view(terrain, (200, 200))
        view.look_at(at(1500, 1500, 100 + SIDE / 2 / np.tan(np.radians(22.5))), at(1500, 1500, 100))
        inked = ink(view.render()) > 0.5
    expected = (
        rasterize(shapely.buffer(lines, 1.5 * cell), (200, 200), transform=Affine(cell, 0, 0, 0, -cell, SIDE)) > 0
    )
    assert (inked != expected).sum() < 0.02 * expected.sum()
