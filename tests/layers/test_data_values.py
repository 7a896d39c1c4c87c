"""A layer's values are never judged as heights, and its classes keep their names and colours."""

import warnings

import numpy as np
import pyogrio
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from rasterio.transform import Affine

import viewer
from tests.sources.samples import UTM, centres, convert, hills, write
from viewer.errors import GuessWarning
from viewer.layers.layer import Texels
from viewer.layers.rasters import band

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed", "ignore::PendingDeprecationWarning")

SHAPE = 48, 64
XY = centres(SHAPE)
CODES = np.random.default_rng(0).choice(np.array([1, 2, 5], "u1"), SHAPE)
NAMES = {1: "Open water", 2: "Forêt", 5: "Crops"}
COLOURS = {1: (10, 20, 200, 255), 2: (0, 128, 0, 255), 5: (255, 240, 100, 255)}


@pytest.fixture
def terrain(tmp_path):
    with viewer.open(write(tmp_path / "dem.tif", hills(*SHAPE))) as opened:
        yield opened


def top(terrain):
    return terrain._workspace.stack.layers[-1]


def legend(terrain):
    return {swatch.text: swatch.colour for swatch in top(terrain).layer.key(top(terrain).style).swatches}


def drawn(terrain):
    return top(terrain).layer.colours(Texels(0, 0, 1, SHAPE[1], SHAPE[0]), top(terrain).style)


def findings(terrain):
    return [found and found.values for found in top(terrain).layer.find(XY, 0, top(terrain).style)]


def with_one(values, value):
    values = values.copy()
    values[20, 30] = value
    return values


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize(
    ("values", "nodata"),
    [
        (with_one(hills(), 2.5e9), -9999),
        (with_one(hills(), -7e12), None),
        (CODES * np.float32(-6e37), None),
        (hills() * np.float32(1e18), None),
        (hills() * np.float32(1e33), None),
        (with_one(hills(), -10_000), None),
        (with_one(hills() * 3, 9999), None),
        (with_one(hills(), 99_999), -1),
        (with_one(hills().astype("u4"), 2**32 - 2), 2**32 - 1),
        (with_one(hills().astype("f8"), 1e-60), 0),
        (np.pad(hills(28, 44), 10), None),
    ],
)
def test_values_that_would_be_no_heights_are_kept(terrain, tmp_path, monkeypatch, values, nodata, streamed):
    monkeypatch.setattr(band, "IN_MEMORY_SAMPLES", 0 if streamed else 10**9)
    layer = terrain.add_layer(write(tmp_path / "data.tif", values, nodata=nodata))
    assert_array_equal(layer.sample(XY), values.ravel())
    assert drawn(terrain)[..., 3].all()


@pytest.mark.parametrize("fill", [-9999, -32768, 1e20, 9.96921e36, -3.4028235e38, np.inf])
def test_the_usual_undeclared_fills_are_still_holes(terrain, tmp_path, fill):
    layer = terrain.add_layer(write(tmp_path / "data.tif", with_one(hills() * 1e7, fill)))
    assert_array_equal(layer.sample(XY), with_one(hills() * 1e7, np.nan).ravel())
    assert any("not declared" in guess.text for guess in terrain._workspace.assumptions)


@pytest.mark.parametrize("name", ["ids.tif", "ids.npy"])
def test_large_identifiers_keep_every_digit(terrain, tmp_path, name):
    ids = 617_700_169_958_293_503 + CODES.astype("i8")
    write(tmp_path / "ids.tif", ids)
    np.save(tmp_path / "ids.npy", ids)
    with warnings.catch_warnings(action="ignore"):  # an array has no coordinates
        terrain.add_layer(tmp_path / name)
    assert findings(terrain) == [(("", str(each)),) for each in ids.ravel()]
    colours = legend(terrain)
    assert_array_equal(drawn(terrain).reshape(-1, 4), [colours[str(each)] for each in ids.ravel()])
    assert len(set(colours.values())) == 3


def test_a_folder_of_tiles_keeps_its_unit_sign_zeros_and_digits(terrain, tmp_path):
    def describe(file):
        file.units = ("ft",)
        file.set_band_description(1, "depth")

    depths = np.pad(hills(28, 44), 10).astype("f8") * 1_234_567.891
    (folder := tmp_path / "tiles").mkdir()
    write(folder / "west.tif", depths[:, :32], edit=describe)
    write(folder / "east.tif", depths[:, 32:], UTM @ Affine.translation(32, 0), edit=describe)
    assert_array_equal(terrain.add_layer(folder).sample(XY), depths.ravel())
    assert top(terrain).layer.key(top(terrain).style).scale.unit == "ft"


def test_classes_are_not_blended_in_a_mosaic_or_on_uneven_coordinates(terrain, tmp_path):
    (folder := tmp_path / "tiles").mkdir()
    write(folder / "west.tif", CODES[:, :32])
    category_names(write(folder / "east.tif", CODES[::2, 32::2], UTM @ Affine.translation(32, 0) @ Affine.scale(2)))
    found = terrain.add_layer(folder).sample(XY).reshape(SHAPE)
    assert_array_equal(found[:, 32:], CODES[::2, 32::2].repeat(2, axis=0).repeat(2, axis=1))
    assert list(legend(terrain)) == list(NAMES.values())

    x = XY[: SHAPE[1], 0] + np.linspace(0, 20, SHAPE[1]) ** 2
    array = xr.DataArray(CODES * 1e10, {"y": XY[:: SHAPE[1], 1], "x": x}, ("y", "x"), "cover")
    array.to_netcdf(tmp_path / "uneven.nc")
    assert set(terrain.add_layer(tmp_path / "uneven.nc").sample(XY)) == {1e10, 2e10, 5e10}


