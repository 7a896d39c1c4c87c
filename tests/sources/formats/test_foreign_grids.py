import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.sources.formats.test_text_grids import DEM, POINTS, saved
from tests.sources.samples import opened, refused

GRASS = "north: 30\nsouth: 0\neast: 40\nwest: 0\nrows: 3\ncols: 4\n{}501 502 503 504\n505 {} 507 508\n509 510 511 512\n"


@pytest.mark.parametrize(
    ("keys", "hole", "factor"),
    [("", "*", 1), ("null: -1\n", "-1", 1), ("null: void\ntype: int\n", "void", 1), ("multiplier: 0.5\n", "*", 0.5)],
)
def test_grass(tmp_path, keys, hole, factor):
    raster = opened(saved(tmp_path, GRASS.format(keys, hole), "grass.asc"))
    assert_allclose(raster.elevation(np.array([(5, 25), (15, 15), (35, 5)])), np.array([501, np.nan, 512]) * factor)


def test_gzipped_text_keeps_its_holes(tmp_path):
    (path := tmp_path / "grass.asc.gz").write_bytes(gzip.compress(GRASS.format("", "*").encode()))
    assert_allclose(opened(path).elevation(np.array([(5, 25), (15, 15)])), [501, np.nan])
    path.write_bytes(path.read_bytes()[:-12])
    refused(path, "cut short")


def test_grass_in_degrees(tmp_path):
    text = "north: 46:30N\nsouth: 46N\neast: 7:15:36W\nwest: 8W\nrows: 2\ncols: 2\n1 2\n3 4\n"
    grid = opened(saved(tmp_path, text, "grass.txt")).grid
    assert grid.is_geographic and grid.bounds == pytest.approx((-8, 46, -7.26, 46.5))


def test_thousands_separators_and_a_total(tmp_path):
    rows = "".join(f"{x:,.1f};{y:,.1f};{z:,}\n" for (x, y), z in zip(POINTS, DEM.ravel() + 3000, strict=True))
    raster = opened(saved(tmp_path, f"x;y;z\n{rows}Total;;5\n"))
    assert_allclose(raster.elevation(POINTS), DEM.ravel() + 3000)
    assert any("line 110" in assumption.text for assumption in raster.assumptions)


@pytest.mark.parametrize("header", ["# y x z", "north (m) east (m) z", "Y,X,Z,note", "y_utm\tx_utm\tground"])
def test_a_header_is_heeded_however_it_is_written(tmp_path, header):
    rows = "".join(f"{y} {x} {z}\n" for (x, y), z in zip(POINTS, DEM.ravel(), strict=True))
    assert_allclose(opened(saved(tmp_path, f"{header}\n{rows}")).elevation(POINTS), DEM.ravel())


@pytest.mark.parametrize("row", ["{} {}\t{}\n", "'{}','{}','{}'\n", "{}|{}|{}\n"])
def test_odd_rows_between_a_title_and_a_comment(tmp_path, row):
    rows = "".join(row.format(x, y, z) for (x, y), z in zip(POINTS, DEM.ravel(), strict=True))
    assert_allclose(opened(saved(tmp_path, f'Grid "A\n{rows}#end,ok\n')).elevation(POINTS), DEM.ravel())


def test_a_large_grass_grid_keeps_its_holes(tmp_path, monkeypatch):
    monkeypatch.setattr("viewer.sources.formats.text_grids.MAX_TEXT_BYTES", 10)
    assert np.isnan(opened(saved(tmp_path, GRASS.format("", "*"), "grass.asc")).elevation(np.array([(15, 15)])))
