"""Local files, such as a VRT, that only name other rasters, which may be on servers.

A `.vrt` is opened for what it names, so the URLs in it, and in the `.vrt` files that it names, are the user's own. No
other file may lead to a server: not a VRT under another name or in an archive, a side file, or a service's description.
"""

import codecs
import html
import os
import posixpath
import re
from collections.abc import Iterator

import rasterio
from rasterio.env import get_gdal_config

from viewer.files import refuse_pipe_or_device
from viewer.sources.gdal.file_bytes import first_bytes
from viewer.sources.gdal.offline import NamesServerError, is_remote
from viewer.urls import display_name

_SOURCE = re.compile(r"<Source(?:Filename|Dataset)\b([^>]*)>(?:\s*<!\[CDATA\[(.*?)\]\]>|([^<]+))", re.I | re.DOTALL)
_OVERVIEW_FILE = re.compile(r"""["']OVERVIEW_FILE["']\s*>([^<]+)<""", re.IGNORECASE)
_SERVICE = re.compile(  # the root elements of the descriptions that GDAL's WMS, WMTS and WCS drivers open
    rb"<(\w+:)?(GDAL_WMT?S|WCS_GDAL|(WMT_MS_|WMS_)?Capabilities|WMS_Tile_Service|TileMap(Service)?|Services)\b", re.I
)
_SERVICE_ADDRESS = re.compile(r"(?:Url>|href=.)\s*([^<\s]+)", re.IGNORECASE)
_SIDE_RASTERS = (".ovr", ".OVR", ".msk", ".MSK")  # added to a raster's name, and opened with every driver
_SIDE_TEXTS = (".tfw", ".pgw", ".jgw", ".wld", ".prj", ".hdr", ".aux", ".tab", ".img")  # in place of its suffix
_POOL_SIZE, _LARGEST_POOL = 100, 1000  # GDAL's default and limit for GDAL_MAX_DATASET_POOL_SIZE
_HEAD_BYTES = 1024  # from which GDAL tells a format
_MAX_TEXT_BYTES = 64 << 20


def may_refer(location: str) -> bool:
    """Whether it is XML or JSON, as GDAL's virtual rasters, tile indexes and descriptions of services are."""
    if not os.path.isfile(location):
        return False
    head = first_bytes(location, _HEAD_BYTES)
    return head.removeprefix(codecs.BOM_UTF8).lstrip().startswith((b"<", b"{")) and b"\0" not in head


def referred(location: str) -> list[str]:
    """The paths and URLs that a local VRT names, and those that the VRTs among them name; none for another raster.

    Raises SourceError if any of these files, or a side file of one, leads to a server unasked or is a pipe.
    """
    members: dict[str, None] = {}
    seen = {location}
    waiting = [(location, _is_named_vrt(location))]  # each file, and whether it may name servers
    while waiting:
        path, may_name_servers = waiting.pop()
        sources = list(_sources_of(path))
        members |= dict.fromkeys(sources)
        followed = [(source, may_name_servers) for source in sources] + [(side, False) for side in _side_rasters(path)]
        for name, is_asked_for in followed:
            if is_remote(name):
                if not is_asked_for:
                    raise NamesServerError(display_name(path), name)
            elif name not in seen:
                seen.add(name)
                waiting.append((name, is_asked_for and _is_named_vrt(name)))
    return list(members)


def _is_named_vrt(path: str) -> bool:
    return path.lower().endswith(".vrt") and os.path.isfile(path)


def _sources_of(path: str) -> Iterator[str]:
    """The names in a VRT, whatever the file is called. Raises for the description of a service."""
    refuse_pipe_or_device(path)
    head = first_bytes(path, _HEAD_BYTES).partition(b"\0")[0]
    is_reference_store = head.lstrip().startswith(b"{") and b'"refs"' in head  # Kerchunk's, of chunks in other files
    if not (b"<VRTDataset" in head or _SERVICE.search(head) or is_reference_store):
        return
    text = _text_of(path)
    if is_reference_store and is_remote(text):
        raise NamesServerError(display_name(path), text)
    if _SERVICE.search(head):
        raise NamesServerError(display_name(path), " ".join(_SERVICE_ADDRESS.findall(text)))
    for attributes, verbatim, escaped in _SOURCE.findall(text):
        name = verbatim or html.unescape(escaped.strip())
        is_relative = re.search(r"""relativeToVRT\s*=\s*["']1""", attributes, re.IGNORECASE)
        yield _resolved(name, os.path.dirname(path) if is_relative else "")


def _side_rasters(path: str) -> list[str]:
    """The overviews and masks that GDAL would open beside a raster."""
    for suffix in _SIDE_TEXTS:
        refuse_pipe_or_device(os.path.splitext(path)[0] + suffix)
    refuse_pipe_or_device(statistics := f"{path}.aux.xml")
    sides = [path + suffix for suffix in _SIDE_RASTERS]
    found = [side for side in sides if os.path.exists(side) or first_bytes(side, 1)]
    for escaped in _OVERVIEW_FILE.findall(_text_of(statistics)):
        _, is_relative, name = html.unescape(escaped.strip()).rpartition(":::BASE:::")
        found.append(_resolved(name, os.path.dirname(path) if is_relative else ""))
    return found


def _resolved(name: str, folder: str) -> str:
    """The path of the file that a source is in, or its name as it stands if that is a URL."""
    if is_remote(name):
        return name
    if wrapped := re.fullmatch(r'vrt://([^?]+).*|\w{2,}:"([^"]+)".*', name):  # such as NETCDF:"a.nc":height
        name = wrapped[1] or wrapped[2]
    if name.startswith("/vsi"):
        return name
    if folder.startswith("/vsi"):
        return posixpath.normpath(f"{folder}/{name}")
    return os.path.realpath(os.path.join(folder, name))


def _text_of(path: str) -> str:
    return first_bytes(path, _MAX_TEXT_BYTES).decode(errors="replace")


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
