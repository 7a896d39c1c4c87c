"""The shaded map as a GeoTIFF: its place, its pieces, its shadows and its holes."""

import errno
import json
import math

import numpy as np
import pytest
import rasterio
from rasterio import Affine

import viewer
from tests.terrains import hills, sample_positions
from viewer.exports.relief import relief_grid, relief_pieces
from viewer.sources.gdal import geotiff_writer
from viewer.workspace.exporter import appearance_of

GRIDS = {
    "metres": (Affine(10, 0, 500_000, 0, -10, 4_100_000), "EPSG:32611"),
    "degrees": (Affine(1e-4, 0, 10, 0, -1e-4, 62), "EPSG:4326"),
    "rotated": (Affine(8, 6, 500_000, 6, -8, 4_100_000), "EPSG:32611"),
    "sheared and south up": (Affine(10, 3, 500_000, 0, 14, 4_100_000), "EPSG:32611"),
}
QUICK = {"antialias.samples": 2}


def written(path, values, grid="metres"):
    transform, crs = GRIDS[grid]
    bands = np.reshape(values, (-1, *values.shape[-2:]))
    height, width = values.shape[-2:]
    with rasterio.open(path, "w", "GTiff", width, height, len(bands), crs, transform, values.dtype) as dataset:
        dataset.write(bands)
    return path


def opened(source, settings, **options):
    terrain = viewer.open(source, **options)
    for name, value in (QUICK | settings).items():
        terrain._open.settings.set(name, value)
    return terrain


def relief(terrain, folder, **options):
    terrain.relief(folder / "relief.tif", **options)
    with rasterio.open(folder / "relief.tif") as dataset:
        return np.moveaxis(dataset.read(), 0, -1).astype(int)


def assembled(terrain, piece):
    grid = relief_grid(terrain._open.grid, (210, 150), None)
    picture = np.zeros((grid.height, grid.width, 4), int)
    for column, row, pixels in relief_pieces(appearance_of(terrain._open), grid, piece):
        picture[row : row + piece, column : column + piece] = pixels
    return picture


@pytest.mark.parametrize("grid", GRIDS)
def test_a_marked_cell_lands_on_its_own_pixel_and_nodata_is_transparent(grid, tmp_path):
    heights = np.full((45, 70), 100, np.float32)
    heights[11, 52] = 100.5
    heights[20:30, 10:25] = heights[5, 5] = heights[:, -1] = np.nan
    heights[25, 17] = 100  # an island of one cell
    colours = {"colormap": "grey", "elevation.low": 99.9, "elevation.high": 100.5}
    with opened(written(tmp_path / "dem.tif", heights, grid), colours) as terrain:
        picture = relief(terrain, tmp_path)
    with rasterio.open(tmp_path / "relief.tif") as dataset:
        assert (dataset.transform, dataset.crs) == GRIDS[grid]
        assert [each.name for each in dataset.colorinterp] == ["red", "green", "blue", "alpha"]
    assert (picture[..., 3] == 255 * np.isfinite(heights)).all()
    brightness = picture[..., 1] - picture[40, 40, 1]
    assert np.unravel_index(brightness.argmax(), heights.shape) == (11, 52)
    assert np.sort(brightness, axis=None)[-2] < brightness.max() / 2
    brightness[8:15, 49:56] = 0
    assert np.abs(brightness[np.isfinite(heights)]).max() <= 2  # no rim round a hole or along an edge


@pytest.mark.parametrize("grid", ["degrees", "rotated"])
def test_layers_land_on_their_own_pixels(grid, tmp_path):
    transform, crs = GRIDS[grid]
    colours = np.full((3, 60, 80), 128, np.uint8)
    colours[:, 13, 61] = 0, 0, 255
    line = {"type": "LineString", "coordinates": [transform @ (column, 40.5) for column in (5, 75)]}
    features = [{"type": "Feature", "properties": {}, "geometry": line}]
    named = {"type": "name", "properties": {"name": crs}}
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "crs": named, "features": features}))
    with opened(written(tmp_path / "dem.tif", hills(60, 80, relief=60), grid), {}) as terrain:
        terrain.add_layer(written(tmp_path / "photo.tif", colours, grid))
        terrain.add_layer(tmp_path / "a.geojson", color="#f00", width=3)
        red, green, blue, _ = np.moveaxis(relief(terrain, tmp_path), -1, 0)
    assert np.unravel_index((blue - green).argmax(), (60, 80)) == (13, 61)
    ink = np.maximum(red - green - 10, 0)[:, 10:70].sum(axis=1)
    assert np.average(np.arange(60), weights=ink) == pytest.approx(40, abs=0.2)
    assert ink.sum() / ink.max() == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize("source", ["raster", "canyon"])
def test_pieces_equal_the_picture_made_whole(source, tmp_path):
    settings = {"sun.elevation": 9, "contours.enabled": True, "water.enabled": True, "water.level": 200}
    with opened(
        written(tmp_path / "dem.tif", hills(), "rotated") if source == "raster" else source, settings
    ) as terrain:
        whole, pieces = assembled(terrain, 512), assembled(terrain, 110)
    assert whole[..., :3].std() > 20
    assert np.abs(whole - pieces).max() <= 3  # the dither starts afresh in each


