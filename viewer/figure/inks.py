"""The colours of annotations: in the window, and on light or dark paper."""

from dataclasses import dataclass

from viewer.figure.drawn_shapes import rgba
from viewer.layers.layer_keys import Colour

WHITE = rgba("#ffffff")
LABEL, HALO = rgba("#181a1f"), rgba("#ffffff", 0.92)  # of words on the ground, whatever the paper


@dataclass(frozen=True)
class Inks:
    text: Colour
    muted: Colour
    paper: Colour  # round a map's frame
    card: Colour  # under a legend
    rounding: float  # of a card
    rim: float = 0.9  # round a marker
    tagged: bool = False  # a mark's name stands on a tag, and not in a halo


WINDOW = Inks(rgba("#e8ebf0"), rgba("#a0a9b8"), rgba("#14171c"), rgba("#14171c", 0.9), 8.0, 1.5, tagged=True)
ON_WHITE = Inks(LABEL, rgba("#3d434d"), WHITE, rgba("#ffffff", 0.9), 2.0)
ON_BLACK = Inks(rgba("#f2f4f7"), rgba("#c3c9d3"), rgba("#000000"), rgba("#000000", 0.8), 2.0)
