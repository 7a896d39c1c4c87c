import numpy as np
import pytest

from tests.layers.vectors.vector_inputs import at, found, guesses, lonlat, opened, plain_view
from viewer.marks.point_files import read_features
from viewer.sources.vectors.vector_files import read_vectors
from viewer.sources.vectors.vector_names import NoFeaturesError

pytestmark = pytest.mark.filterwarnings("ignore")
OVERLAY = (
    "<GroundOverlay><Icon><href>a.png</href></Icon>"
    "<LatLonBox><north>37.06</north><south>37.05</south><east>-116.98</east><west>-116.99</west></LatLonBox>"
    "</GroundOverlay>"
)
STYLES = """
<Style id="trail"><LineStyle><color>ff0000ff</color></LineStyle></Style>
<Style id="lit"><LineStyle><color>ffffffff</color></LineStyle></Style>
<StyleMap id="both">
  <Pair><key>highlight</key><styleUrl>#lit</styleUrl></Pair><Pair><key>normal</key><styleUrl>#trail</styleUrl></Pair>
</StyleMap>
<StyleMap id="loop"><Pair><key>normal</key><styleUrl>#loop</styleUrl></Pair></StyleMap>
"""


def coordinates(*places):
    return "<coordinates>" + " ".join("{}, {}".format(*lonlat(*place)) for place in places) + "</coordinates>"


def square(low, high):
    return f"<LinearRing>{coordinates((low, low), (high, low), (high, high), (low, high), (low, low))}</LinearRing>"


def placemark(name, *content):
    return f"<Placemark><name>{name}</name>{''.join(content)}</Placemark>"


def kml(folder, *content, declared="UTF-8", encoding="utf-8"):
    start = f'<?xml version="1.0" encoding="{declared}"?><kml xmlns="http://earth.google.com/kml/2.1">'
    (path := folder / "a.kml").write_text(start + "".join(content) + "</kml>", encoding)
    return path


@pytest.mark.parametrize(
    ("name", "declared", "encoding", "is_guess"),
    [
        ("Château", "windows-1252", "cp1252", False),
        ("Château", "UTF-8", "cp1252", True),
        ("Château", "ISO-8859-1", "utf-8", True),
        ("富士山", "Shift_JIS", "cp932", False),
        ("Эльбрус", "UTF-16", "utf-16", False),
        ("1: R & D", "UTF-8", "utf-8", False),
    ],
)
def test_text(tmp_path, terrain, name, declared, encoding, is_guess):
    path = kml(tmp_path, placemark(name, f"<Point>{coordinates((9, 9))}</Point>"), declared=declared, encoding=encoding)
    terrain.add_layer(path)
    assert found(terrain, at(9, 9)) == {"name": name} and ("read as" in guesses(terrain)) == is_guess
    assert [point.name for point in read_features(path, terrain._workspace.field).points] == [name]


def test_a_bare_ring_is_a_closed_line(tmp_path, terrain):
    terrain.add_layer(path := kml(tmp_path, placemark("Fence", square(100, 900))))
    assert found(terrain, at(500, 100)) == {"name": "Fence"} and found(terrain, at(500, 500)) is None
    assert [each.closed for each in read_features(path, terrain._workspace.field).paths] == [True]


def test_two_holes_in_one_boundary(tmp_path, terrain):
    outline = f"<outerBoundaryIs>{square(0, 900)}</outerBoundaryIs>"
    holes = f"<innerBoundaryIs>{square(100, 200)}{square(300, 400)}</innerBoundaryIs>"
    terrain.add_layer(kml(tmp_path, placemark("A", f"<Polygon>{outline}{holes}</Polygon>")))
    assert [bool(found(terrain, at(x, x))) for x in (150, 250, 350)] == [False, True, False]


def test_an_overlays_box_is_no_polygon(tmp_path):
    with pytest.raises(NoFeaturesError):
        read_vectors(str(kml(tmp_path, OVERLAY)))
    (sublayer,) = read_vectors(str(kml(tmp_path, OVERLAY, placemark("A", square(0, 9))))).sublayers
    assert len(sublayer.shapes) == 1


def test_its_own_colours_show_unless_one_is_set(tmp_path, terrain):
    def line(y):
        return f"<LineString>{coordinates((100, y), (2900, y))}</LineString>"

    lake = "<Style><PolyStyle><color>ffff0000</color></PolyStyle><LineStyle><color>ff00ffff</color></LineStyle></Style>"
    path = kml(
        tmp_path,
        f"<Document>{STYLES}",
        placemark("North", "<styleUrl>#both</styleUrl>", line(2800)),
        placemark("South", "<styleUrl>#both</styleUrl>", line(200)),
        placemark(
            "Own", "<styleUrl>#trail</styleUrl><Style><LineStyle><color>8000ff00</color></LineStyle></Style>", line(400)
        ),
        placemark("Lake", lake, f"<Polygon><outerBoundaryIs>{square(800, 2200)}</outerBoundaryIs></Polygon>"),
        placemark("Lost", "<styleUrl>#loop</styleUrl>", line(600)),
        "</Document>",
    )
    layer = terrain.add_layer(path)

    def shown():
        laid = opened(terrain)
        strokes = laid.layer.strokes(laid.style)
        key = {swatch.text: swatch.colour[:3] for swatch in laid.layer.key(laid.style).swatches}
        return key, list(dict.fromkeys(map(tuple, strokes.palette[strokes.colour].tolist())))

    key, strokes = shown()
    assert key == {"both": (255, 0, 0), "Own": (0, 255, 0), "Lake": (0, 0, 255), "Lost": (230, 25, 75)}
    assert strokes == [(255, 0, 0, 255), (0, 255, 0, 128), (255, 255, 0, 255), (230, 25, 75, 255)]
    red, green, blue = np.moveaxis(plain_view(terrain).render().astype(int), -1, 0)[:3]
    assert ((blue > 100) & (red + green < 40)).mean() > 0.02
    layer.set("color", "black")
    assert shown() == ({"": (0, 0, 0)}, [(0, 0, 0, 255)])


@pytest.mark.parametrize(
    ("geometry", "meant"),
    [
        (
            "<gx:Track><gx:coord/><gx:coord>9 45 1</gx:coord><gx:coord>8 45 1</gx:coord></gx:Track>",
            "LINESTRING (9 45, 8 45)",
        ),
        ("<LineString><coordinates>9.5,45,0,8.5,45,0</coordinates></LineString>", "LINESTRING (9.5 45, 8.5 45)"),
        ("<LineString><coordinates>9,5,45,5,0 8,5,45,5,0</coordinates></LineString>", None),
        ("<LineString><coordinates>9,45 x,45 8,45</coordinates></LineString>", None),
        ("<Point><coordinates/></Point>", None),
    ],
)
def test_no_position_is_made_up(tmp_path, geometry, meant):
    data = '<ExtendedData><Data name="name"><value>7:z</value></Data></ExtendedData>'
    path = kml(tmp_path, placemark("A", data, geometry), placemark("", data, square(0, 9)))
    (sublayer,) = read_vectors(str(path)).sublayers
    assert [each.wkt for each in sublayer.geometries[:-1] if each] == ([meant] if meant else [])
    assert sublayer.attributes["Name"].texts[-1] == "7:z"
