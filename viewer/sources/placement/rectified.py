"""A raster on a curved grid, resampled onto a north-up one so that it can be a terrain or a part of a mosaic."""

import math
import zlib

import numpy as np

from viewer.sources.height_field import Assumption, Heights, bilinear
from viewer.sources.options import OpenOptions
from viewer.sources.placement.resampled_source import ResampledSource
from viewer.sources.stored import MAX_WHOLE, Stored
from viewer.space.grid import Grid

_BLOCK = 512  # samples along each side of the windows that are resampled at once


def rectified(stored: Stored, options: OpenOptions) -> Stored:
    """`stored` itself if it lies on an even grid, or if the options replace its coordinates."""
    if stored.curved is None or options.spacing or options.extent:
        return stored
    return _Rectified(stored, stored.curved, options)


class _Rectified(ResampledSource):
    """Covers the curved grid's bounds with cells of about the same size. Whatever lies off that grid is a hole."""

    def __init__(self, source: Stored, curved: Grid, options: OpenOptions) -> None:
        west, south, east, north = curved.bounds
        cell_width, cell_height = np.linalg.norm(curved.linear, axis=1).tolist()
        width = math.ceil((east - west) / cell_width)
        height = math.ceil((north - south) / cell_height)
        super().__init__(source, width, height, options)
        self.transform = cell_width, 0.0, west, 0.0, -cell_height, north
        self.curved = None
        self.resident = source.resident and width * height <= MAX_WHOLE
        self.assumptions.append(Assumption(f"resampled to a north-up grid of {width} x {height} samples", ""))
        self._curved = curved
        self._grid = Grid(width, height, self.transform)

    def values(self, level: int, rows: slice, columns: slice) -> Heights:
        def parts(span: slice) -> list[slice]:
            return [slice(start, min(start + _BLOCK, span.stop)) for start in range(span.start, span.stop, _BLOCK)]

        return np.block([[self._resampled(down, across) for across in parts(columns)] for down in parts(rows)])

    def identity(self) -> str:
        shape = zlib.crc32(self._curved.landmarks.tobytes())
        return repr((self.source.identity(), self.source.hole_rules(), self.transform, shape, self.holds_heights))

    def _resampled(self, rows: slice, columns: slice) -> Heights:
        samples = np.stack(np.meshgrid(np.r_[columns], np.r_[rows]), axis=-1)
        source_uv = self._curved.to_grid(self._grid.to_map(samples))
        inside = self._curved.contains(source_uv)
        result = np.full(inside.shape, np.nan, np.float32)
        if not inside.any():
            return result
        source_uv = np.clip(source_uv[inside], 0, (self.source.width - 1, self.source.height - 1))
        if not self.holds_heights:
            source_uv = np.round(source_uv)
        left, top = np.floor(source_uv.min(axis=0)).astype(int).tolist()
        right, bottom = np.ceil(source_uv.max(axis=0)).astype(int).tolist()
        window = self.source.read(0, slice(top, bottom + 1), slice(left, right + 1))
        result[inside] = bilinear(window, source_uv - (left, top))
        return result
