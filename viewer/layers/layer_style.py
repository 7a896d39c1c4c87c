"""How a layer is shown: the keys that users may set, and their checks."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from viewer.errors import ViewerError
from viewer.layers.layer_keys import Colour
from viewer.render.styles.colormaps import Scale
from viewer.sources.options import OPTIONS, OpenOptions

MAX_WIDTH = 32.0  # pixels
# For new layers, in order. None is a colour of ground, so each shows against every style.
FRESH_COLOURS = ("#e6194b", "#1565e0", "#ffd400", "#a020f0", "#00c8d7", "#ff7a00", "#f032e6", "#202020")
FRESH_COLOUR_MAPS = ("viridis", "magma", "turbo", "cividis", "batlow")

_SWITCHES = {"true": True, "on": True, "yes": True, "1": True, "false": False, "off": False, "no": False, "0": False}


@dataclass(frozen=True)
class LayerStyle:
    """None leaves a choice to the layer."""

    name: str | None = None
    visible: bool = True
    opacity: float = 1.0
    color: Colour | None = None
    width: float | None = None  # pixels
    field: str | None = None  # an attribute, or a band's number or name
    colormap: str | None = None  # a `Scale.ramp`
    range: tuple[float, float] | None = None
    label: str | None = None
    sublayer: str | None = None
    kind: str | None = None  # one of `layer_kinds.KINDS`, where the source leaves a choice
    max_zoom: int | None = None  # of tiles
    # Of a difference:
    align: bool = False
    threshold: float | None = None  # metres
    within: str | None = None  # a closed path's name, a polygon as WKT, or a vector file
    stable: str | None = None  # ground that did not change, given in the same way
    reading: OpenOptions | None = None  # of the second DEM


def checked_style(keys: Mapping[str, Any]) -> LayerStyle:
    """From Python's values, a scene's, or the text of a command line."""
    return LayerStyle(**{key: _checked(key, value) for key, value in keys.items() if value is not None})


def stored_style(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The same keys, checked, as a scene holds them. Those that are None are left out."""
    style = checked_style(keys)
    stored = {key: getattr(style, key) for key, value in keys.items() if value is not None}
    if style.color:
        stored["color"] = hex_of(style.color)
    if style.reading:
        stored["reading"] = style.reading.given()
    return {key: list(value) if isinstance(value, tuple) else value for key, value in stored.items()}


def hex_of(colour: Colour) -> str:
    return "#" + bytes(colour if colour[3] < 255 else colour[:3]).hex()


def first_free(choices: tuple[str, ...], taken: Collection[str]) -> str:
    return next((choice for choice in choices if choice not in taken), choices[len(taken) % len(choices)])


def _checked(key: str, value: Any) -> Any:
    if key not in _KEYS:
        raise ViewerError(f"a layer has no key {key!r}; its keys are {', '.join(_KEYS)}")
    read, expected = _KEYS[key]
    try:
        return read(value)
    except (ValueError, TypeError, KeyError, OverflowError):
        raise ViewerError(f"a layer's {key} is {expected}, not {repr(value)[:60]}") from None


def _text(value: Any) -> str:
    if isinstance(value, bool) or not (isinstance(value, str) or hasattr(value, "__index__")) or value == "":
        raise ValueError
    return str(value)


def _switch(value: Any) -> bool:
    return _SWITCHES[str(value).lower()]


def _between(least: float, most: float) -> Callable[[Any], float]:
    def read(value: Any) -> float:
        if isinstance(value, bool) or not least <= float(value) <= most:
            raise ValueError
        return float(value)

    return read


def _colour(value: Any) -> Colour:
    from PIL import ImageColor

    if isinstance(value, str):
        value = ImageColor.getrgb(value)
    elif all(isinstance(part, float) and part <= 1 for part in value):  # as matplotlib takes them
        value = [round(part * 255) for part in value]
    red, green, blue, alpha = bytes([*value, 255] if len(value) == 3 else list(value))
    return red, green, blue, alpha


def _colour_map(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError
    Scale("", "", value, 0, 1).colour(0)
    return value


def _range(value: Any) -> tuple[float, float]:
    low, high = map(float, value.strip("()[] ").replace(",", " ").split() if isinstance(value, str) else value)
    if not (low < high and math.isfinite(high - low)):
        raise ValueError
    return low, high


def _reading(value: Any) -> OpenOptions:
    pairs = [part.split("=", 1) for part in value.split()] if isinstance(value, str) else value
    return OpenOptions.parse(dict(pairs))


_KEYS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "name": (_text, "some text"),
    "visible": (_switch, "true or false"),
    "opacity": (_between(0, 1), "a number from 0 to 1"),
    "color": (_colour, "a colour such as #d22, #dd222280 or red"),
    "width": (_between(0, MAX_WIDTH), f"from 0 to {MAX_WIDTH:g} pixels"),
    "field": (_text, "the name of an attribute, or the number of a band"),
    "colormap": (_colour_map, f"a name that the cmap library knows, such as {', '.join(FRESH_COLOUR_MAPS)}"),
    "range": (_range, "two numbers, the lower first, such as 0,900"),
    "label": (_text, "the name of an attribute"),
    "sublayer": (_text, "the name of a part of its file"),
    "kind": (_text, "the name of a kind of layer"),
    "max_zoom": (OPTIONS["max_zoom"].parse, OPTIONS["max_zoom"].expected),
    "align": (_switch, "true or false"),
    "threshold": (_between(0, 1e9), "0 or more metres"),
    "within": (_text, "the name of a closed path, a polygon as WKT, or a vector file"),
    "stable": (_text, "the name of a closed path, a polygon as WKT, or a vector file"),
    "reading": (_reading, "a table of the options of `viewer.open`, or one such as z_unit=ft"),
}
