"""A file's polygon has one area, as paths and as a region. The oracle is its area on an equal-area map."""

import json

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

from tests.analysis.fields import ArrayField
from tests.layers.vectors.vector_inputs import write
from viewer.marks.kinds import Features, Track
from viewer.marks.measured_parts import measure_rings
from viewer.marks.point_files import read_features, write_features
from viewer.sources.vectors.polygon_files import read_polygons

WORLD = ArrayField(np.full((18, 36), 5.0), (10, 0, -180, 0, -10, 90), "EPSG:4326")
SHAPES = {
    "box with a hole": ("EPSG:4326", shapely.box(10, 30, 50, 60) - shapely.box(20, 40, 30, 50)),
    "across the equator": ("EPSG:4326", shapely.Polygon([(-30, -40), (30, 40), (30, -40)])),
    "most of the globe": ("EPSG:4326", shapely.box(-170, -70, 170, 60).segmentize(100)),
    "small, and cut": ("EPSG:4326", shapely.box(179.9997, 0, 180, 6e-4) | shapely.box(-180, 0, -179.9997, 6e-4)),
    "mercator": ("EPSG:3857", shapely.Polygon([(0, 4e6), (3e6, 4e6), (1e6, 8e6)])),
}


def true_area(shape, crs="EPSG:4326"):
    move = Transformer.from_crs(crs, "EPSG:6933", always_xy=True).transform
    return shapely.transform(shape.segmentize(shape.length / 50_000), lambda xy: np.column_stack(move(*xy.T))).area


@pytest.mark.parametrize("ending", [".geojson", ".gpkg"])
@pytest.mark.parametrize("name", SHAPES)
def test_paths_keep_the_area_of_the_file(tmp_path, name, ending):
    crs, shape = SHAPES[name]
    paths = read_features(write(tmp_path / f"a{ending}", [shape], crs, local=False), WORLD).paths
    assert measure_rings(WORLD, paths).area == pytest.approx(true_area(shape, crs), rel=2e-5)


def test_an_exported_path_keeps_its_area_and_its_corners(tmp_path):
    path = tmp_path / "a.geojson"
    drawn = Track("A", ((10, 30), (50, 30), (30, 60)), closed=True)
    write_features(path, Features(paths=(drawn,)), WORLD)
    area = Geod(ellps="WGS84").polygon_area_perimeter(*np.transpose(drawn.xy))[0]
    assert true_area(read_polygons(str(path), WORLD.grid, print)[0].shape) == pytest.approx(area, rel=1e-5)
    assert read_features(path, WORLD).paths == (drawn,)

    document = json.loads(path.read_text())
    for vertex in document["features"][0]["geometry"]["coordinates"][0]:
        vertex[0] += 1
    path.write_text(json.dumps(document))
    assert min(read_features(path, WORLD).paths[0].xy) == (11, 30)


@pytest.mark.parametrize(("latitude", "warnings"), [(80, 1), (20, 0)])
def test_a_ring_that_may_hold_both_poles_is_a_warning(tmp_path, latitude, warnings):
    longitudes = [-100, 0, 100, 170, -170, -120]
    ring = [(x, latitude) for x in longitudes] + [(x, -latitude) for x in longitudes[::-1]]
    notes = []
    path = write(tmp_path / "a.gpkg", [shapely.Polygon(ring)], "EPSG:4326", local=False)
    read_polygons(str(path), WORLD.grid, notes.append)
    assert sum("both poles" in note for note in notes) == len(notes) == warnings
