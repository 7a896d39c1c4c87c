"""Find the table in a CSV file, however a spreadsheet saved it, and write tables that a spreadsheet can trust."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TextIO

from viewer.errors import ViewerError
from viewer.scene.numerals import tidy

Row = tuple[int, list[str]]  # the line that it starts on, and its cells

_DELIMITERS = "\t;,| "
_HEADER_WITHIN = 100  # rows
_UNIT = r"(m|met(er|re)s|ft|feet|deg|degrees|dd|wgs84)?"
_ROLES = {
    "x": rf"(point|utm|map|coord)?(x|e|east|eastings?)(coord|coordinate)?{_UNIT}",
    "y": rf"(point|utm|map|coord)?(y|n|north|northings?)(coord|coordinate)?{_UNIT}",
    "longitude": rf"(decimal|gps)?(lon|long|lng|longitude){_UNIT}",
    "latitude": rf"(decimal|gps)?(lat|latitude){_UNIT}",
    "name": r"(point|site|place|station)?name|label|title",
    "id": r"id|point|site|place|station",
    "vertex": r"pathvertex",
}
_FORMULA = re.compile(r"'*\s*[-+=@＝＋－＠]|'*[\t\r]")
_NUMBER = re.compile(r"[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Table:
    name: str  # the file's, for messages
    header: list[str]
    rows: list[Row]  # each as long as the header
    delimiter: str = ","

    def column(self, role: str) -> int | None:
        return next(iter(columns(self.header, role)), None)


def columns(header: list[str], role: str) -> list[int]:
    """Those whose name has the role, whatever its case, spacing or unit."""
    words = [re.sub(r"\(.*\)|\[.*\]|[\W_]", "", unicodedata.normalize("NFKC", cell[:80]).casefold()) for cell in header]
    found = [index for index, word in enumerate(words) if re.fullmatch(_ROLES[role], word)]
    return [index for index in found if words[index] not in ("e", "n")] or found  # `n` is often a count


def parse_table(text: str, name: str) -> Table:
    """Whatever stands above the header is a title. A file of bare numbers is x, y and perhaps z."""
    for delimiter in _DELIMITERS:
        for line, header in _opening(text, delimiter, name):
            if any(columns(header, a) and columns(header, b) for a, b in (("x", "y"), ("longitude", "latitude"))):
                return _table(name, header, [row for row in _rows(text, delimiter, name) if row[0] > line], delimiter)
    for delimiter in _DELIMITERS:
        for _, cells in _opening(text, delimiter, name)[:1]:
            if len(cells) in (2, 3) and all(_NUMBER.fullmatch(tidy(cell)) for cell in cells):
                return _table(name, ["x", "y", "z"][: len(cells)], list(_rows(text, delimiter, name)), delimiter)
    if not text.strip():
        raise ViewerError(f"{name} is empty; give a table with columns x and y, or longitude and latitude")
    first = text.strip().splitlines()[0][:60]
    raise ViewerError(f"{name} has no header with x and y, or longitude and latitude; it starts with {first!r}")


def write_table(stream: TextIO, rows: Iterable[Iterable[str]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front, which reading takes off again."""
    for row in rows:
        cells = [f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell for cell in row]
        stream.write(",".join(map(_quoted, cells)) + "\n")


def _quoted(cell: str) -> str:
    """Also round semicolons and tabs, at which some spreadsheets split cells; the csv module leaves those bare."""
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', cell) else cell


def _opening(text: str, delimiter: str, name: str) -> list[Row]:
    """The first rows, as far as this delimiter makes sense of them."""
    rows: list[Row] = []
    try:
        rows.extend(islice(_rows(text[: 1 << 20], delimiter, name), _HEADER_WITHIN))
    except ViewerError:
        return rows
    return rows


def _rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """Without empty rows, comments, or empty cells at the end."""
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text.rstrip("\x1a"), newline=None)
        ended = True

    reader, line = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for raw in reader:
            if ended:
                raise csv.Error("a quote is never closed")
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (len(cells) == 1 and cells[0].startswith("#")):
                yield line, [cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise ViewerError(f"{name}, line {line}: {error}; check its quotes") from None


def _table(name: str, header: list[str], rows: list[Row], delimiter: str) -> Table:
    for line, cells in rows:
        if len(cells) > len(header):
            raise ViewerError(
                f"{name}, line {line}: {len(cells)} cells under a header of {len(header)}; "
                f"name every column, and put quotes round a cell that holds {delimiter!r}"
            )
        cells += [""] * (len(header) - len(cells))
    while not header[0] and not any(cells[0] for _, cells in rows):  # a table that starts in column B
        header, rows = header[1:], [(line, cells[1:]) for line, cells in rows]
    return Table(name, header, rows, delimiter)
