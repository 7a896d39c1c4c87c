"""The `crs` member of GeoJSON and TopoJSON, which GDAL and QGIS still write. A link in it is never followed."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from viewer.errors import SourceError
from viewer.sources.vectors.source_crs import LONLAT

UNSAID = "unsaid"  # in place of a CRS, if a document has no such member

# GDAL's parser takes keys in any case, in either kind of quotes, and up to a zero byte.
_KEY = re.compile(r"""(?i)["']crs(?:\\u0000[^"']*)?["']\s*(?::\s*(?=[{/nN])|(?=/))""")
_ESCAPED_LETTER = re.compile(r"\\\\|\\u00([46]3|[57][23])")  # c, r and s
_HARMLESS = re.compile(r'\{\s*"type"\s*:\s*"name"\s*,\s*"properties"\s*:\s*\{\s*"name"\s*:\s*"[\w:.]+"\s*\}\s*\}')
_CODE_IN_LINK = re.compile(r"(?i)/(?:ref/epsg|def/crs/epsg/[\d.]+|epsg\.io)/(\d{4,6})\b")
_WGS84 = re.compile(r"(?i)(.*[:/])?(crs:?84h?|epsg[:/][\d.]*[:/]?(4326|4979))")


class Declaration(NamedTuple):
    """What a document says of its CRS."""

    crs: str | None  # UNSAID, or as `system_of` takes it; None if the document says that it has none
    text: str  # the document without any member that GDAL would look up; the same object if it had none


def declared_crs(text: str, name: str, note: Callable[[str], object]) -> Declaration:
    """Read it from the text of a document, without parsing all of that."""
    if "\\u00" in text and any(match[1] for match in _ESCAPED_LETTER.finditer(text)):
        text = _ESCAPED_LETTER.sub(lambda match: chr(int(match[1], 16)) if match[1] else match[0], text)
    systems: set[str | None] = set()
    kept = []
    copied = 0
    for start, end, member in _members(text, name):
        if member is None:
            systems |= {None} if text.find('"properties"', 0, start) < 0 else set()  # not a feature's attribute
        elif start >= copied and "type" in (key.lower().partition("\0")[0] for key in member):
            systems.add(_system(member, name, note))
            if not _HARMLESS.fullmatch(text, start, end):
                kept += [text[copied:start], "null"]
                copied = end
    if len(systems) > 1:
        raise SourceError(f"{name} mixes coordinate systems; export it in one")
    return Declaration(next(iter(systems), UNSAID), "".join([*kept, text[copied:]]) if kept else text)


def _members(text: str, name: str) -> Iterator[tuple[int, int, Any]]:
    """Where each value of a key `crs` starts and ends, and that value, if it is an object or null."""
    decoder = json.JSONDecoder()
    lowered = text.encode("ascii", "replace").lower()  # a byte for each character, and quick to search
    at = 0
    while (at := lowered.find(b"crs", at + 1)) > 0:
        if key := _KEY.match(text, at - 1):
            try:
                member, end = decoder.raw_decode(text, key.end())
            except (ValueError, RecursionError):
                raise SourceError(f"{name} has a crs that is not valid JSON; export it again") from None
            if member is None or isinstance(member, dict):
                yield key.end(), end, member


def _system(member: dict[str, Any], name: str, note: Callable[[str], object]) -> str | None:
    properties = member.get("properties")
    properties = properties if isinstance(properties, dict) else {}
    if "code" in properties:
        system = f"EPSG:{properties['code']}"
    elif "name" in properties or "urn" in properties:
        system = str(properties.get("name") or properties.get("urn"))
    else:
        system = str(properties.get("href") or properties.get("url") or "?")
    if _WGS84.fullmatch(system):
        return LONLAT
    if "href" not in properties and "url" not in properties and "://" not in system:
        return system
    if code := _CODE_IN_LINK.search(system):
        return LONLAT if code[1] == "4326" else f"EPSG:{code[1]}"
    note(f"{name}: its crs is a link, which is not followed")
    return None