def side_file(path, band_content):
    text = f'<PAMDataset><PAMRasterBand band="1">{band_content}</PAMRasterBand></PAMDataset>'
    path.with_name(f"{path.name}.aux.xml").write_text(text, encoding="utf-8")
    return path


def category_names(path):
    listed = "".join(f"<Category>{NAMES.get(code, '')}</Category>" for code in range(6))
    return side_file(path, f"<CategoryNames>{listed}</CategoryNames>")


def attribute_table(path, declares_usage=True):
    """With a row for each value from 0, as Imagine has it."""
    fields = [("Value", 0, 5), ("Source", 2, 0), ("Class_Names", 2, 2), ("Red", 0, 6), ("Green", 0, 7), ("Blue", 0, 8)]
    header = "".join(
        f"<FieldDefn><Name>{title}</Name><Type>{kind}</Type><Usage>{usage * declares_usage}</Usage></FieldDefn>"
        for title, kind, usage in fields
    )
    cells = [(code, "survey", NAMES.get(code, ""), *COLOURS.get(code, (0, 0, 0))[:3]) for code in range(6)]
    rows = "".join(f'<Row index="{row[0]}">{"".join(f"<F>{cell}</F>" for cell in row)}</Row>' for row in cells)
    return side_file(path, f"<GDALRasterAttributeTable>{header}{rows}</GDALRasterAttributeTable>")


def esri_table(path):
    rgb = np.array(list(COLOURS.values()))[::-1, :3].T / 255
    columns = [np.array(list(NAMES))[::-1], np.array([7, 8, 9]), np.array(list(NAMES.values()), object)[::-1], *rgb]
    titles = ["Value", "Count", "LandCover", "Red", "Green", "Blue"]
    table = path.with_name(f"{path.name}.vat.dbf")
    pyogrio.raw.write(table, None, columns, titles, driver="ESRI Shapefile", encoding="UTF-8")
    return path


def imagine(path):
    copy = convert(attribute_table(path), path.with_suffix(".img"), "HFA")
    copy.with_name(f"{copy.name}.aux.xml").unlink(missing_ok=True)
    return copy


def cf_flags(path):
    flags = {
        "flag_values": np.array(list(NAMES), "u1"),
        "flag_meanings": " ".join(name.replace(" ", "_") for name in NAMES.values()),
        "flag_colors": " ".join("#" + bytes(colour[:3]).hex() for colour in COLOURS.values()),
        "units": "1",
    }
    axes = {"y": XY[:: SHAPE[1], 1], "x": XY[: SHAPE[1], 0]}
    xr.DataArray(CODES, axes, ("y", "x"), "cover", flags).to_netcdf(path.with_suffix(".nc"))
    return path.with_suffix(".nc")


def generic_table(path):
    return attribute_table(path, declares_usage=False)


@pytest.mark.parametrize("described", [category_names, attribute_table, generic_table, esri_table, imagine, cf_flags])
def test_names_reach_the_legend_the_finding_and_the_picture(terrain, tmp_path, described):
    terrain.add_layer(described(write(tmp_path / "cover.tif", CODES)))
    colours = legend(terrain)
    assert list(colours) == list(NAMES.values())
    assert described is category_names or list(colours.values()) == list(COLOURS.values())
    assert findings(terrain) == [(("", str(code)), ("class", NAMES[code])) for code in CODES.ravel()]
    assert_array_equal(drawn(terrain).reshape(-1, 4), [colours[NAMES[code]] for code in CODES.ravel()])


def test_many_named_classes_each_have_a_colour_but_a_few_names_make_no_classes(terrain, tmp_path):
    codes = (np.arange(CODES.size).reshape(SHAPE) % 300).astype("f4")
    listed = "".join(f"<Category>Soil {code}</Category>" for code in range(300))
    terrain.add_layer(side_file(write(tmp_path / "soil.tif", codes), f"<CategoryNames>{listed}</CategoryNames>"))
    assert len(set(legend(terrain).values())) == 300
    terrain.add_layer(category_names(write(tmp_path / "snow.tif", codes % 100)))
    assert not legend(terrain)
    assert findings(terrain)[4:6] == [(("", "4"),), (("", "5"), ("class", "Crops"))]


@pytest.mark.parametrize("kind", ["picture", "data", "mosaic"])
def test_a_datum_shift_that_proj_cannot_make_is_a_warning(terrain, tmp_path, kind):
    no_datum = "+proj=utm +zone=11 +ellps=clrk66"
    path = write(tmp_path / "old.tif", hills(), UTM @ Affine.translation(40, 0), no_datum)
    with pytest.warns(GuessWarning, match="datum shift"):
        if kind == "mosaic":
            viewer.open([tmp_path / "dem.tif", path]).close()
        else:
            terrain.add_layer(path, kind=kind)
