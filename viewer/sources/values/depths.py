"""Whether a source's values are heights, which count upwards, or depths, which count downwards."""

import re

from viewer.sources.height_field import Assumption
from viewer.sources.options import OpenOptions
from viewer.sources.stored import Stored
from viewer.space.geodesy import geodesy

_THICKNESS = r"snow|ice\b|soil|flood|sediment|peat|bedrock"  # a depth of these is not measured from a water level
_HEIGHT = r"elev|height|altitude|topo|above"
_DEPTH = r"depth|sounding"


def sign_of(stored: Stored, options: OpenOptions, low: float, high: float) -> tuple[int, tuple[Assumption, ...]]:
    """1 for heights and -1 for depths, and the guess if it is one. The values run from low to high, unpacked."""
    if options.z_positive:
        return (-1 if options.z_positive == "down" else 1), ()
    vertical = geodesy(stored.crs).vertical
    if not stored.positive and (vertical is None or vertical.name == "unknown"):
        # GDAL calls a BAG's unnamed vertical axis a depth, and copies of the file inherit that.
        return _from_words(stored, low, high, hinted=vertical is not None and vertical.down)
    if stored.positive == "up" or not (stored.positive or (vertical and vertical.down)):
        return 1, ()
    if low < 0 and high <= 0:
        return -1, (_guess("the values are declared as depths, but all are negative: taken as ground above the water"),)
    return -1, ()


def _from_words(stored: Stored, low: float, high: float, hinted: bool) -> tuple[int, tuple[Assumption, ...]]:
    words = f"{stored.label} {stored.unit}".lower().replace("_", " ")
    stated = bool(re.search(r"sea floor depth|depth below|(m|met(er|re)s?|feet|ft) below|positive down", words))
    if not stated and re.search(f"{_HEIGHT}|{_THICKNESS}|positive up", words):
        return 1, ()
    depths = stated or hinted or bool(re.search(_DEPTH, words))
    if not depths and "bathy" not in words:
        if low >= 0 and stored.transform is not None and re.search("depth|bathy", stored.name.lower()):
            return 1, (_guess("the name suggests depths, but the source declares none: taken as heights"),)
        return 1, ()
    if high > 0 and low >= (-high if depths else 0):  # a "bathymetry" of both signs is usually a coast's heights
        declared = "sea floor depth" in words
        return -1, () if declared else (_guess("the values are named as depths: taken as below the water"),)
    text = "the values are named as depths, but go below zero already: taken as heights"
    return 1, (_guess(text, warning=high > -low),)


def _guess(text: str, warning: bool = True) -> Assumption:
    return Assumption(text, "z_positive", warning)
