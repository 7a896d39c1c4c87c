"""The benchmark DEMs: bigtujunga.tif mirrored out to any size, as tiled float32 GeoTIFFs with 30 m cells."""

import tempfile
from pathlib import Path

import numpy as np

SOURCE = Path(__file__).resolve().parents[3] / "shared" / "data" / "bigtujunga.tif"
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

    with rasterio.open(SOURCE) as source:
        return source.read(1).astype(np.float32), source.transform, source.crs


def dem(side):
    """Made once. Past 4096 it has overviews."""
    path = FOLDER / f"dem{side}.tif"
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
