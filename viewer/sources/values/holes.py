"""Which stored values are holes: those declared, those given, the usual undeclared sentinels, and collars of zeros.

Terrains and layers share these rules. Those that rest on what ground is like apply only where `Stored.holds_heights`.
"""

import math
from collections.abc import Callable

import numpy as np

from viewer.sources.height_field import Assumption, Heights
from viewer.sources.options import METRES_PER_UNIT, OpenOptions, unit_named
from viewer.sources.stored import WILD, Category, Span, Stored, extremes
from viewer.sources.values.data_options import DataOptions
from viewer.sources.values.rims import bled_width, is_frame, zero_shore

_NINES = [-9999999, -999999, -99999, -9999.99, -9999.9, -9999, -999.99, -999.9, -999, 9999, 99999, 999999]
_TYPE_ENDS = [-(2**31), -32768, -32767, -32766, 32767, 65535, 2**31 - 1, 2**32 - 1]
_BLACK_TERRAIN_RGB = -10000
_SENTINELS = np.array([*_NINES, *_TYPE_ENDS, _BLACK_TERRAIN_RGB], np.float32).tolist()
_FILLS = [-1e20, -1e15, 1e15, 1e20, 9.999e20]  # of climate models and GRIB; as heights they are wild anyway
_DATA_SENTINELS = np.array([*_NINES, *_TYPE_ENDS, *_FILLS], np.float32).tolist()
_WILD_DATA = 9.99e29  # the other usual fills are this large: 1e30, -1e34, 9.97e36, 1.7e38 and the ends of float32
_MOST_FILLS = 3  # more different numbers of that size are measurements
_LARGEST_FLOAT = 3.4e38
_COMMONEST = (-9999.0, -32767.0, -32768.0)
_ALL_CLIFFS, _MANY_CLIFFS = 0.9, 0.3  # shares of the line where zeros meet other ground
_HIGHEST_COAST = 200.0  # metres; no coast is a sheer drop of this much all along
_PLATEAU = 0.001  # the share of a source that a sentinel covers where cubic resampling has overshot it
_NEAR_MARK = 0.6  # a blend leaves values nearer to the hole's value than this part of it
_SENTINEL_GAP = 400.0  # ground comes no nearer to a sentinel than this, or a tenth of its value


def declare_holes(stored: Stored, options: OpenOptions) -> None:
    """Mark what is known before any value is read."""
    stored.holds_heights = not isinstance(options, DataOptions)
    if options.nodata is not None and math.isnan(options.nodata):
        stored.nodata, stored.marks, stored.levels = None, (), stored.levels if stored.nodata is None else (0,)
        stored.valid_readings = ()
        return
    declared = (stored.nodata, *stored.also_missing, options.nodata)
    stored.marks = tuple(dict.fromkeys(mark for mark in declared if mark is not None and not math.isnan(mark)))
    stored.declared_marks = stored.marks
    if options.nodata is not None and options.nodata != stored.nodata:
        stored.nodata, stored.levels = options.nodata, (0,)  # the file's overviews have it averaged in


def hints_at_sentinel(stored: Stored, overview: Heights) -> bool:
    """Whether some of the source's values may be undeclared holes, which would spoil its overviews."""
    return bool(np.isin(overview, _sentinels(stored)).any() or (np.abs(overview) >= _wild(stored, overview)).any())


def detect_holes(stored: Stored, options: OpenOptions, values: Heights, complete: bool) -> Span:
    """Find sentinels among samples, cut them out there and in later reads, and give the extremes of the rest."""
    low, high = extremes(values)
    if stored.settled:
        return low, high
    found = []
    if stored.valid_readings:
        _settle_valid_range(stored, values)
        low, high = extremes(values)
    wild = _wild(stored, values)
    if stored.dtype.kind == "f" and max(-low, high) >= wild:
        found.append(low if -low >= wild else high)
        stored.wild = wild
        stored.cut_holes(values)
        low, high = extremes(values)
    if options.nodata is None and not (stored.white and stored.is_picture):
        while (sentinel := _isolated(stored, values, low, high)) is not None:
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
        stored.wild = wild if stored.dtype.kind == "f" else None
        unseen = tuple(mark for mark in _COMMONEST if mark < 2 * low and mark not in stored.marks)
        if unseen and stored.nodata is None and options.nodata is None and stored.dtype.kind != "u":
            stored.marks += unseen
            listed = ", ".join(f"{mark:g}" for mark in unseen)
            stored.assumptions.append(Assumption(f"no nodata is declared: any {listed} is taken as a hole", "nodata"))
    return low, high


