"""Searching, sorting and selecting the rows of a table."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from viewer.sources.vectors.attribute_table import Attributes, Column

_DIGITS = re.compile(r"\d+")


@dataclass(frozen=True)
class Selection:
    rows: frozenset[int] = frozenset()
    last: int | None = None  # that was clicked without Shift

    @classmethod
    def of(cls, row: int | None) -> "Selection":
        return cls() if row is None else cls(frozenset({row}), row)

    def clicked(self, row: int, order: Sequence[int], toggle: bool, extend: bool) -> "Selection":
        """`toggle` is Ctrl. `extend` is Shift, which takes all from the last click to here, in the `order` shown."""
        if extend and self.last in order:
            low, high = sorted((order.index(self.last), order.index(row)))
            return Selection((self.rows if toggle else frozenset()).union(order[low : high + 1]), self.last)
        if not toggle:
            return Selection.of(row)
        rows = self.rows ^ {row}
        return Selection(rows, row if row in rows else min(rows, default=None))


class Rows:
    def __init__(self, attributes: Attributes, count: int) -> None:
        self.attributes, self.count = attributes, count

    def ordered(self, search: str = "", by: str | None = None, falling: bool = False) -> list[int]:
        """The rows that hold every word, whatever its case or accents. Empty cells sort last either way."""
        rows = list(range(self.count))
        for word in _plain(search).split():
            texts = self._searched
            rows = [row for row in rows if word in texts[row]]
        if by not in self.attributes:
            return rows[::-1] if falling else rows
        return _sorted(rows, self.attributes[by], falling)

    @cached_property
    def _searched(self) -> list[str]:
        columns = [column.texts for column in self.attributes.values()] or [[""] * self.count]
        return [_plain("\n".join(cells)) for cells in zip(*columns, strict=True)]


def _sorted(rows: list[int], column: Column, falling: bool) -> list[int]:
    if (numbers := column.numbers) is not None:
        return np.array(rows, int)[(numbers[rows] * (-1 if falling else 1)).argsort(kind="stable")].tolist()
    texts = column.texts
    keys = {text: _DIGITS.sub(lambda digits: digits[0].zfill(20), _plain(text)) for text in set(texts)}  # P2 before P10
    filled = sorted((row for row in rows if texts[row]), key=lambda row: keys[texts[row]], reverse=falling)
    return filled + [row for row in rows if not texts[row]]


def _plain(text: str) -> str:
    if not text.isascii():
        text = "".join(each for each in unicodedata.normalize("NFKD", text) if not "\u0300" <= each <= "\u036f")
    return text.casefold()
