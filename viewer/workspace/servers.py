"""The servers that a scene would contact, found without contacting any."""

import json
import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from urllib.parse import unquote

from viewer.errors import SourceError, ViewerError
from viewer.sources.tilesets.tileset_names import MAX_JSON_BYTES
from viewer.urls import host_of, is_url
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
    if is_url(location):
        return [location]
    path = os.path.expanduser(location)
    with suppress(OSError, ValueError, RecursionError, ViewerError):  # then it will not open either
        if os.path.isfile(path):
            return [*_vrt_addresses(path), *_tile_templates(path)]
    return []


def _vrt_addresses(path: str) -> list[str]:
    if not path.lower().endswith(".vrt"):
        return []
    from viewer.sources.gdal.vrt_members import referred  # loads GDAL

    return [unquote(name) if "?url=" in name else name for name in referred(path) if "://" in name or "/vsi" in name]


def _tile_templates(path: str) -> list[str]:
    """The URLs in a TileJSON. Its name says nothing, since a layer's `kind` can make any file one."""
    with open(path, "rb") as file:
        head = file.read(_HEAD_BYTES)
        if head.lstrip(b"\0\xef\xbb\xbf\xfe\xff \t\r\n")[:1] not in (b"{", b""):  # in any of JSON's encodings
            return []
        document = json.loads(head + file.read(MAX_JSON_BYTES - len(head)))
    templates = document.get("tiles") if isinstance(document, dict) else None
    return list(filter(is_url, templates)) if isinstance(templates, list) else []


def _servers_at(address: str) -> list[str]:
    """For a URL, or for one of GDAL's names for a dataset, which may have a URL or a bucket anywhere inside it."""
    web = _WEB_ADDRESS.search(address)
    store = _STORE_ADDRESS.search(address, 0, web.start() if web else len(address))
    if store:
        return [f"{store[1].lower()}://{host_of('s3://' + store[2])}"]
    if web:  # HTTP libraries disagree on whether a backslash ends the host, so both readings count
        return [host_of(url).lower() for url in (web[0].replace("\\", "/"), web[0])]
    return []
