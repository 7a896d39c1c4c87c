import numpy as np
import pytest
import rasterio.shutil

import viewer
from viewer.errors import GuessWarning


def test_a_hole_that_gdal_reads_as_zero_is_warned_of(tmp_path):
    header = "north: 30\nsouth: 0\neast: 40\nwest: 0\nrows: 3\ncols: 4\n"
    (tmp_path / "grass.asc").write_text(header + "501 502 503 504\n505 * 507 508\n509 510 511 512\n")
    rasterio.shutil.copy(tmp_path / "grass.asc", tmp_path / "grass.vrt", driver="VRT")
    with pytest.warns(GuessWarning, match="nodata="):
        viewer.open(tmp_path / "grass.vrt").close()
    with viewer.open(tmp_path / "grass.vrt", nodata=0) as terrain:
        np.testing.assert_equal(terrain.elevation([(15, 15), (5, 25)]), [np.nan, 501])
