"""A table's cells as one array of numbers."""

from array import array
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from viewer.errors import SourceError
from viewer.space.grid import Floats
from viewer.text.numerals import decimal_mark, is_blank, is_number, numbers
from viewer.text.table import Table, is_summary, split

_SAMPLE_CHARACTERS = 50_000


@dataclass(frozen=True)
class NumberTable:
    values: Floats  # (rows, columns), with NaN for blanks and in columns of names
    labels: list[str]  # one for each column, or none
    lines: list[int]  # each row's line in the file
    summaries: list[int]  # the lines of totals, which are left out


def sample_rows(rows: list[str]) -> list[str]:
    """Enough to tell the decimal mark by: rows from all over, and the first with a comma."""
    spread = rows[:: sum(map(len, rows)) // _SAMPLE_CHARACTERS + 1]
    return spread + list(islice((row for row in rows if "," in row), 3))


def read_numbers(table: Table) -> NumberTable:
    name, separator, records = table.name, table.separator, table.records
    summaries = [line for line, row in records[-10:] if is_summary(split(row, separator))]
    units = [line for line, row in records[:2] if table.header and not any(char.isdigit() for char in row)]
    records = [record for record in records if record[0] not in summaries + units] if summaries or units else records
    if not records:
        raise SourceError(f"{name} holds no table of numbers; give rows of x, y and z, or a full grid of heights")
    typical = [split(row, separator) for _, row in records[len(records) // 2 :][:20]]
    width = max(map(len, typical), key=list(map(len, typical)).count)
    typical = [cells for cells in typical if len(cells) == width]
    wordy = [column for column in range(width) if all(_is_word(cells[column]) for cells in typical)]
    sample = [split(row, separator) for row in sample_rows([row for _, row in records])]
    mark = decimal_mark((cell for cells in sample for i, cell in enumerate(cells) if i not in wordy), separator)
    grid = _values(replace(table, records=records), width, wordy, mark)
    labels = (
        (table.header + [""] * width)[:width] if table.header and np.isnan(grid[:, len(table.header) :]).all() else []
    )
    empty = [i for i in range(width) if i in wordy or not any(cells[i].strip() for cells in typical)]
    padding = {i for i in empty if not (labels and labels[i]) and np.isnan(grid[:, i]).all()}  # as spreadsheets add
    used = [i for i in range(width) if i not in padding] or [0]
    kept = slice(used[0], used[-1] + 1)
    return NumberTable(grid[:, kept], labels[kept], [line for line, _ in records], summaries)


def _values(table: Table, width: int, wordy: list[int], mark: str | None) -> Floats:
    if mark in (".", "") and not wordy:
        with suppress(ValueError):  # numpy is quicker where every cell is plain
            rows = (row for _, row in table.records)
            return np.loadtxt(rows, delimiter=table.separator.strip(" ") or None, comments=None, quotechar='"', ndmin=2)
    values = array("d")
    for line, row in table.records:
        if len(cells := split(row, table.separator)) != width:
            raise SourceError(f"{table.name}, line {line}: {len(cells)} values where other rows have {width}; mend it")
        for column in wordy:
            cells[column] = "nan"
        values.extend(numbers(cells, mark, table.name, line))
    return np.frombuffer(values).reshape(-1, width)


def _is_word(cell: str) -> bool:
    return cell.strip(" \"'")[:1].isalpha() and not is_blank(cell) and not is_number(cell)
