import shutil
import subprocess

import numpy as np
import pytest

from tests.analysis.fields import ArrayField, FormulaField, samples_xy
from viewer.analysis.slope import slope_aspect


@pytest.mark.skipif(not shutil.which("gdaldem"), reason="gdaldem is not installed (gdal-bin)")
def test_agrees_with_gdaldem(data, tmp_path):
    field = ArrayField.from_file(data / "bigtujunga.tif")
    chosen = np.s_[1:-1:7, 1:-1:7]
    ours = slope_aspect(field, samples_xy(field.grid)[chosen])
    for mode, values in zip(("slope", "aspect"), ours, strict=True):
        subprocess.run(["gdaldem", mode, "-q", data / "bigtujunga.tif", tmp_path / "out.tif"], check=True)
        theirs = ArrayField.from_file(tmp_path / "out.tif").heights[chosen]
        assert np.array_equal(np.isnan(values), np.isnan(theirs))
        assert np.nanmax(np.abs((values - theirs + 180) % 360 - 180)) < 1e-3


@pytest.mark.parametrize("transform", [(10, 0, 0, 0, -10, 90), (10, 0, 0, 0, 25, 0), (8, 6, 0, 6, -8, 0)])
def test_a_plane_has_one_slope_up_to_its_edges_and_holes(transform):
    xy = samples_xy(ArrayField(np.zeros((9, 9)), transform).grid)
    heights = xy @ (0.3, 0.4)
    heights[4, 4] = np.nan
    slope, aspect = slope_aspect(ArrayField(heights, transform), xy)
    ground = ~np.isnan(heights)
    assert np.isnan(slope[4, 4])
    assert slope[ground] == pytest.approx(np.degrees(np.arctan(0.5)), abs=1e-3)
    assert aspect[ground] == pytest.approx(180 + np.degrees(np.arctan2(3, 4)), abs=1e-3)


def test_degrees_use_the_scale_at_the_point():
    field = ArrayField(np.tile(np.arange(5) * 10_000.0, (70, 1)), (1, 0, 0, 0, -1, 70), "EPSG:4326")
    slope, _ = slope_aspect(field, [(2.5, 60.0), (2.5, 0.5)])
    assert np.tan(np.radians(slope)) == pytest.approx([10_000 / 55_800, 10_000 / 111_315], rel=1e-4)


def test_level_outside_and_function():
    field = ArrayField(np.zeros((4, 4)))
    slope, aspect = slope_aspect(field, (20, 20))
    assert slope == 0 and np.isnan(aspect)
    assert np.isnan(slope_aspect(field, [(-1, 0), (np.nan, 0), (np.inf, 0)])).all()
    assert slope_aspect(FormulaField(lambda x, y: 20 * np.sin(x / 20)), (0, 0)) == pytest.approx((45, 270), abs=0.1)
