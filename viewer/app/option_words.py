"""The options for reading a source, as the window calls them."""

import re

from viewer.sources.options import OPTIONS

_OWN_LABELS = {
    "z_unit": "Height unit",
    "z_positive": "Values are",
    "size": "Side",
    "crs": "Coordinates",
    "extent": "Edges",
    "nodata": "No-data value",
    "raw_size": "Columns × rows",
    "interpolation": "Surface",
    "max_zoom": "Finest zoom",
}
OPTION_LABELS = {name: _OWN_LABELS.get(name, name.replace("_", " ").capitalize()) for name in OPTIONS}
CHOICE_LABELS = {
    "m": "metres",
    "dm": "decimetres",
    "cm": "centimetres",
    "mm": "millimetres",
    "km": "kilometres",
    "ft": "feet",
    "us-ft": "US survey feet",
    "fathom": "fathoms",
    "up": "heights",
    "down": "depths",
    "terrain-rgb": "Terrain-RGB",
    "terrarium": "Terrarium",
    "gsi": "GSI (centimetres)",
    "red-green": "red and green",
    "little": "low byte first",
    "big": "high byte first",
    "catmull-rom": "smooth",
    "bspline": "softened",
    "linear": "faceted",
}


def meaning_of(option: str) -> str:
    meaning = OPTIONS[option].meaning
    return f"{meaning[0].upper()}{meaning[1:]}."


def in_plain_words(message: str) -> str:
    """With each of the command line's flags as the field that stands for it."""
    labels = OPTION_LABELS | {"overlay": "Add as layer"}

    def label(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return f"“{labels[name]}”" if name in labels else flag[0]

    return re.sub(r"(?:\w+ \((?=--[a-z-]+\)))?(?<!\w)--([a-z-]+)(?:(?<=[a-z])\)(?= cannot))?", label, message)