@pytest.mark.parametrize("traced", ["by the sweep", "by each tile"])
def test_shadows_agree_with_rays_across_pieces(traced, monkeypatch):
    if traced == "by each tile":  # as those of a large raster are
        monkeypatch.setattr("viewer.render.light.sweep._MOST_TEXELS", 1000)
    heights, azimuth, elevation = hills(), math.radians(290), math.radians(14)
    sun = {"style": "hillshade", "sun.azimuth": 290, "sun.elevation": 14, "shadows.softness": 0.1}
    with opened(heights, sun | {"antialias.samples": 1}, spacing=10) as terrain:
        shaded = assembled(terrain, 80)[..., 1].ravel()
        terrain._open.settings.set("shadows.enabled", False)
        bare = assembled(terrain, 512)[..., 1].ravel()
        xy, steps = sample_positions(heights, 10), np.arange(5, 1700, 5.0)
        chosen = np.random.default_rng(0).choice(np.flatnonzero(bare > np.percentile(bare, 40)), 2000)
        along = xy[chosen, None] + steps[:, None] * (math.sin(azimuth), math.cos(azimuth))
        ground = terrain.elevation(along.reshape(-1, 2)).reshape(len(chosen), -1)
    blocked = (ground > heights.ravel()[chosen, None] + steps * math.tan(elevation)).any(axis=1)
    assert 0.1 < blocked.mean() < 0.9
    assert ((shaded < bare - 8)[chosen] == blocked).mean() > 0.98


def test_settings_hold_for_one_map_alone(tmp_path):
    with viewer.open(written(tmp_path / "dem.tif", hills(40, 40))) as terrain:
        assert np.ptp(relief(terrain, tmp_path, settings={"style": "hillshade"})[..., :3], axis=-1).max() <= 1
        assert np.ptp(relief(terrain, tmp_path)[..., :3], axis=-1).mean() > 20


def test_a_disk_that_fills_while_the_draft_is_copied_leaves_the_old_file(tmp_path, monkeypatch):
    class Cramped(geotiff_writer._WatchedFile):
        def write(self, data):
            if self.name.endswith("cog.tif") and self.tell() > 2000:
                self._failures.append(OSError(errno.ENOSPC, "No space left on device"))
                return len(data)
            return super().write(data)

    monkeypatch.setattr(geotiff_writer, "_WatchedFile", Cramped)
    (tmp_path / "relief.tif").write_text("old")
    with opened(hills(), {}) as terrain, pytest.raises(viewer.ViewerError, match="No space left"):
        terrain.relief(tmp_path / "relief.tif")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"relief.tif": "old"}


def test_a_resolution_and_a_region_keep_their_ground(tmp_path):
    heights = hills()
    heights[:, :105] = np.nan
    with opened(written(tmp_path / "dem.tif", heights), {"antialias.samples": 1}) as terrain:
        for size in (42, 30), (630, 300):
            opaque = relief(terrain, tmp_path, resolution=size)[..., 3] > 0
            assert (opaque == (np.arange(size[0]) >= size[0] / 2)).all()
            with rasterio.open(tmp_path / "relief.tif") as dataset:
                assert (dataset.shape[::-1], dataset.bounds) == (size, pytest.approx(terrain.bounds))
        with rasterio.open(tmp_path / "relief.tif") as dataset:
            assert (dataset.tags(ns="IMAGE_STRUCTURE")["LAYOUT"], dataset.overviews(1)) == ("COG", [2, 4])
        whole, part = relief(terrain, tmp_path), relief(terrain, tmp_path, bounds=(501_203, 4e6, 501_500, 4_099_700))
    with rasterio.open(tmp_path / "relief.tif") as dataset:
        assert dataset.transform == Affine(10, 0, 501_200, 0, -10, 4_099_700)
    assert np.abs(part - whole[30:, 120:150]).max() <= 2


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("relief.png", {}, "end the name in .tif"),
        ("dem.tif", {}, "is being read"),
        ("relief.tif", {"resolution": 10**6}, "at most"),
        ("relief.tif", {"resolution": (0, 5)}, "size is"),
        ("relief.tif", {"settings": {"stile": "slope"}}, "did you mean style"),
        ("relief.tif", {"settings": "slope"}, "names with their values"),
        ("relief.tif", {"bounds": (0, 0, 10, 10)}, "none of the terrain"),
    ],
)
def test_mistakes_are_refused_and_leave_nothing(name, options, words, tmp_path):
    with (
        viewer.open(written(tmp_path / "dem.tif", hills(20, 20))) as terrain,
        pytest.raises(viewer.ViewerError, match=words),
    ):
        terrain.relief(tmp_path / name, **options)
    assert [file.name for file in tmp_path.iterdir()] == ["dem.tif"]
