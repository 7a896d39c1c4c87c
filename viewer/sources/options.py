"""The options of `viewer.open`, from Python, a scene file or the command line."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from viewer.errors import ViewerError

METRES_PER_UNIT = {
    "m": 1.0,
    "dm": 0.1,
    "cm": 0.01,
    "mm": 0.001,
    "km": 1000.0,
    "ft": 0.3048,
    "us-ft": 1200 / 3937,
    "fathom": 1.8288,
}
ENCODINGS = ("terrain-rgb", "terrarium", "gsi", "red-green")
Z_DIRECTIONS = ("up", "down")
BYTE_ORDERS = ("little", "big")
INTERPOLATIONS = ("catmull-rom", "bspline", "linear")
MAX_ZOOM = 24

_UNIT_NAMES = {
    "m": r"m|met(er|re)s?( ?a\.?[sm]\.?s?\.?l\.?| above .*)?|masl|gpm",
    "dm": r"dm|decimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "km": r"km|kilomet(er|re)s?",
    "ft": r"ft|(international )?f(oo|ee)t( international)?",
    "us-ft": r"us ?(survey )?f(oo|ee)?t|f(oo|ee)?t ?us|survey f(oo|ee)t",
    "fathom": r"fathoms?|fm|fath",
}
_FROM_A_LEVEL = (
    r"above|below|relative|positive|a?\.?m?\.?s\.?l|navd ?(88)?|ngvd ?(29)?|mllw|ahd|nap"  # "ft above NAVD88"
)
_SHORTEST, _LONGEST = 1e-6, 1e8  # metres
_FARTHEST = 1e12  # map units
# A code, a URN, WKT, PROJ's string or JSON, or a datum's name. GDAL would take anything else for a file or a URL.
_CRS_TEXT = re.compile(
    r"\w+:[\w:.,+ ]+|\w+\s*\[.*|\+?(proj|init)=.*|\{.*|WGS ?84|NAD ?(27|83)", re.DOTALL | re.IGNORECASE
)


@dataclass(frozen=True)
class Option:
    form: str  # of its value, for help texts
    meaning: str
    parse: Callable[[Any], Any]
    expected: str  # for the message about a value that `parse` refuses
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class OpenOptions:
    spacing: float | None = None
    height_range: tuple[float, float] | None = None
    nodata: float | None = None
    band: int | None = None
    variable: str | None = None
    z_unit: str | None = None
    z_positive: str | None = None
    encoding: str | None = None
    raw_size: tuple[int, int] | None = None
    byte_order: str | None = None
    interpolation: str = "catmull-rom"
    size: float | None = None
    crs: str | None = None
    extent: tuple[float, float, float, float] | None = None
    max_zoom: int | None = None

    @classmethod
    def parse(cls, mapping: Mapping[str, Any]) -> "OpenOptions":
        """Check Python values, TOML values or typed text. None leaves an option at its default."""
        values = {}
        for name, value in mapping.items():
            if name not in OPTIONS:
                raise ViewerError(f"there is no option {name!r}; the options are {', '.join(OPTIONS)}")
            if value is None:
                continue
            try:
                values[name] = OPTIONS[name].parse(value)
            except (TypeError, ValueError, OverflowError):
                shown = " ".join(repr(value).split())[:80]
                raise ViewerError(f"{name} ({flag(name)}) cannot be {shown}; give {OPTIONS[name].expected}") from None
        return cls(**values)

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults, as values that TOML can hold."""
        changed = {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in changed.items()}


def flag(option: str) -> str:
    """An option as the command line spells it."""
    return "--" + option.replace("_", "-")


def crs_named(name: Any) -> Any:
    """The rasterio CRS for a code, a text, or a CRS of rasterio's or pyproj's. Raises ValueError."""
    import rasterio  # slow to import

    text = _crs_text(name)
    if not _CRS_TEXT.fullmatch(text):
        raise ValueError
    with rasterio.Env():  # or GDAL prints its own complaint
        return rasterio.CRS.from_user_input(text)


def unit_named(text: str) -> str | None:
    """The key in METRES_PER_UNIT for any usual spelling of a length unit."""
    words = " ".join(re.sub(r"[-_()]", " ", text.lower()).split())
    words = re.sub(rf" ({_FROM_A_LEVEL})\b.*", "", words)
    return next((unit for unit, pattern in _UNIT_NAMES.items() if re.fullmatch(pattern, words)), None)


def _number(value: Any) -> float:
    if isinstance(value, bool):
        raise TypeError
    return float(value)


