"""Rasters on a server whose header or coordinates are in files beside them.

GDAL would ask for a dozen such files at every opening, and cannot name them once a URL has a query. So they are fetched
only for a raster that lacks something, which is then copied whole and read like any local file.
"""

import re
from contextlib import closing
from functools import partial
from pathlib import Path, PurePosixPath

from viewer.sources.gdal.libgdal import VirtualFile, VirtualFileError
from viewer.sources.gdal.network import Client, gdal_path, status_of

MAX_COPIED_BYTES = 1 << 30
_MAX_SIDE_BYTES = 16 << 20
_PIECE_BYTES = 16 << 20
_STEM = "raster"  # of the copies: a name in a URL need not be one that a disk allows


def suffix_of(url: str) -> str:
    suffix = PurePosixPath(url.partition("?")[0].partition("://")[2].partition("/")[2]).suffix
    return suffix if re.fullmatch(r"\.[A-Za-z0-9]{2,5}", suffix) else ""


def fetch_side_files(client: Client, url: str, *, header: bool, position: bool) -> dict[str, bytes]:
    """By suffix, those that give a CRS and, if asked, a header and a position. Each is asked with the URL's query."""
    suffix = suffix_of(url)
    endings = [".prj"]
    if header:
        endings += [".hdr", f"{suffix}.hdr"]
    if position:
        endings += [f".{suffix[1]}{suffix[-1]}w", f"{suffix}w", ".wld"]
    endings = [ending.upper() if suffix.isupper() else ending for ending in endings] + [f"{suffix}.aux.xml"]
    address, mark, query = url.partition("?")
    found = {}
    for ending in endings:
        content = _side_file(client, gdal_path(address.removesuffix(suffix) + ending + mark + query))
        is_page = re.match(rb"\s*<(!doctype|html)", content, re.IGNORECASE)  # some servers say "not found" with 200
        only_statistics = ending.endswith(".xml") and not re.search(
            rb"<(SRS|GeoTransform|GCPList|GeodataXform)\b", content
        )
        if content and not is_page and not only_statistics and b"\0" not in content:
            found[ending] = content
    return found


def _side_file(client: Client, path: str) -> bytes:
    """Its bytes, or none if the server lacks it."""

    def read() -> bytes:
        try:
            with client.routed(path) as routed, closing(VirtualFile(routed)) as file:
                return file.read(0, file.size) if file.size <= _MAX_SIDE_BYTES else b""
        except VirtualFileError as error:
            if (status := status_of(error)) and 400 <= status < 500 and status != 429:
                return b""
            raise  # an outage must not pass for a file without coordinates

    return client.run(read)


def remote_size(client: Client, url: str) -> int:
    return client.with_file(gdal_path(url), lambda file: file.size)


def copy_whole(client: Client, url: str, size: int, side_files: dict[str, bytes], folder: Path) -> Path:
    for ending, content in side_files.items():
        (folder / f"{_STEM}{ending.lower()}").write_bytes(content)
    path = folder / f"{_STEM}{suffix_of(url).lower()}"
    with path.open("wb") as copy:
        for start in range(0, size, _PIECE_BYTES):
            copy.write(client.with_file(gdal_path(url), partial(VirtualFile.read, start=start, count=_PIECE_BYTES)))
    return path
