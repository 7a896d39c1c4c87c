"""Each polygon has its own base, volume and row."""

import csv
from types import SimpleNamespace

import numpy as np
import pyogrio.raw
import pytest
import shapely
from pyproj import Geod, Transformer
from rasterio.transform import from_origin

import viewer
from tests.analysis.test_change import CONE, EAST, NORTH, UTM, UTM_AREA, circle, cone, heights_of, hills, terrain
from tests.sources.samples import write
from viewer import ViewerError
from viewer.errors import GuessWarning

pytestmark = pytest.mark.filterwarnings("error::viewer.errors.GuessWarning")

MIDDLES = (-600, 0, 600)
HEIGHTS = (20, 30, 40)
PILES = [np.pi * 200**2 * height / 3 * UTM_AREA for height in HEIGHTS]
OUTLINES = [shapely.Polygon(circle(230, x)) for x in MIDDLES]


@pytest.fixture(scope="module")
def yard():
    """Three cones, of which the middle one stands on a bench."""

    def ground(x, y):
        cones = (cone(x - middle, y, 200, height) for middle, height in zip(MIDDLES, HEIGHTS, strict=True))
        return 100 + 10 * (abs(x) < 300) + sum(cones)

    return terrain(ground, cell=5)


def polygon_file(path, shapes, names, crs=UTM):
    columns = [np.array(names, object)]
    pyogrio.raw.write(str(path), shapely.to_wkb(shapes), columns, ["name"], crs=crs, geometry_type="Unknown")
    return path


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_piles_on_benches_and_their_table(yard, tmp_path):
    result = yard.volume(polygon_file(tmp_path / "piles.gpkg", OUTLINES, ["Sand", "=1+1", "Gravier, lavé"]))
    assert (result.above, result.below) == pytest.approx((sum(PILES), 0), rel=1e-3, abs=1)
    assert [part.above for part in result.parts] == pytest.approx(PILES, rel=1e-3)
    assert [part.base for part in result.parts] == pytest.approx([100, 110, 100])
    result.save(tmp_path / "piles.csv")
    rows = rows_of(tmp_path / "piles.csv")
    assert [row["name"] for row in rows] == ["Sand", "'=1+1", "Gravier, lavé"]
    assert [float(row["above"]) for row in rows] == pytest.approx(PILES, rel=1e-3)
    with pytest.raises(ViewerError, match=r"end the name in \.csv"):
        result.save(tmp_path / "piles.xlsx")


def test_the_parts_of_one_geometry_have_their_own_bases(yard, tmp_path):
    several = shapely.MultiPolygon(OUTLINES)
    for given in (several, several.wkt, OUTLINES, polygon_file(tmp_path / "one.gpkg", [several], ["All"])):
        assert sorted(part.above for part in yard.volume(given).parts) == pytest.approx(PILES, rel=1e-3)


def test_a_frame_of_features_brings_its_names_and_its_crs(yard):
    to_degrees = Transformer.from_crs(UTM, 4326, always_xy=True).transform
    degrees = shapely.transform(OUTLINES, lambda xy: np.column_stack(to_degrees(*xy.T)))
    features = [
        {"type": "Feature", "properties": {"Name": name}, "geometry": shape.__geo_interface__}
        for name, shape in zip("ABC", degrees, strict=True)
    ]
    frame = SimpleNamespace(crs="EPSG:4326", __geo_interface__={"type": "FeatureCollection", "features": features})
    parts = yard.volume(frame).parts
    assert {part.name: part.above for part in parts} == pytest.approx(dict(zip("ABC", PILES, strict=True)), rel=1e-3)


def test_a_hole_on_top_of_a_pile_does_not_lift_its_base(yard):
    result = yard.volume(shapely.Polygon(circle(230), [circle(100)]))
    assert (result.above, result.base) == pytest.approx((PILES[1] / 2, 110), rel=1e-3)


def test_ground_in_two_polygons_counts_once_in_the_total(yard):
    with pytest.warns(GuessWarning, match="overlap.*counts once"):
        result = yard.volume([OUTLINES[1], shapely.Polygon(circle(250))])
    assert [result.above, *(part.above for part in result.parts)] == pytest.approx([PILES[1]] * 3, rel=1e-3)
    assert result.area == pytest.approx(np.pi * 250**2 * UTM_AREA, rel=1e-3)


