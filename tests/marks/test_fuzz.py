"""Whatever is done to a file or a typed position, it reads or it raises a ViewerError of one line."""

import os
import random
import re
from pathlib import Path

import numpy as np
import pytest

from tests.analysis.fields import ArrayField
from viewer.errors import ViewerError
from viewer.layers.layer import Request
from viewer.layers.layer_kinds import kind_of
from viewer.layers.layer_style import LayerStyle
from viewer.marks.kinds import Features, Point, Track
from viewer.marks.point_files import read_features, write_features
from viewer.marks.typed_positions import parse_coordinate
from viewer.sources.formats.text_grids import open_text_grid
from viewer.workspace.scene_file import MovedSourceError, load_scene, save_scene

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 300))
TOKENS = [
    *(bytes([byte]) for byte in b"\0\xff\"',;\t\r\n=<>&#.-[]{}"),
    *b'nan inf null true [] {} "" [[]] 0 -1 1e400 1e300 90 1979-05-27 "\\u0000" "\\ud800" x lat crs'.split(),
    *b"180 -180 360 -90 1,234 ,5 EMPTY SRID=4326; ( ) (( </a> <!-- ]]> &#0; 1e-320".split(),
    b"9" * 5000,
    "°²٣".encode(),
]

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.slow]


def mutants(data):
    rng = random.Random(0)
    for _ in range(ROUNDS):
        mutant = data
        for _ in range(rng.randint(1, 3)):
            values = [match.span() for match in re.finditer(rb'"[^"\n]*"|\[[^][]*\]|[-\w.]+', mutant)] or [(0, 0)]
            cut = rng.randrange(len(mutant) + 1)
            start, end = rng.choice(values) if rng.random() < 0.7 else (cut, cut + rng.choice([0, 1, 10, 10_000]))
            mutant = mutant[:start] + rng.choice([b"", *TOKENS]) + mutant[end:]
        yield mutant


def outcomes(attempt, data):
    read = 0
    for mutant in mutants(data):
        try:
            attempt(mutant)
            read += 1
        except ViewerError as error:
            assert "\n" not in str(error), mutant
    assert 0 < read < ROUNDS


RING = ((400_500, 3_800_000), (401_500, 3_800_000), (401_500, 3_801_000))
HOLE = ((401_300, 3_800_100), (401_400, 3_800_100), (401_400, 3_800_200))
OURS = Features((Point("A", *RING[0]),), (Track("B", RING, True), Track("B", HOLE, True), Track("C", RING)))
SAMPLES = {
    "typed.csv": "Survey;;\nname;lat;lon;n\nA;34,34;-118,07;\"1.200\"\nB;34°20'N;118°4'W;950\nTotal;;;2150\n",
    "bare.txt": "1 3800250 401000 62.5 peg\n2 3801000 402000 63 pin\n",
    "shapes.csv": 'WKT,n\n"SRID=4326;POLYGON((-118.07 34.34,-118.06 34.34,-118.06 34.35,-118.07 34.34))",1\n'
    '"SRID=4326;MULTILINESTRING((-118.07 34.34,-118.06 34.34))",2\n',
    "cut.geojson": '{"type": "MultiPolygon", "crs": {"type": "name", "properties": {"name": "EPSG:4326"}}, '
    '"coordinates": [[[[170, 0], [180, 0], [180, 9], [170, 0]]], [[[-180, 0], [-170, 0], [-180, 9], [-180, 0]]], '
    "[[[-180, -90], [180, -90], [180, -70], [0, -60], [-180, -70], [-180, -90]]]]}",
    "styled.kml": '<?xml version="1.0" encoding="UTF-8"?><kml><Document><Style id="a"><PolyStyle><color>7f0000ff'
    "</color></PolyStyle></Style><Placemark><name>A</name><styleUrl>#a</styleUrl><Polygon><outerBoundaryIs><LinearRing>"
    "<coordinates>-118.07,34.34 -118.06,34.34 -118.06,34.35</coordinates></LinearRing></outerBoundaryIs></Polygon>"
    "</Placemark></Document></kml>",
}
WORLD = ArrayField(np.ones((18, 36)), (10, 0, 0, 0, -10, 90), "EPSG:4326")


@pytest.mark.parametrize("name", ["ours.csv", "ours.geojson", "ours.gpx", *SAMPLES])
def test_point_files_which_are_also_layers_and_are_written_again(tmp_path, utm, name):
    path = tmp_path / name
    field = WORLD if name == "cut.geojson" else utm
    if name in SAMPLES:
        path.write_text(SAMPLES[name], "utf-8")
    else:
        write_features(path, OURS, field)
    sample = path.read_bytes()

    def as_points(data):
        path.write_bytes(data)
        write_features(tmp_path / "again.geojson", read_features(path, field), field)

    def as_layer(data):
        path.write_bytes(data)
        layer = kind_of(str(path), LayerStyle()).open(Request(str(path), field, LayerStyle(), lambda _: None))
        for title in (None, *layer.fields):
            layer.key(LayerStyle(field=title))

    outcomes(as_points, sample)
    outcomes(as_layer, sample)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.asc", "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0,5\ncellsize ,5E2\nNODATA_value -9\n1,5 -9\n,5 4\n"),
        ("a.xyz", "x,y,z\n0,0,1.5\n10,0,2\n0,10,3\n10,10,4\n"),
    ],
)
def test_tables_of_heights(name, text):
    outcomes(lambda data: open_text_grid(Path(name), data), text.encode())


def test_scenes_which_also_save_again(tmp_path):
    def attempt(data):
        (tmp_path / "s.toml").write_bytes(data)
        try:
            scene = load_scene(tmp_path / "s.toml")
        except MovedSourceError as error:
            scene = error.scene
        save_scene(scene, tmp_path / "again.toml")

    outcomes(attempt, (Path(__file__).parents[1] / "workspace" / "version1.toml").read_bytes())


@pytest.mark.parametrize("text", ["401000.5, 3800250, 12", "34°20'24\"N 118°4'12\"W"])
def test_typed_positions(utm, text):
    outcomes(lambda data: parse_coordinate(data.decode(errors="replace"), utm.grid), text.encode())
