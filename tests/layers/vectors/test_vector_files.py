import json
import zipfile

import numpy as np
import pytest
import shapely
from pyproj import Transformer

import viewer
from tests.layers.vectors.vector_inputs import UTM, at, found, opened, write
from viewer.cli.main import main
from viewer.errors import LimitError
from viewer.marks.point_files import read_features
from viewer.sources.vectors import layer_reader, prepared_files

pytestmark = pytest.mark.filterwarnings("ignore")
ROAD = shapely.LineString([(300, 400), (1500, 1000), (2700, 400)])


def in_format(folder, ending):
    inner = {".zip": ".shp", ".kmz": ".kml"}.get(ending, ending)
    crs = {".shp": "EPSG:2229", ".gpkg": "EPSG:3857", ".fgb": UTM}.get(inner, "EPSG:4326")
    path = write(folder / f"road{inner}", [ROAD], crs, name=["国道 1"])
    if inner != ending:
        members = list(folder.iterdir())
        with zipfile.ZipFile(path := folder / f"a road{ending}", "w") as archive:
            for member in members:
                archive.write(member, f"data/{member.name}")
                archive.writestr(f"__MACOSX/data/._{member.name}", "")
    return path


@pytest.mark.parametrize("ending", [".shp", ".zip", ".gpkg", ".geojson", ".kml", ".kmz", ".gpx", ".fgb"])
def test_each_format_is_a_layer_and_a_path(tmp_path, terrain, ending):
    terrain.add_layer(path := in_format(tmp_path, ending))
    assert found(terrain, at(900, 700))["name"] == "国道 1"
    assert found(terrain, at(900, 705)) is None
    (track,) = read_features(path, terrain._workspace.field).paths
    assert track.name == "国道 1"
    assert shapely.LineString(np.subtract(track.xy, at(0, 0))).hausdorff_distance(ROAD) < 0.1


def test_all_sublayers_show_unless_one_is_chosen(tmp_path, terrain):
    write(path := tmp_path / "town.gpkg", [ROAD], layer="roads", name=["High Street"])
    write(path, [shapely.Point(500, 2500)], "EPSG:4326", layer="wells", depth=[12])
    layer = terrain.add_layer(path)
    swatches = opened(terrain).layer.key(opened(terrain).style).swatches
    assert [(each.text, each.shape) for each in swatches] == [("roads", "line"), ("wells", "point")]
    assert found(terrain, at(500, 2500)) == {"sublayer": "wells", "depth": "12"}
    layer.set("sublayer", "roads")
    assert found(terrain, at(500, 2500)) is None
    with pytest.raises(viewer.ViewerError, match="it has roads, wells"):
        layer.set("sublayer", "rivers")


def test_a_new_layer_avoids_the_colours_of_sublayers(tmp_path, terrain):
    write(path := tmp_path / "town.gpkg", [ROAD], layer="roads", name=["High Street"])
    write(path, [shapely.Point(500, 2500)], layer="wells", depth=[12])
    terrain.add_layer(path)
    terrain.add_layer(write(tmp_path / "rivers.gpkg", [ROAD], name=["Mill Race"]))
    layers = opened(terrain, 0), opened(terrain, 1)
    assert len({swatch.colour for laid in layers for swatch in laid.layer.key(laid.style).swatches}) == 3


def test_a_long_segment_bends_as_its_own_crs_has_it(tmp_path, terrain):
    longitude, latitude = Transformer.from_crs(UTM, 4326, always_xy=True).transform(*at(1500, 1500))
    parallel = shapely.LineString([(longitude - 100, latitude), (longitude + 100, latitude)])
    terrain.add_layer(write(tmp_path / "parallel.fgb", [parallel], "EPSG:4326", local=False))
    for east in (-0.01, 0, 0.012):
        assert found(
            terrain, Transformer.from_crs(4326, UTM, always_xy=True).transform(longitude + east, latitude), 0.4
        )


@pytest.mark.parametrize(
    ("crs", "extent"),
    [
        ("EPSG:4326", (179, -18, 181, -16)),
        ("EPSG:4326", (-181, -18, -179, -16)),
        ("EPSG:4326", (-180, -90, 180, 90)),
        ("EPSG:4326", (0, -90, 360, 90)),
        ("EPSG:32760", (700_000, 8_000_000, 950_000, 8_250_000)),
    ],
)
def test_features_cross_180_degrees(tmp_path, crs, extent):
    island = shapely.Polygon([(179.5, -17.5), (-179.5, -17.5), (-179.5, -17.1), (179.5, -17.1)])
    ferry = shapely.LineString([(179.6, -16.5), (-179.6, -16.5)])
    path = write(tmp_path / "fiji.gpkg", [island, ferry], "EPSG:4326", local=False, name=["island", "ferry"])
    place = Transformer.from_crs(4326, crs, always_xy=True).transform
    with viewer.open(np.ones((60, 60), "f4"), crs=crs, extent=extent) as terrain:
        terrain.add_layer(path)
        for longitude in (179.8, -179.8):
            assert found(terrain, place(longitude, -17.3)) == {"name": "island"}
            assert found(terrain, place(longitude, -16.5), 100) == {"name": "ferry"}
        assert found(terrain, place(179.2, -17.3)) is found(terrain, place(179.2, -16.5), 100) is None


