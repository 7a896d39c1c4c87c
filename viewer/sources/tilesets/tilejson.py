"""TileJSON: a document that gives a template, with the set's zooms, area, encoding and attribution."""

import json
import re
from typing import Any
from urllib.parse import urljoin, urlsplit, urlunsplit

from viewer.errors import SourceError
from viewer.sources.tilesets.tileset import GarbageError
from viewer.urls import host_of, is_in_store, is_same_server, is_url, origin_of


def parse_tilejson(text: bytes) -> dict[str, Any]:
    """The document, whose "tiles" is a list of one or more templates. Raises GarbageError."""
    try:
        document = json.loads(text.decode(json.detect_encoding(text), errors="replace"), strict=False)
        templates = document["tiles"]
        if isinstance(templates, list) and templates and all(re.search(r"\{|%7[Bb]", each) for each in templates):
            return dict(document)
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise GarbageError('it is no TileJSON, which lists "tiles" with {z}, {x} and {y}')


def served_template(document: dict[str, Any], name: str, named_url: str, base_url: str) -> str:
    """The template to use of a TileJSON that was asked for at `named_url`, and came from `base_url`.

    It may be on any web server, but by https if the document was. It may not be a file, nor in another bucket than
    the document, since those would be read with the user's own rights.
    """
    if str(document.get("format")).startswith(("quantized-mesh", "heightmap-1")):
        raise SourceError(f"{name} is Cesium's terrain, which is not read; use Terrarium or Terrain-RGB tiles")
    templates = [_absolute(base_url, each) for each in document["tiles"]]
    secure = origin_of(base_url).scheme == "https"
    if secure:
        templates = [_secured(each) for each in templates]
    for template in templates:
        if is_same_server(named_url, template) and not (secure and origin_of(template).scheme == "http"):
            return template
    schemes = ("https",) if secure else ("http", "https")
    for template in templates:
        if is_url(template) and origin_of(template).scheme in schemes:
            return template
    if is_url(templates[0]) and not is_in_store(templates[0]):
        raise SourceError(
            f"{name} came by https and has its tiles on {host_of(templates[0])} by http; "
            "open their template yourself if you accept that"
        )
    raise SourceError(
        f"{name} has its tiles on a disk or in a store which you did not name; if you trust it, open their template"
    )


def _absolute(base_url: str, template: str) -> str:
    """`urljoin` knows no object stores, so the scheme is put back afterwards."""
    if re.match(r"[A-Za-z][\w+.-]*://", template):
        return template
    try:
        base = urlsplit(base_url)
        joined = urljoin(base._replace(scheme="http").geturl(), template)
        return urlunsplit(urlsplit(joined)._replace(scheme=base.scheme))
    except ValueError:
        return template


def _secured(template: str) -> str:
    """By https, if it has http and no port of its own. Many a TileJSON lists http for a server with both."""
    return re.sub(r"^http://([^/:?]+)(?=[/?])", r"https://\1", template, flags=re.IGNORECASE)
