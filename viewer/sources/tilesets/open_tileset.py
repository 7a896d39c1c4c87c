"""Chooses the reader for a set of tiles. Sets on disk open without loading an HTTP library."""

import os
from typing import TYPE_CHECKING, Any

from viewer.errors import SourceError
from viewer.sources.choosing.open_file import existing_path
from viewer.sources.tilesets.addressing import settle_scheme
from viewer.sources.tilesets.folder_tiles import FolderTiles
from viewer.sources.tilesets.placeholders import Template
from viewer.sources.tilesets.tilejson import parse_tilejson, served_template
from viewer.sources.tilesets.tilemap_resource import parse_tilemap
from viewer.sources.tilesets.tileset import GarbageError, Tileset
from viewer.sources.tilesets.tileset_names import MAX_JSON_BYTES, TILEMAP_NAME, NotTilesError, folder_template
from viewer.urls import display_name, is_template, is_url

if TYPE_CHECKING:
    from viewer.sources.tilesets.fetcher import Fetcher


def open_tileset(location: str) -> Tileset:
    """Open a template, a TileJSON, a tilemapresource.xml, a folder or an archive. Raises SourceError."""
    location = location.removeprefix("pmtiles://")  # as a MapLibre style names an archive
    name = display_name(location)
    try:
        return _open_served(location, name) if is_url(location) else _open_local(location, name)
    except OSError as error:
        raise SourceError(
            f"cannot read {name}: {error.strerror or error}; check the file and its permissions"
        ) from None


def _open_local(location: str, name: str) -> Tileset:
    if is_template(location):
        return FolderTiles(location, name)
    if name.lower().endswith(".pmtiles"):
        from viewer.sources.tilesets.pmtiles_archive import PmTiles

        return PmTiles(location)
    if name.lower().endswith(".mbtiles"):
        from viewer.sources.tilesets.mbtiles_archive import MbTiles

        return MbTiles(location)
    path = existing_path(location)
    if path.is_dir() or name.lower() == TILEMAP_NAME:
        folder = path if path.is_dir() else path.parent
        if (template := folder_template(str(folder))) is None:
            raise SourceError(f"{folder.name} holds no tiles as ZOOM/COLUMN/ROW.png; give their template")
        return FolderTiles(template, folder.name)
    with path.open("rb") as file:
        try:
            document = parse_tilejson(file.read(MAX_JSON_BYTES))
        except GarbageError as error:
            raise SourceError(f"cannot read {name} ({error}); copy or download it again") from None
    if is_url(text := document["tiles"][0]):
        from viewer.sources.tilesets.fetcher import Fetcher

        served = Template(text, name)
        return _described(served, name, Fetcher(served.filled(0, 0, 0), name, on_demand=True), document)
    if "://" in text or "\0" in text:
        raise SourceError(f"{name} has its tiles at what is no web address or path; correct its list of tiles")
    tiles = FolderTiles(os.path.join(path.parent, text), name, document)
    tiles.format = "TileJSON"
    return tiles


def _open_served(url: str, name: str) -> Tileset:
    from viewer.sources.tilesets.fetcher import Fetcher
    from viewer.sources.tilesets.served_tiles import ServedTiles

    if is_template(url):
        tiles = ServedTiles(Template(url, name), name)
        try:
            tiles.check_service()
        except BaseException:
            tiles.close()
            raise
        return tiles
    fetcher = Fetcher(url, name)
    try:
        if name.lower() == TILEMAP_NAME:
            return _open_served_tilemap(url, name, fetcher)
        if name.lower().endswith(".pmtiles") or (not name.lower().endswith("json") and _is_archive(url, name, fetcher)):
            from viewer.sources.tilesets.pmtiles_archive import PmTiles

            return PmTiles(url, fetcher)
        if (found := fetcher.get(url, lambda answer: (parse_tilejson(answer.body), answer.url), anew=True)) is None:
            raise fetcher.failure(url, "HTTP status 404")
        document, base_url = found
        return _described(
            Template(served_template(document, name, url, base_url or url), name), name, fetcher, document
        )
    except BaseException:
        fetcher.close()
        raise


def _is_archive(url: str, name: str, fetcher: "Fetcher") -> bool:
    """Tell PMTiles from a TileJSON by the first bytes at an address with no ending. Raises NotTilesError for others."""
    from viewer.sources.tilesets.pmtiles_archive import HEAD_BYTES, MAGIC

    try:
        head = fetcher.get(url, lambda answer: answer.body, range(HEAD_BYTES), anew=True)
    except SourceError as error:
        raise NotTilesError(str(error)) from None
    if head and head.startswith(MAGIC):
        return True
    if (
        head
        and head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
        and (b'"tiles"' in head or len(head) == HEAD_BYTES)
    ):
        return False
    raise NotTilesError(f"{name} is neither PMTiles nor a TileJSON; check the address")


def _open_served_tilemap(url: str, name: str, fetcher: "Fetcher") -> Tileset:
    if (tilemap := fetcher.get(url, lambda answer: parse_tilemap(answer.body), anew=True)) is None:
        raise fetcher.failure(url, "no description of tiles is there", "check the address, or give the tiles' template")
    tilemap.check_grid(name)
    address, mark, query = url.partition("?")
    template = f"{address.rpartition('/')[0]}/{{z}}/{{x}}/{{-y}}.{tilemap.extension}{mark}{query}"
    zooms = {"minzoom": min(tilemap.zooms), "maxzoom": max(tilemap.zooms)} if tilemap.zooms else {}
    tiles = _described(Template(template, name), name, fetcher, zooms)
    tiles.format = "TMS tiles"
    tiles.area = next(iter(tilemap.areas), tiles.area)
    return tiles


def _described(template: Template, name: str, fetcher: "Fetcher", document: dict[str, Any]) -> Tileset:
    from viewer.sources.tilesets.served_tiles import ServedTiles

    tiles = ServedTiles(template, name, fetcher)
    tiles.format = "TileJSON"
    tiles.rows_from_south = document.get("scheme") == "tms" and "y" in template.fields
    tiles.describe(document)
    settle_scheme(tiles)
    return tiles
