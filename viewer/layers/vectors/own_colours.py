"""Features in the colours that their file gives them, as a KML does."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from viewer.layers.layer_keys import Colour, Key, Swatch
from viewer.layers.layer_style import FRESH_COLOURS
from viewer.layers.vectors.feature_colours import Colouring, Shape, colour_from_hex
from viewer.render.lines.strokes import PALETTE_SIZE
from viewer.sources.vectors.kml_documents import OwnStyle

_CLEAR = (0, 0, 0, 0)
_UNSET_FILL = 102  # alpha, as that of any layer's polygons
_MOST_SWATCHES = 24


class _Look(NamedTuple):
    """How a feature is drawn."""

    shape: Shape
    stroke: Colour
    fill: Colour

    @property
    def colour(self) -> Colour:
        """The one that stands for it in the legend."""
        red, green, blue, _ = self.fill if self.fill[3] else self.stroke
        return red, green, blue, 255


def own_colours(styles: Sequence[OwnStyle], shapes: dict[int, Shape], labels: Sequence[Sequence[str]]) -> Colouring:
    """`shapes` has the features that are shown. `labels` are columns that may name a swatch, the likeliest first.

    If there are more looks than a palette holds, the rarest take the nearest of the others.
    """
    groups: dict[_Look, list[int]] = defaultdict(list)
    for feature, shape in shapes.items():
        groups[_look(styles[feature], shape)].append(feature)
    commonest = sorted(groups, key=lambda look: -len(groups[look]))
    colours = np.array([(*look.stroke, *look.fill) for look in commonest[:PALETTE_SIZE]])
    rows = np.zeros(len(styles), np.uint8)
    for look, features in groups.items():
        rows[features] = np.abs(colours - (*look.stroke, *look.fill)).sum(axis=1).argmin()
    palettes = np.zeros((PALETTE_SIZE, 8), np.uint8)
    palettes[: len(colours)] = colours
    columns = [*labels, [style.name for style in styles]]
    listed = set(commonest[:_MOST_SWATCHES])
    swatches = [
        Swatch(_label(features, columns) if len(groups) > 1 else "", look.colour, look.shape)
        for look, features in groups.items()
        if look in listed
    ]
    return Colouring(rows, palettes[:, :4].copy(), Key(swatches=tuple(swatches)), palettes[:, 4:].copy())


def _look(style: OwnStyle, shape: Shape) -> _Look:
    unset = colour_from_hex(FRESH_COLOURS[0])
    if shape != "area":
        return _Look(shape, (style.icon if shape == "point" else style.line) or unset, _CLEAR)
    stroke = style.line or (*(style.fill or unset)[:3], 255)
    fill = style.fill or (*stroke[:3], _UNSET_FILL)
    return _Look(shape, stroke if style.is_outlined else _CLEAR, fill if style.is_filled else _CLEAR)


def _label(features: list[int], columns: Sequence[Sequence[str]]) -> str:
    """A text that these features share and no other has; or else the first few of their names."""
    for texts in columns:
        shared = texts[features[0]]
        if shared and all(texts[row] == shared for row in features) and texts.count(shared) == len(features):
            return shared
    names = list(dict.fromkeys(filter(None, (columns[0][row] for row in features))))
    return ", ".join(names[:2]) + (", …" if len(names) > 2 else "") or "other"
