"""Polygons keep their parts, holes and poles on every kind of map. The oracle is a test in the file's own plane."""

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

import viewer
from tests.layers.vectors.vector_inputs import at, opened, terrain_of, write
from viewer.marks.point_files import read_features
from viewer.marks.track_polygons import polygon_of_tracks
from viewer.sources.vectors.polygon_files import read_polygons
from viewer.sources.vectors.validity import checked

pytestmark = pytest.mark.filterwarnings("ignore")

HALF = 20037508.342789244
MAPS = {
    "-180 to 180": ("EPSG:4326", (-180, -90, 180, 90)),
    "0 to 360": ("EPSG:4326", (0, -90, 360, 90)),
    "20 to 380": ("EPSG:4326", (19.5, -90, 380.5, 90)),
    "mercator": ("EPSG:3857", (-HALF, -HALF, HALF, HALF)),
    "polar": ("EPSG:3031", (-4e6, -4e6, 4e6, 4e6)),
    "turned polar": ("+proj=stere +lat_0=-90 +lon_0=-45 +datum=WGS84", (-4e6, -4e6, 4e6, 4e6)),
}
WAVY = [(x, -70 + 3 * np.sin(np.radians(2 * x))) for x in range(-190, 191, 4)]
CAP = shapely.Polygon([*WAVY, (190, -90), (-190, -90)]) & shapely.box(-180, -90, 180, 0)
CUT_ISLAND = shapely.MultiPolygon([shapely.box(160, -75, 180, -62), shapely.box(-180, -72, -165, -60)]).segmentize(1)
HOLED = shapely.box(160, -78, 200, -60).segmentize(1) - shapely.box(175, -72, 190, -66).segmentize(1)
SHEET = shapely.Point(3e5, 2e5).buffer(2e6)


def leaping(shape):
    return shapely.transform(shape, lambda xy: np.column_stack([(xy[:, 0] + 180) % 360 - 180, xy[:, 1]]))


def both_turns(shape):
    return shape | shapely.transform(shape, lambda xy: xy - (360, 0))


# Each has its CRS, what the file holds, and what that means in the plane.
SHAPES = {
    "ring round a pole": ("EPSG:4326", shapely.Polygon(WAVY[3:-3]), CAP),
    "westward ring": ("EPSG:4326", shapely.Polygon(WAVY[3:-3][::-1]), CAP),
    "cap closed along the pole": ("EPSG:4326", CAP, CAP),
    "belt": ("EPSG:4326", belt := shapely.box(-180, -75, 180, -62), belt),
    "cut island": ("EPSG:4326", CUT_ISLAND, CUT_ISLAND),
    "hole over 180": ("EPSG:4326", leaping(HOLED), both_turns(HOLED)),
    "sheet": ("EPSG:3031", SHEET, SHEET),
    "hole at the pole": ("EPSG:3031", ring := SHEET - shapely.box(-9e5, -7e5, 8e5, 6e5), ring),
    "sector": ("EPSG:3031", sector := shapely.Polygon([(0, 0), (-2e6, -2e6), (2e6, -2.5e6)]), sector),
}


def probes(crs, meaning, map_crs):
    """Map positions that are clearly inside or outside, and which they are."""
    random = np.random.default_rng(3)
    lonlat = random.uniform((-180, -84), (180, -56), (600, 2))
    lonlat[:40, 0] = 180
    own = shapely.points(np.column_stack(Transformer.from_crs(4326, crs, always_xy=True).transform(*lonlat.T)))
    own[:40] = shapely.transform(own[:40], lambda xy: xy - (1e-7, 0))
    inside = shapely.contains(meaning, own)
    edges = meaning.boundary - shapely.MultiLineString([[(x, -90), (x, 0)] for x in (-180, 180)])
    clear = shapely.distance(edges, own) > (0.2 if crs == "EPSG:4326" else 1e4)
    clear[:40] &= meaning is not CUT_ISLAND
    xy = np.column_stack(Transformer.from_crs(4326, map_crs, always_xy=True).transform(*lonlat.T))
    return xy[clear], inside[clear]


@pytest.mark.parametrize("kind", MAPS)
@pytest.mark.parametrize("name", SHAPES)
def test_the_same_ground_is_inside(tmp_path, name, kind):
    crs, written, meaning = SHAPES[name]
    map_crs, extent = MAPS[kind]
    path = write(tmp_path / "a.gpkg", [written], crs, local=False, name=["A"], n=[1])
    xy, inside = probes(crs, meaning, map_crs)
    with viewer.open(np.ones((360, 360), "f4"), crs=map_crs, extent=extent) as terrain:
        field = terrain._workspace.field
        xy = field.grid.wrapped(xy)
        assert np.array_equal(terrain.add_layer(path, field="n").sample(xy) == 1, inside)
        (polygon,) = read_polygons(str(path), field.grid, pytest.fail)
        assert polygon.shape.is_valid and np.array_equal(shapely.intersects_xy(polygon.shape, *xy.T), inside)
        if name == "sector":  # the long sides of a path are geodesics
            return
        from_paths = polygon_of_tracks(read_features(path, field).paths, field.grid)
        assert from_paths.is_valid and np.array_equal(shapely.intersects_xy(from_paths, *xy.T), inside)


