"""Seeded changes to our own samples: each gives an answer or a ViewerError. FUZZ_ROUNDS=20000 makes a long run."""

import json
import os
import random
import sqlite3
from contextlib import closing, suppress
from functools import cache

import pytest

import viewer
from tests.sources.tile_archives import (
    DEGREES,
    PLACES,
    plain_pmtiles,
    planar,
    tilemap,
    write_folder,
    write_mbtiles,
    write_pmtiles,
)
from viewer.sources.open_raster import open_raster
from viewer.sources.options import OpenOptions
from viewer.sources.tilesets.placeholders import Template
from viewer.sources.tilesets.tile_grids import check_grid
from viewer.sources.tilesets.tilejson import served_template
from viewer.urls import display_name, is_template

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 60))
METADATA = {"minzoom": 9, "maxzoom": 10, "bounds": DEGREES, "scheme": "tms", "attribution": "<b>A</b>", "format": "png"}
METADATA |= {"encoding": "custom", "redFactor": 256, "greenFactor": 1, "blueFactor": 1 / 256, "baseShift": 32768}
ODD_VALUES = [
    None,
    True,
    -1,
    0,
    3,
    31,
    1e308,
    1e-320,
    float("nan"),
    float("inf"),
    10**400,
    "",
    "x",
    "\0",
    "\ud800",
    "{z}",
]
ODD_VALUES += [
    [],
    {},
    [[]],
    [0, 0, 0, 0],
    [1, 2, 3],
    [180, -90, -180, 90],
    [10, 46, 10 + 1e-13, 46 + 1e-13],
    "nan,0,1,1",
]
ODD_VALUES += [
    ["{"],
    ["{z}"],
    ["{z}/{x}/{y}\0"],
    ["\ud800{z}{x}{y}"],
    ["{z}/{x}/{x}/{y}{quadkey}"],
    "<![x",
    "&#x110000;",
]
ODD_BYTES = [b"\0", b"\xff" * 12, b"{", b"}", b"%7B", b"[", b"@", b":", b"\\", b"-", b"9" * 30, b"e999", b"nan", b"&a;"]


@cache
def tiles():
    return planar((9, 10), side=64)


def changed_bytes(data, chance, within=None):
    """With a few bytes among the first `within` replaced, inserted or removed."""
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 4])):
        at = chance.randrange(min(within or len(data), len(data)) or 1)
        new = chance.choice([chance.randbytes(1), chance.randbytes(1), chance.choice(ODD_BYTES), b""])
        data[at : at + chance.choice([len(new), len(new), 0, 3])] = new
    return bytes(data[: chance.randrange(len(data) + 1)] if chance.random() < 0.03 else data)


def changed_values(document, chance):
    keys = chance.sample(sorted(document), chance.randint(1, 3))
    return {key: chance.choice(ODD_VALUES) if key in keys else value for key, value in document.items()}


def read(path):
    with suppress(viewer.ViewerError), closing(open_raster(str(path), OpenOptions())) as raster:
        raster.elevation(PLACES[:3])


def pmtiles_bytes(folder, chance):
    archive = (
        plain_pmtiles(tiles()) if chance.random() < 0.7 else write_pmtiles(folder / "t.pmtiles", tiles()).read_bytes()
    )
    (folder / "t.pmtiles").write_bytes(changed_bytes(archive, chance, chance.choice([260, 260, None])))
    read(folder / "t.pmtiles")


def pmtiles_metadata(folder, chance):
    read(write_pmtiles(folder / "t.pmtiles", tiles(), **changed_values(METADATA, chance)))


def mbtiles(folder, chance):
    (path := folder / "t.mbtiles").unlink(missing_ok=True)
    texts = {key: ascii(value).strip("'[]()") for key, value in changed_values(METADATA, chance).items()}
    write_mbtiles(path, tiles(), **texts)
    if chance.random() < 0.3:
        path.write_bytes(changed_bytes(path.read_bytes(), chance, 12_288))
    elif chance.random() < 0.6:
        column = chance.choice(["zoom_level", "tile_column", "tile_row", "tile_data"])
        value = chance.choice([None, -1, 0, 9.5, 70, 2**62, 1e300, "x", b"\xff"])
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(f"UPDATE tiles SET {column} = ? WHERE rowid <= ?", (value, chance.choice([1, 99])))
    read(path)


def tilejson(folder, chance):
    document = METADATA | {"tiles": ["{z}/{x}/{y}.png"]}
    text = json.dumps(changed_values(document, chance) if chance.random() < 0.6 else document).encode()
    (folder / "t.tilejson").write_bytes(changed_bytes(text, chance) if chance.random() < 0.4 else text)
    read(folder / "t.tilejson")


def files_beside_a_folder(folder, chance):
    (folder / "tilemapresource.xml").write_bytes(changed_bytes(tilemap().encode(), chance))
    (folder / "metadata.json").write_text(json.dumps(changed_values(METADATA, chance) if chance.random() < 0.3 else {}))
    read(folder)


def template(_, chance):
    """Filled, and never fetched."""
    sample = (
        b"https://u:p@{switch:a,b}.x.test:81/gwc/EPSG:3857/${z}/%7Bx%7D/{-y}{r}.png?srs={proj}&bbox={bbox}&q={quadkey}"
    )
    text = changed_bytes(sample, chance).decode("latin-1")
    is_template(text)
    with suppress(viewer.ViewerError):
        Template(text, display_name(text)).filled(3, 2, 1)
        check_grid(text, "tiles")
    with suppress(viewer.ViewerError):
        served_template({"tiles": [text, text[6:]]}, "t.json", "https://x.test/t.json", "https://x.test/t.json")


@pytest.mark.parametrize("case", [pmtiles_bytes, pmtiles_metadata, mbtiles, tilejson, files_beside_a_folder, template])
def test_a_changed_sample_gives_an_answer_or_a_viewer_error(case, tmp_path):
    write_folder(tmp_path, tiles())
    for seed in range(ROUNDS):
        try:
            case(tmp_path, random.Random(seed))
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
