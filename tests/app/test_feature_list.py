import csv

import numpy as np
import pytest

import viewer
from tests.app.desktop import QUICK

pytestmark = pytest.mark.slow


def ctrl_press(window, label):
    window.send("keydown", "ctrl")
    window.press(label)
    window.send("keyup", "ctrl")


def test_a_table_is_labelled_searched_and_exported_and_own_points_share_the_list(desktop, dem, tmp_path):
    with viewer.open(dem) as terrain:
        west, south, east, north = terrain.bounds
    rows = [
        [
            f"{'東京' if n % 2 else 'Well'} {n}",
            f"{west + (east - west) * (n + 1) / 12:.2f}",
            str((south + north) / 2),
            f"00{n}",
        ]
        for n in range(10)
    ]
    with (table := tmp_path / "wells.csv").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([["name", "x", "y", "code"], *rows])
    flags = "--layer", table, "--style", "label=name", *QUICK
    with desktop.open(dem, *flags, folder=tmp_path, size=(860, 960)) as window:
        window.until("app.labels.shown and True")
        window.press("search features")
        window.enter("well")
        window.press("feature 2")
        ctrl_press(window, "feature 6")
        window.press("Export…")
        window.enter(str(tmp_path / "out.csv"))
        window.until("any('out.csv' in text for text in said)")
        assert [row[:4] for row in csv.reader((tmp_path / "out.csv").read_text().splitlines())][1:] == [
            rows[2],
            rows[6],
        ]

        window.ask(f"app.opening.import_points([{str(table)!r}])")
        window.press("point 1")
        ctrl_press(window, "point 3")
        window.press("Delete")
        assert window.ask("[point.name[-1] for point in workspace.scene.points]") == list("02456789")
        assert window.ask("gl_error") == "GL_NO_ERROR"


def test_lines_and_dots_grow_with_the_display(desktop, dem, tmp_path):
    with viewer.open(dem) as terrain:
        west, south, east, north = terrain.bounds
    (table := tmp_path / "well.csv").write_text(f"x,y\n{(west + east) / 2},{(south + north) / 2}\n")
    flags = "--layer", table, "--style", "color=#f0f", "--style", "width=20", *QUICK
    with desktop.open(dem, *flags, size=(1400, 900), TERRAIN_VIEWER_SCALE="2") as window:
        window.settle()
        x, y = map(round, window.on_ground(0.5, 0.5))
        around = np.asarray(window.grab())[y - 40 : y + 40, x - 40 : x + 40, :3]
    assert (around == (255, 0, 255)).all(axis=-1).sum(axis=1).max() == pytest.approx(2 * 14, abs=2)  # inside its ring
