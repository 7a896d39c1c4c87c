"""An MBTiles file. GDAL's driver would blend colours before they are heights, and hide which tiles are missing."""

import sqlite3
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from viewer.errors import SourceError
from viewer.sources.choosing.open_file import existing_path
from viewer.sources.tilesets.tileset import Area, GarbageError, Tileset
from viewer.urls import display_name

T = TypeVar("T")

_STEPS = 200_000_000  # of SQLite's for one question: `tiles` may be a view, and a view may never end


class MbTiles(Tileset):
    format = "MBTiles"

    def __init__(self, location: str) -> None:
        self.name, self._lock = display_name(location), threading.Lock()
        try:
            address = f"{existing_path(location).as_uri()}?mode=ro"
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
        rows = self._ask(f"{question} LIMIT 1", zoom, x, (1 << zoom) - 1 - y)
        try:
            return decode(rows[0][0] or b"") if rows else None
        except GarbageError as error:
            raise self.damaged(error) from None

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _survey(self) -> None:
        """The zooms are those that it holds, whatever it says. So is the area, if it does not say."""
        self.describe(dict(self._ask("SELECT name, value FROM metadata LIMIT 1000")))
        ends = [self._ask(f"SELECT zoom_level FROM tiles ORDER BY 1 {way} LIMIT 1") for way in ("ASC", "DESC")]
        if not ends[0]:
            raise SourceError(f"{self.name} holds no tiles; make it again")
        self.describe({"minzoom": ends[0][0][0], "maxzoom": ends[1][0][0]})
        if self.area == Area():
            edges = "MIN(tile_column), MAX(tile_row) + 1, MAX(tile_column) + 1, MIN(tile_row)"
            (found,) = self._ask(f"SELECT {edges} FROM tiles WHERE zoom_level = ?", self.min_zoom)
            if all(isinstance(edge, int) for edge in found):
                left, top, right, bottom = (edge / 2**self.min_zoom for edge in found)
                self.area = Area(left, 1 - top, right, 1 - bottom).within(Area())

    def _ask(self, question: str, *values: int) -> list[Any]:
        with self._lock:
            try:
                self._database.set_progress_handler(lambda: 1, _STEPS)
                return self._database.execute(question, values).fetchall()
            except sqlite3.Error as error:
                raise self.damaged(error) from None
