"""Text files of heights: which are ours to parse, and how."""

import gzip
import re
import zlib
from pathlib import Path

from viewer.errors import SourceError
from viewer.sources.formats.esri import is_esri, parse_esri
from viewer.sources.formats.gdal_rasters import open_gdal
from viewer.sources.formats.xyz import table_terrain
from viewer.sources.options import OpenOptions
from viewer.sources.placement.prj import crs_beside
from viewer.sources.stored import Stored
from viewer.text.decoding import decode_text
from viewer.text.table import find_table

TEXT_SUFFIXES = (".asc", ".xyz", ".csv", ".tsv", ".txt")
MAX_TEXT_BYTES = 256 << 20  # a larger file is left to GDAL, which streams it but takes only the plain form
_HEADER_WITHIN = 1 << 20  # characters
_GLANCE = 2048  # bytes by which a file's kind is told
_GDAL_TEXT = re.compile(r"\s*DSAA", re.IGNORECASE)  # Surfer


def is_text_grid(path: Path) -> bool:
    if path.stat().st_size > MAX_TEXT_BYTES:
        return _misleads_gdal(path)
    with path.open("rb") as file:
        start = file.read(_GLANCE).replace(b"\0", b"").decode("ascii", "ignore")
    if path.suffix.lower() in TEXT_SUFFIXES:
        return not _GDAL_TEXT.match(start)
    lines = start.splitlines()
    rows_of_numbers = len(lines) > 3 and all(re.fullmatch(r"[-+\d\s.,;eE]*", line) for line in lines[1:])
    plain = start.replace("\t", "").replace("\r", "").replace("\n", "").isprintable()
    if not plain or path.suffix.lower() == ".hdr":
        return False
    return is_esri(lines) or (rows_of_numbers and path.suffix.lower() != ".dem" and not _GDAL_TEXT.match(start))


def open_gzipped(path: Path, options: OpenOptions) -> Stored:
    """Text is read as if it were unpacked. Anything else is GDAL's."""
    if (inner := path.with_suffix("")).suffix.lower() in TEXT_SUFFIXES:
        try:
            with gzip.open(path) as file:
                content = file.read(MAX_TEXT_BYTES + 1)
        except (gzip.BadGzipFile, zlib.error, EOFError):
            raise SourceError(f"{path.name} is damaged, cut short or not gzipped; download it again") from None
        if len(content) <= MAX_TEXT_BYTES and not _GDAL_TEXT.match(content[:_GLANCE].decode("ascii", "ignore")):
            stored = open_text_grid(inner, content)
            stored.name = path.name
            return stored
    return open_gdal(f"/vsigzip/{path}", options)


def open_text_grid(path: Path, content: bytes | None = None) -> Stored:
    text = decode_text(path.read_bytes() if content is None else content, path.name)
    if is_esri(text[:_HEADER_WITHIN].splitlines()):
        stored = parse_esri(text.splitlines(), path.name)
    else:
        stored = table_terrain(find_table(text, path.name))
    if stored.transform is not None:
        stored.crs = crs_beside(path) or stored.crs
    return stored


def _misleads_gdal(path: Path) -> bool:
    """A GRASS grid with holes, which GDAL would read as 0, or with a multiplier, which it would not apply."""
    with path.open("rb") as file:
        start = file.read(_GLANCE).lower()
        if not start.lstrip().startswith(b"north:"):
            return False
        chunks = iter(lambda: file.read(1 << 24), b"")
        return b"multiplier:" in start or b"*" in start or any(b"*" in chunk for chunk in chunks)
