"""What every format's reader offers: the values as stored, and what the file says about them."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.errors import LimitError, SourceError
from viewer.sources.height_field import Assumption, Heights
from viewer.sources.values.rims import grown
from viewer.space.grid import Grid

Span = tuple[float, float]
Transform = tuple[float, float, float, float, float, float]

MAX_SIDE = 2_000_000
MAX_WHOLE = 300_000_000  # samples, for what can only be held whole
WILD = 1e9  # no floating-point elevation is this large in any unit
WHOLE_IN_FLOAT32 = 2**24  # from here on, neighbouring integers round to the same 32-bit float


@dataclass(frozen=True)
class Placement:
    """What a file says of where its samples lie. The default says nothing."""

    transform: Transform | None = None
    crs: Any = None
    curved: Grid | None = None  # a `CurvedGrid`, if `transform` only comes near to what the file says
    assumptions: tuple[Assumption, ...] = ()
    obstacle: str = ""  # why its georeferencing cannot be used, if it has some and no `transform` comes of it
    warp_flag: str = ""  # with which gdalwarp can use that georeferencing

    @property
    def remedy(self) -> str:
        """What a user can do about the obstacle."""
        if self.warp_flag:
            return f"put it on an even grid with gdalwarp {self.warp_flag}"
        return "georeference it again, with three or more points spread over it"


class Category(NamedTuple):
    """What a file says of one class of a categorical raster."""

    name: str = ""
    colour: tuple[int, int, int, int] | None = None  # sRGB with straight alpha, each to 255


class Stored(ABC):
    """One band of a raster, read as 32-bit floats with NaN for holes. Safe to read from several threads."""

    transform: Transform | None = None
    crs: Any = None
    curved: Grid | None = None  # as in `Placement`
    unusable_placement: Placement | None = None  # georeferencing with an obstacle
    nodata: float | None = None  # as declared
    also_missing: tuple[float, ...] = ()  # other values that are declared to be holes
    valid_readings: tuple[Span, ...] = ()  # what a declared valid range may mean in stored values, the likeliest first
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""  # of the values after scale and offset, as the file spells it
    positive: str = ""  # "up" or "down", if the file or its format says which way the values count
    label: str = ""  # what the file calls the values
    white: int | None = None  # the largest value of 8- and 16-bit unsigned samples
    is_picture: bool = False  # whether the format is one that heightmaps come in
    holds_heights: bool = True  # false for a layer's values, which no rule about terrain may touch
    bands: tuple[str, ...] = ()  # all of the file's: their descriptions, or else their numbers
    palette: NDArray[np.uint8] | None = None  # RGBA for each value, if the file has a colour table
    unmixed: bool = False  # whether `read` should never resample between an overview's cells

    levels: tuple[int, ...] = (0,)  # those that `read` can give: the samples and the file's overviews
    block: tuple[int, int] = (256, 256)  # the rows and columns that are decoded together
    slow_windows: bool = False  # whether a small window costs far more than its share
    sequential: bool = False  # whether a row can only be reached by decoding all before it
    remote: bool = False
    resident: bool = False  # whether the values are in memory already
    words_are_zero: bool = False  # whether it is text that GDAL parses, taking `*` or any other word for 0

    marks: tuple[float, ...] = ()  # values that `read` turns into holes
    valid: Span | None = None  # `read` turns values outside it into holes
    fringe: int = 0  # how many samples round every hole `read` leaves out too
    settled: bool = False  # whether the values are metres already, with their holes cut
    wild: float | None = None  # `read` also turns values of this magnitude or more into holes
    declared_marks: tuple[float, ...] = ()  # those of the `marks` that are no guess

    def __init__(self, name: str, format: str, width: int, height: int, dtype: Any) -> None:
        check_size(name, width, height)
        self.name, self.format, self.width, self.height, self.dtype = name, format, width, height, np.dtype(dtype)
        if self.dtype.kind not in "buif":
            raise SourceError(f"{name} holds {self.dtype.name} values; heights must be real numbers")
        if self.dtype.kind == "u" and self.dtype.itemsize <= 2:
            self.white = 256**self.dtype.itemsize - 1
        self.assumptions: list[Assumption] = []
        self.options_used: set[str] = set()  # of those that only some formats have

    @abstractmethod
    def values(self, level: int, rows: slice, columns: slice) -> Heights:
        """A new array for a window within the level, with NaN where the file's mask hides a sample."""

    def place(self, placement: Placement) -> None:
        """Take over what the file says of its position."""
        self.transform = placement.transform
        self.crs = placement.crs
        self.curved = placement.curved
        self.assumptions += placement.assumptions
        if placement.obstacle:
            self.unusable_placement = placement
            text = f"{placement.obstacle}: shown as stored, without coordinates; {placement.remedy}"
            self.assumptions.append(Assumption(text, "spacing", warning=True))

    def categories(self) -> Mapping[float, Category]:
        """The classes that the file names or colours, by stored value. It may read side files."""
        return {}

    def read(self, level: int, rows: slice, columns: slice) -> Heights:
        """A new array for a window within the level, with NaN for every hole that is known so far."""
        if level or not self.fringe:
            values = self.values(level, rows, columns)
            if level or self.holds_heights:
                self.cut_holes(values)
            else:
                self._cut_holes_exactly(values, rows, columns)
            return values
        top, left = max(rows.start - self.fringe, 0), max(columns.start - self.fringe, 0)
        bottom, right = min(rows.stop + self.fringe, self.height), min(columns.stop + self.fringe, self.width)
        values = self.values(0, slice(top, bottom), slice(left, right))
        self.cut_holes(values)
        self.cut_fringe(values)
        return values[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left].copy()

    def unrounded(self, rows: slice, columns: slice) -> NDArray[Any] | None:
        """A window of level 0 in the file's own type, without its holes cut; None if the reader cannot give that."""
        return None

    def read_whole(self) -> Heights:
        return self.read(0, slice(0, self.height), slice(0, self.width))

    def cut_holes(self, values: Heights) -> None:
        if not self.marks and not self.wild and not self.valid:
            return
        low, high = extremes(values)
        with np.errstate(over="ignore"):
            marks = np.array(self.marks, np.float32)
        for mark in marks[(marks >= low) & (marks <= high)]:
            values[values == mark] = np.nan
        if self.wild and max(-low, high) >= self.wild:
            values[(values >= self.wild) | (values <= -self.wild)] = np.nan
        if self.valid and (low < self.valid[0] or high > self.valid[1]):
            values[(values < self.valid[0]) | (values > self.valid[1])] = np.nan

    def _cut_holes_exactly(self, values: Heights, rows: slice, columns: slice) -> None:
        """`cut_holes`, but a value that only rounds to a declared mark stays: 4294967294 beside 4294967295."""
        is_float64 = self.dtype.kind == "f" and self.dtype.itemsize > 4
        is_integer = self.dtype.kind in "iu"
        marks = [
            mark
            for mark in self.declared_marks
            if (is_integer and abs(mark) >= WHOLE_IN_FLOAT32) or (is_float64 and mark == 0)
        ]
        suspects = np.isin(values, np.array(marks, np.float32)) if marks else np.False_
        unrounded = self.unrounded(rows, columns) if suspects.any() else None
        self.cut_holes(values)
        if unrounded is not None:
            spared = suspects & ~np.isin(unrounded, marks)
            values[spared] = unrounded[spared]

    def cut_fringe(self, values: Heights) -> None:
        holes = np.isnan(values)
        for _ in range(self.fringe):
            holes = grown(holes)
        values[holes] = np.nan

    def hole_rules(self) -> tuple[object, ...]:
        """With `identity`, all that decides what `read` gives."""
        rules = (*self.marks, *filter(None, (self.valid, self.fringe and {"fringe": self.fringe})))
        return rules if self.holds_heights else (*rules, {"wild": self.wild})

    @abstractmethod
    def identity(self) -> str:
        """Text that changes whenever `values` would."""

    def release(self) -> None:  # noqa: B027 - most readers hold nothing open
        """Close what is open. A later read opens it again."""


