import shutil
import subprocess

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Transformer
from rasterio.transform import Affine

import viewer
from tests.needs import need_program
from tests.sources.samples import UTM, centres, convert, hills, write
from viewer.layers.layer import Texels
from viewer.layers.rasters import band
from viewer.layers.rasters.either import suits_as_layer

SHAPE = 96, 128
WEST, NORTH = Transformer.from_crs(32611, 4326, always_xy=True).transform(UTM.c + 500, UTM.f + 300)
DEGREES = Affine(7e-4, 0, WEST, 0, -5e-4, NORTH)
PALETTE = {10: (255, 0, 0, 255), 30: (0, 0, 255, 255), 20: (0, 255, 0, 255)}


@pytest.fixture
def terrain(tmp_path):
    with viewer.open(write(tmp_path / "dem.tif", hills(*SHAPE))) as opened:
        yield opened


def warped(path, resampling):
    """Onto the terrain's grid."""
    target, bounds = path.with_name("warped.tif"), (UTM.c, UTM.f - 30 * SHAPE[0], UTM.c + 30 * SHAPE[1], UTM.f)
    words = ["-q", "-overwrite", "-t_srs", "EPSG:32611", "-et", 0, "-r", resampling, "-te", *bounds, "-tr", 30, 30]
    command = [need_program("gdalwarp", "gdal-bin"), *words, "-ot", "Float64", "-dstnodata", "nan", path, target]
    subprocess.run(list(map(str, command)), check=True)
    with rasterio.open(target) as file:
        return file.read(1)


def top(terrain):
    return terrain._workspace.stack.layers[-1]


def colours(terrain, u=0, v=0, step=1):
    return top(terrain).layer.colours(Texels(u, v, step, SHAPE[1], SHAPE[0]), top(terrain).style)


def test_values_and_colours_agree_with_gdalwarp(terrain, tmp_path):
    rain = hills(50, 60, seed=3) / 7
    rain[20:24, 30:36] = -1
    path = write(tmp_path / "rain.tif", rain, DEGREES, "EPSG:4326", nodata=-1)
    layer = terrain.add_layer(path, colormap="gray", range=(0, 340))
    nearest, smooth = warped(path, "near"), warped(path, "bilinear")
    assert 0.2 < np.isnan(nearest).mean() < 0.8
    assert_array_equal(layer.sample(centres(SHAPE)).reshape(SHAPE), nearest)
    found = colours(terrain)
    assert (np.equal(found[..., 3], 0) != np.isnan(nearest)).sum() <= 3
    both = (found[..., 3] > 0) & ~np.isnan(smooth)
    assert np.percentile(np.abs(found[..., 0] - smooth / 340 * 255)[both], 99) < 2


@pytest.mark.parametrize("form", ["in memory", "streamed", "averaged overviews"])
@pytest.mark.parametrize("palette", [PALETTE, None])
def test_classes_are_never_mixed(terrain, tmp_path, monkeypatch, form, palette):
    codes = np.random.default_rng(0).choice(np.array([10, 30], "u1"), (700, 900))
    colour = (lambda file: file.write_colormap(1, palette)) if palette else None
    path = write(tmp_path / "cover.tif", codes, UTM @ Affine.scale(1 / 7), edit=colour)
    if form != "in memory":
        monkeypatch.setattr(band, "IN_MEMORY_SAMPLES", 0)
        monkeypatch.setattr(band, "_SMALL_LEVEL", 300**2)
    if form == "averaged overviews":
        path = convert(path, tmp_path / "cog.tif", "COG", blocksize=128, resampling="nearest" if palette else "average")
    layer = terrain.add_layer(path)
    swatches = top(terrain).layer.key(top(terrain).style).swatches
    assert [swatch.text for swatch in swatches] == ["10", "30"]
    assert not palette or [swatch.colour for swatch in swatches] == [PALETTE[10], PALETTE[30]]
    for step in (0.03, 0.3, 0.9):
        found = {tuple(rgba) for rgba in colours(terrain, 3.3, 2.1, step).reshape(-1, 4).tolist()}
        assert found == {swatch.colour for swatch in swatches}
    assert_array_equal(layer.sample(centres(codes.shape, UTM @ Affine.scale(1 / 7))[::97]), codes.ravel()[::97])


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize(("dtype", "first"), [("i4", 2_000_000_001), ("f8", 0.123456789012), ("f4", 1e-9)])
def test_a_value_keeps_all_of_its_digits(terrain, tmp_path, monkeypatch, dtype, first, streamed):
    monkeypatch.setattr(band, "IN_MEMORY_SAMPLES", 0 if streamed else 10**9)
    values = (first + np.arange(96 * 128).reshape(SHAPE) * min(first, 1)).astype(dtype)
    layer = terrain.add_layer(write(tmp_path / "data.tif", values))
    assert_array_equal(layer.sample(centres(SHAPE)), values.ravel())
    (found,) = terrain._workspace.stack.find(centres(SHAPE)[:1])
    assert found["data.tif"].values == (("", str(first)),)
    assert np.isnan(layer.sample([(0, 0), (np.nan, 1)])).all()


