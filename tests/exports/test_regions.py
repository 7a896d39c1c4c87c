"""The ground that an export covers."""

import numpy as np
import pytest
import rasterio

import viewer
from tests.sources.samples import hills


@pytest.mark.parametrize("west", [179.8, -180.2])
def test_bounds_may_cross_180(tmp_path, west):
    heights = hills(40, 40).astype(np.float32)
    with viewer.open(heights, crs=4326, extent=(west, 51.0, west + 0.4, 51.4)) as terrain:
        terrain.export(tmp_path / "a.tif", bounds=(179.9, 51.1, -179.9, 51.3))
        with pytest.raises(viewer.ViewerError, match="west less than east"):
            terrain.export(tmp_path / "a.tif", bounds=(179.95, 51.1, 179.85, 51.3))
    with rasterio.open(tmp_path / "a.tif") as written:
        assert written.read(1) == pytest.approx(heights[10:30, 10:30])
