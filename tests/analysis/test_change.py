import subprocess
import warnings

import numpy as np
import pytest
import rasterio
import shapely

import viewer
from tests.needs import need_program
from tests.real_data import DATA
from tests.sources.samples import write
from viewer import ViewerError
from viewer.analysis.piecewise import Span
from viewer.analysis.region import Region
from viewer.errors import GuessWarning
from viewer.space.grid import Grid

UTM, EAST, NORTH = "EPSG:32611", 500_000, 4_000_000
UTM_AREA = 1 / 0.9996**2  # on the ground, of a square metre of map on the central meridian


def hills(x, y):
    waves = np.random.default_rng(1).uniform((-0.02, -0.02, 0), (0.02, 0.02, 6), (12, 3))
    return 1000 + sum(12 * np.sin(a * x + b * y + phase) for a, b, phase in waves)


def heights_of(formula, cell=10.0, side=2000.0):
    along = np.arange(-side / 2 + cell / 2, side / 2, cell)
    return (formula(*np.meshgrid(along, -along)) + np.zeros((len(along),) * 2)).astype(np.float32)


def terrain(formula, cell=10.0, side=2000.0, crs=UTM, east=EAST):
    extent = (east - side / 2, NORTH - side / 2, east + side / 2, NORTH + side / 2)
    return viewer.open(heights_of(formula, cell, side), crs=crs, extent=extent)


def circle(radius, x=0.0):
    angle = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    return np.column_stack([EAST + x + radius * np.cos(angle), NORTH + radius * np.sin(angle)])


def cone(x, y, radius=300, height=60):
    return height * np.maximum(1 - np.hypot(x, y) / radius, 0)


CONE = np.pi * 300**2 * 60 / 3 * UTM_AREA


def test_a_polygon_covers_each_cell_by_its_exact_share():
    random, grid = np.random.default_rng(0), Grid(12, 9, (2, 0.3, 5, 0.2, -3, 40))
    for _ in range(5):
        corners = grid.to_map(random.uniform(-3, 13, (8, 2)))
        shape = shapely.MultiPoint(corners).convex_hull - shapely.Point(corners.mean(axis=0)).buffer(3)
        shares = Region(shape).on(grid).shares(Span.of(grid))
        for (row, column), share in np.ndenumerate(shares):
            cell = shapely.Polygon(grid.to_map(np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2 + (column, row)))
            assert share == pytest.approx((cell & shape).area / cell.area, abs=1e-7)


def test_cut_and_fill_of_a_cone_and_a_pit_on_a_slope():
    ground = terrain(lambda x, y: 500 + 0.2 * x - 0.1 * y + cone(x + 400, y) - cone(x - 400, y) / 2)
    result = ground.volume(circle(900))
    assert (result.above, result.below) == pytest.approx((CONE, CONE / 2), rel=0.001)
    assert (result.base, result.gap) == pytest.approx((500, 0), abs=0.01)


def test_a_polygon_within_one_cell_against_a_level():
    corners = np.add([(1, 1), (5, 1), (5, 4), (1, 4)], (EAST, NORTH))
    result = terrain(lambda x, y: 100 + x).volume(corners, base=102)
    assert (result.above, result.below) == pytest.approx((3 * 4.5, 3 * 0.5), rel=0.005)


@pytest.mark.parametrize(("crs", "extent"), [("EPSG:4326", (10, 40, 30, 70)), ("EPSG:3857", (1e6, 5e6, 3e6, 11e6))])
def test_volumes_use_true_areas(crs, extent):
    from pyproj import Geod, Transformer

    after, before = (viewer.open(np.full((300, 200), z, np.float32), crs=crs, extent=extent) for z in (103, 100))
    outline = shapely.box(*extent).segmentize((extent[2] - extent[0]) / 100).exterior
    lonlat = Transformer.from_crs(crs, 4326, always_xy=True).transform(*outline.xy)
    area = abs(Geod(ellps="WGS84").polygon_area_perimeter(*lonlat)[0])
    assert after.difference(before).gain == pytest.approx(3 * area, rel=1e-4)
    assert after.volume(shapely.box(*extent), base=105).below == pytest.approx(2 * area, rel=1e-4)


def test_ground_that_is_missing_is_reported():
    ground = terrain(lambda x, y: np.where((abs(x) < 50) & (abs(y) < 50), np.nan, 110))
    with pytest.warns(GuessWarning, match="10,008 m² .* has no ground"):
        result = ground.volume(circle(200), base=100)
    assert result.above == pytest.approx(10 * (np.pi * 200**2 - 100**2) * UTM_AREA, rel=1e-4)
    with pytest.warns(GuessWarning) as heard:
        assert ground.volume(circle(200, x=1000)).gap == pytest.approx(np.pi * 200**2 / 2 * UTM_AREA, rel=1e-3)
    assert "50.0% of the rim" in str(heard[1].message)


