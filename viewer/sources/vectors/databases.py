"""Looks into a GeoPackage or a SpatiaLite file with Python's own SQLite, before GDAL opens it."""

import re
import shutil
from contextlib import closing, suppress
from pathlib import Path

from viewer.errors import SourceError
from viewer.files.names import sqlite_uri

# SpatiaLite's own views have the names of its virtual tables as text, and are harmless.
_READS_ELSEWHERE = re.compile(
    r"""(?ix) VirtualOGR | ogr_geocode | ogr_datasource | gdal_get_
    | USING \W* Virtual(Shape|Dbf|Text|XL|GeoJSON|Postgres) | Virtual(Shape|Dbf|Text|XL|GeoJSON|Postgres) \W? \s* \("""
)
_MOST_LOG_BYTES = 256 << 20
_ODD_TYPES = (
    "upper(geometry_type_name) IN ('TIN', 'TRIANGLE', 'POLYHEDRALSURFACE', 'CURVE', 'SURFACE') "
    "OR (upper(geometry_type_name) = 'GEOMETRY' AND 1 IN (z, m))"
)


def query_database(path: str | Path, sql: str) -> list[tuple[object, ...]] | None:
    """The rows of a query, or None if it fails. The file is not locked or changed."""
    import sqlite3

    try:
        with closing(sqlite3.connect(sqlite_uri(path, "immutable=1"), uri=True)) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            return database.execute(sql).fetchall()
    except (sqlite3.Error, UnicodeError):
        return None


def check_database(path: Path, name: str) -> None:
    """Refuse one that has a virtual table or a view which would read another file or a server."""
    schema = query_database(path, "SELECT name, sql FROM sqlite_master")
    if schema is None:
        raise SourceError(f"{name} is damaged or cut short; copy it again")
    log = path.with_name(f"{path.name}-wal")  # edits that are not yet in the file itself, which GDAL will see
    if log.is_file():
        if log.stat().st_size > _MOST_LOG_BYTES:
            raise SourceError(f"{name} is being edited; close it in the other program first")
        schema.append((log.name, log.read_bytes().decode("latin-1")))
    for table, sql in schema:
        if _READS_ELSEWHERE.search(str(sql)):
            raise SourceError(
                f"{name} has a table that reads other files or a server ({str(table)[:40]!r}), which is not followed; "
                "export the layers that you need to a new GeoPackage"
            )


def with_plain_types(path: Path, scratch: Path) -> Path:
    """The GeoPackage itself, or a copy in the `scratch` folder that declares no type of geometry.

    pyogrio refuses a layer that is declared to hold TINs or any geometry with heights, though it can read them.
    """
    import sqlite3

    if not query_database(path, f"SELECT 1 FROM gpkg_geometry_columns WHERE {_ODD_TYPES}"):
        return path
    copy = Path(shutil.copyfile(path, scratch / "plain.gpkg"))
    with suppress(sqlite3.Error), closing(sqlite3.connect(copy)) as database, database:
        change = "geometry_type_name = 'GEOMETRY', z = 0, m = 0"
        database.execute(f"UPDATE gpkg_geometry_columns SET {change} WHERE {_ODD_TYPES}")
    return copy