@pytest.mark.parametrize("kind", MAPS)
@pytest.mark.parametrize("name", ["ring round a pole", "cap closed along the pole", "hole over 180", "sheet"])
def test_no_outline_is_drawn_along_a_cut(tmp_path, name, kind):
    crs, written, meaning = SHAPES[name]
    map_crs, extent = MAPS[kind]
    with viewer.open(np.ones((360, 360), "f4"), crs=map_crs, extent=extent) as terrain:
        terrain.add_layer(write(tmp_path / "a.gpkg", [written], crs, local=False))
        pieces = opened(terrain).layer.pieces
        starts = np.concatenate([np.arange(first, last) for first, last in zip(pieces.first, pieces.last, strict=True)])
        middles = terrain._workspace.grid.to_map((pieces.uv[starts] + pieces.uv[starts + 1]) / 2)
        middles = terrain._workspace.grid.wrapped(middles)
    own = shapely.points(np.column_stack(Transformer.from_crs(map_crs, crs, always_xy=True).transform(*middles.T)))
    outline = shapely.LineString(WAVY) if meaning is CAP else meaning.boundary
    own = leaping(own) if crs == "EPSG:4326" else own
    assert shapely.distance(outline, own).max() < (0.05 if crs == "EPSG:4326" else 5000)


def test_a_pole_itself_is_inside(tmp_path):
    path = write(tmp_path / "a.gpkg", [CAP], "EPSG:4326", local=False, n=[1])
    for kind, pole in (("-180 to 180", (180, -90)), ("polar", (0, 0))):
        with viewer.open(np.ones((90, 90), "f4"), crs=MAPS[kind][0], extent=MAPS[kind][1]) as terrain:
            assert terrain.add_layer(path, field="n").sample([pole]) == [1]


def test_a_cap_has_no_spike_to_the_pole_on_a_polar_map(tmp_path):
    path = write(tmp_path / "a.gpkg", [shapely.box(-180, -90, 180, -75)], "EPSG:4326", local=False)
    with viewer.open(np.ones((360, 360), "f4"), crs="EPSG:3031", extent=MAPS["polar"][1]) as terrain:
        (polygon,) = read_polygons(str(path), terrain._workspace.grid, pytest.fail)
    radius = Transformer.from_crs(4326, 3031, always_xy=True).transform(0, -75)[1]
    assert polygon.shape.length == pytest.approx(2 * np.pi * radius, rel=1e-3)


def test_polygons_are_named_chosen_and_repaired(tmp_path):
    holed = shapely.box(0, 0, 900, 900) - shapely.box(100, 100, 200, 200)
    looped = shapely.Polygon([(100, 100), (910, 100), (900, 90), (900, 900), (100, 900)])
    bow = shapely.Polygon([(1000, 1000), (2500, 2000), (2500, 1000), (1000, 1300)])
    shapes = [holed, shapely.Point(5, 5), looped, bow]
    path = str(write(tmp_path / "a.gpkg", shapes, "EPSG:4326", name=["A", "well", "", "bow"], use=list("xyyz")))
    notes = []
    with terrain_of() as terrain:
        grid = terrain._workspace.grid
    polygons = read_polygons(path, grid, notes.append)
    assert [each.name for each in polygons] == ["A", "3"]
    assert [each.shape.area for each in polygons] == pytest.approx([800_000, 640_000], rel=1e-3)
    assert polygons[0].shape.bounds == pytest.approx((*at(0, 0), *at(900, 900)))
    assert "skipped 1 " in str(notes) and "repaired 1 " in str(notes)
    assert [each.name for each in read_polygons(path, grid, print, "use=y")] == ["3"]
    with pytest.raises(viewer.ViewerError, match="no polygon 'B'; give one of 'A', '3', 'bow'"):
        read_polygons(path, grid, print, "B")
    assert read_polygons(str(write(tmp_path / "b.gpkg", shapes[1:2])), grid, pytest.fail) == []


def test_countries_keep_their_areas(data):
    (path,) = (data / "naturalearth").glob("*.shp")
    areas = []
    for kind in ("-180 to 180", "0 to 360"):
        with viewer.open(np.ones((90, 90), "f4"), crs="EPSG:4326", extent=MAPS[kind][1]) as terrain:
            polygons = read_polygons(str(path), terrain._workspace.grid, print)
        areas.append({each.name: each.shape.area for each in polygons})
    assert len(areas[0]) == 177 and areas[1] == pytest.approx(areas[0], rel=1e-6)
    fiji = next(each.shape for each in polygons if each.name == "Fiji")
    assert abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(fiji))[0]) == pytest.approx(
        1.929e10, rel=1e-3
    )


@pytest.mark.parametrize(
    ("corners", "area"),
    [
        ([(170, 10), (180, 10), (-180, 20), (170, 20)], 100),
        ([(178, 0), (180, 0), (-180, 0), (-178, 0), (-178, 5), (-180, 5), (180, 5), (178, 5)], 20),
        ([(0, 30), (120, 30), (-120, 30)], 360 * 60),
        ([(110, 0), (-110, 0), (-110, 10), (140, 10), (140, 20), (110, 20)], 140 * 10 + 30 * 10),
        ([(-110, 0), (110, 0), (110, 10), (-110, 10)], 2200),
        ([(-110, 10), (110, 10), (0, 20)], 1100),
        ([(-170, 0), (0, 0), (170, 0), (170, 10), (-170, 10)], 3400),
        ([(-180, -90), (180, -90), (180, 90), (-180, 90)], 360 * 180),
    ],
)
def test_which_long_steps_are_leaps(corners, area):
    (polygon,) = checked(np.array([shapely.Polygon(corners)]), 360).geometries
    assert polygon.area == pytest.approx(area)


def test_a_good_datum_shift_is_no_warning_and_the_lowest_level_names_a_district(tmp_path):
    path = write(tmp_path / "a.gpkg", [shapely.box(0, 0, 900, 900)], "EPSG:4269", NAME_1=["Nevada"], NAME_2=["Nye"])
    with terrain_of() as terrain:
        assert [each.name for each in read_polygons(str(path), terrain._workspace.grid, pytest.fail)] == ["Nye"]
