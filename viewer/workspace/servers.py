"""The servers that a scene would contact, found without contacting any."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from urllib.parse import unquote

from viewer.errors import SourceError, ViewerError
from viewer.sources.tilesets.tileset_names import MAX_JSON_BYTES
from viewer.urls import host_of, is_url
from viewer.workspace.locations import without_archive_prefix
from viewer.workspace.scene import Scene

Trust = Callable[[str], bool]  # whether a server may be contacted

_HEAD_BYTES = 1024
_WEB_ADDRESS = re.compile(r"(?:https?|ftps?)://.*", re.IGNORECASE | re.DOTALL)
_STORE_ADDRESS = re.compile(r"(?:/vsi|^)(s3|gs|az|adls|oss|swift)(?:_streaming)?(?:/|://)([^/?#]*)", re.IGNORECASE)


class UnknownServerError(SourceError):
    """The heights of a scene are on a server that the user has yet to allow."""

    def __init__(self, servers: tuple[str, ...]) -> None:
        super().__init__(f"the terrain is on {', '.join(servers)}, which you have not named; allow it to open it")
        self.servers = servers  # all that the scene needs at once and that are not allowed, its shown layers' too


def servers_of(*locations: str) -> tuple[str, ...]:
    """The servers that opening these sources would contact, in order and each once.

    A server is a host with any port, or an object store's bucket such as `s3://bucket`. It never holds a secret. A
    local TileJSON or VRT stands for the servers that it names.
    """
    addresses = (address for location in locations for address in _addresses(location))
    return tuple(dict.fromkeys(server for address in addresses for server in _servers_at(address)))


def scene_servers(scene: Scene) -> tuple[str, ...]:
    """Those of its source, its overlay and all its layers, hidden or not. Materials and polygons are always local."""
    return servers_of(*scene.sources, *filter(None, [scene.overlay]), *(layer.source for layer in scene.layers))


def _addresses(location: str) -> Iterable[str]:
    location = without_archive_prefix(location)
    if is_url(location):
        return [location]
    path = os.path.expanduser(location)
    addresses: list[str] = []
    for reader in (_vrt_addresses, _tile_templates) if os.path.isfile(path) else ():
        with suppress(OSError, ViewerError):  # then it will not open in that way either
            addresses += reader(path)
    return addresses


def _vrt_addresses(path: str) -> list[str]:
    if not path.lower().endswith(".vrt"):
        return []
    from viewer.sources.gdal.offline import is_remote  # these load GDAL
    from viewer.sources.gdal.vrt_members import referred

    return [unquote(name) if "/vsicurl?" in name else name for name in referred(path) if is_remote(name)]


def _tile_templates(path: str) -> list[str]:
    """The URL in a TileJSON. Its name says nothing, since a layer's `kind` can make any file one."""
    with open(path, "rb") as file:
        head = file.read(_HEAD_BYTES)
        if head.lstrip(b"\0\xef\xbb\xbf\xfe\xff \t\r\n")[:1] not in (b"{", b""):  # in any of JSON's encodings
            return []
        text = head + file.read(MAX_JSON_BYTES - len(head))
    from viewer.sources.tilesets.tilejson import parse_tilejson
    from viewer.sources.tilesets.tileset import GarbageError

    try:
        return list(filter(is_url, parse_tilejson(text)["tiles"][:1]))  # the others are mirrors, and are never used
    except GarbageError:
        return []


def _servers_at(address: str) -> list[str]:
    """For a URL, or for one of GDAL's names for a dataset, which may have a URL or a bucket anywhere inside it."""
    web = _WEB_ADDRESS.search(address)
    store = _STORE_ADDRESS.search(address, 0, web.start() if web else len(address))
    if store:
        return [f"{store[1].lower()}://{host_of('s3://' + store[2])}"]
    if web:  # HTTP libraries disagree on whether a backslash ends the host, so both readings count
        return [host_of(url).lower() for url in (web[0].replace("\\", "/"), web[0])]
    return [re.split(r"[:?]", address)[0][:100]]  # one of GDAL's own services, whose settings say where it is
