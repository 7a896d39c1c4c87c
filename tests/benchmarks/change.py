"""The difference of two large DEMs."""

import tempfile
import time
from pathlib import Path

from tests.benchmarks.dems import CELL, dem

EAST, NORTH, UP = 0.4 * CELL, -0.7 * CELL, 3.0  # by which the second lies off the first


def difference(side):
    """Aligned, added up and saved. The second DEM is the first through a VRT, so it is read and cached separately."""
    import rasterio
    import rasterio.shutil

    import viewer

    with tempfile.TemporaryDirectory() as folder:
        moved = Path(folder, "moved.vrt")
        rasterio.shutil.copy(dem(side), moved, driver="VRT")
        with rasterio.open(moved, "r+") as file:
            file.transform = rasterio.Affine.translation(EAST, NORTH) * file.transform
            file.offsets = (UP,)
        start = time.perf_counter()
        with viewer.open(dem(side)) as after, viewer.open(moved) as before:
            change = after.difference(before, align=True)
            change.save(Path(folder, "change.tif"))
        seconds = time.perf_counter() - start
    error = max(abs(found + made) for found, made in zip(change.shift, (EAST, NORTH, UP), strict=True))
    return {"seconds": seconds, "error": error}
