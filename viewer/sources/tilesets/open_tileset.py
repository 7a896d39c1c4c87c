"""Which reader a set of tiles needs."""

from viewer.errors import SourceError
from viewer.sources.tilesets.templates import open_template, open_tilejson
from viewer.sources.tilesets.tileset import Tileset
from viewer.urls import display_name, is_template, is_url


def open_tileset(location: str) -> Tileset:
    name = display_name(location)
    try:
        if is_template(location):
            return open_template(location)
        if name.lower().endswith(".pmtiles"):
            from viewer.sources.tilesets.pmtiles_archive import PmTiles

            return PmTiles(location)
        if name.lower().endswith(".mbtiles") and not is_url(location):
            from viewer.sources.tilesets.mbtiles_archive import MbTiles

            return MbTiles(location)
        return open_tilejson(location)
    except OSError as error:
        raise SourceError(
            f"cannot read {name}: {error.strerror or error}; check the file and its permissions"
        ) from None
