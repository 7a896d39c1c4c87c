"""Volumes added up over cells, and the words and tables in which they are reported."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.query.user_numbers import Progress
from viewer.space.grid import Floats
from viewer.text.table_files import write_rows

_SLIVER = 1e-9  # of the area: rounding, not a gap
_MOST_NAMED = 5  # polygons in one warning


@dataclass(frozen=True)
class Totals:
    """Heights summed over the areas of their cells."""

    positive: float = 0.0  # cubic metres
    negative: float = 0.0  # as a positive number
    area: float = 0.0  # square metres that have a height
    gap: float = 0.0  # and that have none

    def plus(self, heights: np.ndarray, areas: Floats, threshold: float = 0.0) -> "Totals":
        """With these cells too. Those within `threshold` metres of zero add no volume."""
        volumes = heights * areas
        missing = np.isnan(heights)
        return Totals(
            self.positive + float(volumes.sum(where=heights > threshold)),
            self.negative - float(volumes.sum(where=heights < -threshold)),
            self.area + float(areas.sum(where=~missing)),
            self.gap + float(areas.sum(where=missing)),
        )

    def with_gap(self, beyond: float) -> "Totals":
        """With the square metres that lie off the grid counted into the gap."""
        gap = self.gap + beyond
        return Totals(self.positive, self.negative, self.area, gap if gap > _SLIVER * self.area else 0.0)


def area_in_words(square_metres: float) -> str:
    if square_metres >= 1e6:
        return f"{square_metres / 1e6:,.2f} km²"
    return f"{square_metres:,.{0 if square_metres >= 100 else 2}f} m²"


def gap_in_words(gap: float, area: float, lack: str) -> str:
    """The warning for `gap` square metres that have `lack`, beside the `area` that was measured."""
    return f"{area_in_words(gap)} ({100 * gap / (gap + area):.3g}% of the area) has {lack}, and is left out"


def names_in_words(names: Sequence[str]) -> str:
    """The first few, and a count of the rest."""
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def progress_of_part(progress: Progress, index: int, count: int) -> Callable[[float], None]:
    """The progress of one of `count` equal steps."""
    return lambda share: progress((index + share) / count) if progress else None


def is_table_name(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).lower().endswith(".csv")


def check_table_name(path: str | os.PathLike[str]) -> None:
    if not is_table_name(path):
        raise ViewerError(f"volumes are written as a table, not as {os.fspath(path)}; end the name in .csv")


def save_table(path: str | os.PathLike[str], parts: Sequence[Any], figures: Sequence[str]) -> None:
    """A CSV with a row for each part: its `name`, and its attributes with these names. NaN is left empty."""
    check_table_name(path)
    rows = [["name", *figures]]
    for part in parts:
        values = [getattr(part, figure) for figure in figures]
        rows.append([part.name, *("" if math.isnan(value) else f"{value:.4f}" for value in values)])
    write_rows(path, rows)
