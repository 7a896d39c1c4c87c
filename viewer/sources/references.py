"""Local files, such as a VRT, that only name other rasters, which may be on servers."""

import codecs
import html
import os
import re
from pathlib import Path

_SOURCE = re.compile(r"<Source(?:Filename|Dataset)\b([^>]*)>([^<]+)<", re.IGNORECASE)
_HEAD_BYTES = 1024
_MAX_TEXT_BYTES = 64 << 20


def may_refer(location: str) -> bool:
    """Whether it is XML or JSON, as GDAL's virtual rasters, tile indexes and descriptions of services are."""
    if not os.path.isfile(location):
        return False
    with open(location, "rb") as file:
        head = file.read(_HEAD_BYTES)
    return head.removeprefix(codecs.BOM_UTF8).lstrip().startswith((b"<", b"{")) and b"\0" not in head


def referred(location: str) -> list[str]:
    """The paths and URLs that a VRT names, and those that the local VRTs among them name."""
    found: dict[str, None] = {}
    waiting = [Path(location)]
    while waiting:
        with (path := waiting.pop()).open(encoding="utf-8", errors="replace") as file:
            text = file.read(_MAX_TEXT_BYTES)
        for attributes, escaped in _SOURCE.findall(text):
            name = html.unescape(escaped.strip())
            if "://" not in name and not name.startswith("/vsi"):
                relative = re.search(r"""relativeToVRT\s*=\s*["']1""", attributes, re.IGNORECASE)
                name = os.path.realpath(path.parent / name if relative else name)
            if name not in found and name.lower().endswith(".vrt") and os.path.isfile(name):
                waiting.append(Path(name))
            found[name] = None
    return list(found)
