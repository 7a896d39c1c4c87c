"""Write a GeoTIFF a window at a time."""

import io
import math
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.files import atomic_raster
from viewer.files.scratch import scratch_folder
from viewer.files.sharing import move
from viewer.space.geodesy import Vertical, geodesy
from viewer.space.grid import Grid

BLOCK = 256

_CACHE_BYTES = 64 << 20
_COG = {
    "blocksize": BLOCK,
    "compress": "deflate",
    "level": 3,
    "predictor": "yes",
    "overviews": "force_use_existing",
    "bigtiff": "if_safer",
}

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


class _Watch:
    """Opens GDAL's files for it, and keeps what went wrong with them."""

    def __init__(self) -> None:
        self._failures: list[OSError] = []

    def __call__(self, name: str, mode: str = "rb") -> _WatchedFile:
        try:
            return _WatchedFile(name, mode, self._failures)
        except OSError as error:
            if "w" in mode:
                self._failures.append(error)
            raise

    def check(self) -> None:
        if self._failures:
            raise self._failures[0]


@contextmanager
def _tiled(scratch: Path, grid: Grid, watch: _Watch, credit: str, **profile: Any) -> Iterator[Any]:
    """A new dataset, through whose name GDAL may write other files that are watched too."""
    import rasterio  # slow to import

    # A system that GeoTIFF's keys cannot hold goes into a side file, which GDAL calls PAM.
    with rasterio.Env(GDAL_PAM_ENABLED="YES", GDAL_TIFF_INTERNAL_MASK="YES"):
        try:
            with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
                dataset = rasterio.open(
                    scratch,
                    "w+",
                    opener=watch,
                    driver="GTiff",
                    width=grid.width,
                    height=grid.height,
                    transform=rasterio.Affine(*grid.transform),
                    tiled=True,
                    blockxsize=BLOCK,
                    blockysize=BLOCK,
                    compress="deflate",
                    zlevel=1,
                    bigtiff="if_safer",
                    **profile,
                )
            with dataset:
                if credit:
                    dataset.update_tags(TIFFTAG_COPYRIGHT=credit)
                yield dataset
        finally:
            watch.check()  # the cause of whatever else went wrong


@contextmanager
def create_geotiff(
    path: str | os.PathLike[str], grid: Grid, dtype: str, unit: str = "metre", credit: str = ""
) -> Iterator[WriteWindow]:
    """The file appears when the block ends. Floats have the unit, and NaN for nodata; in metres they are elevations.

    Masked arrays give the file a mask, which also covers all that is never written. The `credit` goes into
    TIFF's copyright tag.
    """
    from rasterio.windows import Window

    floats, watch = dtype == "float32", _Watch()

    def write(values: NDArray[Any], column: int, row: int) -> None:
        window = Window(column, row, *values.shape[::-1])
        dataset.write(np.ma.getdata(values), 1, window=window)
        if np.ma.isMaskedArray(values):
            dataset.write_mask(~np.ma.getmaskarray(values), window=window)
        watch.check()

    crs = written_crs(grid.crs, floats and unit == "metre")
    numbers = {"nodata": float("nan"), "predictor": 3} if floats else {}
    with (
        atomic_raster(path) as scratch,
        _tiled(scratch, grid, watch, credit, count=1, dtype=dtype, crs=crs, **numbers) as dataset,
    ):
        if floats:
            dataset.units = (unit,)
        yield write


@contextmanager
def create_cog(path: str | os.PathLike[str], grid: Grid, credit: str = "") -> Iterator[WriteWindow]:
    """A cloud-optimised RGBA picture, from (rows, columns, 4) bytes. The file appears when the block ends.

    Such a file begins with its overviews, so the pixels go to a draft beside it, which is then copied in that order.
    """
    import rasterio.shutil
    from rasterio.enums import Resampling
    from rasterio.windows import Window

    watch = _Watch()

    def write(pixels: NDArray[Any], column: int, row: int) -> None:
        draft.write(np.moveaxis(pixels, -1, 0), window=Window(column, row, pixels.shape[1], pixels.shape[0]))
        watch.check()

    colours = {"count": 4, "dtype": "uint8", "photometric": "rgb", "alpha": "yes", "predictor": 2}
    crs = written_crs(grid.crs, heights=False)
    with (
        _small_cache(),
        atomic_raster(path) as scratch,
        scratch_folder(scratch.parent) as folder,
    ):
        with _tiled(Path(folder, "draft.tif"), grid, watch, credit, crs=crs, **colours) as draft:
            yield write
            halvings = math.ceil(math.log2(max(grid.width, grid.height) / BLOCK))
            draft.build_overviews([2 << n for n in range(halvings)], Resampling.average)
            watch.check()
            rasterio.shutil.copy(draft, draft.name.removesuffix("draft.tif") + "cog.tif", "COG", **_COG)
        for ending in ("", ".aux.xml"):
            if (made := Path(folder, f"cog.tif{ending}")).exists():
                move(made, Path(f"{scratch}{ending}"))


@contextmanager
def _small_cache() -> Iterator[None]:
    """GDAL would keep what it writes and reads back, in up to a twentieth of the machine's memory."""
    from rasterio.env import get_gdal_config, set_gdal_config

    before = get_gdal_config("GDAL_CACHEMAX")
    set_gdal_config("GDAL_CACHEMAX", min(before, _CACHE_BYTES))
    try:
        yield
    finally:
        set_gdal_config("GDAL_CACHEMAX", before)


def written_crs(crs: Any, heights: bool) -> Any:
    """Heights are metres upward from the source's datum, whatever it counted in. Other values get no vertical axis."""
    system = geodesy(crs)
    if system.vertical is None or (heights and system.vertical == Vertical(1.0, False)):
        return crs
    return system.metres_up_crs if heights else system.horizontal_crs