@pytest.mark.parametrize(("crs", "guess"), [(UTM, "the terrain's"), ("EPSG:4326", "longitude and latitude")])
def test_a_missing_crs_is_a_listed_guess(tmp_path, terrain, crs, guess):
    write(tmp_path / "road.shp", [ROAD], crs)
    (tmp_path / "road.prj").unlink()
    terrain.add_layer(tmp_path / "road.shp")
    assert found(terrain, at(900, 700))
    assert [each for each in terrain._workspace.assumptions if "no crs" in each.text and guess in each.text]


def geojson(path, *geometries):
    features = [{"type": "Feature", "properties": {"n": n}, "geometry": each} for n, each in enumerate(geometries)]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_bad_geometries_are_skipped_and_counted(tmp_path, terrain):
    bow = [at(0, 0), at(900, 900), at(900, 0), at(0, 900), at(0, 0)]
    lines = ([], [at(5, 5)], [at(5, 5), at(5, 5)], [at(0, 2000), at(900, 2000)])
    shapes = [
        None,
        {"type": "Polygon", "coordinates": [bow]},
        *({"type": "LineString", "coordinates": c} for c in lines),
    ]
    terrain.add_layer(geojson(tmp_path / "mixed.geojson", *shapes))  # in metres, though GeoJSON promises degrees
    assert found(terrain, at(450, 2000)) == {"n": "5"}
    assert "skipped 5 empty or invalid" in str(terrain._workspace.assumptions)
    with pytest.raises(viewer.ViewerError, match="only empty or invalid"):
        terrain.add_layer(geojson(tmp_path / "none.geojson", *shapes[:-1]))


def test_a_polygon_is_repaired_only_if_its_meaning_is_plain(tmp_path, terrain):
    looped = shapely.Polygon([(100, 100), (910, 100), (900, 90), (900, 900), (100, 900)])
    bow = shapely.Polygon([(1000, 1000), (2500, 2000), (2500, 1000), (1000, 1300)])
    terrain.add_layer(write(tmp_path / "fields.gpkg", [looped, bow], name=["looped", "bow"]))
    assert found(terrain, at(500, 500)) == {"name": "looped"}
    assert found(terrain, at(2300, 1500)) is None
    assert "repaired 1 invalid polygon," in (listed := str(terrain._workspace.assumptions))
    assert "skipped 1 " in listed


@pytest.mark.parametrize("name", ["at last!/a.gpkg", "at last!/a.shp", "a;b.gpkg", "a!b;c.shp"])
def test_contours_are_written_to_an_odd_path_and_read_from_it(tmp_path, terrain, name, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / name).parent.mkdir(exist_ok=True)
    terrain.export(path, interval=50)
    assert {each.stem for each in tmp_path.rglob("*") if each.is_file()} == {path.stem}
    terrain.add_layer(path)
    assert found(terrain, at(1000, 700)) == {"elevation": "200"}


def test_a_track_survives_a_segment_of_one_fix_and_an_odd_name(tmp_path, terrain):
    to_degrees = Transformer.from_crs(UTM, 4326, always_xy=True).transform
    fixes = ['<trkpt lon="{}" lat="{}"/>'.format(*to_degrees(*at(x, 500))) for x in (100, 200, 900)]
    track = f"<trk><name>Hike</name><trkseg>{fixes[0]}</trkseg><trkseg>{fixes[1]}{fixes[2]}</trkseg></trk>"
    (tmp_path / "at last!.gpx").write_text(f'<gpx version="1.1">{track}</gpx>')
    terrain.add_layer(tmp_path / "at last!.gpx")
    assert found(terrain, at(500, 500)) == {"name": "Hike"}
    write(tmp_path / "road.shp", [ROAD], name=["A"])
    for part in tmp_path.glob("road.*"):
        part.rename(part.with_stem("road!"))
    terrain.add_layer(tmp_path / "road!.shp")
    assert found(terrain, at(900, 700)) == {"name": "A"}