def test_a_polygon_off_the_terrain_has_an_empty_row(yard, tmp_path):
    file = polygon_file(tmp_path / "piles.gpkg", [OUTLINES[0], shapely.Polygon(circle(100, 5000))], ["Here", "Away"])
    with pytest.warns(GuessWarning) as heard:
        result = yard.volume(file)
    assert any("no volume for Away" in str(each.message) for each in heard)
    assert (result.above, result.gap) == pytest.approx((PILES[0], np.pi * 100**2 * UTM_AREA), rel=1e-3)
    result.save(tmp_path / "piles.csv")
    assert rows_of(tmp_path / "piles.csv")[1]["above"] == ""


def test_a_rim_that_no_plane_fits_is_a_warning():
    saddle = terrain(lambda x, y: 500 + x * y / 2000)
    with pytest.warns(GuessWarning, match="from its plane"):
        assert saddle.volume(circle(400)).noise == pytest.approx(400**2 / 4000 / np.sqrt(2), rel=1e-3)
    assert saddle.volume(circle(400), base=500).noise == 0


def test_change_in_each_polygon(yard, tmp_path):
    before = terrain(lambda x, y: 100 + 10 * (abs(x) < 300) + cone(x, y, 200, 50), cell=5)
    change = yard.difference(before, within=polygon_file(tmp_path / "piles.gpkg", OUTLINES, list("ABC")))
    nets = [PILES[0], PILES[1] * (30 - 50) / 30, PILES[2]]
    assert [part.gain - part.loss for part in change.parts] == pytest.approx(nets, rel=1e-3)
    change.save(tmp_path / "change.csv")
    rows = rows_of(tmp_path / "change.csv")
    assert [row["name"] for row in rows] == list("ABC")
    assert sum(float(row["gain"]) for row in rows) == pytest.approx(change.gain)


@pytest.mark.parametrize("west", [-180, 0])
def test_polygons_round_a_pole_and_over_the_edge_of_a_world(tmp_path, west):
    world = viewer.open(np.full((180, 360), 1000, np.float32), crs="EPSG:4326", extent=(west, -90, west + 360, 90))
    area_of = Geod(ellps="WGS84").polygon_area_perimeter
    sheet = shapely.Point(3e5, 2e5).buffer(2e6, quad_segs=64)
    ring = np.column_stack(Transformer.from_crs(3031, 4326, always_xy=True).transform(*sheet.exterior.xy))
    expected = 1000 * abs(area_of(*ring.T)[0])
    file = polygon_file(tmp_path / "sheet.gpkg", [sheet], ["sheet"], "EPSG:3031")
    for given in (file, ring[:-1]):
        assert world.volume(given, base=0).above == pytest.approx(expected, rel=1e-3)
    with pytest.raises(ViewerError, match="give a level"):
        world.volume(file)

    corners = np.array([(west - 3, 10), (west + 4, 10), (west + 4, 15), (west - 3, 15)])
    (part,) = world.volume(corners, base=0).parts
    assert part.above == pytest.approx(1000 * abs(area_of(*corners.T)[0]), rel=1e-3)
    assert world.volume(corners).above == pytest.approx(0, abs=1e-9 * part.above)


def test_many_small_polygons():
    boxes = [shapely.box(EAST + x, NORTH, EAST + x + 7, NORTH + 7) for x in range(-900, 900, 15)]
    ground = terrain(hills)
    middles = ground.elevation(shapely.get_coordinates(shapely.centroid(boxes)))
    assert [part.above for part in ground.volume(boxes, base=0).parts] == pytest.approx(
        middles * 49 * UTM_AREA, rel=2e-4
    )


def test_touching_paths_of_one_name_each_have_their_own_base(tmp_path):
    """Two bays on either side of a valley's floor, with a cone in each."""
    heights = heights_of(lambda x, y: 100 + 0.1 * abs(x) + cone(abs(x) - 400, y))
    write(tmp_path / "bays.tif", heights, crs=UTM, transform=from_origin(EAST - 1000, NORTH + 1000, 10, 10))
    scene = 'format = 2\nsources = ["bays.tif"]\n'
    for west in (EAST - 800, EAST):
        corners = shapely.get_coordinates(shapely.box(west, NORTH - 400, west + 800, NORTH + 400))[:-1].tolist()
        scene += f'[[paths]]\nname = "Sand"\nclosed = true\nxy = {corners}\n'
    (tmp_path / "bays.toml").write_text(scene)
    with viewer.open(tmp_path / "bays.toml") as yard:
        assert [part.above for part in yard.volume("Sand").parts] == pytest.approx([CONE, CONE], rel=0.02)
