"""What annotations are laid out as, and all that a painter needs to know.

Lengths are in units, with y down: a painter is told how many pixels make one. In the window that is about one.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from viewer.layers.layer_keys import Colour
from viewer.space.grid import Floats

BASELINE = 0.34  # of a text's size, below its middle


def rgba(code: str, alpha: float = 1.0) -> Colour:
    red, green, blue = bytes.fromhex(code[1:])
    return red, green, blue, round(255 * alpha)


def faded(colour: Colour, alpha: float) -> Colour:
    return *colour[:3], round(colour[3] * alpha)


class Area(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def corners(self) -> Floats:
        """Clockwise from the top left."""
        left, top, right, bottom = self
        return np.array([(left, top), (right, top), (right, bottom), (left, bottom)], float)

    def inset(self, by: float) -> "Area":
        return Area(self.left + by, self.top + by, self.right - by, self.bottom - by)


class Box(NamedTuple):
    area: Area
    colour: Colour
    rounding: float = 0.0


class Ramp(NamedTuple):
    area: Area
    colours: Sequence[tuple[int, int, int]]  # evenly spread from left to right, and blended in between


class Disc(NamedTuple):
    x: float
    y: float
    radius: float
    colour: Colour
    ring: float = 0.0  # with a width, only its edge is drawn


class Polygon(NamedTuple):
    xy: Floats
    colour: Colour


class Stroke(NamedTuple):
    xy: Floats
    colour: Colour
    width: float
    closed: bool = False


class Text(NamedTuple):
    x: float
    y: float  # of its middle
    text: str  # one line
    size: float  # to the em
    colour: Colour
    align: float = 0.0  # the share of its width that lies before x
    bold: bool = False
    angle: float = 0.0  # radians clockwise, about (x, y)
    halo: Colour | None = None


@dataclass(frozen=True)
class Group:
    """Shapes that are moved by (x, y), and then cut to `clip`."""

    shapes: "Sequence[Shape]"
    x: float = 0.0
    y: float = 0.0
    clip: Area | None = None


Shape = Box | Ramp | Disc | Polygon | Stroke | Text | Group


class Block(NamedTuple):
    """A legend or the like, laid out from (0, 0) and not yet given its place."""

    width: float
    height: float
    shapes: Sequence[Shape]


def segment(start: tuple[float, float], end: tuple[float, float], colour: Colour, width: float) -> Stroke:
    return Stroke(np.array([start, end], float), colour, width)


def texts(shapes: Iterable[Shape]) -> Iterator[Text]:
    """All of them, each where it ends up."""
    for shape in shapes:
        if isinstance(shape, Group):
            yield from (text._replace(x=text.x + shape.x, y=text.y + shape.y) for text in texts(shape.shapes))
        elif isinstance(shape, Text):
            yield shape
