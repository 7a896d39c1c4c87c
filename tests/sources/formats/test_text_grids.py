import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.sources.samples import centres, hills, opened, refused, whole

pytestmark = pytest.mark.filterwarnings("error")
DEM = hills(9, 12) - 1800.25
POINTS = centres(DEM.shape)
ESRI = "ncols 12\nnrows 9\nxllcorner 400000.0\nyllcorner 3799730\ncellsize 30\nNODATA_value -1\n"
MATRIX = "".join(" ".join(map(str, row)) + "\n" for row in DEM)
XYZ = "".join(f"{x} {y} {z}\n" for (x, y), z in zip(POINTS, DEM.ravel(), strict=True))
FORMS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "capitals": lambda text: text.upper().encode(),
    "title": lambda text: f"Höhen im Jahr 2020\n\n{text}\n\n".encode("cp1252"),
    "commas": lambda text: text.replace(" ", ",").encode(),
    "commas and spaces": lambda text: text.replace(" ", ", ").encode(),
    "padded": lambda text: (text.replace(" ", ",").replace("\n", ",,\n") + ",,,\n").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "decimal commas": lambda text: text.replace(".", ",").encode(),
    "semicolons": lambda text: text.replace(".", ",").replace(" ", ";").encode(),
    "quoted": lambda text: "".join(
        '"' + line.replace(".", ",").replace(" ", '","') + '"\n' for line in text.splitlines()
    ).encode(),
}


def saved(tmp_path, text, name="grid.txt"):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return tmp_path / name


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_reads_the_same(tmp_path, form):
    for text in (ESRI + MATRIX, XYZ, "x y z\n" + XYZ):
        assert_allclose(opened(saved(tmp_path, FORMS[form](text))).elevation(POINTS), DEM.ravel())
    assert_allclose(whole(opened(saved(tmp_path, FORMS[form](MATRIX)))), DEM)


def test_centre_registration_wrapped_rows_and_nodata(tmp_path):
    header = ESRI.replace("corner 400000.0", "center 400015").replace("corner 3799730", "center 3799745")
    raster = opened(saved(tmp_path, header + "\n".join(["-1", *MATRIX.split()[1:]])))
    assert_allclose(raster.elevation(POINTS), [np.nan, *DEM.ravel()[1:]])


def test_named_columns_in_any_order_with_rows_missing(tmp_path):
    rows = [
        f"{z},point {i},{50 + i // 12 / 3600:.6f},{8 + i % 12 / 3600:.6f}" for i, z in enumerate(DEM.ravel()) if i != 5
    ]
    np.random.default_rng(0).shuffle(rows)
    raster = opened(saved(tmp_path, "\n".join(["Elevation (ft),name,Latitude,Longitude", "-,-,deg,deg", *rows])))
    expected = DEM * 0.3048
    expected[0, 5] = np.nan
    assert_allclose(whole(raster), expected[::-1], rtol=1e-6)
    assert raster.grid.is_geographic


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ESRI + MATRIX[:-40], "header promises 12 x 9"),
        (ESRI + MATRIX.replace(".75", ".7S", 1), "line 7.*not a number"),
        (ESRI.replace("cellsize 30\n", "") + MATRIX, "cellsize"),
        (ESRI.replace("12", "900000").replace("nrows 9", "nrows 900000") + MATRIX, "limit"),
        (XYZ.replace(".75", ".7S", 1), "line 1.*not a number"),
        (XYZ + "#DIV/0! 2 3\n", "line 109"),
        ("x,y,z\n0,0,\n1,0,\n0,1,\n1,1,\n", "every sample is nodata"),
        ("0 0\n1 0\n0 1\n1 1\n", "neither"),
        (XYZ + "1 2\n", "line 109"),
        (XYZ + "400015 3799985 7\n", "line 1: .*another height"),
        (XYZ + "400026 3799985 7\n", "not on an even grid"),
        ("0;0;998\n1;0;1,002\n0;1;999\n1;1;1,010\n", "decimals or thousands"),
        ("just some words\n", "no table of numbers"),
        (b"\x00\x01\x02\x03" * 50 + b"\x00\x00", "not a text file"),
    ],
    ids=lambda value: value[:30] if len(value) < 30 else "",
)
def test_slips_are_reported(tmp_path, text, words):
    refused(saved(tmp_path, text), words)