def extremes(values: Heights) -> tuple[float, float]:
    """The lowest and highest value that is not NaN; NaN if there is none."""
    if not values.size:
        return math.nan, math.nan
    return float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))


def check_size(name: str, width: int, height: int, most_samples: float = math.inf) -> None:
    if width < 1 or height < 1:
        raise SourceError(f"{name} has {width} x {height} samples; a terrain needs at least one")
    if max(width, height) > MAX_SIDE:
        raise LimitError(
            f"{name} claims {width:,} x {height:,} samples and the limit is {MAX_SIDE:,} a side; "
            "check the file, or cut out a part"
        )
    if width * height > most_samples:
        raise LimitError(
            f"{name} claims {width:,} x {height:,} samples and the limit in this form is {most_samples:,.0f}; "
            "check the file, or convert it to a GeoTIFF with overviews (gdal_translate -of COG)"
        )


def check_length(name: str, path: str | os.PathLike[str], needed: int) -> None:
    if (size := os.path.getsize(path)) < needed:
        raise SourceError(f"{name} is cut short: it has {size:,} bytes and its header needs {needed:,}; copy it again")


def files_identity(paths: Iterable[str | os.PathLike[str]]) -> str:
    found = [(os.path.realpath(path), os.stat(path)) for path in paths if os.path.exists(path)]
    return repr([(path, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for path, stat in found])
