"""A tile's bytes as colours, and its colours as heights."""

import io
import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from viewer.sources.height_field import Heights
from viewer.sources.tilesets.tileset import GarbageError
from viewer.sources.values.packings import FARTHEST, TERRAIN_RGB, TERRARIUM, Packing, codes_of

_SIDES = (64, 128, 256, 512, 1024)
# By how many pixels a picture is wider than its tile, how many of them lie before the tile. Mapbox's Terrain-DEM has a
# rim of one pixel and Tilezen's a rim of two. With one pixel more, the samples are on the pixels' corners.
_RIMS = {0: 0, 1: 0, 2: 1, 4: 2}
_FORMATS = ("PNG", "WEBP", "JPEG")
_STRAYS = 0.01  # the share of a tile that may be no possible height, and is then taken for holes
_FILLS = TERRAIN_RGB.hole_codes() + TERRARIUM.hole_codes()


@dataclass(frozen=True)
class TileImage:
    """A tile's pixels, without the rim that it shares with its neighbours."""

    rgba: NDArray[np.uint8]  # (side, side, 4), with straight alpha
    lossy: bool
    stored_side: int  # in pixels, with any rim

    @property
    def rgb(self) -> NDArray[np.uint8]:
        """(3, side, side)"""
        return np.moveaxis(self.rgba[..., :3], -1, 0)

    @property
    def opaque(self) -> NDArray[np.bool_]:
        return self.rgba[..., 3] == 255

    @property
    def filled(self) -> NDArray[np.bool_]:
        """Where it is opaque, and has none of the colours with which tools fill what their source does not cover."""
        return self.opaque & ~np.isin(codes_of(self.rgb), _FILLS)

    @property
    def on_corners(self) -> bool:
        """Whether each pixel's value belongs to its north-west corner, and not to its centre."""
        return self.stored_side == len(self.rgba) + 1


def tile_image(data: bytes, stored_side: int | None = None) -> TileImage | None:
    """Decode a tile. None stands for the one clear pixel that some servers send in place of a tile that they lack.

    Raises GarbageError, also for another `stored_side` than is given.
    """
    try:
        with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
            width, height = image.size
            if image.size == (1, 1) and not np.asarray(image.convert("RGBA"))[0, 0, 3]:
                return None
            side = next((side for side in _SIDES if width - side in _RIMS), None)
            if side is None or width != height or stored_side not in (None, width):
                raise GarbageError(f"a tile has {width} x {height} pixels")
            image.verify()  # a PNG's checksums, which loading passes over
        with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
            inner = slice(_RIMS[width - side], _RIMS[width - side] + side)
            rgba = np.ascontiguousarray(np.asarray(image.convert("RGBA"))[inner, inner])
            return TileImage(rgba, image.format == "JPEG" or _is_lossy_webp(data), width)
    except (OSError, SyntaxError, ValueError, EOFError, struct.error, Image.DecompressionBombError):
        raise GarbageError("a tile is no whole PNG, WebP or JPEG") from None


def heights_of(image: TileImage, packing: Packing) -> Heights:
    """Metres, with NaN for what is not opaque or is marked as a hole. Raises GarbageError if they are no heights."""
    heights = packing.heights(image.rgb)
    heights[~image.opaque] = np.nan
    strays = np.abs(heights) > FARTHEST
    if strays.mean() > _STRAYS:
        raise GarbageError(f"a tile's colours are not heights in {packing.name}")
    heights[strays] = np.nan
    return heights


def _is_lossy_webp(data: bytes) -> bool:
    place = 12 if data[8:12] == b"WEBP" else len(data)
    while place + 8 <= len(data):
        kind, size = struct.unpack_from("<4sI", data, place)
        if kind == b"VP8 ":
            return True
        place += 8 + size + size % 2
    return False
