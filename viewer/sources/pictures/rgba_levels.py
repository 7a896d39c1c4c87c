"""A picture file as levels of premultiplied RGBA, read as they are needed."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags, Resampling

from viewer.errors import SourceError
from viewer.sources.gdal.dataset import Dataset
from viewer.sources.gdal.raster_layout import check_layout, is_sequential, overview_levels, window_of
from viewer.sources.height_field import Assumption
from viewer.sources.levels import level_size, top_level
from viewer.sources.placement.file_placement import placement_of
from viewer.sources.stored import check_size
from viewer.sources.streaming.blocks import BlockCache
from viewer.sources.values.packed_colours import palette_of

Pixels = NDArray[np.uint8]

_MAX_SEQUENTIAL = 100_000_000  # pixels of a PNG or JPEG, which is held whole
_MAX_WITHOUT_OVERVIEWS = 4_000_000_000
_COARSE = 12_000_000  # levels with no more pixels than this are never dropped: they cost the most to make again
_FINE_BYTES = 96 << 20
_RGB = (ColorInterp.red, ColorInterp.green, ColorInterp.blue)


class Picture:
    """Any raster that GDAL reads, as colours. Safe to read from several threads."""

    def __init__(self, location: str, name: str | None = None) -> None:
        self._dataset = Dataset(location, name)
        self.name = self._dataset.name
        self.assumptions: list[Assumption] = []
        self._closed = False
        with self._dataset.borrowed() as file:
            if not file.count or "complex" in file.dtypes[0]:
                raise SourceError(f"{self.name} is not a picture; drape a GeoTIFF, PNG or JPEG")
            check_layout(self.name, file)
            self.width, self.height = file.width, file.height
            self.placement = placement_of(self._dataset, file)
            whole = is_sequential(file)
            self._levels = (0,) if whole else overview_levels(file, 1)
            if len(self._levels) == 1:
                check_size(self.name, self.width, self.height, _MAX_SEQUENTIAL if whole else _MAX_WITHOUT_OVERVIEWS)
            self._choose_bands(file)
            block = (32, self.width) if whole or file.block_shapes[0][1] >= self.width else (256, 256)
        self.top = top_level(self.width, self.height)
        self._coarse: BlockCache[np.uint8] = BlockCache(1 << 40, block)
        self._fine = self._coarse if whole else BlockCache(_FINE_BYTES, block)
        self._sequential, self._strip = whole, block[0]

    def read_ahead(self, progress: Callable[[float], None]) -> None:
        """What the first view would wait for. A file cut short fails now, and a sequential one is decoded in order."""
        level = next(level for level in range(self.top + 1) if math.prod(self.shape(level)) <= _COARSE)
        if self._sequential or (level and len(self._levels) == 1):
            level = 0 if self._sequential else level
            height, width = self.shape(level)
            for row in range(0, height, self._strip):
                progress(row / height)
                self.read(level, slice(row, row + 1), slice(0, width))
        elif not self._dataset.remote:
            self.read(0, slice(self.height - 1, self.height), slice(self.width - 1, self.width))

    def detach(self) -> None:
        """Decode every pixel and keep it, so that the file is not needed again."""
        check_size(self.name, self.width, self.height, _MAX_SEQUENTIAL)
        self._levels = (0,)
        self._fine = self._coarse
        try:
            for row in range(0, self.height, self._strip):
                self.read(0, slice(row, row + 1), slice(0, self.width))
        finally:
            self._dataset.release()

    @property
    def is_opaque(self) -> bool:
        """Whether its form rules out clear pixels."""
        return self._alpha is None and not self._masked and self._palette is None

    def shape(self, level: int) -> tuple[int, int]:
        return level_size(self.height, level), level_size(self.width, level)

    def read(self, level: int, rows: slice, columns: slice) -> Pixels:
        """(rows, columns, 4) for a window within the level."""
        cache = self._coarse if math.prod(self.shape(level)) <= _COARSE else self._fine
        return cache.window(level, self.shape(level), rows, columns, partial(self._block, level))

    def close(self) -> None:
        self._closed = True
        self._dataset.release()
        self._coarse.clear()
        self._fine.clear()

    def _choose_bands(self, file: Any) -> None:
        uses = list(file.colorinterp)
        self._palette = palette_of(file, 1)
        self._alpha = uses.index(ColorInterp.alpha) + 1 if ColorInterp.alpha in uses[1:] else None
        if all(use in uses for use in _RGB):
            self._bands = [uses.index(use) + 1 for use in _RGB]
        elif file.count >= 3:
            self._bands = [1, 2, 3]
            self.assumptions.append(Assumption("bands 1, 2 and 3 are taken as red, green and blue", ""))
        else:
            self._bands = [1]
        self._masked = bool({MaskFlags.nodata, MaskFlags.per_dataset} & set(file.mask_flag_enums[0]))
        self._masked &= MaskFlags.alpha not in file.mask_flag_enums[0]
        self._black, self._white = self._shades(file)

    def _shades(self, file: Any) -> tuple[float, float]:
        """The values of black and white."""
        dtype = np.dtype(file.dtypes[0])
        if dtype == np.uint8 or self._palette is not None or (dtype == np.uint16 and file.driver == "PNG"):
            bits = file.tags(1, "IMAGE_STRUCTURE").get("NBITS", "")
            return 0, 2 ** (int(bits) if bits.isdigit() else 8 * dtype.itemsize) - 1
        side = 256 if len(self._levels) > 1 or self.width * self.height <= _COARSE else 16  # a quick glance
        shape = len(self._bands), min(side, self.height), min(side, self.width)
        values = np.ma.masked_invalid(file.read(self._bands, out_shape=shape, masked=True)).compressed()
        low, high = np.percentile(values, (0.5, 99.5)).tolist() if values.size else (0.0, 1.0)
        if dtype == np.uint16 and high >= 1 << 14:  # past what 14-bit sensors give: it uses the whole range
            return 0, 65535
        if dtype.kind == "f" and low >= 0 and high <= 1:
            return 0, 1
        low, high = (low, high) if high > low else (min(low, 0), max(high, 1))
        self.assumptions.append(Assumption(f"{low:g} is shown as black and {high:g} as white", ""))
        return low, high

    def _block(self, level: int, rows: slice, columns: slice) -> Pixels:
        if self._closed:
            raise SourceError(f"{self.name} is closed; open it again")
        if level in self._levels:
            with self._dataset.borrowed() as file:
                return self._decode(file, window_of(file, level, rows, columns))
        from PIL import Image

        spans = zip((rows, columns), self.shape(level - 1), strict=True)
        finer = self.read(level - 1, *(slice(2 * span.start, min(2 * span.stop, size)) for span, size in spans))
        return np.asarray(Image.frombytes("RGBa", finer.shape[1::-1], finer.tobytes()).reduce(2))

    def _decode(self, file: Any, window: dict[str, Any]) -> Pixels:
        pixels = np.full((*window["out_shape"], 4), 255, np.uint8)
        if self._palette is not None:
            pixels[:] = self._palette[file.read(1, **window)]
        else:
            values = file.read(self._bands, resampling=Resampling.bilinear, **window)
            if values.dtype.kind == "f":
                pixels[~np.isfinite(values).all(axis=0), 3] = 0
            pixels[..., :3] = np.moveaxis(_bytes(values, self._black, self._white), 0, -1)
        if self._alpha is not None:
            alpha = file.read(self._alpha, **window)
            pixels[..., 3] = _bytes(alpha, 0, 65535 if alpha.dtype == np.uint16 else 255)
        if self._masked:
            pixels[~file.read_masks(self._bands, **window).any(axis=0), 3] = 0
        if pixels[..., 3].min() < 255:
            pixels[..., :3] = (pixels[..., :3] * pixels[..., 3:].astype(np.uint16) + 127) // 255
        return pixels


def _bytes(values: NDArray[Any], black: float, white: float) -> Pixels:
    if values.dtype == np.uint8 and (black, white) == (0, 255):
        return values
    shades = (np.clip(np.nan_to_num(values.astype(np.float64)), black, white) - black) * (255 / (white - black))
    return np.round(shades).astype(np.uint8)
