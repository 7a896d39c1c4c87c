"""A tile's bytes as colours, and its colours as heights."""

import io
import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from viewer.errors import SourceError
from viewer.sources.height_field import Heights
from viewer.sources.tilesets.tileset import GarbageError
from viewer.sources.values.packings import FARTHEST, TERRAIN_RGB, TERRARIUM, Packing, codes_of

_SIDES = (64, 128, 256, 512, 1024)
# By how many pixels a picture is wider than its tile, how many of them lie before the tile. Mapbox's Terrain-DEM has a
# rim of one pixel and Tilezen's a rim of two. With one pixel more, the samples are on the pixels' corners.
_RIMS = {0: 0, 1: 0, 2: 1, 4: 2}
_FORMATS = ("PNG", "WEBP", "JPEG")
# Other formats in which services offer heights, by their first bytes.
_OTHER_FORMATS = {b"II*\0": "GeoTIFF", b"MM\0*": "GeoTIFF", b"CntZImage": "LERC", b"Lerc2": "LERC"}
_STRAYS = 0.01  # the share of a tile that may be no possible height, and is then taken for holes
_COARSEST_STEP = 2.0  # metres between the heights of a palette, on average; whole metres are common
_TEAR = 200.0  # metres between neighbours: a palette that merges two reds of Terrarium makes steps of 256
_BESIDE = 5  # rows on each side of a seam: in a tile that was enlarged from coarser data, several are the same
_FILLS = TERRAIN_RGB.hole_codes() + TERRARIUM.hole_codes()


@dataclass(frozen=True)
class TileImage:
    """A tile's pixels, without the rim that it shares with its neighbours."""

    rgba: NDArray[np.uint8]  # (side, side, 4), with straight alpha
    lossy: bool  # whether it is a JPEG or a lossy WebP
    stored_side: int  # in pixels, with any rim
    paletted: bool = False  # whether its colours come from a table of at most 256

    @property
    def rgb(self) -> NDArray[np.uint8]:
        """(3, side, side)"""
        return np.moveaxis(self.rgba[..., :3], -1, 0)

    @property
    def opaque(self) -> NDArray[np.bool_]:
        return self.rgba[..., 3] == 255

    @property
    def is_clear(self) -> bool:
        """Whether nothing of it shows."""
        return not self.rgba[..., 3].any()

    @property
    def filled(self) -> NDArray[np.bool_]:
        """Where it is opaque, and has none of the colours with which tools fill what their source does not cover."""
        return self.opaque & ~np.isin(codes_of(self.rgb), _FILLS)

    @property
    def on_corners(self) -> bool:
        """Whether each pixel's value belongs to its north-west corner, and not to its centre."""
        return self.stored_side == len(self.rgba) + 1


def tile_image(data: bytes, stored_side: int | None = None) -> TileImage | None:
    """Decode a tile. None stands for a clear picture of the wrong size, which some servers send for a missing tile.

    Raises GarbageError, also for another `stored_side` than is given, and SourceError for a format that is not read.
    """
    for magic, name in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise _not_read(name)
    try:
        with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
            width, height = image.size
            if image.mode.startswith("I"):
                raise _not_read("16-bit grey")
            side = next((side for side in _SIDES if width - side in _RIMS), None)
            if side is None or width != height or stored_side not in (None, width):
                if max(image.size) <= _SIDES[-1] and not np.asarray(image.convert("RGBA"))[..., 3].any():
                    return None
                raise GarbageError(f"a tile has {width} x {height} pixels")
            image.verify()  # a PNG's checksums, which loading passes over
        with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
            inner = slice(_RIMS[width - side], _RIMS[width - side] + side)
            rgba = np.ascontiguousarray(np.asarray(image.convert("RGBA"))[inner, inner])
            return TileImage(rgba, image.format == "JPEG" or _is_lossy_webp(data), width, image.mode == "P")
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


def seam_step(upper: TileImage, lower: TileImage) -> float:
    """The step in colour from one tile's last row to another's first, against the steps between the rows beside them.

    It is about 1 if the tiles join, and NaN where their edges are empty or too plain to tell.
    """
    rows = np.concatenate([codes_of(upper.rgb[:, -_BESIDE:]), codes_of(lower.rgb[:, :_BESIDE])])
    filled = np.concatenate([upper.filled[-_BESIDE:], lower.filled[:_BESIDE]]).all(axis=0)
    if not filled.any() or np.ptp(rows[_BESIDE - 1 : _BESIDE + 1, filled]) == 0:
        return np.nan
    steps = np.abs(np.diff(rows[:, filled], axis=0)).mean(axis=1)
    return float((steps[_BESIDE - 1] + 1) / (np.delete(steps, _BESIDE - 1).max() + 1))


def loss_of(image: TileImage, heights: Heights) -> str:
    """How a tile's format has spoiled its `heights`, in words that follow "the tiles are"; empty if it has not.

    A palette loses nothing on flat ground, where an optimiser uses one. It has if its few heights are far apart, or the
    ground jumps between them, unless one of them, such as the sea's, takes up most of the tile.
    """
    if image.lossy:
        return "lossy (JPEG or lossy WebP)"
    if not image.paletted:
        return ""
    levels, counts = np.unique(heights[np.isfinite(heights)], return_counts=True)
    if counts.sum() < heights.size / 4 or counts.max() > counts.sum() / 2:
        return ""
    is_terraced = np.ptp(levels) > _COARSEST_STEP * len(levels)
    is_torn = (np.abs(np.diff(heights)) > _TEAR).sum() > len(heights) / 2
    return "reduced to a palette of colours (PNG8)" if is_terraced or is_torn else ""


def _not_read(kind: str) -> SourceError:
    return SourceError(
        f"the tiles are in {kind}, and only 8-bit PNG, WebP and JPEG are read; "
        "use the service's Terrarium or Terrain-RGB tiles, or download the area as GeoTIFF files"
    )


def _is_lossy_webp(data: bytes) -> bool:
    place = 12 if data[8:12] == b"WEBP" else len(data)
    while place + 8 <= len(data):
        kind, size = struct.unpack_from("<4sI", data, place)
        if kind == b"VP8 ":
            return True
        place += 8 + size + size % 2
    return False