@pytest.mark.parametrize(
    ("polygon", "words"),
    [
        (circle(100, x=5000), "misses the terrain"),
        (circle(100)[[0, 360, 180, 540]], "crosses itself"),
        (circle(100)[:2], "three corners"),
        ("Pond", "no path or file"),
        ("POLYGON ((0 0", "no polygon"),
    ],
)
def test_bad_polygons(polygon, words):
    with pytest.raises(ViewerError, match=words):
        terrain(hills).volume(polygon)


def test_gain_and_loss_within_a_polygon_and_past_a_threshold(tmp_path):
    before, after = terrain(hills), terrain(lambda x, y: hills(x, y) + cone(x + 400, y) - cone(x - 400, y) / 2)
    change = after.difference(before)
    assert (change.gain, change.loss, *change.shift) == pytest.approx((CONE, CONE / 2, 0, 0, 0), rel=0.001)
    part = after.difference(before, within=circle(350, x=400))
    assert (part.gain, part.loss) == pytest.approx((0, CONE / 2), rel=0.001)
    # Past half of its height stand a cone of an eighth of its volume, and a cylinder of three eighths.
    tops = after.difference(before, threshold=30)
    assert (tops.gain, tops.loss) == pytest.approx((CONE / 2, 0), rel=0.02)
    change.save(tmp_path / "change.tif")
    with rasterio.open(tmp_path / "change.tif") as file:
        assert np.array_equal(file.read(1), change.values) and file.crs == UTM and tuple(file.bounds) == after.bounds


@pytest.mark.parametrize("name", ["plots.gpkg", "plots.geojson"])
def test_a_files_polygons_keep_their_holes_and_overlap_only_once(tmp_path, name):
    import pyogrio.raw
    from pyproj import Transformer

    plots = [shapely.Polygon(circle(400), [circle(100)]), shapely.Polygon(circle(200, x=400))]
    to_degrees = Transformer.from_crs(UTM, 4326, always_xy=True).transform
    degrees = shapely.transform(plots, lambda xy: np.column_stack(to_degrees(*xy.T)))
    pyogrio.raw.write(str(tmp_path / name), shapely.to_wkb(degrees), [], [], crs="EPSG:4326", geometry_type="Polygon")
    change = terrain(lambda x, y: 102).difference(terrain(lambda x, y: 100), within=tmp_path / name)
    assert change.gain == pytest.approx(2 * shapely.union_all(plots).area * UTM_AREA, rel=1e-4)


@pytest.mark.parametrize(
    ("cell", "warp", "method", "tolerance"),
    [
        (10, "-t_srs EPSG:4326 -tr 0.0003 0.0003", "cubic", 0.05),
        (10, "-tr 23 23", "cubic", 0.05),
        (40, "-tr 5 5", "average", 0.001),
    ],
)
def test_values_agree_with_gdalwarp(tmp_path, cell, warp, method, tolerance):
    gdalwarp, after = need_program("gdalwarp", "gdal-bin"), terrain(lambda x, y: hills(y, x), cell)
    place = {"crs": UTM, "transform": rasterio.Affine(10, 0, EAST - 1200, 0, -10, NORTH + 1200)}
    with rasterio.open(tmp_path / "feet.tif", "w", "GTiff", 240, 240, 1, dtype="float32", **place) as file:
        file.write(heights_of(hills, side=2400) / 0.3048, 1)
    back = (
        f"-t_srs {UTM} -te {' '.join(map(str, after.bounds))} -tr {cell} {cell} -r {method} -et 0 before.tif back.tif"
    )
    for line in (f"{warp} -r cubic feet.tif before.tif", back):
        subprocess.run([gdalwarp, "-q", *line.split()], cwd=tmp_path, check=True)
    with rasterio.open(tmp_path / "back.tif") as file:
        expected = heights_of(lambda x, y: hills(y, x), cell) - file.read(1) * 0.3048
    values = after.difference(viewer.open(tmp_path / "before.tif", z_unit="ft")).values
    # Where the curvature changes quickly ours is limited, and GDAL's is not. Bilinear differs by up to 2.7 m.
    assert np.quantile(np.abs(values - expected), 0.99) < tolerance
    assert np.abs(values - expected).max() < (0.2 if method == "cubic" else tolerance)


def noise(x, seed, sigma=0.3):
    return np.random.default_rng(seed).normal(0, sigma, x.shape)


CHANGES = {
    "nothing": lambda x, y: 0,
    "a crater over half of it": lambda x, y: -cone(x, y, 800, 300),
    "two fifths raised alike": lambda x, y: 8.0 * (x > 200),
    "three fifths thinned": lambda x, y: -np.maximum(x + 200, 0) / 30,
}


