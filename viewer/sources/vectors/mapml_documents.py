"""What GDAL overlooks in MapML: the system that its coordinates are in, and the markup between them."""

import re

from viewer.errors import SourceError
from viewer.sources.vectors.source_crs import LONLAT

_PROJECTIONS = {"WGS84": LONLAT, "OSMTILE": "EPSG:3857", "CBMTILE": "EPSG:3978", "APSTILE": "EPSG:5936"}
_ELEMENTS = (
    "head|body|meta|extent|input|feature|properties|geometry|geometrycollection|coordinates"
    "|(?:multi)?(?:point|linestring|polygon)"
)
_MARKUP = re.compile(r"</?(?:map-)?(?:span|a)(?=[\s/>])[^<>]*>")  # it styles or links a part of a shape


def mapml_crs(text: str, name: str) -> str | None:
    """As `system_of` takes it; None if the document does not say.

    Its `projection` is the map's. Coordinates are in that only where `cs` is `pcrs`, and `gcrs` means degrees.
    """
    settings = {_attribute(tag, "name"): _attribute(tag, "content") for tag in _tags(text, "meta")}
    units = next((_attribute(tag, "units") for tag in _tags(text, "extent")), "")
    usual = settings.get("CS") or ("PCRS" if units else "GCRS")
    systems = {_attribute(tag, "cs") or usual for tag in _tags(text, "geometry")}
    if systems <= {"GCRS"}:
        return LONLAT
    if systems == {"PCRS"}:
        return _PROJECTIONS.get(settings.get("PROJECTION") or units)
    raise SourceError(f"{name} mixes coordinate systems, or counts in tiles or pixels; export it in WGS 84")


def without_markup(text: str) -> str:
    """GDAL would read a list of coordinates only up to the first element in it, and knows only a bare `<mapml>`."""
    return re.sub(r"<mapml\s[^<>]*", "<mapml", _MARKUP.sub(" ", text), count=1)


def in_other_dialect(text: str) -> str:
    """MapML's elements were renamed, from `feature` to `map-feature` and so on. GDAL reads only one set."""
    if "<mapml-" in text:
        renamed = re.sub(rf"(</?)map-({_ELEMENTS})(?=[\s/>])", r"\1\2", text)
        return re.sub(r"(</?)mapml-[^<>]*", r"\1mapml", renamed)
    renamed = re.sub(rf"(</?)({_ELEMENTS})(?=[\s/>])", r"\1map-\2", text)
    return re.sub(r"(</?)mapml(?=[\s>])", r"\1mapml-", renamed)


def _tags(text: str, element: str) -> list[str]:
    return re.findall(rf"<(?:map-)?{element}(?=[\s/>])[^<>]*", text)


def _attribute(tag: str, key: str) -> str:
    """In capitals; empty if the tag lacks it."""
    match = re.search(rf"""\s{key}\s*=\s*["']([^"']*)""", tag)
    return match[1].strip().upper() if match else ""
