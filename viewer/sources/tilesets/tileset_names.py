"""Tells a set of tiles from other sources, without importing a reader."""

import os
import re
from contextlib import suppress

from viewer.urls import display_name, is_template, is_url

MAX_JSON_BYTES = 4 << 20


def is_tileset(location: str) -> bool:
    name = display_name(location).lower()
    if is_template(location) or name.endswith((".pmtiles", ".tilejson")):
        return True
    if is_url(location):
        return name.endswith(".json")
    return name.endswith(".mbtiles") or (name.endswith(".json") and _lists_tiles(os.path.expanduser(location)))


def _lists_tiles(path: str) -> bool:
    with suppress(OSError, ValueError):
        if os.path.isfile(path) and os.path.getsize(path) <= MAX_JSON_BYTES:
            with open(path, "rb") as file:
                return bool(re.search(rb'"tiles"\s*:\s*\[\s*"[^"]*\{z\}', file.read()))
    return False
