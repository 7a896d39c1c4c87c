"""An MBTiles file. GDAL's driver would blend colours before they are heights, and hide which tiles are missing."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from viewer.errors import SourceError
from viewer.files.names import sqlite_uri
from viewer.sources.choosing.open_file import existing_path
from viewer.sources.tilesets.survey import MOST_LISTED, settle_area, settle_rows
from viewer.sources.tilesets.tileset import GarbageError, Tileset
from viewer.urls import display_name

T = TypeVar("T")

_STEPS = 200_000_000  # of SQLite's for one question: `tiles` may be a view, and a view may never end


class MbTiles(Tileset):
    """Tiles in an SQLite database on disk."""

    format = "MBTiles"
    rows_from_south = True

    def __init__(self, location: str) -> None:
        self.name, self._lock = display_name(location), threading.Lock()
        try:
            address = sqlite_uri(existing_path(location), "mode=ro")
            # A statement that was kept would go on counting its steps from one question to the next.
            self._database = sqlite3.connect(address, uri=True, check_same_thread=False, cached_statements=0)
        except sqlite3.Error as error:
            raise self.damaged(error) from None
        try:
            self._survey()
        except BaseException:
            self.close()
            raise

    def tile(self, zoom: int, x: int, y: int, decode: Callable[[bytes], T]) -> T | None:
        question = "SELECT CAST(tile_data AS BLOB) FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
        rows = self._ask(f"{question} LIMIT 1", zoom, x, self.stored_row(zoom, y))
        try:
            return decode(rows[0][0] or b"") if rows else None
        except GarbageError as error:
            raise self.damaged(error) from None

    def listed(self, zoom: int) -> Iterator[tuple[int, int]]:
        places = "CAST(tile_column AS INTEGER), CAST(tile_row AS INTEGER)"
        within = "tile_column BETWEEN 0 AND ?2 AND tile_row BETWEEN 0 AND ?2"
        question = f"SELECT {places} FROM tiles WHERE zoom_level = ?1 AND {within} LIMIT ?3"
        return ((x, self.stored_row(zoom, y)) for x, y in self._ask(question, zoom, (1 << zoom) - 1, MOST_LISTED))

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _survey(self) -> None:
        """The zooms are those that it holds, whatever it says. The table of metadata may be missing."""
        metadata = {}
        if self._ask("SELECT 1 FROM sqlite_master WHERE name = 'metadata' COLLATE NOCASE"):
            metadata = dict(self._ask("SELECT CAST(name AS TEXT), CAST(value AS TEXT) FROM metadata LIMIT 1000"))
        self.describe(metadata)
        ends = [self._ask(f"SELECT zoom_level FROM tiles ORDER BY 1 {way} LIMIT 1") for way in ("ASC", "DESC")]
        if not ends[0]:
            raise SourceError(f"{self.name} holds no tiles; make it again")
        self.describe({"minzoom": ends[0][0][0], "maxzoom": ends[1][0][0]})
        settle_rows(self)  # its `scheme` is no guide: converters copy it from the folder that they were given
        settle_area(self)

    def _ask(self, question: str, *values: int) -> list[Any]:
        with self._lock:
            try:
                self._database.text_factory = lambda text: text.decode(errors="replace")
                self._database.set_progress_handler(lambda: 1, _STEPS)
                return self._database.execute(question, values).fetchall()
            except (sqlite3.Error, UnicodeError) as error:  # SQLite's message may quote a damaged name
                raise self.damaged(error) from None
