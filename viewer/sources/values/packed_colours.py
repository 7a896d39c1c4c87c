"""Recognises heights in colour pictures: grey saved as RGB, the 24-bit packings, and 16 bits over red and green."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption, Heights
from viewer.sources.values.packings import GSI, PACKINGS, TERRAIN_RGB, TERRARIUM, Packing, codes_of

RED_GREEN = "red-green"  # red * 256 + green, in no unit
_REDS = {TERRAIN_RGB: range(0, 3), TERRARIUM: range(85, 163)}  # those of elevations on Earth
_SEA_LEVEL_REDS = (1, 127, 128)  # in those two
_GSI_HOLE = 1 << 23
_GSI_HIGHEST_RED, _GSI_LOWEST_NEGATIVE_RED = 14, 239  # 9,800 m up, and 11,000 m down
_NOISE = 64  # the mean step of a channel that wraps round at every few pixels; it is 85 for random bytes
_WRAPPING = 240  # the range of a channel that wraps round
_SMOOTHER = 0.8  # a true low byte takes at least a fifth off the high byte's roughness
_GREY_TOLERANCE = 2  # lossy formats tint a grey slightly
_STRAYS = 0.01  # the share of pixels that may disagree with a guess
_LOWEST_LAND, _HIGHEST_LAND, _HIGHEST_PLATEAU = -500, 8900, 6200  # metres
_CONTINENT = 2e6  # metres across
_OTHER_PACKINGS = (
    "give --encoding gsi if they are centimetres, or pack them again as Terrain-RGB (base -10000, interval 0.1)"
)


class Guess(NamedTuple):
    """The encoding that a picture seems to be in."""

    encoding: str
    doubt: str = ""  # why the heights that it gives are hard to believe, if they are

    def assumption(self, whose: str = "the") -> Assumption:
        """The guess as users are told it. `whose` is what comes before "colours"."""
        text = f"{whose} colours are taken as {self.encoding} heights"
        if self.doubt:
            text += f", but then {self.doubt}; they may be in another encoding, such as gsi"
        return Assumption(text, "encoding", warning=bool(self.doubt))


class ColourPictureError(SourceError):
    """The picture's colours are not heights, or are `packed` numbers in an encoding that cannot be told."""

    def __init__(self, name: str, packed: bool = False) -> None:
        if packed:
            super().__init__(f"the colours of {name} are packed numbers in an unknown encoding; {_OTHER_PACKINGS}")
        else:
            super().__init__(
                f"{name} is a colour picture, not elevations; drape it with --overlay, pick a channel with --band, "
                "or give --encoding terrain-rgb, terrarium, gsi or red-green"
            )
        self.name = name
        self.packed = packed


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
    """The values of (3, rows, columns) bytes in a named encoding, with NaN for holes."""
    if encoding == RED_GREEN:
        return rgb[0].astype(np.float32) * 256 + rgb[1]
    return PACKINGS[encoding].heights(rgb)


def guess_encoding(
    name: str, rgb: NDArray[Any], pixel_metres: float | None = None, rough: bool = False
) -> Guess | None:
    """Tell the encoding of a (3, rows, columns) picture from its colours; None for grey. Raises ColourPictureError.

    `pixel_metres` is a pixel's size on the ground, if it is known. With `rough`, the range of the colours is evidence
    enough: on a coarse tile the ground changes too much between pixels for a carry to be followed.
    """
    tolerance = _GREY_TOLERANCE if rgb.dtype.kind in "ui" else 0
    if not (rgb.max(axis=0) - rgb.min(axis=0) > tolerance).any():
        return None
    if rgb.dtype != np.uint8:
        raise ColourPictureError(name)
    codes = codes_of(rgb)
    if _is_gsi(rgb, codes):
        return Guess(GSI.name)
    two_channels = _is_red_green(rgb)
    for packing, reds in _REDS.items():
        filled = (codes > 0) & ~np.isin(codes, packing.hole_codes())
        # Terrarium in whole metres has no blue either, but Terrain-RGB would go up in steps of 25.6 m.
        if not filled.any() or (two_channels and packing is TERRAIN_RGB):
            continue
        if _is_packed(rgb, filled, reds) or (rough and _spans(rgb, filled, reds)):
            return Guess(
                packing.name, _doubt(name, packing, np.where(filled, packing.heights(rgb), np.nan), pixel_metres)
            )
    if two_channels:
        return Guess(RED_GREEN)
    raise ColourPictureError(name, packed=_blue_is_low_byte(rgb, codes > 0))


