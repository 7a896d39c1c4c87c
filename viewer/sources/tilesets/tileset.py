"""What every set of tiles offers, wherever it is kept."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from html.parser import HTMLParser
from typing import Any, NamedTuple, TypeVar

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.options import MAX_ZOOM
from viewer.sources.values.packings import Packing

T = TypeVar("T")

HALF_WORLD = 20037508.342789244  # Web Mercator's x at 180°
MOST_BYTES = 32 << 20  # of one tile, or one answer from a server
MERCATOR_NAME = re.compile(r"\b(3857|3785|900913|41001|102100|102113)\b|(Pseudo|Web).?Mercator", re.IGNORECASE)
_LONGEST_CREDIT = 300
_CUSTOM_FACTORS = {"redFactor": 1.0, "greenFactor": 1.0, "blueFactor": 1.0, "baseShift": 0.0}  # MapLibre's defaults


class GarbageError(Exception):
    """Bytes are not what they should be. The message says how, as in "a tile is no picture"."""


class ForbiddenError(SourceError):
    """A server answered 403, and nothing yet shows whether it lacks the tile or refuses the user."""


class Area(NamedTuple):
    """In shares of the world's side, from its north-west corner."""

    left: float = 0.0
    top: float = 0.0
    right: float = 1.0
    bottom: float = 1.0

    @classmethod
    def of_degrees(cls, west: float, south: float, east: float, north: float) -> "Area":
        """One that crosses 180° goes all the way round."""
        top, bottom = (0.5 - math.asinh(math.tan(math.radians(each))) / math.tau for each in (north, south))
        around = west > east or west < -180 or east > 180
        return cls(0.0 if around else west / 360 + 0.5, top, 1.0 if around else east / 360 + 0.5, bottom).within(cls())

    @classmethod
    def of_tile(cls, zoom: int, x: int, y: int) -> "Area":
        """`y` counts from the north."""
        return cls(*(edge / 2**zoom for edge in (x, y, x + 1, y + 1)))

    @classmethod
    def of_metres(cls, west: float, south: float, east: float, north: float) -> "Area":
        return cls(*(0.5 + each / (2 * HALF_WORLD) for each in (west, -north, east, -south))).within(cls())

    @property
    def is_empty(self) -> bool:
        return not (self.left < self.right and self.top < self.bottom)

    @property
    def in_metres(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        left, top, right, bottom = ((edge - 0.5) * 2 * HALF_WORLD for edge in self)
        return left, -bottom, right, -top

    @property
    def fitting_zoom(self) -> int:
        """The first zoom at which it is at least one tile wide or high."""
        return math.ceil(-math.log2(max(self.right - self.left, self.bottom - self.top)) - 1e-6)

    @property
    def mirrored(self) -> "Area":
        """The area of the same tiles if their rows are counted from the other pole."""
        return Area(self.left, 1 - self.bottom, self.right, 1 - self.top)

    @property
    def transposed(self) -> "Area":
        """The area of the same tiles if their columns and rows are swapped."""
        return Area(self.top, self.left, self.bottom, self.right)

    def overlaps(self, other: "Area") -> bool:
        return not self.within(other).is_empty

    def within(self, other: "Area") -> "Area":
        return Area(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def cells(self, count: float, slack: float = 0.0) -> tuple[range, range]:
        """The columns and rows that reach into it by more than `slack` of one, if the world is `count` of them wide."""

        def span(low: float, high: float) -> range:
            first = min(math.floor(low * count + slack), math.ceil(count) - 1)
            return range(first, max(math.ceil(high * count - slack), first + 1))

        return span(self.left, self.right), span(self.top, self.bottom)


class Tileset(ABC):
    """A pyramid of square pictures in Web Mercator, by zoom, column and row. Safe to read from several threads."""

    name: str  # without a URL's secrets
    format: str
    remote: bool = False
    min_zoom: int = 0
    max_zoom: int | None = None  # a template does not say
    area: Area = Area()
    encoding: str | None = None  # in the set's own words
    custom_packing: Packing | None = None  # if those words are "custom", and its factors make sense
    credit: str = ""
    assumptions: tuple[Assumption, ...] = ()  # the guesses made about its layout
    rows_from_south: bool = False  # how it numbers its rows; `tile` and `listed` always count from the north
    typed_by_hand: bool = False  # a user gave the order of its columns and rows, and nothing else vouches for it

    @property
    def most_tiles(self) -> int:
        """How many tiles one export or analysis may read."""
        return 4096 if self.remote else 65_536

    @abstractmethod
    def tile(self, zoom: int, x: int, y: int, decode: Callable[[bytes], T]) -> T | None:
        """None only if the set says that it has no such tile. y counts from the north.

        `decode` may raise GarbageError. That and every other failure become a SourceError.
        """

    def listed(self, zoom: int) -> Iterator[tuple[int, int]]:
        """The column and row of each tile at a zoom. A server of single tiles cannot tell, and gives none."""
        return iter(())

    def stored_row(self, zoom: int, y: int) -> int:
        """The set's own number for row `y`, or the reverse."""
        return (1 << zoom) - 1 - y if self.rows_from_south else y

    def close(self) -> None:  # noqa: B027 - a folder holds nothing open
        """Calling it twice is harmless."""

    def describe(self, metadata: Mapping[str, Any]) -> None:
        """Take what a TileJSON says, or an archive in the same words. What makes no sense is passed over."""
        if str(metadata.get("format")).lower() in ("pbf", "mvt") or metadata.get("vector_layers"):
            raise self.not_pictures()
        if grid := _other_grid(metadata):
            raise other_grid_error(self.name, grid)
        for key, attribute in (("minzoom", "min_zoom"), ("maxzoom", "max_zoom")):
            with suppress(KeyError, TypeError, ValueError, OverflowError):
                setattr(self, attribute, min(max(int(metadata[key]), 0), MAX_ZOOM))
        if self.max_zoom is not None:
            self.min_zoom = min(self.min_zoom, self.max_zoom)
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            given = metadata["bounds"]
            edges = [float(each) for each in (given.replace(",", " ").split() if isinstance(given, str) else given)]
            self.area = area_of_bounds(*edges) or self.area
        if isinstance(encoding := metadata.get("encoding"), str):
            self.encoding = encoding.strip().lower()
            self.custom_packing = _custom_packing(metadata) if self.encoding == "custom" else None
        if isinstance(attribution := metadata.get("attribution"), str):
            self.credit = as_text(attribution)

    def finest_zoom(self, asked: int | None, usual: int) -> int:
        zoom = min((each for each in (asked, self.max_zoom) if each is not None), default=max(usual, self.min_zoom))
        if zoom < self.min_zoom:
            raise SourceError(f"{self.name} begins at zoom {self.min_zoom}; give a max_zoom of that or more")
        return zoom

    def not_pictures(self) -> SourceError:
        return SourceError(f"{self.name} holds vector tiles; open tiles in PNG, WebP or JPEG")

    def damaged(self, cause: object) -> SourceError:
        return SourceError(f"cannot read {self.name} ({cause}); copy or download it again")


def other_grid_error(name: str, grid: str) -> SourceError:
    """The refusal of tiles that were cut on another grid than Web Mercator's. `grid` says which, or what shows it."""
    shown = "".join(filter(str.isprintable, grid))[:60]
    return SourceError(
        f"{name} is tiled in another grid than Web Mercator's ({shown}); open the raster that it was made from, "
        "or tile that with gdal2tiles -p mercator"
    )


def _other_grid(metadata: Mapping[str, Any]) -> str:
    """The `crs` or `profile` that MapTiler and others add to a set's metadata, if it is not Web Mercator's."""
    crs = metadata.get("crs")
    if isinstance(crs, (str, int)) and crs and not MERCATOR_NAME.search(str(crs)):
        return str(crs)
    profile = str(metadata.get("profile"))
    return profile if re.search("geodetic|raster|local|custom", profile) else ""


def area_of_bounds(west: float, south: float, east: float, north: float) -> Area | None:
    """The area within bounds that a file gives in degrees; None if they are no such thing."""
    if not (-90 <= south < north <= 90 and abs(west) <= 360 and abs(east) <= 360):
        return None
    area = Area.of_degrees(west, south, east, north)
    return None if area.is_empty else area


def _custom_packing(metadata: Mapping[str, Any]) -> Packing | None:
    try:
        factors = [float(metadata.get(key, default)) for key, default in _CUSTOM_FACTORS.items()]
    except (TypeError, ValueError, OverflowError):
        return None
    if not metadata.keys() & _CUSTOM_FACTORS.keys() or not all(each == 0 or 1e-9 < abs(each) < 1e9 for each in factors):
        return None
    return Packing.custom(*factors)


class _Words(HTMLParser):
    """Collects the text of some HTML."""

    text = ""

    def handle_data(self, data: str) -> None:
        self.text += "" if self.cdata_elem else data  # that of a script or a style


def as_text(html: str) -> str:
    """One short line, without markup or control characters."""
    words = _Words()
    with suppress(AssertionError):  # how the parser refuses a malformed declaration
        words.feed(html[: 32 * _LONGEST_CREDIT])
        words.close()
    return "".join(filter(str.isprintable, " ".join(words.text.split())))[:_LONGEST_CREDIT]
