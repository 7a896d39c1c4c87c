"""Point files as surveyors, databases, devices and spreadsheets write them."""

import csv
import json

import numpy as np
import pytest
import shapely
from pyproj import Geod

from tests.analysis.fields import ArrayField
from viewer.marks.kinds import Features, Track
from viewer.marks.point_files import read_features, write_features

HERE = [(401000, 3800250), (402000, 3801000)]
LONLAT = "-118.07 34.34"


@pytest.fixture
def read(tmp_path, utm):
    def read(content, name="points.csv", field=utm):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        notes = []
        return read_features(tmp_path / name, field, notes.append), " ".join(notes)

    return read


def places(features):
    return [(point.x, point.y) for point in features.points]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("{n},{y},{x},62.5,PEG", "column 3 as x and column 2 as y"),
        ("{n},{x},{y},62.5,iron pin", "column 2 as x and column 3 as y"),
        ("{n} {y} {x} 62.5", "column 3 as x"),
        ("P{n};{x},0;{y},0", "column 2 as x"),
        ("{n},{y},{x}", "column 3 as x"),
        ("{y}\t{x}\t62.5", "column 2 as x and column 1 as y"),
        ("{x},{y},62.5,a tall old tree,wet,steep", "column 1 as x"),
    ],
)
def test_without_a_header_the_terrain_tells_the_order(read, row, words):
    features, notes = read("\n".join(row.format(n=n, x=x, y=y) for n, (x, y) in enumerate(HERE, 7)))
    assert places(features) == HERE and words in notes


def test_a_surveyors_file_keeps_its_numbers_and_descriptions(read):
    first, second = read("7,3800250,401000,62.50,PEG\n8,3801000,402000,63\n")[0].points
    assert (first.name, first.columns) == ("7", (("z", "62.50"), ("description", "PEG")))
    assert second.columns == (("z", "63"), ("description", ""))


@pytest.mark.parametrize("row", ["1,300,700,69.5,A", "1,700,300,69.5,A"])
def test_where_both_orders_fit_the_heights_decide(read, row):
    features, notes = read(row, field=ArrayField(np.tile(np.arange(100), (100, 1))))
    assert places(features) == [(700, 300)] and "another order" in notes


@pytest.mark.parametrize(
    "text",
    ["34.34,-118.07", "a,-118.07,34.34", "X,Y\n-118.07,34.34", "a,b\n34.34,-118.07", f"WKT\nPOINT ({LONLAT})"],
)
def test_degrees_that_are_not_called_so(read, utm, text):
    features, notes = read(text)
    assert utm.grid.to_lonlat(places(features)[0]) == pytest.approx((-118.07, 34.34)) and "longitude" in notes


def test_well_known_text(read, utm):
    features, notes = read(
        'WKT,name,kind\n"POINT Z (401000 3800250 5)",a,well\n"MULTIPOINT ((402000 3801000))",b,\nPOINT EMPTY,c,\n'
        '"LINESTRING (401000 3800250,402000 3801000)",d,\n"Polygon((0 0, 9 0, 9 9, 0 0))",e,\n'
    )
    assert places(features) == HERE and features.points[0].columns == (("kind", "well"),) and "line 4" in notes
    assert features.paths == (Track("d", tuple(HERE)), Track("e", ((0, 0), (9, 0), (9, 9)), True))
    features, _ = read(f"id,geom\n1,SRID=4326;POINT({LONLAT})\n")
    assert utm.grid.to_lonlat(places(features)[0]) == pytest.approx((-118.07, 34.34))


@pytest.mark.parametrize("last", ["Total,803000,7601250", "TOTAL:,,", "Average,401500,3800625", "合計,2,", "Sum,x,x"])
def test_a_total_is_left_out_and_mentioned(read, last):
    features, notes = read(f"name,x,y\na,401000,3800250\nb,402000,3801000\n{last}\n")
    assert places(features) == HERE and "line 4" in notes


def test_a_place_called_total_stays(read):
    features, notes = read("name,x,y\nTotal,401000,3800250\nShell,402000,3801000\n")
    assert places(features) == HERE and not notes


def test_a_feature_with_no_geometry_is_left_out_and_mentioned(read):
    shapes = [None, {"type": "Point", "coordinates": []}, {"type": "Point", "coordinates": [-118.07, 34.34]}]
    features, notes = read(json.dumps({"features": [{"type": "Feature", "geometry": g} for g in shapes]}), "a.json")
    assert [point.name for point in features.points] == ["3"] and "left out 2" in notes


