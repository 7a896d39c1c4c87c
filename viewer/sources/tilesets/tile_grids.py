"""Tiles on another grid than Web Mercator's have the same zooms, columns and rows, and would lie in the wrong place.

A template does not say which grid it has. Its address often gives that away.
"""

import json
import math
import re
from urllib.parse import parse_qsl

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.tilesets.tileset import HALF_WORLD, MERCATOR_NAME

_ORIGIN_SLACK = 2.0  # metres: services round it
_MERCATOR_CODES = ("3857", "3785", "900913", "102100", "102113")
_MERCATOR_NAMES = r"3857|900913|mercator|google|^pm(_|$)|^w$"  # the last two are IGN's and Tianditu's
_GRID_KEYS = ("tilematrixset", "srs", "crs", "bboxsr", "imagesr", "projection")
_EPSG = r"(?:urn:ogc:def:crs:)?epsg(?:[:_-]|%3a){0,2}(\d{4,6})"
# Of the German surveys' grids, even DE_EPSG_3857_ADV numbers its zooms in its own way.
_OTHER_GRIDS = (
    r"crs:?84|\w*crs84quad|wgs84g\w*|worldmercatorwgs84quad|wgs84_mercator|"
    r"lamb93\w*|utm\d\d\w*|2056|21781|\w+_epsg_\d+_adv|nztm2000(quad)?|\w+(laea|wgs84|wgs1984)quad|\w+_lcc"
)
# These may as well describe the data from which Web Mercator tiles were made.
_HINTS = r"(?:\w+[_-])?(?:4326|2056|2154|3031|3413|2583[23]|27700|28992)|polar|wgs84|geodetic|nztm|antarctic_\w+"
# Services whose tiles are numbered as Web Mercator's but lie elsewhere, by a pattern for their host and path.
_DISPLACED = {
    r"[^/]*\b(autonavi|amap)\.com/|.*/appmaptile$": "in China's GCJ-02, and lie hundreds of metres off",
    r"[^/]*\bmaps\.yandex\.\w+/": "in EPSG:3395, and lie up to 21 km off; add projection=web_mercator to the address",
}


def check_grid(url: str, name: str) -> tuple[Assumption, ...]:
    """Refuse a template that asks for another grid with SourceError, and return a warning if it may."""
    path, _, query = url.partition("://")[2].partition("?")
    parameters = [(key.lower(), value) for key, value in parse_qsl(query) if key.lower() in _GRID_KEYS]
    segments = re.split("[/@]", path.partition("/")[2])
    for word in [value for _, value in parameters] + segments:
        code = re.match(_EPSG if word in segments else rf"(?:{_EPSG}|(\d{{4,6}})(?:_|$))", word, re.IGNORECASE)
        has_other_code = code and code[code.lastindex or 1] not in _MERCATOR_CODES
        if has_other_code or re.fullmatch(_OTHER_GRIDS, word, re.IGNORECASE):
            raise SourceError(
                f"{name} is asked for tiles in the grid {_shown(word)}, and only Web Mercator's can be placed; "
                "use the service's address for the usual grid in EPSG:3857"
            )
    for pattern, fault in _DISPLACED.items():
        if re.match(pattern, path) and ("projection", "web_mercator") not in parameters:
            return (Assumption(f"this service's tiles are {fault}", "", warning=True),)
    doubts = [word for word in segments if re.fullmatch(_HINTS, word, re.IGNORECASE)]
    for key, value in parameters:
        if key == "tilematrixset" and not re.search(_MERCATOR_NAMES, value, re.IGNORECASE):
            doubts.append(value)
    if not doubts or re.search("3857|900913", path):
        return ()
    text = f"the tiles are taken as Web Mercator; if {_shown(doubts[0])} is another grid, they are misplaced"
    return (Assumption(text, "", warning=True),)


def check_arcgis_grid(description: bytes, name: str) -> None:
    """Raise SourceError if an ArcGIS service's JSON gives its tiles another system, origin or levels than the usual.

    A description that does not say is passed over.
    """
    try:
        info = json.loads(description)["tileInfo"]
        side = info["cols"]
        origin = info["origin"]["x"], info["origin"]["y"]
        widths = [lod["resolution"] * side * 2.0 ** lod["level"] for lod in info["lods"]]  # of the world, in metres
        is_usual = (
            bool(MERCATOR_NAME.search(str(info["spatialReference"])))
            and math.dist(origin, (-HALF_WORLD, HALF_WORLD)) < _ORIGIN_SLACK
            and math.isclose(widths[0], 2 * HALF_WORLD, rel_tol=1e-5)
            and all(math.isclose(width, 2 * HALF_WORLD, rel_tol=1e-2) for width in widths)  # fine ones come rounded
        )
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return
    if not is_usual:
        raise SourceError(
            f"{name} has its tiles in a grid of its own, and only Web Mercator's can be placed; replace "
            "tile/{z}/{y}/{x} with export?bbox={bbox}&bboxSR=3857&imageSR=3857&size=256,256&f=image if it allows that"
        )


def _shown(word: str) -> str:
    return "".join(filter(str.isprintable, word))[:40]
