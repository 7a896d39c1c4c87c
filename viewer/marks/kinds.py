"""What a user marks on the ground. Positions are in map space, and heights in true metres."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from viewer.space.grid import Floats

XY = tuple[float, float]
XYZ = tuple[float, float, float]


@dataclass(frozen=True)
class Point:
    name: str
    x: float
    y: float
    elevation: float = field(default=math.nan, compare=False)  # the ground's, not the user's; NaN where there is none
    columns: tuple[tuple[str, str], ...] = ()  # the name and text of each other column that it was imported with
    reach: float | None = field(default=None, compare=False, repr=False)  # metres within which its click found lines


@dataclass(frozen=True)
class Track:
    """A path along the ground. A closed one does not repeat its first vertex."""

    name: str
    xy: tuple[XY, ...]
    closed: bool = False

    @classmethod
    def through(cls, name: str, xy: list[XY]) -> "Track":
        """Closed if it ends where it began, as other formats mark it."""
        closed = len(xy) > 3 and xy[0] == xy[-1]
        return cls(name, tuple(xy[:-1] if closed else xy), closed)

    @property
    def outline(self) -> tuple[XY, ...]:
        """The vertices, back to the first if the path is closed."""
        return self.xy + self.xy[:1] if self.closed else self.xy


@dataclass(frozen=True)
class Bookmark:
    name: str
    eye: XYZ
    target: XYZ


@dataclass(frozen=True)
class SightLine:
    observer: XY
    target: XY
    height: float = 2.0  # above the ground
    target_height: float = 2.0
    curvature: bool = True


@dataclass(frozen=True)
class Viewpoint:
    """The arguments of a viewshed."""

    observer: XY
    height: float = 2.0
    target_height: float = 0.0
    radius: float | None = None
    curvature: bool = True


@dataclass(frozen=True)
class Features:
    """What a point file holds."""

    points: tuple[Point, ...] = ()
    paths: tuple[Track, ...] = ()


def with_elevations(points: Iterable[Point], elevation: Callable[[Floats], Floats]) -> tuple[Point, ...]:
    points = tuple(points)
    heights = elevation(np.array([(point.x, point.y) for point in points])).tolist() if points else []
    return tuple(replace(point, elevation=height) for point, height in zip(points, heights, strict=True))


def next_name(marks: Sequence[Point | Track | Bookmark], prefix: str = "") -> str:
    """A number that none of them has, after the prefix."""
    endings = [mark.name.removeprefix(prefix) for mark in marks]
    highest = max((int(ending) for ending in endings if ending.isdecimal() and len(ending) < 10), default=0)
    return f"{prefix}{max(highest, len(endings)) + 1}"
