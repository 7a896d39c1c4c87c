"""The formulas by which a pixel's red, green and blue bytes hold a height."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from viewer.sources.height_field import Heights

FARTHEST = 25_000  # metres from sea level that a height can be; Olympus Mons is within it
_CODE_COUNT = 1 << 24
_PLACE_VALUES = (65536.0, 256.0, 1.0)
# Tools such as rio-rgbify pack a DEM's nodata value as if it were a height, and wrap round if it is out of range.
_NODATA_METRES = (-9999, -32767, -32768, -99999)
_BLACK, _WHITE = 0, _CODE_COUNT - 1


@dataclass(frozen=True)
class Packing:
    """Metres are (the weighted sum of red, green and blue - zero) / per_metre."""

    name: str
    zero: float
    per_metre: float
    weights: tuple[float, float, float] = _PLACE_VALUES
    signed: bool = False  # the sum is in two's complement, and its most negative value marks a hole

    @classmethod
    def custom(cls, red: float, green: float, blue: float, base_shift: float) -> "Packing":
        """MapLibre's form: each channel times its factor, less the shift."""
        if blue > 0 and math.isclose(red, 65536 * blue) and math.isclose(green, 256 * blue):
            return cls("custom", base_shift / blue, 1 / blue)
        return cls("custom", base_shift, 1.0, (red, green, blue))

    def heights(self, rgb: NDArray[np.uint8]) -> Heights:
        """Metres for (3, rows, columns) bytes, with NaN where a colour marks a hole."""
        codes = codes_of(rgb)
        heights = self._metres(codes).astype(np.float32)
        heights[np.isin(codes, self.hole_codes())] = np.nan
        return heights

    def hole_codes(self) -> list[int]:
        """The colours that mark holes, as 24-bit numbers. Black and white do unless they are possible heights."""
        black, white = self._metres(np.array([_BLACK, _WHITE]))
        codes = [_BLACK] if black <= max(_NODATA_METRES) else []
        if abs(white) > FARTHEST:
            codes.append(_WHITE)
        if self.signed:
            codes.append(_CODE_COUNT // 2)
        if self.weights == _PLACE_VALUES:
            for metres in _NODATA_METRES:
                code = round(metres * self.per_metre + self.zero) % _CODE_COUNT
                if not -9000 < self._metres(np.array(code)) < 9000:  # or it has wrapped round onto a real height
                    codes.append(code)
        return codes

    def _metres(self, codes: NDArray[np.int32]) -> NDArray[np.float64]:
        if self.weights != _PLACE_VALUES:
            red, green, blue = self.weights
            return (
                (codes >> 16) * red + (codes >> 8 & 255) * green + (codes & 255) * blue - self.zero
            ) / self.per_metre
        if self.signed:
            codes = np.where(codes >= _CODE_COUNT // 2, codes - _CODE_COUNT, codes)
        return (codes - self.zero) / self.per_metre


TERRAIN_RGB = Packing("terrain-rgb", 100_000, 10)
TERRARIUM = Packing("terrarium", 32768 * 256, 256)
GSI = Packing("gsi", 0, 100, signed=True)
PACKINGS = {packing.name: packing for packing in (TERRAIN_RGB, TERRARIUM, GSI)}


def codes_of(rgb: NDArray[np.uint8]) -> NDArray[np.int32]:
    """Each pixel of (3, rows, columns) bytes as one 24-bit number, with red as its high byte."""
    codes = rgb[0].astype(np.int32)
    for channel in rgb[1:]:
        codes <<= 8
        codes |= channel
    return codes
