"""A tile's bytes as colours, and its colours as heights."""

import io
import struct
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from viewer.sources.height_field import Heights
from viewer.sources.tilesets.tileset import GarbageError
from viewer.sources.values.packed_colours import ColourPictureError, decode, encoding_of

ENCODINGS = ("terrain-rgb", "terrarium")
_SIDES = (64, 128, 256, 512, 1024)
_FORMATS = ("PNG", "WEBP", "JPEG")
_FARTHEST = 25_000  # metres from sea level; Olympus Mons is within it
_STRAYS = 0.01  # the share of a tile that may be past that, and is then taken for holes
_WRAPPING = 240  # the range of a channel that wraps round


@dataclass(frozen=True)
class TileImage:
    rgba: NDArray[np.uint8]  # with straight alpha
    lossy: bool


def tile_image(data: bytes, side: int | None = None) -> TileImage:
    """Raises GarbageError, also for another `side` than is given."""
    try:
        with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
            if image.width != image.height or image.width not in ((side,) if side else _SIDES):
                raise GarbageError(f"a tile has {image.width} x {image.height} pixels")
            image.verify()  # a PNG's checksums, which loading passes over
        with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
            return TileImage(np.asarray(image.convert("RGBA")), image.format == "JPEG" or _is_lossy_webp(data))
    except (OSError, SyntaxError, ValueError, EOFError, struct.error, Image.DecompressionBombError):
        raise GarbageError("a tile is no whole PNG, WebP or JPEG") from None


def heights_of(image: TileImage, encoding: str) -> Heights:
    """What is not opaque is a hole, and so are pure black and pure white, with which tools fill."""
    heights = decode(np.moveaxis(image.rgba[..., :3], -1, 0), encoding)
    heights[~_filled(image.rgba)] = np.nan
    strays = np.abs(heights) > _FARTHEST
    if strays.mean() > _STRAYS:
        raise GarbageError(f"a tile's colours are not heights in {encoding}")
    heights[strays] = np.nan
    return heights


def detected_encoding(image: TileImage) -> str | None:
    """None for a picture, and for a tile that is all holes."""
    if not (filled := _filled(image.rgba)).any():
        return None
    rgb = np.moveaxis(image.rgba[..., :3], -1, 0) * filled
    with suppress(ColourPictureError):
        if (encoding := encoding_of("", [rgb])) in ENCODINGS:
            return encoding
    # A coarse tile's ground is too rough for that test, which follows the carry from one pixel to the next.
    red, green = rgb[0][filled], rgb[1][filled]
    if np.ptp(green) < _WRAPPING:
        return None
    low, high = np.quantile(red, (_STRAYS, 1 - _STRAYS))
    return "terrain-rgb" if high <= 2 else "terrarium" if low >= 85 and high <= 162 else None


def _filled(rgba: NDArray[np.uint8]) -> NDArray[np.bool_]:
    packed = rgba.view("<u4")[..., 0]
    return (packed > 0xFF000000) & (packed != 0xFFFFFFFF)


def _is_lossy_webp(data: bytes) -> bool:
    place = 12 if data[8:12] == b"WEBP" else len(data)
    while place + 8 <= len(data):
        kind, size = struct.unpack_from("<4sI", data, place)
        if kind == b"VP8 ":
            return True
        place += 8 + size + size % 2
    return False