@pytest.mark.parametrize("changed", CHANGES)
@pytest.mark.parametrize(("cell", "east", "north"), [(10, 13.0, -7.5), (20, -64.0, 41.0), (5, 2.0, 3.0)])
def test_a_known_shift_is_found_to_a_twentieth_of_a_cell(changed, cell, east, north):
    after = terrain(lambda x, y: hills(x, y) + CHANGES[changed](x, y) + noise(x, 1))
    before = terrain(lambda x, y: hills(x + east, y + north) - 4 + noise(x, 2), cell, side=2400)
    shift = after.difference(before, align=True).shift
    assert np.hypot(shift.east - east, shift.north - north) < 0.5
    assert shift.up == pytest.approx(4, abs=0.1)


@pytest.mark.filterwarnings("ignore:.*may mark holes")
def test_a_sea_does_not_hold_the_land_still():
    after = terrain(lambda x, y: np.where(x < 300, 0, hills(x, y) - 900))
    before = terrain(lambda x, y: np.where(x < 300, 0, hills(x + 12, y - 6) - 903))
    assert after.difference(before, align=True).shift == pytest.approx((12, -6, 3), abs=0.1)


@pytest.mark.parametrize("sigma", [0, 0.3])
@pytest.mark.parametrize("ground", [lambda x, y: 0, lambda x, y: 0.3 * x + 0.1 * y, lambda x, y: 30 * np.sin(x / 90)])
def test_ground_that_cannot_tell_a_shift_says_so(ground, sigma):
    after = terrain(lambda x, y: 502 + ground(x, y) + cone(x, y, 200) + noise(x, 1, sigma), side=1000)
    before = terrain(lambda x, y: 500 + ground(x, y) + noise(x, 2, sigma), side=1000)
    with pytest.warns(GuessWarning, match="too flat or too planar"):
        assert after.difference(before, align=True).shift == pytest.approx((0, 0, 2), abs=0.05)


def test_vertical_datums():
    navd88 = terrain(hills, 50, crs="EPSG:32611+5703")
    with pytest.warns(GuessWarning, match="datums differ, North American Vertical Datum 1988 .* EGM96"):
        navd88.difference(terrain(hills, 50, crs="EPSG:32611+5773"))
    with warnings.catch_warnings(action="error"):
        navd88.difference(
            terrain(lambda x, y: hills(x, y) / 0.3048006096, 50, crs="EPSG:32611+6360")
        )  # the same, in feet


def test_dems_that_lie_apart_say_where():
    with pytest.raises(ViewerError, match=r"no ground in common.*117\.000° W.*111\.000° W"):
        terrain(hills, 50).difference(terrain(hills, 50, crs="EPSG:32612"))


@pytest.mark.skipif(not (DATA / "mtsthelens_after.zip").exists(), reason="needs the real DEMs")
def test_st_helens():
    after, before = (viewer.open(DATA / f"mtsthelens_{when}.zip") for when in ("after", "before"))
    change = after.difference(before)
    assert (change.loss, change.gain) == pytest.approx((2.79e9, 0.92e9), rel=0.01)
    assert np.nanmin(change.values) == pytest.approx(-1032, abs=1)
    assert np.nanmedian(change.values) == pytest.approx(3.9, abs=0.1)


def test_a_change_is_a_layer_that_a_scene_keeps(tmp_path):
    after = viewer.open(write(tmp_path / "after.tif", heights_of(hills)))
    earlier = heights_of(lambda x, y: hills(x + 20, y) + cone(x, y)) / 0.3048
    change = after.difference(
        viewer.open(write(tmp_path / "before.tif", earlier), z_unit="ft"), align=True, threshold=1
    )
    after.add_layer(change)
    after.save(tmp_path / "work.toml")
    reopened = viewer.open(tmp_path / "work.toml")
    west, south, east, north = after.bounds
    line = [(west + (east - west) * share, (south + north) / 2) for share in (0.1, 0.5)]
    assert reopened.layers[0].sample(line) == pytest.approx([0, -56], abs=1)
    along = reopened.profile(line)
    assert along.elevation - along.before == pytest.approx(reopened.layers[0].sample(along.xy), abs=1e-3)


def test_loss_is_drawn_red_and_gain_blue_and_what_is_under_the_threshold_not_at_all():
    after = terrain(lambda x, y: 500 + cone(x - 500, y) - cone(x + 500, y) + 0.5, cell=20)
    view, places = after.view((160, 120)), [(EAST + x, NORTH, 500) for x in (-500, 0, 500)]
    view.look_at((EAST, NORTH - 1, 3000), (EAST, NORTH, 500))
    bare = view.render()
    after.add_layer(after.difference(terrain(lambda x, y: 500, cell=50), threshold=1))
    columns, rows = view.project(places).astype(int).T
    loss, stable, gain = view.render()[rows, columns].astype(int)
    assert loss[0] > 2 * loss[2] and gain[2] > 2 * gain[0]
    assert stable == pytest.approx(bare[rows[1], columns[1]], abs=8)
