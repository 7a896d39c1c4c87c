"""Whatever pyogrio reads is a layer, and serves as points and paths. The rest is named for what it is."""

import gzip
import json
import shutil
import struct
import subprocess
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Geod, Transformer

import viewer
from tests.layers.vectors.vector_inputs import UTM, at, found, lonlat, write
from viewer.cli.main import main
from viewer.errors import GuessWarning
from viewer.marks.kinds import Features, Point
from viewer.marks.point_files import read_features, read_rows, write_features
from viewer.sources.vectors.polygon_files import read_polygons
from viewer.sources.vectors.vector_names import is_vector_file, without_side_files

pytestmark = pytest.mark.filterwarnings("ignore")
FIELD = shapely.box(500, 500, 2500, 2500) - shapely.box(1000, 1000, 2000, 2000)
DRIVERS = {
    "a.gml": "GML",
    "a.gdb": "OpenFileGDB",
    "a.tab": "MapInfo File",
    "a.mif": "MapInfo File",
    "a.dxf": "DXF",
    "a.sqlite": "SQLite",
    "a.gmt": "OGR_GMT",
    "a.jml": "JML",
    "a.geojsonl": "GeoJSONSeq",
}


def assert_is_the_field(terrain, path, title="layer"):
    terrain.add_layer(path)
    assert found(terrain, at(700, 700))[title] == "Pré" and found(terrain, at(1500, 1500)) is None
    (polygon,) = read_polygons(str(path), terrain._workspace.grid, print)
    assert polygon.shape.area == pytest.approx(3e6, rel=1e-4)
    assert [path.closed for path in read_features(path, terrain._workspace.field).paths] == [True, True]


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("name", DRIVERS)
def test_each_driver(tmp_path, terrain, name, zipped):
    (folder := tmp_path / "data").mkdir()
    path = write(folder / name, [FIELD], options={"driver": DRIVERS[name]}, Layer=["Pré"])
    before = set(folder.rglob("*"))
    assert_is_the_field(terrain, shutil.make_archive(tmp_path / name, "zip", tmp_path, "data") if zipped else path)
    assert set(folder.rglob("*")) == before


def test_other_names_of_the_same_files(tmp_path, terrain):
    gml = write(tmp_path / "a.gml", [FIELD], Layer=["Pré"]).read_bytes()
    (tmp_path / "b.xml").write_bytes(gml)
    (tmp_path / "c.gml.gz").write_bytes(gzip.compress(gml))
    write(tmp_path / "d.gdb", [FIELD], options={"driver": "OpenFileGDB"}, Layer=["Pré"])
    for name in ("b.xml", "c.gml.gz", "d.gdb/"):
        assert_is_the_field(terrain, f"{tmp_path}/{name}")