def test_data_is_not_treated_as_heights(terrain, tmp_path):
    """Its unit is kept, a frame of zeros is no collar, and a scale and an offset apply."""
    depth = np.pad(hills(76, 108), 10).astype("i2")

    def describe(file):
        file.units, file.scales, file.offsets = ("ft",), (0.1,), (0.0,)

    layer = terrain.add_layer(write(tmp_path / "snow.tif", depth, edit=describe))
    assert_allclose(layer.sample(centres(SHAPE)), depth.ravel() * 0.1, rtol=1e-12)
    assert top(terrain).layer.key(top(terrain).style).scale.unit == "ft"


def test_bands_by_number_and_by_name(terrain, tmp_path):
    bands = np.stack([hills(*SHAPE, seed=seed) + 0.5 for seed in (1, 2)])
    layer = terrain.add_layer(write(tmp_path / "two.tif", bands, edit=lambda f: f.set_band_description(2, "July")))
    assert "band 1 of 2" in terrain._workspace.assumptions[-1].text
    for name, index in (("July", 1), (1, 0), (2, 1)):
        layer.set("field", name)
        assert_array_equal(layer.sample(centres(SHAPE)), bands[index].ravel())
    for name in ("August", 3, 0):
        with pytest.raises(viewer.ViewerError, match="no band"):
            layer.set("field", name)
    assert_array_equal(layer.sample(centres(SHAPE)), bands[1].ravel())


@pytest.mark.filterwarnings("ignore:.*stretched")
@pytest.mark.parametrize(("transform", "words"), [(UTM, "share one"), (DEGREES, "longitude"), (None, "stretched")])
def test_a_missing_crs_is_a_listed_guess(terrain, tmp_path, transform, words):
    layer = terrain.add_layer(write(tmp_path / "bare.tif", hills(50, 60) + 0.5, transform, None))
    (guess,) = (each for each in terrain._workspace.assumptions if "bare.tif" in each.text and words in each.text)
    assert guess.warning == (transform is None)
    assert np.isfinite(layer.sample(centres(SHAPE))).mean() > 0.2


def test_what_is_refused(terrain, tmp_path):
    far = write(tmp_path / "far.tif", hills(), Affine(0.01, 0, 10, 0, -0.01, 50), "EPSG:4326")
    band_xml = '<VRTRasterBand dataType="Float32" band="1"/>'
    (tmp_path / "vast.vrt").write_text(f'<VRTDataset rasterXSize="900000" rasterYSize="900000">{band_xml}</VRTDataset>')
    for source, words in (
        (far, r"far\.tif.*49\.\d+° N.*10\.\d+° E.*terrain.*34\.\d+° N.*118\.\d+° W"),
        (tmp_path / "vast.vrt", "limit"),
        (tmp_path / "none.tif", "does not exist"),
        (write(tmp_path / "void.tif", np.full(SHAPE, np.nan, "f4")), "no values"),
        (np.zeros(SHAPE), "give a path"),
    ):
        with pytest.raises(viewer.ViewerError, match=words):
            terrain.add_layer(source)
    assert not terrain.layers


@pytest.mark.parametrize("packing", ["zip", "gztar"])
def test_a_packed_raster_suits_as_a_layer_only_if_it_lies_on_the_terrain(tmp_path, terrain, packing):
    for name, transform in {"here": UTM, "away": Affine(*UTM[:2], UTM.c + 90_000, *UTM[3:6])}.items():
        (folder := tmp_path / name).mkdir()
        convert(write(tmp_path / f"{name}.tif", hills(*SHAPE), transform=transform), folder / "earlier.asc", "AAIGrid")
        (folder / "readme.txt").write_text("An earlier survey.")
        for location in (shutil.make_archive(str(folder), packing, folder), str(folder)):
            assert suits_as_layer(location, terrain._workspace.grid) == (name == "here")
