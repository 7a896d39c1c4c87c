"""What to export. A file's format follows from its name, and a choice that the format has no use for is refused."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from pathlib import Path

from viewer.errors import ViewerError
from viewer.exports.engines import ENGINES

FORMATS = {
    ".tif": "GeoTIFF",
    ".tiff": "GeoTIFF",
    ".png": "PNG",
    ".r16": "R16",
    ".raw": "R16",
    ".glb": "glTF",
    ".gltf": "glTF",
    ".stl": "STL",
    ".gpkg": "contours",
    ".geojson": "contours",
    ".shp": "contours",
}
VALUES = ("elevation", "slope", "aspect")
PRINT_SIZE, PRINT_BASE = 150.0, 3.0  # millimetres

_USED_BY = {
    "values": ("GeoTIFF",),
    "max_error": ("glTF", "STL"),
    "colors": ("glTF",),
    "print_size": ("STL",),
    "base": ("STL",),
    "interval": ("contours",),
}
_LENGTHS = {
    "max_error": "the error in metres",
    "print_size": "a print's size in millimetres",
    "base": "a print's base in millimetres",
    "interval": "the interval in metres",
}
_SHORTEST, _LONGEST = 1e-4, 1e6


@dataclass(frozen=True)
class Choices:
    values: str = "elevation"
    engine: str | None = None
    max_error: float | None = None
    colors: bool = False
    print_size: float | None = None
    base: float | None = None
    interval: float | None = None

    def __post_init__(self) -> None:
        if self.values not in VALUES:
            raise ViewerError(f"the values to export are one of {', '.join(VALUES)}, not {self.values!r}")
        if self.engine not in (None, *ENGINES):
            raise ViewerError(f"the engine is one of {', '.join(ENGINES)}, not {self.engine!r}")
        for name, words in _LENGTHS.items():
            value = getattr(self, name)
            length = float(value) if isinstance(value, Real) else math.nan
            if value is not None and not _SHORTEST <= length <= _LONGEST:
                raise ViewerError(f"{words} is a number from {_SHORTEST:g} to {_LONGEST:,.0f}, not {value!r}")

    def format_of(self, path: Path) -> str:
        kind = FORMATS.get(path.suffix.lower())
        if self.engine and kind:
            raise ViewerError(f"an engine's set is a folder; give a name without {path.suffix}")
        if not (kind := self.engine or kind):
            raise ViewerError(
                f"cannot tell the format of {path}; end the name in one of {', '.join(FORMATS)}, or name an engine"
            )
        for field in fields(self):
            if (
                field.name in _USED_BY
                and getattr(self, field.name) != field.default
                and kind not in _USED_BY[field.name]
            ):
                suffixes = ", ".join(suffix for suffix, each in FORMATS.items() if each in _USED_BY[field.name])
                name = field.name.replace("_", " ")
                raise ViewerError(f"“{name}” does not apply to {path.name}; leave it out, or write one of {suffixes}")
        return kind