def test_a_damaged_record_loses_only_itself(tmp_path, terrain, monkeypatch):
    monkeypatch.setattr(layer_reader, "_STEP", 3)
    lines = [shapely.LineString([(100, 100 * n), (900, 100 * n)]) for n in range(1, 9)]
    path = write(tmp_path / "lines.shp", lines, n=list(range(1, 9)))
    path.write_bytes(path.read_bytes()[:-20])
    terrain.add_layer(path)
    assert [found(terrain, at(500, 100 * n)) for n in range(1, 9)] == [*({"n": str(n)} for n in range(1, 8)), None]
    assert "skipped 1 " in str(terrain._workspace.assumptions)


def test_a_layer_elsewhere_says_where_each_lies(tmp_path, terrain):
    path = write(tmp_path / "paris.fgb", [shapely.Point(2.35, 48.85)], "EPSG:4326", local=False)
    with pytest.raises(viewer.ViewerError, match=r"48\.850° N, 2\.350° E.*37\.0\d+° N, 116\.9\d+° W"):
        terrain.add_layer(path)


@pytest.mark.parametrize("ending", [".shp", ".gpkg", ".geojson", ".kml", ".kmz", ".gpx", ".fgb", ".csv"])
@pytest.mark.parametrize("content", [None, b"", b"\x01 not this format", b"{<kml gpx"])
def test_files_that_are_not_vectors_get_one_line(tmp_path, terrain, ending, content):
    if content is not None:
        (tmp_path / f"bad{ending}").write_bytes(content)
    with pytest.raises(viewer.ViewerError, match=rf"^[^\n]*bad\{ending}[^\n]*$"):
        terrain.add_layer(tmp_path / f"bad{ending}")


@pytest.mark.parametrize(
    ("limit", "ending"), [("MAX_FEATURES", ".gpkg"), ("MAX_VERTICES", ".shp"), ("MAX_TEXT_BYTES", ".kml")]
)
def test_sizes_past_a_limit_are_refused(tmp_path, terrain, monkeypatch, limit, ending):
    monkeypatch.setattr(prepared_files if "BYTES" in limit else layer_reader, limit, 2)
    with pytest.raises(LimitError, match="past the limit"):
        terrain.add_layer(write(tmp_path / f"roads{ending}", [ROAD] * 3))


def test_colours_follow_an_attribute(tmp_path, terrain):
    columns = {"use": ["farm", "town", "farm", ""], "rain": [0.5, 10.0, 5.25, np.nan]}
    layer = terrain.add_layer(write(tmp_path / "a.gpkg", shapely.points([(9, 9)] * 4), **columns), field="use")

    def shown():
        laid = opened(terrain)
        strokes = laid.layer.strokes(laid.style)
        return laid.layer.key(laid.style), list(map(tuple, strokes.palette[strokes.colour].tolist()))

    key, colours = shown()
    assert [{each.colour: each.text for each in key.swatches}[c] for c in colours] == [
        "farm",
        "town",
        "farm",
        "no value",
    ]
    layer.set("field", "rain")
    key, colours = shown()
    assert (key.scale.low, key.scale.high) == (0.5, 10)
    viridis = [(68, 1, 84), (253, 231, 37), (33, 145, 140), (140, 140, 140)]
    assert np.abs(np.array(colours)[:, :3] - viridis).max() <= 2
    with pytest.raises(viewer.ViewerError, match="it has use, rain"):
        layer.set("label", "name")


def test_a_named_line_is_profiled_across_its_parts(tmp_path, terrain, capsys):
    parts = shapely.linestrings([[(1000, 500), (2000, 500)], [(9, 9), (99, 99)], [(500, 500), (1000, 500)]])
    path = write(tmp_path / "roads.shp", parts, name=["Long", "Short", "Long"], ref=[7, 8, 9])
    terrain.export(dem := tmp_path / "dem.tif")
    for choice, ends in (("Long", [150, 300]), ("ref=7", [200, 300])):
        assert not main(["profile", str(dem), "--path", str(path), choice])
        rows = np.genfromtxt(capsys.readouterr().out.splitlines(), delimiter=",", names=True)
        assert rows["elevation"][[0, -1]] == pytest.approx(ends, abs=0.01)
    assert main(["profile", str(dem), "--path", str(path), "Wide"]) == 2


def test_real_data(data):
    with viewer.open(data / "swellendam" / "srtm_41_19.tif") as terrain:
        terrain.add_layer(data / "swellendam" / "training_data.gpkg", sublayer="roads")
        terrain.add_layer(data / "swellendam" / "water.shp")  # it has damaged records
        assert [opened(terrain, index).layer.notes for index in (0, 1)] == [("717 features",), ("31 features",)]
