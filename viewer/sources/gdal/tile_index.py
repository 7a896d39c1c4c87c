"""GDAL's tile index (GTI): a vector file that lists rasters, and perhaps an XML file that names it."""

import html
import os
import re

from viewer.errors import SourceError
from viewer.sources.gdal.file_bytes import first_bytes
from viewer.sources.gdal.offline import NamesServerError, is_remote
from viewer.sources.gdal.vrt_members import may_refer, referred

_MAX_XML_BYTES = 1 << 20


def check_tile_index(location: str, name: str) -> None:
    """Raise SourceError if a tile is missing or on a server. GDAL 3.10 reads such a tile as zeros."""
    import pyogrio  # slow to import

    xml = first_bytes(location, _MAX_XML_BYTES).decode(errors="replace") if may_refer(location) else ""

    def setting(tag: str) -> str | None:
        found = re.search(f"<{tag}>([^<]+)<", xml, re.IGNORECASE)
        return html.unescape(found[1].strip()) if found else None

    index = _beside(location, setting("IndexDataset") or location)
    layer = setting("IndexLayer")
    try:
        about = pyogrio.read_info(index, layer)
        field = setting("LocationField") or (about["layer_metadata"] or {}).get("LOCATION_FIELD", "location")
        (tiles,) = pyogrio.raw.read(index, layer, columns=[field], read_geometry=False)[3]
    except (RuntimeError, ValueError):
        raise SourceError(f"the tiles of {name} cannot be listed; make a VRT of them with gdalbuildvrt") from None
    for tile in filter(None, tiles.tolist()):
        if remote := next(filter(is_remote, [tile, *referred(_beside(location, tile))]), None):
            raise NamesServerError(name, remote)
        is_plain_path = not re.match(r"/vsi|\w{2,}:", tile)
        if is_plain_path and not os.path.exists(_beside(location, tile)):
            raise SourceError(f"{name} lists {tile}, which does not exist; restore it, or make the index again")


def _beside(location: str, path: str) -> str:
    """GDAL looks for a relative path beside the index first, and then in the working folder."""
    nearby = os.path.join(os.path.dirname(location), path)
    return nearby if os.path.exists(nearby) else path
