"""Numbers and text reach a layer as they were meant, and each guess is listed."""

import numpy as np
import pytest
import shapely

from tests.layers.vectors.vector_inputs import at, found, guesses, opened, write
from viewer.layers.point_values import layer_columns
from viewer.marks.point_files import read_features

pytestmark = pytest.mark.filterwarnings("ignore")
SQUARES = [shapely.box(0, 0, 900, 900), shapely.box(1000, 0, 1900, 900), shapely.box(2000, 0, 2900, 900)]
INSIDE = [at(500, 500), at(1500, 500), at(2500, 500)]
FRENCH = ["Forêt de Bière", "Lac Léman", "Café"]
RUSSIAN = ["Красная Поляна", "Озеро Байкал", "Эльбрус"]
CHINESE = ["黄山风景区", "长江三峡水库", "泰山"]


@pytest.mark.parametrize(
    ("separator", "cells", "values", "guess"),
    [
        (",", ["950", "1,200", "45,000"], [950, 1200, 45000], "took 1,200 for 1200"),
        (",", ["950", "1,200", "1,045,000"], [950, 1200, 1045000], ""),
        (",", ["0,5", "1,200", "NA"], [0.5, 1.2, np.nan], ""),
        (",", ["1.250", "-", "#DIV/0!"], [1.25, np.nan, np.nan], ""),
        (";", ["950", "1.200", "45.000"], [950, 1200, 45000], "took 1.200 for 1200"),
        (";", ["0,950", "1,200", "45,000"], [0.95, 1.2, 45], ""),
        (";", ["2.125", "1.200", "45.000"], [2.125, 1.2, 45], "took 2.125 for 2.125"),
        ("\t", ["950", "1,200", "45,000"], [950, 1200, 45000], "took 1,200 for 1200"),
        ("\t", ["1950", "1,200", "45,000"], [1950, 1.2, 45], "took 1,200 for 1.2"),
        (";", ["1.234,5", "1 200", "−3"], [1234.5, 1200, -3], ""),
        ("\t", ["1'200", "2,500", "1.5E+03"], [1200, 2500, 1500], ""),
        (",", ["007", "12", "13"], None, ""),
        (",", ["1,2,3", "4", "5"], None, ""),
    ],
)
def test_a_tables_numbers(tmp_path, terrain, separator, cells, values, guess):
    rows = [
        ["x", "y", "n"],
        *([f"{x:.0f}", f"{y:.0f}", f'"{cell}"'] for (x, y), cell in zip(INSIDE, cells, strict=True)),
    ]
    (tmp_path / "a.csv").write_text("\n".join(map(separator.join, rows)), "utf-8")
    terrain.add_layer(tmp_path / "a.csv", field="n")
    numbers = opened(terrain).layer.attributes["n"].numbers
    assert numbers is None if values is None else np.array_equal(numbers, values, equal_nan=True)
    assert guess in guesses(terrain) and ("took" in guesses(terrain)) == bool(guess)
    assert found(terrain, INSIDE[0])["n"] == cells[0]


@pytest.mark.parametrize("ending", [".gpkg", ".shp", ".fgb", ".geojson", ".sqlite"])
def test_long_whole_numbers_beside_a_gap(tmp_path, terrain, ending):
    cells = [617700169958293503, 0, -(2**62) - 1]
    gaps = {"field_mask": [np.array([False, True, False])] * 2}
    terrain.add_layer(write(tmp_path / f"a{ending}", SQUARES, options=gaps, cell=cells, wet=[True, True, False]))
    columns = layer_columns(terrain._workspace.stack, np.array(INSIDE))
    assert columns["a.cell"] == [str(cells[0]), "", str(cells[2])]
    assert columns["a.wet"] in (["true", "", "false"], ["1", "", "0"] * (ending == ".shp"))


def test_columns_keep_the_files_order_whatever_is_empty(tmp_path, terrain):
    (tmp_path / "a.csv").write_text("x,y,depth,never,note\n{},{},,,dry\n{},{},3,,wet\n".format(*INSIDE[0], *INSIDE[1]))
    terrain.add_layer(tmp_path / "a.csv")
    assert list(layer_columns(terrain._workspace.stack, np.array(INSIDE))) == [
        "a.x",
        "a.y",
        "a.depth",
        "a.never",
        "a.note",
    ]


@pytest.mark.parametrize(
    ("names", "written", "declared", "guess"),
    [
        (FRENCH, "UTF-8", None, ""),
        (FRENCH, "cp1252", None, "cp1252"),
        (FRENCH, "cp1252", "UTF-8", "cp1252"),
        (FRENCH, "UTF-8", "1252", "UTF-8"),
        (FRENCH, "cp1252", "88591", ""),
        (FRENCH, "cp850", "OEM 850", ""),
        (RUSSIAN, "UTF-8", "65001", ""),
        (RUSSIAN, "cp1251", "ANSI 1251", ""),
        (RUSSIAN, "cp1251", "System", "cp1251"),
        (RUSSIAN, "cp866", 0x26, ""),
        (CHINESE, "GBK", None, "gb18030"),
        (CHINESE, "GBK", 0x57, "gb18030"),
        (CHINESE, "GBK", "936", ""),
    ],
)
def test_a_shapefiles_text(tmp_path, terrain, names, written, declared, guess):
    title = names[2][:4]
    path = write(tmp_path / "a.shp", SQUARES, options={"encoding": written}, name=names, **{title: [1, 2, 3]})
    path.with_suffix(".cpg").unlink()
    if isinstance(declared, str):
        path.with_suffix(".cpg").write_text(declared)
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table[29] = declared if isinstance(declared, int) else 0
    path.with_suffix(".dbf").write_bytes(table)
    terrain.add_layer(path)
    assert [found(terrain, xy)["name"] for xy in INSIDE] == names and opened(terrain).layer.fields == ("name", title)
    assert f"read as {guess}" in guesses(terrain) if guess else "read as" not in guesses(terrain)
    assert [each.name for each in read_features(path, terrain._workspace.field).paths] == names


def test_a_character_that_a_fields_width_cut_short(tmp_path, terrain):
    path = write(tmp_path / "a.shp", SQUARES, options={"encoding": "UTF-8"}, name=CHINESE)
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace("区".encode(), "区".encode()[:2] + b" "))
    terrain.add_layer(path)
    assert [found(terrain, xy)["name"] for xy in INSIDE] == ["黄山风景", *CHINESE[1:]]


def test_grouped_numbers_go_along_a_ramp(tmp_path, terrain):
    rows = (f'{x},{y},"{cell}"' for (x, y), cell in zip(INSIDE, ("950", "1,200", "45,000"), strict=True))
    (tmp_path / "a.csv").write_text("\n".join(["x,y,people", *rows]))
    terrain.add_layer(tmp_path / "a.csv", field="people")
    scale = opened(terrain).layer.key(opened(terrain).style).scale
    assert (scale.low, scale.high) == (950, 45000)


def test_an_impossible_date_loses_only_its_column(tmp_path, terrain):
    path = write(tmp_path / "a.shp", SQUARES, day=[np.datetime64("2001-02-03")] * 3, n=[1, 2, 3])
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"20010203", b"20010231", 1))
    terrain.add_layer(path)
    assert found(terrain, INSIDE[1])["n"] == "2"
    assert "left out day" in guesses(terrain) or "31" in found(terrain, INSIDE[0])["day"]  # older pyogrio reads it
