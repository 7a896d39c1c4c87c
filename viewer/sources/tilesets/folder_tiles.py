"""Tiles that are each a file on disk, as gdal2tiles, mb-util and QGIS write them."""

import glob
import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.options import MAX_ZOOM
from viewer.sources.tilesets.placeholders import Template
from viewer.sources.tilesets.survey import settle_area, settle_rows
from viewer.sources.tilesets.tilemap_resource import parse_tilemap
from viewer.sources.tilesets.tileset import MOST_BYTES, Area, GarbageError, Tileset, other_grid_error
from viewer.sources.tilesets.tileset_names import MAX_JSON_BYTES, TILEMAP_NAME
from viewer.urls import template_folder

T = TypeVar("T")

_NUMBERED = r"\{(x|-?y|quadkey)\}"


class FolderTiles(Tileset):
    """The files that fit a template. `description` is the TileJSON that gave the template, if one did."""

    format = "XYZ tiles"

    def __init__(self, template: str, name: str, description: Mapping[str, Any] | None = None) -> None:
        self.name = name
        self._template = Template(os.path.abspath(os.path.expanduser(template)), name)
        self._folder = template_folder(self._template.text)
        self._check_folder()
        zooms = [zoom for zoom in range(MAX_ZOOM + 1) if next(self._stored_places(zoom), None)]
        if not zooms:
            raise SourceError(f"no file fits the template of {name}; check the path")
        self.describe(self._metadata_beside() if description is None else description)
        stated = description or {}
        last = min(zooms[-1], self.max_zoom or 0) if "maxzoom" in stated else zooms[-1]
        self.describe({"minzoom": zooms[0], "maxzoom": max(last, zooms[0])})
        self._check_grid()
        if "y" in self._template.fields:
            self.rows_from_south = stated.get("scheme") == "tms"
            self._read_tilemap()
            settle_rows(self)
        else:
            self._read_tilemap()
        settle_area(self)

    def tile(self, zoom: int, x: int, y: int, decode: Callable[[bytes], T]) -> T | None:
        path = self._template.filled(zoom, x, self.stored_row(zoom, y))
        if not os.path.isfile(path):
            self._check_folder()
            return None
        try:
            with open(path, "rb") as file:
                return decode(file.read(MOST_BYTES))
        except (OSError, GarbageError) as error:
            raise self.damaged(getattr(error, "strerror", error)) from None

    def listed(self, zoom: int) -> Iterator[tuple[int, int]]:
        places = self._stored_places(zoom)
        return ((x, self.stored_row(zoom, y)) for x, y in places if 0 <= x < 1 << zoom and 0 <= y < 1 << zoom)

    def _stored_places(self, zoom: int) -> Iterator[tuple[int, int]]:
        """The column and row in the name of each file of a zoom."""
        parts = re.split(_NUMBERED, self._template.text.replace("{z}", str(zoom)))
        texts = parts[::2]
        fields = parts[1::2]
        digits = "[0-3]" * zoom if "quadkey" in fields else "[0-9]*"
        shape = re.compile("([0-9]{1,24})".join(map(re.escape, texts)))
        for path in glob.iglob(digits.join(map(glob.escape, texts))):
            if fields and (found := shape.fullmatch(path)):
                yield _place(zoom, dict(zip(fields, found.groups(), strict=True)))

    def _check_folder(self) -> None:
        if not os.path.isdir(self._folder):
            raise SourceError(f"the folder of {self.name} does not exist; check the path")

    def _check_grid(self) -> None:
        """Refuse gdal2tiles' other profiles where no tilemapresource.xml names them, as with --xyz."""
        if all(x >= 1 << self.min_zoom for x, _ in islice(self._stored_places(self.min_zoom), 256)):
            raise other_grid_error(self.name, "its columns lie past the edge of the world")
        page = self._file_beside("openlayers.html")
        if b"ol.tilegrid.TileGrid" in page and b"gdal2tiles" in page.lower():  # for Web Mercator it sets no grid
            raise other_grid_error(self.name, "as its openlayers.html shows")

    def _read_tilemap(self) -> None:
        """Take the area from a tilemapresource.xml, and with it that a {y} counts from the south."""
        if (tilemap := parse_tilemap(self._file_beside(TILEMAP_NAME))) is None:
            return
        tilemap.check_grid(self.name)
        zoom = self.max_zoom or 0
        x, y = next(self._stored_places(zoom))
        place = Area.of_tile(zoom, x, y)
        fitting = [area for area in tilemap.areas if area.overlaps(place) or area.overlaps(place.mirrored)]
        if fitting and self.area == Area():
            self.area = fitting[0]
        fits_only_as_it_is = fitting and not fitting[0].overlaps(place.mirrored)
        if "y" in self._template.fields and not self.rows_from_south and not fits_only_as_it_is:
            self.rows_from_south = True
            self.assumptions += (Assumption(f"rows are counted from the south, as {TILEMAP_NAME} says", ""),)

    def _metadata_beside(self) -> Mapping[str, Any]:
        """The metadata.json that mb-util and MapTiler write with the tiles."""
        with suppress(ValueError, RecursionError):
            if isinstance(metadata := json.loads(self._file_beside("metadata.json")), dict):
                return metadata
        return {}

    def _file_beside(self, name: str) -> bytes:
        path = os.path.join(self._folder, name)
        with suppress(OSError):
            if os.path.isfile(path):
                with open(path, "rb") as file:
                    return file.read(MAX_JSON_BYTES)
        return b""


def _place(zoom: int, numbers: dict[str, str]) -> tuple[int, int]:
    """The column and row for the digits that stand in a file's name for each placeholder."""
    if key := numbers.get("quadkey"):
        return int(key.translate(str.maketrans("23", "01")), 2), int(key.translate(str.maketrans("123", "011")), 2)
    row = int(numbers["y"]) if "y" in numbers else (1 << zoom) - 1 - int(numbers["-y"])
    return int(numbers["x"]), row
