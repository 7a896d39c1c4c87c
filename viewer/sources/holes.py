"""Which stored values are holes: those declared, those given, and the usual undeclared sentinels."""

import math

import numpy as np

from viewer.sources.base import Assumption, Heights
from viewer.sources.options import OpenOptions
from viewer.sources.stored import WILD, Stored, extremes

_NINES = [-9999999, -999999, -99999, -9999.99, -9999.9, -9999, -999.99, -999.9, -999, 9999, 99999, 999999]
_TYPE_ENDS = [-(2**31), -32768, -32767, -32766, 32767, 65535, 2**31 - 1, 2**32 - 1]
_BLACK_TERRAIN_RGB = -10000
_SENTINELS = np.array([*_NINES, *_TYPE_ENDS, _BLACK_TERRAIN_RGB], np.float32).tolist()
_COMMONEST = (-9999.0, -32767.0, -32768.0)


def declare_holes(stored: Stored, options: OpenOptions) -> None:
    """Mark what is known before any value is read."""
    if options.nodata is not None and math.isnan(options.nodata):
        stored.nodata, stored.marks, stored.levels = None, (), stored.levels if stored.nodata is None else (0,)
        return
    stored.marks = tuple(mark for mark in (stored.nodata, options.nodata) if mark is not None and not math.isnan(mark))
    if options.nodata is not None and options.nodata != stored.nodata:
        stored.nodata, stored.levels = options.nodata, (0,)  # the file's overviews have it averaged in


def hints_at_sentinel(overview: Heights) -> bool:
    return bool(np.isin(overview, _SENTINELS).any() or (np.abs(overview) >= WILD).any())


def detect_holes(stored: Stored, options: OpenOptions, values: Heights, complete: bool) -> tuple[float, float]:
    """Find sentinels among samples, cut them out there and in later reads, and give the extremes of the rest."""
    low, high = extremes(values)
    if stored.settled:
        return low, high
    found = []
    if stored.dtype.kind == "f" and max(-low, high) >= WILD:
        found.append(low if -low >= WILD else high)
        stored.tames = True
        stored.cut_holes(values)
        low, high = extremes(values)
    if options.nodata is None and not (stored.white and stored.is_picture):
        while (sentinel := _isolated(values, low, high)) is not None:
            found.append(sentinel)
            stored.marks += (sentinel,)
            values[values == sentinel] = np.nan
            low, high = extremes(values)
    if found:
        listed = " and ".join(f"{value:.7g}" for value in found)
        stored.assumptions.append(Assumption(f"{listed} is not declared as nodata: taken as a hole", "nodata"))
        stored.nodata = found[0] if stored.nodata is None else stored.nodata
        stored.levels = (0,)  # the file's overviews have it averaged in
    if not complete:
        stored.tames = stored.dtype.kind == "f"
        unseen = tuple(mark for mark in _COMMONEST if mark < 2 * low)
        if unseen and stored.nodata is None and options.nodata is None and stored.dtype.kind != "u":
            stored.marks += unseen
            listed = ", ".join(f"{mark:g}" for mark in unseen)
            stored.assumptions.append(Assumption(f"no nodata is declared: any {listed} is taken as a hole", "nodata"))
    return low, high


def _isolated(values: Heights, low: float, high: float) -> float | None:
    """A usual sentinel with no value near it. A sea floor that goes down to -9999 m has neighbours."""
    for value in (min(low, 0.0), max(high, 0.0)):
        if value in _SENTINELS:
            nearest = extremes(values[values != value])[value > 0]
            if math.isnan(nearest) or abs(nearest - value) > max(400.0, abs(value) / 10):
                return value
    return None
