"""The name and the colour of each class of a categorical raster."""

import colorsys
from collections.abc import Iterator
from itertools import count

from viewer.layers.layer_keys import Colour, Swatch
from viewer.layers.rasters.band import Band
from viewer.sources.stored import Category

# For classes that come without colours. More than these go through a colour map, unless the file names them.
_CLASS_COLOURS = "4e79a7 f28e2b e15759 76d7d2 2f9e44 edc948 b07aa1 ff9da7 7c4a2d 303f9f c2185b b5e655"
_GOLDEN_TURN = 0.381966  # hues this far apart never repeat, and neighbours differ most
_SHADES = ((0.7, 0.9), (0.85, 0.6), (0.4, 0.95))  # saturation and value


def class_swatches(band: Band) -> dict[float, Swatch]:
    """By the band's `codes`, in their order; empty if its values are quantities."""
    if band.codes is None:
        return {}
    stored = band.stored
    values = [int(value) for value in band.stored_values(band.codes).tolist()]
    categories = [stored.categories().get(value, Category()) for value in values]
    # A quantity may have names for a few special values, such as "cloud" beside percentages of snow.
    is_described = 2 * sum(map(any, categories)) >= len(categories)
    is_measured = stored.dtype.kind == "f" or stored.unit or (stored.scale, stored.offset) != (1, 0)
    if stored.palette is None and not is_described and (is_measured or len(values) > len(_CLASS_COLOURS.split())):
        return {}

    spare_colours = _spare_colours()
    colours_by_name: dict[str, Colour] = {}  # classes that share a name share a colour
    swatches = {}
    for code, value, category in zip(band.codes.tolist(), values, categories, strict=True):
        name = category.name or str(value)
        colour = category.colour if stored.palette is None else tuple(stored.palette[value].tolist())
        if colour is None and name not in colours_by_name:
            colours_by_name[name] = next(spare_colours)
        swatches[code] = Swatch(name, colour or colours_by_name[name])
    return swatches


def _spare_colours() -> Iterator[Colour]:
    for text in _CLASS_COLOURS.split():
        red, green, blue = bytes.fromhex(text)
        yield red, green, blue, 255
    for number in count():
        channels = colorsys.hsv_to_rgb(number * _GOLDEN_TURN % 1, *_SHADES[number % len(_SHADES)])
        red, green, blue = (round(255 * channel) for channel in channels)
        yield red, green, blue, 255
