import csv
import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from viewer.errors import ViewerError
from viewer.marks.kinds import Features, Point, Track
from viewer.marks.point_files import read_features, write_features

CLEAN = "name,x,y\nCañada,401000.5,3800250.25\nCol,402000,3801000\n"
POINTS = (Point("Cañada", 401000.5, 3800250.25), Point("Col", 402000, 3801000))
SQUARE = ((400_500.0, 3_800_000.0), (401_500.0, 3_800_000.0), (401_500.0, 3_801_000.0), (400_500.0, 3_801_000.0))
NAMES = ["=1+1", "+SUM(A1)", "-x", "@cmd", "'=quoted", "a;=1+1", '<b a="1">&amp;</b>', "two\nlines", "#1", "-5", "山"]


@pytest.fixture
def read(tmp_path, utm):
    def read(content, name="points.csv", field=utm):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_features(tmp_path / name, field)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Survey of May, in UTM,,\n,,\n\n" + CLEAN.replace("\n", "\n,,\n"),
        "".join(f",{line},\n" for line in CLEAN.splitlines()),
        "NORTHING (m),n,Name,Easting_m\n3800250.25,4,Cañada,401000.5\n3801000,5,Col,402000\n",
        'name,X,Y\nCañada,"401,000.5","3,800,250.25"\nCol,"402,000","3,801,000"\n',
        "name;x;y\nCañada;401.000,5;3.800.250,25\nCol;402.000;3.801.000\n",
        "name;x;y\nCañada;401\u00a0000,5;3 800 250,25\nCol;402'000;3,801E+06\n",
    ],
)
def test_a_spreadsheets_csv_reads_as_a_clean_one(read, content):
    points = read(content).points
    assert tuple(replace(point, columns=()) for point in points) == POINTS
    assert [point.elevation for point in points] == pytest.approx([100.05, 200])


@pytest.mark.parametrize(
    "content",
    [
        "Latitude,LON\n34.34,-118.07\n",
        "lng;lat\n-118,070;34,340\n",
        "lat,long\n34°20'24\"N,118.07 W\n",
        "x,y,lon,lat\n6500000,1900000,-118.07,34.34\n",
    ],
)
def test_latitude_and_longitude_on_a_projected_terrain(read, utm, content):
    (point,) = read(content).points
    assert utm.grid.to_lonlat((point.x, point.y)) == pytest.approx((-118.07, 34.34), abs=1e-9)
    assert point.elevation > 0


def test_bare_numbers(read):
    assert read("401000 3800000 5\n").points == (Point("1", 401000, 3800000, columns=(("z", "5"),)),)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\nx,y\n1,2\n\n3,oops\n4,\n", r"line 5: y 'oops' is not a number.*also line 6"),
        ("x,y\n1,5,2,5\n", "line 2: 4 cells"),
        ('x,y,name\n1,2,"open\n3,4,b\n', "line 2: a quote"),
        ('x,y\n"1,234",5\n', "line 2.*thousands"),
        ("x,y\nnan,inf\n", "line 2"),
        ("lat,lon\n-118,34\n", "line 2.*order"),
        ("x,easting,y\n1,2,3\n", "more than one"),
        ("a,b\n1,2\n", "no header"),
        ("x,y\n", "no points"),
        ("", "empty"),
        (b"PK\x03\x04", "save the table as CSV"),
    ],
)
def test_faults_are_reported(read, content, message):
    with pytest.raises(ViewerError, match=message):
        read(content)


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".gpx"])
def test_round_trip(tmp_path, utm, suffix):
    paths = (Track("Ring", SQUARE, True), Track("=Line", SQUARE[:2]))
    write_features(tmp_path / f"f{suffix}", Features(tuple(Point(n, *SQUARE[0]) for n in NAMES), paths), utm)
    again = read_features(tmp_path / f"f{suffix}", utm)
    assert [point.name for point in again.points] == NAMES
    assert [(path.name, path.closed) for path in again.paths] == [("Ring", True), ("=Line", False)]
    assert np.abs(np.subtract(again.paths[0].xy, SQUARE)).max() < 1e-3


def test_names_cannot_become_formulas(tmp_path, utm):
    write_features(tmp_path / "f.csv", Features(tuple(Point(name, *SQUARE[0]) for name in NAMES)), utm)
    with open(tmp_path / "f.csv", encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["name"] for row in rows if row["name"][0] in "=+-@"] == ["-5"]
    assert rows[0]["elevation"] == "50.000" and rows[0]["longitude"].startswith("-118.")


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="ogr2ogr is not installed (gdal-bin)")
@pytest.mark.parametrize(("name", "layer"), [("f.gpx", ["waypoints"]), ("f.geojson", [])])
def test_gdal_reads_ours_and_we_read_its_projected_geojson(tmp_path, utm, name, layer):
    write_features(tmp_path / name, Features(POINTS), utm)
    subprocess.run(["ogr2ogr", "-t_srs", "EPSG:32611", "gdal.geojson", name, *layer], cwd=tmp_path, check=True)
    first = json.loads((tmp_path / "gdal.geojson").read_bytes())["features"][0]
    assert first["geometry"]["coordinates"][:2] == pytest.approx([401000.5, 3800250.25], abs=1e-3)
    point = read_features(tmp_path / "gdal.geojson", utm).points[0]
    assert point.name == "Cañada" and (point.x, point.y) == pytest.approx((401000.5, 3800250.25), abs=1e-3)


def test_terrain_without_georeferencing(read, tmp_path, plain):
    features = Features((Point("A", 10, 20),))
    for name in ("f.csv", "f.geojson"):
        write_features(tmp_path / name, features, plain)
        assert read_features(tmp_path / name, plain) == features
    with pytest.raises(ViewerError, match="has none"):
        write_features(tmp_path / "f.gpx", features, plain)
    with pytest.raises(ViewerError, match="has none"):
        read("lat,lon\n1,2\n", field=plain)


def test_routes_segments_and_collections(read, degrees):
    a, b = 'lat="34.5" lon="-118.5"/>', 'lat="34.6" lon="-118.5"/>'
    segment = f"<trkseg><trkpt {a}<trkpt {b}</trkseg>"
    gpx = f"<gpx><rte><rtept {a}<rtept {b}</rte><trk><name>Walk</name>{segment * 2}</trk></gpx>"
    paths = read(gpx.encode("utf-16"), "a.gpx", degrees).paths
    assert [path.name for path in paths] == ["Path 1", "Walk", "Walk"] and paths[2].xy == ((241.5, 34.5), (241.5, 34.6))
    ring = [[-118, 34], [-118, 35], [-119, 35], [-118, 34]]
    parts = [{"type": "MultiPoint", "coordinates": ring[:2]}, {"type": "MultiPolygon", "coordinates": [[ring], [ring]]}]
    features = read(json.dumps({"type": "GeometryCollection", "geometries": parts}), "a.json", degrees)
    assert len(features.points) == 2 and [path.closed for path in features.paths] == [True, True]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.gpx", '<gpx><wpt lat="1" lon="-118"/><wpt lat="x" lon="2"/></gpx>', "waypoint 2"),
        ("a.gpx", '<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities"),
        ("a.xml", "<svg/>", "not GPX"),
        ("a.geojson", '{"features": [{"type": "Feature", "geometry": 5}]}', "feature 1"),
        ("a.geojson", '{"type": "Point", "coordinates": [34, -118]}', "longitude"),
        pytest.param("a.geojson", "[" * 100_000, "not valid JSON", id="deep"),
    ],
)
def test_bad_gpx_and_geojson(read, name, content, message):
    with pytest.raises(ViewerError, match=message):
        read(content, name)
