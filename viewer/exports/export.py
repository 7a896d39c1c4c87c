"""Write a terrain, or a region of it, for a GIS, a game engine or a modeller."""

import math
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.exports.export_grid import Size, bands, export_grid
from viewer.exports.gltf import DEFAULT_MESH_SIDE, check_mesh_size, write_gltf
from viewer.exports.heightmap import write_png, write_r16
from viewer.exports.heights_on_disk import Spool
from viewer.files import atomic_path, atomic_raster
from viewer.query.user_numbers import Progress
from viewer.sources.gdal.geotiff_writer import create_geotiff
from viewer.sources.height_field import HeightField, Heights

FORMATS = {
    ".tif": "GeoTIFF",
    ".tiff": "GeoTIFF",
    ".png": "PNG",
    ".r16": "R16",
    ".raw": "R16",
    ".glb": "glTF",
    ".gltf": "glTF",
}

_WRITERS = {"PNG": write_png, "R16": write_r16, "glTF": write_gltf}


@dataclass(frozen=True)
class ExportReport:
    path: Path
    format: str
    size: tuple[int, int]  # samples: width, height
    spacing: tuple[float, float]  # metres between them, east and south
    height_range: tuple[float, float]  # in a 16-bit file, the elevations of 0 and 65535
    holes: int  # samples in nodata; a 16-bit file has them at 0

    @property
    def extent(self) -> tuple[float, float]:
        """Metres from the first sample to the last: a game engine's terrain width and length."""
        return (self.size[0] - 1) * self.spacing[0], (self.size[1] - 1) * self.spacing[1]


class _Tally:
    """The range and the holes of the heights seen so far."""

    def __init__(self) -> None:
        self.low, self.high, self.holes = math.inf, -math.inf, 0

    def add(self, heights: Heights) -> None:
        self.low = float(np.fmin.reduce(heights, axis=None, initial=self.low))
        self.high = float(np.fmax.reduce(heights, axis=None, initial=self.high))
        self.holes += int(np.isnan(heights).sum())


def export(
    field: HeightField,
    path: str | os.PathLike[str],
    size: Size | None = None,
    bounds: ArrayLike | None = None,
    progress: Progress = None,
) -> ExportReport:
    """Write the format that the suffix names. One number for `size` makes a square, as game engines want it."""
    kind = FORMATS.get(Path(path).suffix.lower())
    if kind is None:
        raise ViewerError(f"cannot tell the format of {path}; end the name in one of {', '.join(FORMATS)}")
    grid = export_grid(field.grid, size, bounds, DEFAULT_MESH_SIDE if kind == "glTF" else None)
    if kind == "glTF":
        check_mesh_size(grid)
    tell = progress or (lambda _: None)
    tally = _Tally()

    def tallied(share: float) -> Iterator[tuple[int, Heights]]:
        for row, band in bands(field, grid):
            tally.add(band)
            yield row, band
            tell(share * (row + len(band)) / grid.height)
        if tally.low > tally.high:
            raise ViewerError("the region to export is all nodata; give other bounds")

    if kind == "GeoTIFF":
        with create_geotiff(path, grid, "float32") as write:
            for row, band in tallied(1.0):
                write(band, 0, row)
    else:  # these need the range before the first height is written
        atomic = atomic_path if kind == "glTF" else atomic_raster
        with atomic(path) as scratch, tempfile.TemporaryFile(dir=scratch.parent) as stream:
            for _, band in tallied(0.5):
                stream.write(band.tobytes())
            _WRITERS[kind](scratch, Spool(stream, grid, tally.low, tally.high), lambda done: tell(0.5 + done / 2))
    return ExportReport(Path(path), kind, (grid.width, grid.height), grid.spacing, (tally.low, tally.high), tally.holes)
