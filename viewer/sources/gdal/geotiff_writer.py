"""Write a one-band GeoTIFF a window at a time."""

import io
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.files import atomic_raster
from viewer.space.geodesy import Vertical, geodesy
from viewer.space.grid import Grid

BLOCK = 256

WriteWindow = Callable[[NDArray[Any], int, int], None]  # values, column, row


class _WatchedFile(io.FileIO):
    """Keeps the system's errors from GDAL, which would print them and, while it closes a file, carry on."""

    def __init__(self, path: str, mode: str, failures: list[OSError]) -> None:
        super().__init__(path, mode.replace("t", ""))
        self._failures = failures

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        with self._watching():
            while rest:
                rest = rest[super().write(rest) :]
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        with self._watching():
            return super().truncate(size)
        return size or 0

    def close(self) -> None:
        with self._watching():
            super().close()

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._failures.append(error)


@contextmanager
def create_geotiff(path: str | os.PathLike[str], grid: Grid, dtype: str, unit: str = "metre") -> Iterator[WriteWindow]:
    """The file appears when the block ends. Floats have the unit, and NaN for nodata; in metres they are elevations.

    Masked arrays give the file a mask, which also covers all that is never written.
    """
    import rasterio  # slow to import
    from rasterio.windows import Window

    floats = dtype == "float32"
    failures: list[OSError] = []

    def opener(name: str, mode: str = "rb") -> _WatchedFile:
        try:
            return _WatchedFile(name, mode, failures)
        except OSError as error:
            if "w" in mode:
                failures.append(error)
            raise

    def write(values: NDArray[Any], column: int, row: int) -> None:
        window = Window(column, row, *values.shape[::-1])
        dataset.write(np.ma.getdata(values), 1, window=window)
        if np.ma.isMaskedArray(values):
            dataset.write_mask(~np.ma.getmaskarray(values), window=window)
        if failures:
            raise failures[0]

    # A system that GeoTIFF's keys cannot hold goes into a side file, which GDAL calls PAM.
    with atomic_raster(path) as scratch, rasterio.Env(GDAL_PAM_ENABLED="YES", GDAL_TIFF_INTERNAL_MASK="YES"):
        try:
            with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
                dataset = rasterio.open(
                    scratch,
                    "w",
                    opener=opener,
                    driver="GTiff",
                    width=grid.width,
                    height=grid.height,
                    count=1,
                    dtype=dtype,
                    crs=written_crs(grid.crs, floats and unit == "metre"),
                    transform=rasterio.Affine(*grid.transform),
                    nodata=float("nan") if floats else None,
                    tiled=True,
                    blockxsize=BLOCK,
                    blockysize=BLOCK,
                    compress="deflate",
                    zlevel=1,
                    predictor=3 if floats else 1,
                    bigtiff="if_safer",
                )
            with dataset:
                if floats:
                    dataset.units = (unit,)
                yield write
        finally:
            if failures:  # the cause of whatever else went wrong
                raise failures[0]


def written_crs(crs: Any, heights: bool) -> Any:
    """Heights are metres upward from the source's datum, whatever it counted in. Other values get no vertical axis."""
    system = geodesy(crs)
    if system.vertical is None or (heights and system.vertical == Vertical(1.0, False)):
        return crs
    return system.metres_up_crs if heights else system.horizontal_crs