def test_a_guessed_code_page_is_mentioned(read):
    names = ["山頂", "水場", "キャンプ場"]
    features, notes = read(("name,x,y\n" + "".join(f"{name},401000,3800250\n" for name in names)).encode("cp932"))
    assert [point.name for point in features.points] == names and "cp932" in notes


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".gpx"])
def test_columns_come_back_as_typed(read, tmp_path, utm, suffix):
    features, _ = read(
        "Site ID,Latitude,Longitude,depth_m,n,description\n007,34.34,-118.07,1.50,3,=1+1\n1E5,34.341,-118.07,,4,<é>\n"
    )
    expected = {"Site ID": "007", "depth_m": "1.50", "n": "3", "description": "=1+1"}
    assert features.points[0].name == "007" and dict(features.points[0].columns) == expected
    write_features(path := tmp_path / f"out{suffix}", features, utm)
    again = read_features(path, utm).points
    assert [(p.name, dict(p.columns)) for p in again] == [(p.name, dict(p.columns)) for p in features.points]
    if suffix == ".geojson":
        assert json.loads(path.read_bytes())["features"][0]["properties"] == {"name": "007", **expected, "n": 3}


def test_surveyed_elevations_and_another_maps_coordinates_are_kept(read, tmp_path, utm):
    features, _ = read("x,y,lon,lat,elevation\n65,19,-118.07,34.34,12.30\n")
    write_features(tmp_path / "out.csv", features, utm)
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (row["input_x"], row["input_y"], row["input_elevation"]) == ("65", "19", "12.30")


PACIFIC = ArrayField(np.full((40, 40), 5.0), (0.5, 0, 170, 0, -0.5, 10), "EPSG:4326")
COMB = ((178, 0), (183, 0), (183, 1), (179, 1), (179, 2), (183, 2), (183, 4), (178, 3))


@pytest.mark.parametrize(
    ("xy", "closed", "kind", "count"),
    [
        (((179, 0), (183, 4)), False, "MultiLineString", 2),
        (((181, 0), (179, 1), (182, 2), (183, 0)), False, "MultiLineString", 3),
        (((179, 0), (180, 3), (181, 0)), False, "MultiLineString", 2),
        (((180, 0), (181, 3)), False, "LineString", 2),
        (((179, 0), (181, 0), (181, 2), (179, 3)), True, "MultiPolygon", 2),
        (COMB, True, "MultiPolygon", 3),
    ],
)
def test_a_path_over_180_is_cut_there_and_comes_back_whole(tmp_path, xy, closed, kind, count):
    write_features(tmp_path / "a.geojson", Features(paths=(Track("A", xy, closed),)), PACIFIC)
    geometry = json.loads((tmp_path / "a.geojson").read_bytes())["features"][0]["geometry"]
    assert (geometry["type"], len(geometry["coordinates"])) == (kind, count)
    parts = [np.reshape(part, (-1, 3)) for part in geometry["coordinates"]]
    assert all(np.ptp(part[:, 0]) < 5 and np.abs(part[:, 0]).max() <= 180 for part in parts)
    (path,) = read_features(tmp_path / "a.geojson", PACIFIC).paths
    start = path.xy.index(xy[0])
    assert path.closed == closed and path.xy[start:] + path.xy[:start] == xy
    if closed:
        drawn = Geod(ellps="WGS84").polygon_area_perimeter(*np.transpose(xy))[0]
        assert sum(area(part) for part in parts) == pytest.approx(drawn, rel=1e-4)
    elif len(xy) == 2 and count == 2 and kind != "LineString":
        assert parts[0][-1].tolist() == [180, 1, 5] and parts[1][0].tolist() == [-180, 1, 5]


def area(ring):
    """Square metres, with sides that are straight in degrees."""
    vertices = shapely.get_coordinates(shapely.LineString(ring[:, :2]).segmentize(0.01))
    return Geod(ellps="WGS84").polygon_area_perimeter(*vertices.T)[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('name,x,y\n-,(m),[m]\n#1 peg,401000,3800250\n12" pipe,402000,3801000\n', ""),
        ("# by hand\nname,x,y\na,401000,3800250\n# old,5,5\nb,402000,3801000\n", "line 4"),
        (" WKT , name \nPOINT (401000 3800250),a\nPOINT (402000 3801000),b\n", ""),
        ("x_utm11 y_utm11\n401000 3800250\n402000 3801000\n", ""),
        ("name\tx\ty\nBig Rock 1 2.5\t401000\t3800250\nb, c\t402000\t3801000\n", ""),
    ],
)
def test_units_comments_and_odd_names(read, text, words):
    features, notes = read(text)
    assert places(features) == HERE and words in notes and bool(words) == bool(notes)
