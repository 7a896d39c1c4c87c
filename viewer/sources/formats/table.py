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


@dataclass(frozen=True)
class Table:
    values: Floats  # (rows, columns), with NaN for blanks
    labels: tuple[str, ...]  # one for each column, or none
    lines: "array[int]"  # each row's line in the file


def parse_table(lines: list[str], name: str) -> Table:
    filled = [(index + 1, line) for index, line in enumerate(lines) if line.strip(_PADDING).strip()]
    body = [(n, line) for n, line in filled if not line.lstrip().startswith(("#", "//", "%")) or "#N/A" in line[:5]]
    separator = _separator([line for _, line in body[len(body) // 2 :][:20]])
    start = _first_row([_cells(line, separator) for _, line in body[: _TITLE_LINES + 1]], name)
    body = body[start:]
    check_commas([cell for _, line in body[:: len(body) // 1000 + 1] for cell in _cells(line, separator)], name)

    columns = len(_cells(body[0][1], separator))
    values = array("d")
    for line_number, line in body:
        cells = _cells(line, separator)
        if len(cells) != columns:
            raise SourceError(
                f"{name}, line {line_number}: {len(cells)} values where line {body[0][0]} has {columns}; "
                "give every row the same number"
            )
        values.extend(numbers(cells, name, line_number))
    table = np.frombuffer(values).reshape(-1, columns)

    above = [line.lstrip("#/% ") for n, line in filled[: _TITLE_LINES + 1] if n < body[0][0]]
    labels = _labels(above[-1], separator, columns) if above else []
    used = np.flatnonzero(~np.isnan(table).all(axis=0)).tolist() or [0]  # a spreadsheet pads rows with blank cells
    kept = slice(used[0], used[-1] + 1)
    return Table(table[:, kept], tuple(labels[kept]), array("q", (n for n, _ in body)))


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


def _first_row(rows: list[list[str]], name: str) -> int:
    """The first row that is more numbers than words. A slip in it is then reported, not skipped as a title."""
    for index, cells in enumerate(rows):
        values = [number(cell) for cell in cells]
        numeric = sum(value is not None and not math.isnan(value) for value in values)
        words = values.count(None)
        if not words and (numeric > 1 or len(cells) == len(rows[-1])):
            return index
        if numeric > words and len(cells) == len(rows[-1]):
            return index
    raise SourceError(f"{name} holds no table of numbers; give rows of x, y and z, or a full grid of heights")


def _labels(line: str, separator: str | None, columns: int) -> list[str]:
    for cells in (_cells(line, separator), re.split(r"[\s,;]+", re.sub(r"[(\[].*?[)\]]", "", line).strip())):
        if len(cells) == columns:
            return [cell.strip(_PADDING).lower() for cell in cells]
    return []