def test_topojson_and_esri_json(tmp_path, terrain):
    rings = [[list(at(*xy)) for xy in ring.coords] for ring in (FIELD.exterior, *FIELD.interiors)]
    shape = {"type": "Polygon", "arcs": [[0], [1]], "properties": {"layer": "Pré"}}
    topology = {
        "type": "Topology",
        "arcs": rings,
        "objects": {"a": {"type": "GeometryCollection", "geometries": [shape]}},
    }
    esri = {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": 32611}}
    esri |= {"features": [{"attributes": {"layer": "Pré"}, "geometry": {"rings": rings}}]}
    for name, document in (("a.topojson", topology), ("b.json", topology), ("c.json", esri)):
        (tmp_path / name).write_text(json.dumps(document))
        assert_is_the_field(terrain, tmp_path / name)
    piped = read_rows(json.dumps(esri).encode(), "standard input", terrain._workspace.field, print)
    assert piped.xy.min(axis=0).tolist() == list(at(500, 500))


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="ogr2ogr is not installed (gdal-bin)")
@pytest.mark.parametrize(
    ("name", "shape", "flags", "area"),
    [
        ("a.gpkg", "CURVEPOLYGON(CIRCULARSTRING({0} {1},{2} {1},{0} {1}))", [], np.pi * 500**2),
        (
            "a.gpkg",
            "TIN Z((({0} {1} 0,{2} {1} 0,{2} {3} 9,{0} {1} 0)),(({0} {1} 0,{2} {3} 9,{0} {3} 0,{0} {1} 0)))",
            [],
            1e6,
        ),
        ("a.shp", "POLYGON Z(({0} {1} 0,{2} {1} 0,{2} {3} 9,{0} {3} 9,{0} {1} 0))", ["-lco", "SHPT=MULTIPATCH"], 1e6),
        (
            "a.shp",
            "TIN Z((({0} {1} 0,{2} {1} 0,{2} {3} 9,{0} {1} 0)),(({0} {1} 0,{2} {1} 0,{0} {1} 9,{0} {1} 0)))",
            [],
            5e5,
        ),
        ("a.sqlite", "POLYGON(({0} {1},{2} {1},{2} {3},{0} {1}))", ["-dsco", "SPATIALITE=YES"], 5e5),
    ],
)
def test_curves_surfaces_and_spatialite(tmp_path, terrain, name, shape, flags, area):
    (tmp_path / "a.csv").write_text(f'WKT,n\n"{shape.format(*at(500, 500), *at(1500, 1500))}",7\n')
    kind = ["-nlt", "TINZ"] if shape.startswith("TIN") else []
    subprocess.run(["ogr2ogr", "-a_srs", UTM, *flags, *kind, name, "a.csv"], cwd=tmp_path, check=True)
    terrain.add_layer(tmp_path / name)
    assert found(terrain, at(1200, 700))["n"] == "7"
    (polygon,) = read_polygons(str(tmp_path / name), terrain._workspace.grid, pytest.fail)
    assert polygon.shape.area == pytest.approx(area, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.parquet", b"PAR1" + bytes(20), "GeoParquet.*GeoPackage"),
        ("a.dwg", b"AC1032\0\0\0", "AutoCAD.*DXF"),
        ("a.mdb", struct.pack(">I", 65536) + b"Standard Jet DB", "personal geodatabase"),
        ("a.dbf", b"\3", r"give the \.shp"),
        ("a.geojson", b"<!DOCTYPE html><html>", "web page"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, terrain, name, content, words):
    if name == "a.parquet" and "Parquet" in pyogrio.list_drivers():
        pytest.skip("this pyogrio reads GeoParquet")
    (tmp_path / name).write_bytes(content)
    with pytest.raises(viewer.ViewerError, match=words):
        terrain.add_layer(tmp_path / name)
    with pytest.raises(viewer.ViewerError, match=words):
        read_features(tmp_path / name, terrain._workspace.field)


@pytest.mark.parametrize("ending", [".geojson", ".gpx"])
def test_our_own_files_are_layers_on_mars(tmp_path, ending):
    crs = "+proj=eqc +lon_0=180 +R=3396000"
    half = np.pi * 3396000
    spot = (half * 20.5 / 180, half * 10.5 / 180)  # 200.5° E, 10.5° N
    with viewer.open(np.ones((90, 180), "f4"), crs=crs, extent=(-half, -half / 2, half, half / 2)) as terrain:
        write_features(path := tmp_path / f"a{ending}", Features((Point("Spot", *spot),)), terrain._workspace.field)
        assert "-159.5" in path.read_text()
        terrain.add_layer(path)
        assert found(terrain, spot)["name"] == "Spot"
        (point,) = read_features(path, terrain._workspace.field).points
        assert (point.x, point.y) == pytest.approx(spot, abs=1e-3)


@pytest.mark.parametrize(
    ("member", "position"),
    [
        (None, lonlat(700, 900)),
        (None, at(700, 900)),
        ({"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4326"}}, lonlat(700, 900)),
        ({"type": "name", "properties": {"name": "http://www.opengis.net/def/crs/EPSG/0/32611"}}, at(700, 900)),
        ({"type": "EPSG", "properties": {"code": 32611}}, at(700, 900)),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_geojson_is_the_same_as_a_layer_and_as_points(tmp_path, terrain, member, position, encoding):
    properties = {"name": "Château", "crs": "unknown", "day": "2024/01/02"}
    feature = {"type": "Feature", "properties": properties, "geometry": {"type": "Point", "coordinates": position}}
    document = {"type": "FeatureCollection", "features": [feature]} | ({"crs": member} if member else {})
    (path := tmp_path / "a.geojson").write_text(json.dumps(document, ensure_ascii=False), encoding)
    terrain.add_layer(path)
    assert found(terrain, at(700, 900), 0.01) == properties
    (point,) = read_features(path, terrain._workspace.field).points
    assert point.name == "Château" and (point.x, point.y) == pytest.approx(at(700, 900), abs=0.01)


def test_an_unknown_crs_is_not_taken_for_degrees(tmp_path, terrain):
    crs = {"type": "name", "properties": {"name": "EPSG:999999"}}
    (path := tmp_path / "a.geojson").write_text(json.dumps({"type": "Point", "crs": crs, "coordinates": lonlat(9, 9)}))
    with pytest.raises(viewer.ViewerError, match="not known"):
        terrain.add_layer(path)


def test_a_gpx_of_several_tracks(tmp_path, terrain, capsys):
    def segment(*eastings):
        fixes = ('<trkpt lon="{}" lat="{}"/>'.format(*lonlat(x, 500)).replace(".", ",") for x in eastings)
        return f"<trkseg>{''.join(fixes)}</trkseg>"

    tracks = f"<trk><name>Up & down</name>{segment(100, 400)}{segment(900, 1000)}</trk><trk>{segment(0, 50)}</trk>"
    (path := tmp_path / "a.gpx").write_text(f"<gpx>{tracks}</gpx>")
    terrain.export(dem := tmp_path / "dem.tif")
    assert main(["measure", str(dem), "--path", str(path)]) == 2
    assert "'Up & down', 'Path 2'" in capsys.readouterr().err
    for name, length in (("Up & down", 400), ("Path 2", 50)):
        assert not main(["measure", str(dem), "--json", "--path", str(path), name])
        assert json.loads(capsys.readouterr().out)["horizontal"] == pytest.approx(length / 0.9996, rel=1e-5)
    terrain.add_layer(path)
    assert found(terrain, at(200, 500)) == {"name": "Up & down"}


@pytest.mark.parametrize("ending", [".gpkg", ".geojson", ".kml"])
def test_holes_and_parts_are_measured_and_exported(tmp_path, terrain, capsys, ending):
    shape = shapely.MultiPolygon([FIELD, shapely.box(1200, 1200, 1700, 1700), shapely.box(0, 0, 100, 100)])
    path = write(tmp_path / f"a{ending}", [shape], "EPSG:4326", name=["Field"])
    terrain.export(dem := tmp_path / "dem.tif")
    out = tmp_path / "out.geojson"
    assert not main(["points", str(dem), "--points", str(path), "-o", str(out)])
    (feature,) = json.loads(out.read_text())["features"]
    written = shapely.geometry.shape(feature["geometry"])
    area = Geod(ellps="WGS84").geometry_area_perimeter(written)[0]  # a hole that ran the wrong way would add
    assert written.is_valid and area == pytest.approx(shape.area / 0.9996**2, rel=1e-5)
    for file in (path, out):
        capsys.readouterr()
        assert not main(["measure", str(dem), "--json", "--path", str(file)])
        result = json.loads(capsys.readouterr().out)
        assert (result["area"], result["horizontal"]) == pytest.approx((area, shape.length / 0.9996), rel=1e-5)


def test_an_unknown_datum_shift_is_reported_wherever_degrees_are_read_or_written(tmp_path):
    crs = "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy"
    position = Transformer.from_crs(27700, 4326, always_xy=True).transform(531_000, 181_000)
    (tmp_path / "a.csv").write_text("lon,lat\n{},{}\n".format(*position))
    (tmp_path / "b.csv").write_text("WKT,n\nSRID=4326;POINT({} {}),1\n".format(*position))
    write(tmp_path / "a.gpkg", [shapely.Point(position)], "EPSG:4326", local=False)
    with viewer.open(np.ones((99, 99), "f4"), crs=crs, extent=(530_000, 180_000, 532_000, 182_000)) as terrain:
        field = terrain._workspace.field
        for name in ("c.csv", "a.geojson", "a.gpx"):
            write_features(tmp_path / name, read_features(tmp_path / "a.csv", field), field, (notes := []).append)
            assert "no datum shift" in str(notes)
        for name in ("a.csv", "b.csv", "a.gpkg", "a.geojson", "a.gpx"):
            read_features(tmp_path / name, field, (notes := []).append)
            assert "no datum shift" in str(notes)
            with pytest.warns(GuessWarning, match="no datum shift"):
                terrain.add_layer(tmp_path / name)


def test_gml_in_two_systems_is_refused(tmp_path, terrain):
    point = '<gml:Point srsName="EPSG:{}"><gml:pos>{} {}</gml:pos></gml:Point>'
    members = (
        f"<gml:featureMember><b><at>{point.format(code, *at(9, 9))}</at></b></gml:featureMember>"
        for code in (32611, 32612)
    )
    start = '<FeatureCollection xmlns:gml="http://www.opengis.net/gml">'
    (tmp_path / "a.gml").write_text(f"{start}{''.join(members)}</FeatureCollection>")
    with pytest.raises(viewer.ViewerError, match="mixes coordinate systems"):
        terrain.add_layer(tmp_path / "a.gml")


def test_what_only_goes_with_another_file(tmp_path):
    dropped = ["a.tab", "a.dat", "a.map", "a.id", "b.shp", "b.dbf", "b.shp.xml", "b.gpkg", "c.tif"]
    assert without_side_files(dropped) == ["a.tab", "b.shp", "b.gpkg", "c.tif"]
    with zipfile.ZipFile(tmp_path / "dem.zip", "w") as archive:
        archive.writestr("dem.tif", "")
        archive.writestr("footprint.gml", "")
    assert not is_vector_file(str(tmp_path / "dem.zip"))


def test_a_geodatabase_stays_in_a_scene(tmp_path, terrain):
    terrain.export(tmp_path / "dem.tif")
    with viewer.open(tmp_path / "dem.tif") as saved:
        saved.add_layer(write(tmp_path / "a.gdb", [FIELD], options={"driver": "OpenFileGDB"}, n=["A"]))
        saved.save(tmp_path / "a.toml")
    with viewer.open(tmp_path / "a.toml") as again:
        assert found(again, at(700, 700)) == {"n": "A"}
