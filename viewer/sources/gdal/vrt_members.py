"""Local files, such as a VRT, that only name other rasters, which may be on servers."""

import codecs
import html
import os
import re
from pathlib import Path

import rasterio
from rasterio.env import get_gdal_config

_SOURCE = re.compile(r"<Source(?:Filename|Dataset)\b([^>]*)>([^<]+)<", re.IGNORECASE)
_POOL_SIZE, _LARGEST_POOL = 100, 1000  # GDAL's default and limit for GDAL_MAX_DATASET_POOL_SIZE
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


def forget_failed_sources() -> None:
    """Push out of GDAL's pool of VRT sources the ones that failed to open, by reading as many blank ones as it holds.

    While any VRT is open, the pool answers for such a source with a failure that has no message. rasterio does not
    raise for that, and returns zeros.
    """
    count = min(max(int(get_gdal_config("GDAL_MAX_DATASET_POOL_SIZE") or 0), _POOL_SIZE), _LARGEST_POOL)

    def vrt(width: int, sources: str = "") -> str:
        band = f'<VRTRasterBand dataType="Byte">{sources}</VRTRasterBand>'
        return f'<VRTDataset rasterXSize="{width}" rasterYSize="1">{band}</VRTDataset>'

    names = (html.escape(vrt(width)) for width in range(1, count + 1))
    sources = "".join(f"<SimpleSource><SourceFilename>{name}</SourceFilename></SimpleSource>" for name in names)
    with rasterio.MemoryFile(vrt(1, sources).encode(), ext="vrt") as memory, memory.open() as file:
        file.read(1)
