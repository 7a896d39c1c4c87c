"""Tiles on another grid than Web Mercator's have the same zooms, columns and rows, and would lie in the wrong place.

A template does not say which grid it has. Its address often gives that away.
"""

import re
from urllib.parse import parse_qsl

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption

_MERCATOR_CODES = ("3857", "3785", "900913", "102100", "102113")
_MERCATOR_NAMES = r"3857|900913|mercator|google|^pm(_|$)|^w$"  # the last two are IGN's and Tianditu's
_GRID_KEYS = ("tilematrixset", "srs", "crs", "bboxsr", "imagesr")
_EPSG = r"(?:urn:ogc:def:crs:)?epsg(?:[:_-]|%3a){0,2}(\d{4,6})"
_OTHER_GRIDS = r"crs:?84|\w*crs84quad|wgs84g\w*|worldmercatorwgs84quad|lamb93\w*|utm\d\d\w*|2056|21781"
# These may as well describe the data from which Web Mercator tiles were made.
_HINTS = r"(?:\w+[_-])?(?:4326|2056|2154|3031|3413|2583[23]|27700|28992)|polar|antarctic_\w+"


def check_grid(url: str, name: str) -> tuple[Assumption, ...]:
    """Refuse a template that asks for another grid with SourceError, and return a warning if it may."""
    path, _, query = url.partition("://")[2].partition("?")
    parameters = [(key.lower(), value) for key, value in parse_qsl(query) if key.lower() in _GRID_KEYS]
    segments = re.split("[/@]", path.partition("/")[2])
    for word in [value for _, value in parameters] + segments:
        code = re.match(_EPSG if word in segments else rf"(?:{_EPSG}|(\d{{4,6}})(?:_|$))", word, re.IGNORECASE)
        if (code and code[code.lastindex or 1] not in _MERCATOR_CODES) or re.fullmatch(
            _OTHER_GRIDS, word, re.IGNORECASE
        ):
            raise SourceError(
                f"{name} is asked for tiles in the grid {_shown(word)}, and only Web Mercator's can be placed; "
                "use the service's address for EPSG:3857"
            )
    doubts = [word for word in segments if re.fullmatch(_HINTS, word, re.IGNORECASE)]
    for key, value in parameters:
        if key == "tilematrixset" and not re.search(_MERCATOR_NAMES, value, re.IGNORECASE):
            doubts.append(value)
    if not doubts or re.search("3857|900913", path):
        return ()
    text = f"the tiles are taken as Web Mercator; if {_shown(doubts[0])} is another grid, they are misplaced"
    return (Assumption(text, "", warning=True),)


def _shown(word: str) -> str:
    return "".join(filter(str.isprintable, word))[:40]
