"""The placeholders of tile templates, as Leaflet, MapLibre, OpenLayers, Cesium, JOSM, WMTS and WMS write them."""

import re
from collections.abc import Callable
from typing import NamedTuple

from viewer.errors import SourceError
from viewer.sources.tilesets.tileset import Area
from viewer.urls import is_url

# JSON in a query has braces too, and so has a GUID.
_NAME = r"switch(?::|%3A)(?:[\w.,-]|%2C)+|[!@-]?[a-z_][\w.+-]{0,30}|\d-\d|@2x"
_PLACEHOLDER = re.compile(rf"\$?\{{({_NAME})\}}", re.IGNORECASE)
_ENCODED = re.compile(rf"(?:%24)?%7B({_NAME})%7D", re.IGNORECASE)
_WMS_PIXELS = "256"


class _Tile(NamedTuple):
    """The tile for which a template is filled. `y` counts from the north."""

    zoom: int
    x: int
    y: int

    @property
    def quadkey(self) -> str:
        """One digit for each zoom, coarsest first: 1 for the east half, plus 2 for the south half."""
        return "".join(str((self.x >> bit & 1) + 2 * (self.y >> bit & 1)) for bit in reversed(range(self.zoom)))

    @property
    def edges(self) -> list[str]:
        """West, south, east and north, in Web Mercator metres."""
        return [f"{edge + 0.0:.6f}" for edge in Area.of_tile(*self).in_metres]


# What a placeholder may stand for, and the names that it goes by in lower case.
_NAMES = {
    "z": "z zoom level tilematrix",
    "x": "x col column tilecol",
    "y": "y row tilerow",
    "-y": "-y ty reversey",
    "quadkey": "quadkey quad q",
    "prefix": "prefix",
    "bbox": "bbox bbox-epsg-3857 bbox-epsg-900913",
    "west": "westprojected minx xmin",
    "south": "southprojected miny ymin",
    "east": "eastprojected maxx xmax",
    "north": "northprojected maxy ymax",
}
_MEANINGS = {name: meaning for meaning, names in _NAMES.items() for name in names.split()}
_VALUES: dict[str, Callable[[_Tile], object]] = {
    "z": lambda tile: tile.zoom,
    "x": lambda tile: tile.x,
    "y": lambda tile: tile.y,
    "-y": lambda tile: (1 << tile.zoom) - 1 - tile.y,
    "quadkey": lambda tile: tile.quadkey,
    "prefix": lambda tile: f"{tile.x % 16:x}{tile.y % 16:x}",
    "bbox": lambda tile: ",".join(tile.edges),
    "west": lambda tile: tile.edges[0],
    "south": lambda tile: tile.edges[1],
    "east": lambda tile: tile.edges[2],
    "north": lambda tile: tile.edges[3],
}
_SUFFICIENT = ({"z", "x", "y"}, {"z", "x", "-y"}, {"quadkey"}, {"bbox"}, {"west", "south", "east", "north"})
_CONSTANTS = {
    **dict.fromkeys(("r", "ratio", "@2x"), ""),  # tiles of the usual size
    **dict.fromkeys(("width", "height"), _WMS_PIXELS),
    **dict.fromkeys(("proj", "crs", "srs"), "EPSG:3857"),
    "wkid": "3857",
}


class Template:
    """A URL or a path with placeholders, from which each tile's address follows.

    On disk, braces that are no placeholder are part of a name. In a URL they are refused, so that none is ever sent.
    """

    def __init__(self, text: str, name: str) -> None:
        self._name = name
        self._remote = is_url(text)
        self.zoom_offset = 0  # what the server adds to a zoom, as in JOSM's {zoom+1}
        if self._remote:
            text = _ENCODED.sub(lambda found: "{" + re.sub("%2[Cc]", ",", re.sub("%3[Aa]", ":", found[1])) + "}", text)
            text = _with_geoserver_prefix(text.partition("#")[0])
        self.text = _PLACEHOLDER.sub(self._normalised, text)  # with only the keys of _VALUES left to fill
        self.fields = {field for field in _PLACEHOLDER.findall(self.text) if field in _VALUES}
        if not any(self.fields >= needed for needed in _SUFFICIENT):
            raise SourceError(
                f"the address of {name} needs {{z}}, {{x}} and {{y}}, or their like for WMTS, or {{quadkey}} or "
                "{bbox-epsg-3857}; add what is missing"
            )

    def filled(self, zoom: int, x: int, y: int) -> str:
        """The address of a tile, whose `y` counts from the north."""
        address = self.text.replace("{z}", str(zoom + self.zoom_offset))
        for field in self.fields:
            address = address.replace(f"{{{field}}}", str(_VALUES[field](_Tile(zoom, x, y))))
        return address

    def _normalised(self, found: re.Match[str]) -> str:
        """A placeholder under its one name here, or the value that it has for every tile."""
        name = found[1].lower()
        if name in _MEANINGS:
            return f"{{{_MEANINGS[name]}}}"
        if self._remote and (offset := re.fullmatch(r"z(?:oom)?([+-]\d{1,2})", name)):
            self.zoom_offset = int(offset[1])
            return "{z}"
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if name in ("s", "subdomain"):
            # Any of a server's aliases will do: a.tile..., or mt1... where they are numbered.
            before = found.string[: found.start()]
            return "1" if re.fullmatch(r"\w+://[^/]*[a-z\d]", before, re.IGNORECASE) else "a"
        if name.startswith("switch:"):
            return found[1].partition(":")[2].split(",")[0]
        if re.fullmatch(r"\w-\w", name):
            return found[1][0]
        if not self._remote:
            return found[0]
        hint = " with the name of its Web Mercator grid" if name == "tilematrixset" else ""
        raise SourceError(f"the address of {self._name} has {{{found[1]}}}, which only you can fill; replace it{hint}")


def _with_geoserver_prefix(url: str) -> str:
    """GeoServer names each zoom of an EPSG grid after that grid, as in EPSG:900913:12."""
    grid = re.search(r"(EPSG(?::|%3A)\d+)[&/]", f"{url}&", re.IGNORECASE)
    if "/gwc/" not in url or not grid:
        return url
    return re.sub(r"(?<=[=/])\{tilematrix\}", rf"{grid[1]}:\g<0>", url, flags=re.IGNORECASE)