def _length(value: Any) -> float:
    if not _SHORTEST <= (metres := _number(value)) <= _LONGEST:
        raise ValueError
    return metres


def _count(value: Any) -> int:
    number = _number(value)
    if number < 1 or number != int(number):
        raise ValueError
    return int(number)


def _zoom(value: Any) -> int:
    if (number := _number(value)) not in range(MAX_ZOOM + 1):
        raise ValueError
    return int(number)


def _numbers(value: Any) -> list[float]:
    parts = re.split(r"\s*[,;\s]\s*", value.replace("−", "-").strip("()[] \t\n")) if isinstance(value, str) else value
    return [_number(part) for part in parts]


def _extent(value: Any) -> tuple[float, float, float, float]:
    """West may be past east: that is how a box over the date line is written."""
    west, south, east, north = edges = _numbers(value)
    if not all(abs(edge) < _FARTHEST for edge in edges) or west == east or south >= north:
        raise ValueError
    return west, south, east, north


def _crs_text(value: Any) -> str:
    text = value.to_wkt(version="WKT2_2019") if hasattr(value, "to_wkt") else str(value).strip()
    return f"EPSG:{text}" if text.isdigit() else text


def _crs(value: Any) -> str:
    """As text, so that a scene can hold it."""
    text = _crs_text(value)
    if not crs_named(text):
        raise ValueError
    return text


def _range(value: Any) -> tuple[float, float]:
    low, high = _numbers(value)
    if not -_LONGEST <= low < high <= _LONGEST or math.isclose(low, high):
        raise ValueError
    return low, high


def _columns_and_rows(value: Any) -> tuple[int, int]:
    parts = re.split(r"[xX×,]", value) if isinstance(value, str) else value
    counts = [_count(part) for part in (parts if hasattr(parts, "__len__") else [parts])]
    width, height = counts * 2 if len(counts) == 1 else counts
    return width, height


def _name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError
    return value.strip()


def _unit(value: Any) -> str:
    if (unit := unit_named(_name(value))) is None:
        raise ValueError
    return unit


def _one_of(form: str, meaning: str, choices: tuple[str, ...]) -> Option:
    def parse(value: Any) -> str:
        return choices[choices.index(_name(value).lower().replace("_", "-"))]

    return Option(form, meaning, parse, "one of " + ", ".join(choices), choices)


# fmt: off
OPTIONS = {
    "spacing": Option("METRES", "distance between samples; it replaces the file's own georeferencing",
                      _length, "metres between 1e-6 and 1e8, such as 30"),
    "height_range": Option("LOW,HIGH", "metres at a heightmap's black and white, or at other data's lowest and highest",
                           _range, "the lowest and then the highest elevation in metres, such as 0,800"),
    "nodata": Option("VALUE", "the stored value that marks a hole; nan for none",
                     _number, "a number, such as -9999, or nan for none"),
    "band": Option("N", "the band that holds the heights, counted from 1", _count, "a whole number from 1"),
    "variable": Option("NAME", "the variable, array or layer that holds the heights", _name, "a variable's name"),
    "z_unit": Option("UNIT", "the unit of the stored heights",
                     _unit, "one of " + ", ".join(METRES_PER_UNIT), tuple(METRES_PER_UNIT)),
    "z_positive": _one_of("WAY", "which way the values count, up for heights and down for depths", Z_DIRECTIONS),
    "encoding": _one_of("NAME", "how a colour picture packs its heights", ENCODINGS),
    "raw_size": Option("WxH", "the columns and rows of a raw file",
                       _columns_and_rows, "columns and rows, such as 513x257"),
    "byte_order": _one_of("ORDER", "the byte order of a raw file", BYTE_ORDERS),
    "interpolation": _one_of("NAME", "the surface drawn between samples", INTERPOLATIONS),
    "size": Option("METRES", "the side of a function's terrain, or a planet's diameter", _length,
                   "metres between 1e-6 and 1e8, such as 8000"),
    "crs": Option("CRS", "the coordinate system, such as EPSG:32611; it replaces the file's own",
                  _crs, "a code such as EPSG:32611, a PROJ string or WKT"),
    "extent": Option("W,S,E,N",
                     "the west, south, east and north edges, in the coordinate system; they replace the file's, "
                     "or choose an area of tiles",
                     _extent, "the west, south, east and north edges, such as -118.5,34,-118,34.5"),
    "max_zoom": Option("N", "the finest zoom of a set of tiles", _zoom, f"a whole number from 0 to {MAX_ZOOM}"),
}
# fmt: on
