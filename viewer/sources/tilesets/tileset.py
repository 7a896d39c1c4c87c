"""What every set of tiles offers, wherever it is kept."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from html.parser import HTMLParser
from typing import Any, NamedTuple, TypeVar

from viewer.errors import SourceError
from viewer.sources.options import MAX_ZOOM

T = TypeVar("T")

HALF_WORLD = 20037508.342789244  # Web Mercator's x at 180°
_LONGEST_CREDIT = 300


class GarbageError(Exception):
    """Bytes are not what they should be. The message says how, as in "a tile is no picture"."""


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

    def within(self, other: "Area") -> "Area":
        return Area(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def cells(self, count: float, slack: float = 0.0) -> tuple[range, range]:
        """The columns and rows that reach into it by more than `slack` of one, if the world is `count` of them wide."""

        def span(low: float, high: float) -> range:
            first = min(math.floor(low * count + slack), math.ceil(count) - 1)
            return range(first, max(math.ceil(high * count - slack), first + 1))

        return span(self.left, self.right), span(self.top, self.bottom)


class Tileset(ABC):
    """Safe to read from several threads."""

    name: str  # without a URL's secrets
    format: str
    remote: bool = False
    min_zoom: int = 0
    max_zoom: int | None = None  # a template does not say
    area: Area = Area()
    encoding: str | None = None  # in the set's own words
    credit: str = ""

    @abstractmethod
    def tile(self, zoom: int, x: int, y: int, decode: Callable[[bytes], T]) -> T | None:
        """None only if the set says that it has no such tile. y counts from the north.

        `decode` may raise GarbageError. That and every other failure become a SourceError.
        """

    def close(self) -> None:  # noqa: B027 - a folder holds nothing open
        """Calling it twice is harmless."""

    def describe(self, metadata: Mapping[str, Any]) -> None:
        """Take what a TileJSON says, or an archive in the same words. What makes no sense is passed over."""
        if str(metadata.get("format")).lower() in ("pbf", "mvt") or metadata.get("vector_layers"):
            raise self.not_pictures()
        for key, attribute in (("minzoom", "min_zoom"), ("maxzoom", "max_zoom")):
            with suppress(KeyError, TypeError, ValueError, OverflowError):
                setattr(self, attribute, min(max(int(metadata[key]), 0), MAX_ZOOM))
        with suppress(KeyError, TypeError, ValueError):
            given = metadata["bounds"]
            edges = [float(each) for each in (given.split(",") if isinstance(given, str) else given)]
            if all(abs(latitude) <= 90 for latitude in edges[1::2]) and not (area := Area.of_degrees(*edges)).is_empty:
                self.area = area
        if isinstance(encoding := metadata.get("encoding"), str):
            self.encoding = encoding.lower()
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


class _Words(HTMLParser):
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
