import csv
import json

import pytest

from tests.layers.vectors.vector_inputs import at, opened, terrain_of
from viewer.layers.vectors.point_export import export_points
from viewer.marks.row_order import Rows, Selection
from viewer.sources.vectors.attribute_table import column_of

TABLE = [
    ["Well", "code", "X", "Y", "depth", "note", "elevation"],
    ["Éze 10", "007", "501000.50", "4101000", "1.50", "a, b", "9"],
    ["東京", "1e5", "502000", "4102000.0", "", "=SUM(A1)", ""],
    ["no place", "", "", "", "", "", ""],
    ["eze 2", "", "500500", "4100500", "12", 'said "so"', "7"],
]


@pytest.fixture
def terrain(tmp_path):
    with (tmp_path / "wells.csv").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(TABLE)
    with terrain_of(lambda x, y: x / 10) as terrain:
        terrain.add_layer(tmp_path / "wells.csv")
        yield terrain


def exported(terrain, path, rows):
    export_points(str(path), opened(terrain).layer, rows, terrain._workspace.field, terrain._workspace.stack)
    return path.read_text("utf-8-sig")


def test_a_table_leaves_as_it_was_typed(tmp_path, terrain):
    assert "left out 1 with no valid position, the first on line 4" in str(terrain._workspace.assumptions)
    assert list(csv.reader(exported(terrain, tmp_path / "out.csv", [2, 0, 1]).splitlines())) == [
        [*TABLE[0][:-1], "input_elevation", "elevation"],
        [*TABLE[4], "150.000"],
        [*TABLE[1], "200.050"],
        [*TABLE[2][:5], "'=SUM(A1)", "", "300.000"],
    ]
    (feature,) = json.loads(exported(terrain, tmp_path / "out.geojson", [0]))["features"]
    assert {"code": "007", "depth": "1.50", "note": "a, b"}.items() <= feature["properties"].items()


def test_a_table_may_hold_well_known_text(tmp_path, terrain):
    line = "LINESTRING ({} {}, {} {})".format(*at(100, 100), *at(900, 100))
    (tmp_path / "lines.csv").write_text(f'WKT,name\n"{line}",A\n')
    terrain.add_layer(tmp_path / "lines.csv")
    assert opened(terrain).layer.line_of(0).tolist() == [list(at(100, 100)), list(at(900, 100))]


def test_rows_are_searched_and_sorted():
    columns = {"name": ["Éze 10", "", "eze 2", "Apt"], "depth": ["10", "9,5", "", "-1"]}
    rows = Rows({name: column_of(cells) for name, cells in columns.items()}, 4)
    assert rows.ordered("EZE") == [0, 2]
    assert rows.ordered("eze 10") == [0]
    assert rows.ordered(by="name") == [3, 2, 0, 1]
    assert rows.ordered(by="depth") == [3, 1, 0, 2]
    assert rows.ordered(by="depth", falling=True) == [0, 1, 3, 2]
    assert rows.ordered("nothing", by="depth") == []


def test_several_rows_are_selected_in_the_order_shown():
    order = [4, 0, 3, 1]
    chosen = Selection().clicked(0, order, False, False).clicked(1, order, False, True)
    assert chosen.rows == {0, 3, 1}
    assert chosen.clicked(3, order, True, False).rows == {0, 1}
    assert chosen.clicked(4, order, False, True).rows == {4, 0}
    assert chosen.clicked(4, order, False, False) == Selection.of(4)
