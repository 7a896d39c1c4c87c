import shutil
import subprocess

import numpy as np
import pytest
import rasterio

from tests.analysis.fields import ArrayField, FormulaField, samples_xy
from tests.analysis.sight_oracle import seen
from viewer.analysis.viewshed import viewshed
from viewer.errors import CancelledError, LimitError, ViewerError
from viewer.space.grid import Grid


def summit(field):
    return field.grid.to_map(np.unravel_index(np.nanargmax(field.heights), field.heights.shape)[::-1])


@pytest.mark.parametrize("name", ["bigtujunga.tif", "SainteHelens.dem", "dem_srtm30.tif"])
def test_agrees_with_brute_force_sight_lines(data, name):
    field = ArrayField.from_file(data / name)
    grid = field.grid
    targets = np.random.default_rng(1).integers(0, (grid.width, grid.height), (5000, 2))
    between = grid.to_map((grid.width / 3 + 0.3, grid.height / 2 + 0.1))
    for xy, height, target_height in [(summit(field), 2, 0), (summit(field), 30, 5), (between, 1500, 0)]:
        visible = viewshed(field, xy, height, target_height=target_height).on_grid()
        assert visible.mean() > 0.1
        assert np.mean(visible[targets[:, 1], targets[:, 0]] == seen(field, xy, targets, height, target_height)) > 0.995


@pytest.mark.parametrize("uv", [(0, 0), (-0.5, 20), (59.5, 39.5), (59, 7.5), (30, 20), (12.999, 3.001)])
def test_from_edges_and_corners_of_a_rotated_grid(uv):
    u, v = np.meshgrid(np.arange(60), np.arange(40))
    field = ArrayField(40 * np.sin(u / 5) * np.cos(v / 4), (16, 6, 0, 12, -8, 0))
    xy, targets = field.grid.to_map(uv), np.stack([u.ravel(), v.ravel()], axis=1)
    assert np.mean(viewshed(field, xy, 50).on_grid().ravel() == seen(field, xy, targets, 50)) > 0.995


@pytest.mark.skipif(not shutil.which("gdal_viewshed"), reason="gdal_viewshed is not installed (gdal-bin)")
def test_is_close_to_gdal_and_saves_on_the_same_grid(data, tmp_path):
    source = data / "bigtujunga.tif"
    field = ArrayField.from_file(source)
    x, y = summit(field)
    subprocess.run(["gdal_viewshed", "-q", "-ox", str(x), "-oy", str(y), source, tmp_path / "gdal.tif"], check=True)
    viewshed(field, (x, y)).save_geotiff(tmp_path / "ours.tif")
    with rasterio.open(tmp_path / "gdal.tif") as theirs, rasterio.open(tmp_path / "ours.tif") as ours:
        assert (ours.transform, ours.crs) == (theirs.transform, field.grid.crs)
        assert np.mean((ours.read(1) == 1) == (theirs.read(1) == 255)) > 0.96


def test_the_sea_ends_at_the_horizon_or_the_radius(tmp_path):
    sea = ArrayField(np.zeros((400, 300)), (50, 0, 0, 0, -40, 16_000))
    xy = (7010, 9020)
    distance = np.linalg.norm(samples_xy(sea.grid) - xy, axis=-1)
    horizon = np.sqrt(2 * 6378137 * 2.0 * 7 / 6)
    visible = viewshed(sea, xy).on_grid()
    assert visible[distance < horizon].all() and not visible[distance > horizon + 200].any()
    assert viewshed(sea, xy, 0, curvature=False).on_grid().all()
    near = viewshed(sea, xy, radius=3000)
    assert near.visible.size < 20_000 and np.array_equal(near.on_grid(), distance <= 3000)
    near.save_geotiff(tmp_path / "near.tif")
    with rasterio.open(tmp_path / "near.tif") as file:
        assert np.array_equal(file.read(1), distance <= 3000)


def test_nodata_hides_nothing_and_is_not_seen():
    heights = np.zeros((30, 30))
    heights[10:15, 5:25] = np.nan
    assert np.array_equal(viewshed(ArrayField(heights), (155, 15)).on_grid(), ~np.isnan(heights))
    with pytest.raises(ViewerError, match="nodata"):
        viewshed(ArrayField(heights), (150, 175))


def test_a_preview_is_close_to_the_full_answer(data):
    field = ArrayField.from_file(data / "bigtujunga.tif")
    preview = viewshed(field, summit(field), 20, 15_000, level=2)
    assert preview.level == 2 and preview.visible.size < field.heights.size / 16
    assert np.mean(preview.on_grid() == viewshed(field, summit(field), 20, 15_000).on_grid()) > 0.95


def test_an_observer_in_a_function_is_never_buried():
    assert viewshed(FormulaField(lambda x, y: (x * x + y * y) / 10), (7, 7), 0.1).on_grid().all()


def test_progress_cancelling_and_refusals():
    field, heard = ArrayField(np.zeros((300, 300))), []
    viewshed(field, (5, 5), progress=heard.append)
    assert len(heard) > 1 and heard == sorted(heard) and heard[-1] == 1

    def cancel(_):
        raise CancelledError

    with pytest.raises(CancelledError):
        viewshed(field, (5, 5), progress=cancel)
    for arguments in [((-5, 5),), ((5, 5), -1), ((5, 5), 2, 0), ((5, 5), np.nan), ((5, 5, 5),)]:
        with pytest.raises(ViewerError):
            viewshed(field, *arguments)
    vast = FormulaField(lambda x, y: 0 * x)
    vast.grid = Grid(40_000, 40_000, (1, 0, 0, 0, -1, 40_000))
    with pytest.raises(LimitError, match="radius"):
        viewshed(vast, (5, 5))
    assert viewshed(vast, (20_000, 20_000), radius=50).visible.sum() == pytest.approx(np.pi * 2500, rel=0.01)


def test_the_files_mask_tells_hidden_ground_from_holes_and_from_beyond_the_radius(tmp_path):
    heights = np.zeros((300, 280))
    heights[:, 150], heights[140:145, 100:110] = 50, np.nan
    field = ArrayField(heights, (10, 0, 0, 0, -20, 0))
    result = viewshed(field, (1305, -3010), radius=905)
    result.save_geotiff(tmp_path / "seen.tif")
    near = np.hypot(*(samples_xy(field.grid) - (1305, -3010)).transpose(2, 0, 1)) <= 905
    with rasterio.open(tmp_path / "seen.tif") as file:
        assert np.array_equal(file.read(1), result.on_grid()) and file.nodata is None
        assert np.array_equal(file.read_masks(1) > 0, near & ~np.isnan(heights))
        assert file.read(1, masked=True)[150, 160] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["seen.tif"]
