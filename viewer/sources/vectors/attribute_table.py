"""The attributes of features, as text and as numbers."""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.sources.height_field import Assumption
from viewer.space.grid import Floats
from viewer.text.numerals import column_numbers
from viewer.text.table import name_columns


@dataclass(frozen=True, eq=False)
class Column:
    """One attribute of all features."""

    values: NDArray[Any]
    whole: bool = False  # pyogrio turns whole numbers into floats to make room for gaps
    usual_mark: str | None = "."  # the decimal mark of the table that it is from, if that is known

    def text(self, row: int) -> str:
        value = self.values[row]
        if isinstance(value, str):
            return value
        if isinstance(value, float | np.floating):
            return "" if np.isnan(value) else str(int(value)) if self.whole else str(value).removesuffix(".0")
        if isinstance(value, bool | np.bool_):
            return str(value).lower()
        if isinstance(value, bytes):
            return base64.b64encode(value).decode()
        if isinstance(value, np.ndarray | list | dict):
            return json.dumps(value.tolist() if isinstance(value, np.ndarray) else value, ensure_ascii=False)
        return "" if value is None else str(value)

    @cached_property
    def texts(self) -> list[str]:
        if self.values.dtype == object and set(map(type, cells := self.values.tolist())) <= {str, type(None)}:
            return [cell or "" for cell in cells]
        return [self.text(row) for row in range(len(self.values))]

    @cached_property
    def numbers(self) -> Floats | None:
        """NaN for a gap. None unless all the rest are numbers, and there is one."""
        if self.values.dtype.kind in "iuf":
            numbers = self.values.astype(np.float64)
        elif self._typed_numbers:
            numbers = np.array([self._typed_numbers[0][text] for text in self.texts])
        else:
            return None
        return np.where(np.isfinite(numbers), numbers, np.nan) if np.isfinite(numbers).any() else None

    @cached_property
    def guess(self) -> str:
        """In words, how a number such as 1,200 was read, if the column's other cells do not settle it."""
        if self.values.dtype != object:
            return ""
        has_marks = self.usual_mark != "." or "," in "".join(self.texts)
        return self._typed_numbers[1] if has_marks and self._typed_numbers else ""

    @cached_property
    def _typed_numbers(self) -> tuple[dict[str, float], str] | None:
        return column_numbers(map(self.text, range(len(self.values))), self.usual_mark)


Attributes = dict[str, Column]


def column_of(texts: Sequence[str], usual_mark: str | None = ".") -> Column:
    return Column(np.array(texts, dtype=object), usual_mark=usual_mark)


def number_guesses(attributes: Attributes) -> list[Assumption]:
    """One for each column in which a comma or a point may mark decimals or thousands: a warning, if nothing hints."""
    return [
        Assumption(f"in {title}, {column.guess}", "", warning=column.usual_mark is None)
        for title, column in attributes.items()
        if column.guess
    ]


def stacked(tables: Sequence[Attributes], counts: Sequence[int]) -> Attributes:
    """One below the other, with gaps where a table lacks a column."""
    if len(tables) == 1:
        return tables[0]
    joined = {}
    for name in dict.fromkeys(name for table in tables for name in table):
        columns = [table.get(name) for table in tables]
        if all(column and column.values.dtype == columns[0].values.dtype for column in columns):  # type: ignore[union-attr]
            whole = all(column.whole for column in columns if column)
            joined[name] = Column(np.concatenate([column.values for column in columns if column]), whole)
        else:
            parts = (column.texts if column else [""] * count for column, count in zip(columns, counts, strict=True))
            joined[name] = column_of([text for part in parts for text in part])
    return joined


def cells_of(attributes: Attributes, row: int) -> tuple[tuple[str, str], ...]:
    return tuple((name, column.text(row)) for name, column in attributes.items())


def name_column(attributes: Attributes) -> str | None:
    """The one that most likely names its features."""
    titles = list(attributes)
    return next((titles[index] for index in name_columns(titles)), None)
