"""MapML and MapServer's GML lie where they say, and formats that are not read are named."""

import numpy as np
import pytest

import viewer
from tests.layers.vectors.vector_inputs import at, lonlat
from viewer.marks.point_files import read_features

LINE = [(500, 500), (1000, 900), (1500, 500)]
RADIUS = 6_378_137


def mapml(head, positions, cs=""):
    first, second, third = (f"{x} {y}" for x, y in positions)
    return (
        f'<mapml- xmlns="http://www.w3.org/1999/xhtml"><map-head>{head}</map-head><map-body><map-feature>'
        f"<map-geometry {cs}><map-linestring><map-coordinates>{first} <map-span>{second}</map-span> {third}"
        "</map-coordinates></map-linestring></map-geometry></map-feature></map-body></mapml->"
    )


def read(terrain, path, text):
    path.write_text(text)
    return read_features(path, terrain._workspace.field)


@pytest.mark.parametrize("has_earlier_names", [False, True])
@pytest.mark.parametrize("cs", ["gcrs", "pcrs"])
def test_mapml_is_in_degrees_or_in_its_projection(terrain, tmp_path, cs, has_earlier_names):
    positions = np.array([lonlat(*xy) for xy in LINE])
    if cs == "pcrs":
        longitudes, latitudes = np.radians(positions).T
        positions = RADIUS * np.column_stack([longitudes, np.arcsinh(np.tan(latitudes))])
    head = f'<map-meta name="projection" content="OSMTILE"/><map-meta content="{cs}" name="cs"/>'
    text = mapml(head, positions.tolist())
    text = text.replace("mapml-", "mapml").replace("map-", "") if has_earlier_names else text
    (path,) = read(terrain, tmp_path / "a.mapml", text).paths
    np.testing.assert_allclose(path.xy, [at(*xy) for xy in LINE], atol=1e-3, rtol=0)


def test_gml_from_mapserver(terrain, tmp_path):
    point = '<gml:Point srsName="EPSG:32611"><gml:coordinates>500500,4100700</gml:coordinates></gml:Point>'
    text = (
        '<msGMLOutput xmlns:gml="http://www.opengis.net/gml"><inn_layer><inn_feature>'
        f"<geom>{point}</geom><name>Swan</name></inn_feature></inn_layer></msGMLOutput>"
    )
    (inn,) = read(terrain, tmp_path / "a.xml", text).points
    assert (inn.name, inn.x, inn.y) == ("Swan", *at(500, 700))


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.mapml", mapml("", LINE, 'cs="tcrs"').encode(), "tiles or pixels"),
        ("a.dgn", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "DGN 8"),
        ("a.xml", b'<?xml version="1.0"?><LandXML></LandXML>', "is LandXML"),
    ],
)
def test_what_is_not_read_is_named(terrain, tmp_path, name, data, words):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(viewer.ViewerError, match=words):
        read_features(tmp_path / name, terrain._workspace.field)
