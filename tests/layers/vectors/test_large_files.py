"""The quick ways of reading many features, against the ordinary one."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely

from tests.layers.vectors.vector_inputs import SIDE, at, opened, terrain_of, write
from viewer.errors import SourceError
from viewer.layers.vectors import open_vectors
from viewer.sources.vectors import vector_files
from viewer.sources.vectors.plain_lines import plain_lines
from viewer.sources.vectors.runs import Runs

LINE = shapely.LineString([(1, 2), (3, 4), (5, 7)])


def random_lines(count):
    random = np.random.default_rng(5)
    lines = [shapely.LineString(random.uniform(0, SIDE, (random.integers(2, 300), 2))) for _ in range(40)]
    return np.array([*lines, *(shapely.MultiLineString(lines[n : n + 3]) for n in range(9))])[np.arange(count) % 49]


def test_plain_lines_are_those_of_shapely():
    ours = plain_lines(shapely.to_wkb(shapes := random_lines(5100)))
    theirs = Runs.of(shapes, np.arange(len(shapes)))
    for name in ("xy", "counts", "kind", "feature", "polygon"):
        assert np.array_equal(getattr(ours, name), getattr(theirs, name))


@pytest.mark.filterwarnings("ignore")
def test_anything_else_is_left_to_shapely():
    texts = ["POINT (1 2)", "LINESTRING EMPTY", "MULTILINESTRING EMPTY", "LINESTRING (1 1, 1 1)"]
    texts += ["LINESTRING (1 1, 2 NaN)", "LINESTRING (Inf 1, 2 2)", "LINESTRING Z (1 1 1, 2 2 2)"]
    odd = [None, LINE.wkb + b"\0", shapely.to_wkb(LINE, byte_order=0), *shapely.to_wkb(shapely.from_wkt(texts))]
    several = shapely.MultiLineString([LINE, LINE]).wkb
    for shape in odd + [several[:end] for end in range(len(several))]:
        assert plain_lines(np.array([LINE.wkb, shape, LINE.wkb], object)) is None


@pytest.mark.parametrize("crs", ["EPSG:32611", "+proj=utm +zone=11 +datum=WGS84", "EPSG:32610"])
def test_many_lines_land_where_a_few_do(tmp_path, monkeypatch, crs):
    monkeypatch.setattr(open_vectors, "_MANY", 0)
    with terrain_of() as terrain:
        terrain.add_layer(write(tmp_path / "lines.gpkg", shapes := random_lines(30), crs))
        assert opened(terrain).layer.runs.xy[0] == pytest.approx(at(*shapes[0].coords[0]), abs=1e-3)


def test_a_thread_has_long_text_read_by_another_process(tmp_path, monkeypatch):
    path = write(tmp_path / "roads.geojson", shapes := random_lines(9), local=False, name=list("abcdefgh国"))
    (broken := tmp_path / "broken.geojson").write_text(json.dumps({"type": "FeatureCollection"})[:-3])
    monkeypatch.setattr(vector_files, "_LONG_TEXT", 0)
    monkeypatch.setattr(vector_files, "pyogrio", None)  # in this process

    def cancel(_):
        raise InterruptedError

    with ThreadPoolExecutor(1) as thread:
        (sublayer,) = thread.submit(vector_files.read_vectors, str(path)).result().sublayers
        with pytest.raises(SourceError, match=r"cannot read broken\.geojson"):
            thread.submit(vector_files.read_vectors, str(broken)).result()
        with pytest.raises(InterruptedError):
            thread.submit(vector_files.read_vectors, str(path), None, cancel).result()
    assert shapely.equals_exact(sublayer.geometries, shapes, 1e-6).all()
    assert sublayer.attributes["name"].texts[-1] == "国"
