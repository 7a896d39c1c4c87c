"""The benchmark DEMs: bigtujunga.tif, or a stand-in, mirrored out to any size as tiled float32 GeoTIFFs."""

import tempfile
from pathlib import Path

import numpy as np

from tests.real_data import DATA

SOURCE = DATA / "bigtujunga.tif"
FOLDER = Path(tempfile.gettempdir()) / "terrain-viewer-benchmarks"
CELL = 30.0


def mirrored(base, rows, columns):
    """What numpy.pad's `symmetric` mode gives at these rows and columns."""
    rows, columns = (
        np.minimum(at % (2 * n), 2 * n - 1 - at % (2 * n)) for at, n in zip((rows, columns), base.shape, strict=True)
    )
    return base[rows][:, columns]


def base_heights():
    import rasterio

    if not SOURCE.exists():
        return _generated(), rasterio.Affine(CELL, 0, 376_000, 0, -CELL, 3_808_000), rasterio.CRS.from_epsg(32611)
    with rasterio.open(SOURCE) as source:
        return source.read(1).astype(np.float32), source.transform, source.crs


def _generated(shape=(643, 1197), low=315, high=2295):
    """Fractal mountains with the real file's size and range, though a little smoother."""
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1]))
    noise = np.fft.rfft2(np.random.default_rng(0).normal(size=shape))
    heights = np.fft.irfft2(noise / np.hypot(frequency, 1 / 400) ** 2.1, shape)
    return np.interp(heights, (heights.min(), heights.max()), (low, high)).round().astype(np.float32)


def dem(side):
    """Made once. Past 4096 it has overviews."""
    path = FOLDER / f"{'dem' if SOURCE.exists() else 'generated'}{side}.tif"
    if path.exists():
        return path
    import rasterio
    from rasterio.enums import Resampling
    from rasterio.windows import Window

    FOLDER.mkdir(exist_ok=True)
    base, transform, crs = base_heights()
    scratch = path.with_suffix(".part.tif")
    layout = {"tiled": True, "BIGTIFF": "IF_SAFER", "transform": transform, "crs": crs}
    with rasterio.open(scratch, "w", "GTiff", side, side, 1, dtype="float32", **layout) as out:
        for top in range(0, side, 512):
            rows = np.arange(top, min(top + 512, side))
            out.write(mirrored(base, rows, np.arange(side)), 1, window=Window(0, top, side, len(rows)))
        if side > 4096:
            out.build_overviews([2**k for k in range(1, (side // 256).bit_length() + 1)], Resampling.average)
    return scratch.rename(path)
