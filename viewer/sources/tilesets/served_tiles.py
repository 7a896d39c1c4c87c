"""Tiles that each have a URL of their own, which a template gives."""

import re
import threading
from collections.abc import Callable
from typing import TypeVar

from viewer.errors import SourceError
from viewer.sources.options import MAX_ZOOM
from viewer.sources.tilesets.fetcher import Fetcher
from viewer.sources.tilesets.placeholders import Template
from viewer.sources.tilesets.tile_grids import check_arcgis_grid, check_grid
from viewer.sources.tilesets.tilemap_resource import TileMap, parse_tilemap
from viewer.sources.tilesets.tileset import Area, Tileset
from viewer.sources.tilesets.tileset_names import TILEMAP_NAME
from viewer.urls import origin_of

T = TypeVar("T")

_OPENSTREETMAP: dict[str, object] = {"attribution": "© OpenStreetMap contributors"}
_GSI: dict[str, object] = {"attribution": "Geospatial Information Authority of Japan"}
# What well-known services would say in a TileJSON, by a pattern for the start of their host and path.
_KNOWN_SERVICES: dict[str, dict[str, object]] = {
    r"([\w-]+\.)?tile\.(openstreetmap|osm)\.org/": _OPENSTREETMAP | {"maxzoom": 19},
    r"([\w-]+\.)*tiles?(-\w+)?\.(openstreetmap\.(de|fr)|osm\.ch)/": _OPENSTREETMAP,
    r"(cyberjapandata|maps)\.gsi\.go\.jp/": _GSI,
    r"(cyberjapandata|maps)\.gsi\.go\.jp/xyz/dem\w*_png/": {"encoding": "gsi"},
}
_ARCGIS = re.compile(r"([^?]*/(?:Map|Image)Server)/tile/[^?]*(?:\?(.*))?", re.IGNORECASE)
_FOLDER_LAYOUT = re.compile(r"([^?]*/)\{z\}/\{x\}/\{y\}\.\w+(\?.*)?")


class ServedTiles(Tileset):
    """The tiles of an XYZ, WMTS or WMS template. Making one sends no request."""

    format = "XYZ tiles"
    remote = True

    def __init__(self, template: Template, name: str, fetcher: Fetcher | None = None) -> None:
        """`fetcher` is that of the document which gave the template, if the user did not."""
        self.name = name
        self.assumptions = check_grid(template.text, name)
        self._template = template
        self._fetcher = fetcher or Fetcher(template.filled(0, 0, 0), name)
        self._layout = None if fetcher else _FOLDER_LAYOUT.fullmatch(template.text)
        self._tilemap: TileMap | None = None
        self._lock = threading.Lock()
        self.typed_by_hand = fetcher is None and "x" in template.fields
        self.min_zoom = min(max(-template.zoom_offset, 0), MAX_ZOOM)
        if "quadkey" in template.fields:
            self.min_zoom = 1  # the world's own key is empty
        elif "z" not in template.fields:
            self.format = "WMS tiles"
        address = origin_of(template.text).host + "/" + template.text.split("/", 3)[-1]
        for pattern, metadata in _KNOWN_SERVICES.items():
            if re.match(pattern, address):
                self.describe(metadata)
                self._layout = None
                self.typed_by_hand = False

    def check_service(self) -> None:
        """Raise SourceError if the template is of an ArcGIS service which says that its grid is not the usual one."""
        if found := _ARCGIS.fullmatch(self._template.text):
            query = "&".join(filter(None, ["f=json", found[2]]))
            check_arcgis_grid(self._fetcher.get_if_there(f"{found[1]}?{query}"), self.name)

    def tile(self, zoom: int, x: int, y: int, decode: Callable[[bytes], T]) -> T | None:
        url = self._template.filled(zoom, x, self.stored_row(zoom, y))
        tile = self._fetcher.get(url, lambda answer: decode(answer.body))
        if tile is None and zoom:
            self._check_rows(zoom, x, y)
        return tile

    def close(self) -> None:
        self._fetcher.close()

    def _check_rows(self, zoom: int, x: int, y: int) -> None:
        """Refuse a {y} that should be {-y}, for which every tile would seem missing and be made from zoom 0.

        That is so if the server has gdal2tiles' description, the tile lies in its area, and the mirrored tile exists.
        """
        with self._lock:
            if layout := self._layout:
                self._layout = None  # it is asked for once
                description = self._fetcher.get_if_there(layout[1] + TILEMAP_NAME + (layout[2] or ""))
                self._tilemap = parse_tilemap(description)
        place = Area.of_tile(zoom, x, y)
        if self._tilemap is None or not any(place.overlaps(area) for area in self._tilemap.areas):
            return
        if self._fetcher.get(self._template.filled(zoom, x, (1 << zoom) - 1 - y), lambda answer: True):
            raise SourceError(f"{self.name} counts its rows from the south; write {{-y}} for {{y}} in its address")
