"""Write a one-band GeoTIFF a window at a time."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numpy.typing import NDArray

from viewer.files import atomic_path
from viewer.space.grid import Grid

BLOCK = 256

WriteWindow = Callable[[NDArray[Any], int, int], None]  # values, column, row


@contextmanager
def create_geotiff(path: str | os.PathLike[str], grid: Grid, dtype: str) -> Iterator[WriteWindow]:
    """The file appears when the block ends. Floats are elevations in metres, with NaN for nodata."""
    import rasterio  # slow to import
    from rasterio.windows import Window

    heights = dtype == "float32"
    with atomic_path(path) as scratch:
        scratch.touch()  # so that a refusal comes in the system's words rather than GDAL's
        with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
            dataset = rasterio.open(
                scratch,
                "w",
                driver="GTiff",
                width=grid.width,
                height=grid.height,
                count=1,
                dtype=dtype,
                crs=grid.crs,
                transform=rasterio.Affine(*grid.transform),
                nodata=float("nan") if heights else None,
                tiled=True,
                blockxsize=BLOCK,
                blockysize=BLOCK,
                compress="deflate",
                zlevel=1,
                predictor=3 if heights else 1,
                bigtiff="if_safer",
            )
        with dataset:
            if heights:
                dataset.units = ("metre",)
            yield lambda values, column, row: dataset.write(values, 1, window=Window(column, row, *values.shape[::-1]))
