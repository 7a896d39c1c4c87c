"""A table of numbers in text, whatever its separators and whatever stands above it."""

import csv
import math
import re
from array import array
from dataclasses import dataclass

import numpy as np

from viewer.errors import SourceError
from viewer.sources.formats.numerals import check_commas, number, numbers
from viewer.space.grid import Floats

_PADDING = " \t\"',;|\xa0\x1a"
_TITLE_LINES = 50
_COMMENT = re.compile(r"\s*(//|%|```|#(?![A-Z/0]+[!?]|N/A|#+[,;\t]))")  # a spreadsheet's #DIV/0! is not one


@dataclass(frozen=True)
class Table:
    values: Floats  # (rows, columns), with NaN for blanks
    labels: tuple[str, ...]  # one for each column, or none
    lines: "array[int]"  # each row's line in the file


def parse_table(lines: list[str], name: str) -> Table:
    filled = [(index + 1, line) for index, line in enumerate(lines) if line.strip(_PADDING).strip()]
    body = [(n, line) for n, line in filled if not _COMMENT.match(line)]
    middle = [line for _, line in body[len(body) // 2 :][:20]]
    separator = _separator(middle)
    typical = [_cells(line, separator) for line in middle]
    columns = max(map(len, typical), key=list(map(len, typical)).count, default=0)
    typical = [cells for cells in typical if len(cells) == columns]
    wordy = [column for column in range(columns) if all(_is_word(cells[column]) for cells in typical)]

    def row_of(line: str) -> list[str]:
        """Its cells, with names and notes blanked."""
        cells = _cells(line, separator)
        for column in wordy if len(cells) == columns else ():
            cells[column] = "nan"
        return cells

    body = body[_first_row([row_of(line) for _, line in body[:_TITLE_LINES]], columns, name) :]
    check_commas([cell for _, line in body[:: len(body) // 1000 + 1] for cell in row_of(line)], name)
    values = array("d")
    for line_number, line in body:
        cells = row_of(line)
        if len(cells) != columns:
            raise SourceError(
                f"{name}, line {line_number}: {len(cells)} values where other rows have {columns}; "
                "give every row the same number"
            )
        values.extend(numbers(cells, name, line_number))
    table = np.frombuffer(values).reshape(-1, columns)

    above = [line.lstrip("#/% ") for n, line in filled[:_TITLE_LINES] if n < body[0][0]]
    headings = [labels for line in above if (labels := _labels(line, separator, columns))]
    labels = max(reversed(headings), key=lambda row: len(set(row) - {""}), default=[])  # not a row of units
    # A spreadsheet pads rows with blank cells.
    used = [i for i in range(columns) if (labels and labels[i]) or not _is_padding(table, typical, i)] or [0]
    kept = slice(used[0], used[-1] + 1)
    return Table(table[:, kept], tuple(labels[kept]), array("q", (n for n, _ in body)))


def _is_word(cell: str) -> bool:
    return number(cell) is None and any(map(str.isalpha, cell.strip(_PADDING)[:1]))


def _is_padding(table: Floats, rows: list[list[str]], column: int) -> bool:
    blank = all(not cells[column].strip(_PADDING) or _is_word(cells[column]) for cells in rows)
    return blank and bool(np.isnan(table[:, column]).all())


def _separator(lines: list[str]) -> str | None:
    """None for white space."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip() for line in lines]
    for separator in ";|\t":
        if sum(separator in line for line in bare) * 2 > len(bare):
            aligned = separator == "\t" and any(re.search(r"[\d.] +[-\d]", line) for line in bare)
            return None if aligned else separator
    words = [line.split() for line in bare]
    if any(word.count(",") > 1 or "," in (word[0], word[-1]) for row in words for word in row):
        return ","
    return None if any(len(row) > 1 for row in words) else ","


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None or '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _first_row(rows: list[list[str]], columns: int, name: str) -> int:
    """The first row that is more numbers than words. A slip in it is then reported, not skipped as a title."""
    for index, cells in enumerate(rows):
        values = [number(cell) for cell in cells]
        numeric = sum(value is not None and not math.isnan(value) for value in values)
        words = values.count(None)
        if not words and numeric > 1:
            return index
        if len(cells) == columns and (numeric > words or (not words and columns > 4)):
            return index
    raise SourceError(f"{name} holds no table of numbers; give rows of x, y and z, or a full grid of heights")


def _labels(line: str, separator: str | None, columns: int) -> list[str]:
    for cells in (_cells(line, separator), re.split(r"[\s,;]+", re.sub(r"[(\[].*?[)\]]", "", line).strip())):
        if len(cells) == columns:
            return [cell.strip(_PADDING).lower() for cell in cells]
    return []
