"""Whatever is done to a file or a typed position, it reads or it raises a ViewerError of one line."""

import random
import re
from pathlib import Path

import pytest

from viewer.errors import ViewerError
from viewer.marks.kinds import Features, Point, Track
from viewer.marks.point_files import read_features, write_features
from viewer.marks.typed_positions import parse_coordinate
from viewer.workspace.scene_file import MovedSourceError, load_scene, save_scene

ROUNDS = 600
TOKENS = [
    *(bytes([byte]) for byte in b"\0\xff\"',;\t\r\n=<>&#.-[]{}"),
    *b'nan inf null true [] {} "" [[]] 0 -1 1e400 1e300 90 1979-05-27 "\\u0000" "\\ud800" x lat crs'.split(),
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


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".gpx"])
def test_point_files(tmp_path, utm, suffix):
    path, ring = tmp_path / f"f{suffix}", ((400_500, 3_800_000), (401_500, 3_800_000), (401_500, 3_801_000))
    write_features(path, Features((Point("A", *ring[0]),), (Track("B", ring, True), Track("C", ring))), utm)

    def attempt(data):
        path.write_bytes(data)
        read_features(path, utm)

    outcomes(attempt, path.read_bytes())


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
