"""What a layer's colours mean, as plain data for the legend."""

from dataclasses import dataclass
from typing import Literal

from viewer.render.styles.colormaps import Scale

Colour = tuple[int, int, int, int]  # sRGB with straight alpha, each to 255


@dataclass(frozen=True)
class Swatch:
    text: str  # empty for a layer of one colour, whose swatch stands beside its name
    colour: Colour
    shape: Literal["area", "line", "point"] = "area"


@dataclass(frozen=True)
class Key:
    """A scale or swatches. The legend heads it with the layer's name, and then the scale's title and unit, if any."""

    scale: Scale | None = None
    swatches: tuple[Swatch, ...] = ()
    extremes: tuple[float, float] | None = None  # of the data, as far as they are known; they may lie past the scale
