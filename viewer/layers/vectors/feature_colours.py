"""Which colour each feature gets: one for all, one for each class of an attribute, or a place along a ramp."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from viewer.layers.layer_keys import Colour, Key, Swatch
from viewer.layers.layer_style import FRESH_COLOUR_MAPS, FRESH_COLOURS, LayerStyle
from viewer.render.lines.strokes import PALETTE_SIZE
from viewer.render.styles.colormaps import RAMP_SIZE, Scale
from viewer.sources.vectors.attribute_table import Column

Shape = Literal["area", "line", "point"]

_CLASS_COLOURS = (*FRESH_COLOURS, "#00a651", "#8c4a16", "#ffb3c7", "#000f7a")
_FEW = 8  # whole numbers with no more values than this are classes
_GROUPS = re.compile(r"\d\D\d{3}\b")  # 45,000 is a quantity, however few others there are
_NO_VALUE, _GREY = PALETTE_SIZE - 1, (140, 140, 140, 255)


@dataclass(frozen=True, eq=False)
class Colouring:
    """A palette of sRGB with straight alpha, and its key."""

    rows: NDArray[np.uint8]  # each feature's, in the palette
    palette: NDArray[np.uint8]
    key: Key
    fills: NDArray[np.uint8] | None = None  # a second palette, if polygons are not filled with their outline's colour


def plain(count: int, colour: Colour | None, shape: Shape) -> Colouring:
    colour = colour or colour_from_hex(FRESH_COLOURS[0])
    palette = np.full((PALETTE_SIZE, 4), colour, np.uint8)
    return Colouring(np.zeros(count, np.uint8), palette, Key(swatches=(Swatch("", colour, shape),)))


def by_attribute(title: str, column: Column, shown: NDArray[np.int64], style: LayerStyle, shape: Shape) -> Colouring:
    """The classes and the ramp's ends are those of the features that are `shown`."""
    if (numbers := column.numbers) is not None and len(values := np.unique(numbers[shown][~np.isnan(numbers[shown])])):
        codes = len(values) <= _FEW and (values % 1 == 0).all() and not any(map(_GROUPS.search, set(column.texts)))
        if style.range or style.colormap or not codes:
            low, high = style.range or (float(values[0]), float(values[-1]))
            scale = Scale(
                title,
                "",
                style.colormap or FRESH_COLOUR_MAPS[0],
                low,
                high if high > low else low + max(1, abs(low) * 1e-6),
            )
            return _along(scale, numbers)
    return in_classes(column, shown, style.colormap, [shape] * len(column.values))


def in_classes(column: Column, shown: NDArray[np.int64], colour_map: str | None, shapes: list[Shape]) -> Colouring:
    """The commonest values get a colour each, and the rest share grey."""
    texts = column.texts
    counts = Counter(texts[row] for row in shown.tolist())
    names = [name for name, _ in counts.most_common() if name][: len(_CLASS_COLOURS)]
    if column.numbers is not None:
        values = np.nan_to_num(column.numbers, nan=np.inf)
        names.sort(key=lambda name: values[texts.index(name)])
    palette = np.full((PALETTE_SIZE, 4), _GREY, np.uint8)
    if colour_map:
        places = np.linspace(0, RAMP_SIZE - 1, len(names)).round().astype(int)
        palette[: len(names)] = Scale("", "", colour_map, 0, 1).colours[places]
    else:
        palette[: len(_CLASS_COLOURS)] = [colour_from_hex(code) for code in _CLASS_COLOURS]
    row_of = {name: row for row, name in enumerate(names)}
    swatches = [Swatch(name, tuple(palette[row].tolist()), shapes[texts.index(name)]) for name, row in row_of.items()]
    if others := set(counts) - set(names):
        swatches.append(Swatch("no value" if others == {""} else "other", _GREY, shapes[texts.index(min(others))]))
    rows = np.array([row_of.get(text, _NO_VALUE) for text in texts], np.uint8)
    return Colouring(rows, palette, Key(swatches=tuple(swatches)))


def _along(scale: Scale, numbers: NDArray[np.float64]) -> Colouring:
    shares = np.clip((numbers - scale.low) / (scale.high - scale.low), 0, 1)
    rows = np.where(np.isnan(shares), _NO_VALUE, np.round(shares * (_NO_VALUE - 1))).astype(np.uint8)
    colours = [(*scale.colour(value), 255) for value in np.linspace(scale.low, scale.high, _NO_VALUE).tolist()]
    return Colouring(rows, np.array([*colours, _GREY], np.uint8), Key(scale))


def colour_from_hex(code: str) -> Colour:
    red, green, blue = bytes.fromhex(code[1:])
    return red, green, blue, 255
