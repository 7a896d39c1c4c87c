"""Open whatever the user gave as a Raster."""

from typing import Any

import numpy as np
import rasterio

from viewer.errors import SourceError
from viewer.sources.base import Raster
from viewer.sources.memory import MemoryRaster
from viewer.sources.options import OpenOptions
from viewer.space.grid import Grid


def open_raster(source: Any, options: OpenOptions) -> Raster:
    if isinstance(source, np.ndarray):
        heights = np.ma.filled(source.astype(np.float32), np.nan)
        step = options.spacing or 1.0
        grid = Grid(heights.shape[1], heights.shape[0], (step, 0, 0, 0, -step, heights.shape[0] * step))
        name = "array"
    else:
        try:
            with rasterio.open(source) as file:
                heights = file.read(1, masked=True, out_dtype="float32").filled(np.nan)
                grid = Grid(file.width, file.height, tuple(file.transform)[:6], file.crs)
        except rasterio.errors.RasterioError as error:
            raise SourceError(f"cannot read {source}; check the file") from error
        name = str(source)
    raster = MemoryRaster(heights, (float(np.nanmin(heights)), float(np.nanmax(heights))))
    raster.name, raster.grid = name, grid
    return raster
