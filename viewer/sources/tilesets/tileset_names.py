"""Tells a set of tiles from other sources, without importing a reader."""

import os
import re
import string
from contextlib import suppress
from itertools import islice
from urllib.parse import unquote

from viewer.errors import SourceError
from viewer.urls import display_name, is_template, is_url

MAX_JSON_BYTES = 4 << 20
TILEMAP_NAME = "tilemapresource.xml"
_TILE_NAME = re.compile(r"\d+(@\dx)?\.(png|webp|jpe?g)", re.IGNORECASE)
_LOOKED_AT = 64  # entries of each folder


class NotTilesError(SourceError):
    """An address that was tried as a set of tiles holds something else."""


def is_tileset(location: str) -> bool:
    """Whether a path or a URL names tiles. No server is asked, so a URL with no ending may turn out to, later."""
    name = display_name(location).lower()
    if is_template(location) or name.endswith((".pmtiles", ".tilejson")) or name == TILEMAP_NAME:
        return True
    if is_url(location):  # a signed address for a download has the file's name in its query
        return name.endswith(".json") or bool(re.search(r"filename[^&]*\.pmtiles\b", unquote(location)))
    path = os.path.expanduser(location)
    if os.path.isdir(path):  # tiles may have been written beside the DEM that they came from
        return bool(folder_template(path)) and not _entries(path, r"(?i).*\.tiff?")
    return name.endswith(".mbtiles") or (name.endswith(".json") and _lists_tiles(path))


def may_be_tiles(location: str, error: Exception) -> bool:
    """Whether a URL that failed so as a raster is worth trying as tiles. Many a TileJSON and archive has no ending."""
    is_raster_name = display_name(location).lower().endswith((".tif", ".tiff", ".vrt", ".png", ".jpg", ".nc"))
    return is_url(location) and "not a raster" in str(error) and not is_raster_name


def folder_template(folder: str) -> str | None:
    """The template for a folder that holds pictures as ZOOM/COLUMN/ROW.png or the like; None for anything else."""
    for zoom in _entries(folder, r"[12]?\d"):
        for column in _entries(zoom, r"\d+")[:1]:
            for tile in _entries(column, _TILE_NAME):
                return os.path.join(folder, "{z}", "{x}", "{y}" + os.path.basename(tile).lstrip(string.digits))
    return None


def _entries(folder: str, pattern: str | re.Pattern[str]) -> list[str]:
    """The paths of those of a folder's first entries whose names fit the pattern."""
    try:
        with os.scandir(folder) as entries:
            return sorted(entry.path for entry in islice(entries, _LOOKED_AT) if re.fullmatch(pattern, entry.name))
    except (OSError, ValueError):
        return []


def _lists_tiles(path: str) -> bool:
    with suppress(OSError, ValueError):
        if os.path.isfile(path) and os.path.getsize(path) <= MAX_JSON_BYTES:
            with open(path, "rb") as file:
                return bool(re.search(rb'"tiles"\s*:\s*\[\s*"[^"]*(\{|%7[Bb])', file.read()))
    return False