def inspect_rims(
    stored: Stored, options: OpenOptions, span: Span, outline: Heights, windows_round: Callable[[float], Heights]
) -> bool:
    """Look for a collar of zeros, and for holes that have bled into the ground. True if later reads have more holes.

    `outline` has values evenly spread over the source. `windows_round` gives a stack of windows on the rim of a value.
    """
    turned_off = options.nodata is not None and math.isnan(options.nodata)
    if not stored.holds_heights:
        return False
    if stored.settled or turned_off or stored.dtype.itemsize == 1 or (stored.white and stored.is_picture):
        return False
    low, high = span
    before = stored.marks, stored.fringe
    if options.nodata is None and low <= 0 <= high and low < high and not stored.offset:
        _judge_zeros(stored, windows_round(0.0), outline)
    for mark in before[0]:
        if not stored.fringe and abs((low if mark < 0 else high) - mark) < _NEAR_MARK * abs(mark):
            _judge_blend(stored, windows_round(math.nan), mark)
    for mark in _SENTINELS if options.nodata is None else ():
        if stored.fringe or not low <= mark <= high:
            continue
        if mark in span or np.count_nonzero(outline == mark) > _PLATEAU * outline.size:
            _judge_blend(stored, windows_round(mark), mark)
    if (stored.marks, stored.fringe) == before:
        return False
    stored.levels = (0,)
    return True


def _sentinels(stored: Stored) -> list[float]:
    return _SENTINELS if stored.holds_heights else _DATA_SENTINELS


def _wild(stored: Stored, values: Heights) -> float:
    """The magnitude from which a float marks a hole, judged from some of the source's values."""
    if stored.holds_heights:
        return WILD
    huge = values[(values >= _WILD_DATA) | (values <= -_WILD_DATA)]
    has_others = not huge.size or huge.size < np.count_nonzero(~np.isnan(values))
    are_fills = len(np.unique(huge)) <= (_MOST_FILLS if has_others else 1)
    return _WILD_DATA if are_fills else _LARGEST_FLOAT


def _isolated(stored: Stored, values: Heights, low: float, high: float) -> float | None:
    """A usual sentinel with no value near it. A sea floor that goes down to -9999 m has neighbours."""
    for value in (min(low, 0.0), max(high, 0.0)):
        if value not in _sentinels(stored):
            continue
        gap = max(_SENTINEL_GAP, abs(value) / 10)
        if not stored.holds_heights:
            is_declared_otherwise = value > 0 and value in _NINES and bool(stored.declared_marks)
            only_rounds_to_it = any(math.isclose(value, mark, rel_tol=1e-7) for mark in stored.declared_marks)
            if is_declared_otherwise or only_rounds_to_it or stored.categories().get(value, Category()).name:
                continue
            gap = abs(value) / 2  # counts and totals thin out towards their extremes, as ground does not
        nearest = extremes(values[values != value])[value > 0]
        if math.isnan(nearest) or abs(nearest - value) > gap:
            return value
    return None


def _settle_valid_range(stored: Stored, values: Heights) -> None:
    """Take the likeliest reading of the declared range that leaves some ground."""
    readings, stored.valid_readings = stored.valid_readings, ()
    outside = [values[(values < low) | (values > high)] for low, high in readings]
    count = np.count_nonzero(~np.isnan(values))
    # A fill is one value however much of the grid it covers; many values are ground.
    varied = [cut.size if cut.size and cut.min() < cut.max() else 0 for cut in outside]
    fitting = [index for index, size in enumerate(varied) if size <= count / 2]
    chosen = next(iter(fitting), 0 if varied[0] < count else None)
    if chosen is None:
        stored.assumptions.append(
            Assumption("every value is outside the declared valid range: it is ignored", "", True)
        )
        return
    stored.valid, stored.levels = readings[chosen], (0,)
    if chosen or varied[chosen] > min(varied):
        text = "the valid range may be meant before or after scaling: "
        text += "values outside it are holes" if varied[chosen] else "taken so that it keeps the ground"
        stored.assumptions.append(Assumption(text, "nodata", warning=True))
    stored.cut_holes(values)


def _judge_zeros(stored: Stored, windows: Heights, outline: Heights) -> None:
    metres = abs(stored.scale) * METRES_PER_UNIT[unit_named(stored.unit) or "m"]
    shore = zero_shore(windows, metres) if metres else None
    if shore is None or shore.cliffs < _MANY_CLIFFS:
        return
    on_a_map = stored.transform is not None  # bare numbers may be any shape on a floor
    if on_a_map and shore.cliffs >= _ALL_CLIFFS and (shore.height > _HIGHEST_COAST or is_frame(outline == 0)):
        stored.marks, stored.fringe = (*stored.marks, 0.0), shore.blend
        stored.nodata = 0.0 if stored.nodata is None else stored.nodata
        text = "0 is not declared as nodata, but the ground breaks off where it begins: taken as a hole"
        text += f", with {_rim(shore.blend)}" if shore.blend else ""
    else:
        text = "the ground breaks off where the value 0 begins, which may mark holes: kept as ground"
    stored.assumptions.append(Assumption(text, "nodata", warning=True))


def _judge_blend(stored: Stored, windows: Heights, mark: float) -> None:
    """Resampling a file whose nodata was not declared mixes that value into the ground beside it."""
    holes = np.isnan(windows) | (windows == mark)
    if not holes.any() or not (width := bled_width(windows, holes, mark)):
        return
    stored.fringe = width
    if mark not in stored.marks:
        stored.marks += (mark,)
        stored.nodata = mark if stored.nodata is None else stored.nodata
    text = f"{mark:.7g} marks holes and is blended into the ground beside them: {_rim(width)} is left out too"
    stored.assumptions.append(Assumption(text, "nodata", warning=True))


def _rim(width: int) -> str:
    return "a rim of one sample" if width == 1 else f"a rim of {width} samples"