def _is_gsi(rgb: NDArray[np.uint8], codes: NDArray[np.int32]) -> bool:
    """Whether it has GSI's mark for holes among heights that fit. To Terrarium that colour is sea level."""
    holes = codes == _GSI_HOLE
    ground = ~holes & (codes > 0)
    if not holes.any() or not ground.any():
        return False
    red = rgb[0][ground]
    return bool(((red <= _GSI_HIGHEST_RED) | (red >= _GSI_LOWEST_NEGATIVE_RED)).all())


def _doubt(name: str, packing: Packing, heights: Heights, pixel_metres: float | None) -> str:
    """What is unlike the Earth in these heights, as when the same bytes have another base or interval."""
    low, high = np.nanquantile(heights, (_STRAYS, 1 - _STRAYS))
    doubts = []
    has_oceans = high > 0 and (pixel_metres or 0) * np.sqrt(np.isfinite(heights).sum()) > _CONTINENT
    if packing is TERRAIN_RGB and low < _LOWEST_LAND and not has_oceans:  # few sets of it have a sea floor
        doubts.append(f"the ground goes down to {low:,.0f} m")
    elif high > _HIGHEST_LAND or low > _HIGHEST_PLATEAU:
        doubts.append(f"the ground is {low:,.0f} to {high:,.0f} m high")
    if pixel_metres and _is_too_steep(heights, pixel_metres):
        doubts.append("most of it is steeper than mountains are")
    if len(doubts) > 1:
        raise ColourPictureError(name, packed=True)
    return "".join(doubts)


def _is_too_steep(heights: Heights, pixel_metres: float) -> bool:
    """Whether the median slope is well past that of the steepest ranges, which look gentler in larger pixels."""
    rises = np.hypot(np.diff(heights, axis=0)[:, 1:], np.diff(heights, axis=1)[1:])
    rises = rises[rises > 0]  # without water and holes
    steepest = 1.2 * min(1.0, (60 / pixel_metres) ** 0.45)
    return rises.size > 100 and bool(np.median(rises) > steepest * pixel_metres)


def _is_red_green(rgb: NDArray[np.uint8]) -> bool:
    """Whether blue is unused, and green either smooths red's steps away or is too fine to follow."""
    if rgb[2].min() != rgb[2].max() or rgb.shape[2] < 3:
        return False
    red, green = rgb[:2].astype(np.int32)

    def roughness(values: NDArray[np.int32], order: int) -> float:
        return float(np.abs(np.diff(values, order)).mean())

    smoothed = roughness(red * 256 + green, 2) < _SMOOTHER * roughness(red * 256, 2)
    return smoothed or roughness(green, 1) > _NOISE > 4 * roughness(red, 1) > 0


def _is_packed(rgb: NDArray[np.uint8], filled: NDArray[np.bool_], reds: range) -> bool:
    """Whether red stays within `reds`, and counts the times that green wraps round."""
    low = int(rgb[0][filled].min())
    high = int(rgb[0][filled].max())
    if low not in reds or high not in reds or high == 0:
        return False
    if (carried := _carries(rgb[0], rgb[1], filled)) is None:
        return high - low <= 1 and low in _SEA_LEVEL_REDS
    return carried


def _spans(rgb: NDArray[np.uint8], filled: NDArray[np.bool_], reds: range) -> bool:
    """Whether red keeps within `reds`, and either green takes nearly every value or red has almost only one."""
    red = rgb[0][filled]
    low, high = np.quantile(red, (_STRAYS, 1 - _STRAYS))
    if not (reds[0] <= low and 0 < high <= reds[-1]):
        return False
    is_one_red = max((red == each).mean() for each in _SEA_LEVEL_REDS) > 0.9  # its edge may be blended with a fill
    return bool(is_one_red or np.ptp(rgb[1][filled]) >= _WRAPPING)


def _blue_is_low_byte(rgb: NDArray[np.uint8], filled: NDArray[np.bool_]) -> bool:
    """Whether the colours are numbers of some kind: blue carries into green, or is noise beside a smooth red."""
    if not (pairs := filled[:, 1:] & filled[:, :-1] & np.diff(rgb).any(axis=0)).any():
        return False
    red_step, _, blue_step = (np.abs(np.diff(channel.astype(np.int16)))[pairs] for channel in rgb)
    return bool(_carries(rgb[1], rgb[2], filled) or (blue_step.mean() > _NOISE and np.median(red_step) <= 1))


def _carries(high: NDArray[np.uint8], low: NDArray[np.uint8], filled: NDArray[np.bool_]) -> bool | None:
    """Whether `low` wraps round where `high` steps by one, as it does in no photograph; None if it never steps."""
    change = np.diff(high.astype(np.int16))
    steps = (np.abs(change) == 1) & filled[:, 1:] & filled[:, :-1]
    if not steps.any():
        return None
    return bool(np.median(np.diff(low.astype(np.int16))[steps] * change[steps]) < -64)
