"""Text files of heights: which are ours to parse, and how."""

import re
from pathlib import Path

from viewer.sources.formats.esri import is_esri, parse_esri
from viewer.sources.formats.xyz import table_terrain
from viewer.sources.placement.prj import crs_beside
from viewer.sources.stored import Stored
from viewer.text.decoding import decode_text
from viewer.text.table import find_table

TEXT_SUFFIXES = (".asc", ".xyz", ".csv", ".tsv", ".txt")
MAX_TEXT_BYTES = 256 << 20  # a larger file is left to GDAL, which streams it but takes only the plain form
_HEADER_WITHIN = 1 << 20  # characters
_GDAL_TEXT = re.compile(r"\s*DSAA", re.IGNORECASE)  # Surfer


def is_text_grid(path: Path) -> bool:
    if path.stat().st_size > MAX_TEXT_BYTES:
        return _misleads_gdal(path)
    with path.open("rb") as file:
        start = file.read(2048).replace(b"\0", b"").decode("ascii", "ignore")
    if path.suffix.lower() in TEXT_SUFFIXES:
        return not _GDAL_TEXT.match(start)
    lines = start.splitlines()
    rows_of_numbers = len(lines) > 3 and all(re.fullmatch(r"[-+\d\s.,;eE]*", line) for line in lines[1:])
    plain = start.replace("\t", "").replace("\r", "").replace("\n", "").isprintable()
    if not plain or path.suffix.lower() == ".hdr":
        return False
    return is_esri(lines) or (rows_of_numbers and path.suffix.lower() != ".dem" and not _GDAL_TEXT.match(start))


def open_text_grid(path: Path) -> Stored:
    text = decode_text(path.read_bytes(), path.name)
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
        start = file.read(2048).lower()
        if not start.lstrip().startswith(b"north:"):
            return False
        chunks = iter(lambda: file.read(1 << 24), b"")
        return b"multiplier:" in start or b"*" in start or any(b"*" in chunk for chunk in chunks)
