"""Heights in colour pictures: grey saved as RGB, Terrain-RGB, Terrarium, and 16 bits over red and green."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp

from viewer.errors import SourceError
from viewer.sources.height_field import Heights


class _Code(NamedTuple):
    """Metres are (red * 65536 + green * 256 + blue - zero) / per_metre."""

    zero: int
    per_metre: int
    reds: range  # those of elevations on Earth


_CODES = {"terrain-rgb": _Code(100_000, 10, range(0, 3)), "terrarium": _Code(32768 * 256, 256, range(85, 163))}
RED_GREEN = "red-green"  # red * 256 + green, in no unit
_NOISE = 64  # the mean step of a channel that wraps round at every few pixels; it is 85 for random bytes
_SMOOTHER = 0.8  # a true low byte takes at least a fifth off the high byte's roughness
_GREY_TOLERANCE = 2  # lossy formats tint a grey slightly


class ColourPictureError(SourceError):
    """The picture's colours are not heights."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"{name} is a colour picture, not elevations; drape it with --overlay, pick a channel with --band, "
            "or give --encoding terrain-rgb, terrarium or red-green"
        )
        self.name = name


def palette_of(file: Any, band: int) -> NDArray[np.uint8] | None:
    """A row of RGBA for every value that the band can hold."""
    if file.colorinterp[band - 1] != ColorInterp.palette or file.dtypes[band - 1] not in ("uint8", "uint16"):
        return None
    try:
        entries = file.colormap(band)
    except ValueError:
        return None
    table = np.zeros((np.iinfo(file.dtypes[band - 1]).max + 1, 4), np.uint8)
    table[: len(entries)] = np.array(list(entries.values()))[: len(table)]
    return table


def decode(rgb: NDArray[np.uint8], encoding: str) -> Heights:
    if encoding == RED_GREEN:
        return rgb[0].astype(np.float32) * 256 + rgb[1]
    heights = rgb[0].astype(np.float32)  # 24 bits fit exactly
    for channel in rgb[1:]:
        heights *= 256
        heights += channel
    heights -= _CODES[encoding].zero
    heights /= _CODES[encoding].per_metre
    return heights


def encoding_of(name: str, windows: list[NDArray[Any]]) -> str | None:
    """The encoding that (3, rows, columns) windows of a picture are in; None for grey."""
    rgb = np.concatenate(windows, axis=1)
    tolerance = _GREY_TOLERANCE if rgb.dtype.kind in "ui" else 0
    if not (rgb.max(axis=0) - rgb.min(axis=0) > tolerance).any():
        return None
    if rgb.dtype == np.uint8:
        two_channels = _is_red_green(rgb)
        for encoding, code in _CODES.items():
            # Terrarium in whole metres has no blue either, but Terrain-RGB would go up in steps of 25.6 m.
            if _is_packed(rgb, code.reds) and not (two_channels and encoding == "terrain-rgb"):
                return encoding
        if two_channels:
            return RED_GREEN
    raise ColourPictureError(name)


def _is_red_green(rgb: NDArray[np.uint8]) -> bool:
    """Whether blue is unused, and green either smooths red's steps away or is too fine to follow."""
    if rgb[2].min() != rgb[2].max() or rgb.shape[2] < 3:
        return False
    red, green = rgb[:2].astype(np.int32)

    def roughness(values: NDArray[np.int32], order: int) -> float:
        return float(np.abs(np.diff(values, order)).mean())

    smoothed = roughness(red * 256 + green, 2) < _SMOOTHER * roughness(red * 256, 2)
    return smoothed or roughness(green, 1) > _NOISE > 4 * roughness(red, 1) > 0


def _is_packed(rgb: NDArray[np.uint8], reds: range) -> bool:
    """Whether red counts the times that green wraps round, which it does in no photograph."""
    red, green = rgb[:2].astype(np.int16)
    filled = rgb.max(axis=0) > 0
    low, high = int(red[filled].min()), int(red[filled].max())
    if low not in reds or high not in reds or high == 0:
        return False
    change = np.diff(red)
    carries = (np.abs(change) == 1) & filled[:, 1:] & filled[:, :-1]
    if not carries.any():
        return high - low <= 1 and low in (1, 127, 128)  # the reds next to sea level
    return bool(np.median(np.diff(green)[carries] * change[carries]) < -64)
