"""Prints results that have a part for each polygon."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


def figures_of(result: Any, names: Iterable[str]) -> dict[str, Any]:
    """Its attributes with these names, for JSON, which has null in place of NaN."""
    figures = {name: getattr(result, name) for name in names}
    return {name: None if isinstance(value, float) and math.isnan(value) else value for name, value in figures.items()}


def print_parts(parts: Sequence[Any], units: Mapping[str, str]) -> None:
    """A table of several parts' names and of the attributes in `units`. A lone part would only repeat the total."""
    if len(parts) < 2:
        return
    rows = [["name", *(f"{figure}, {unit}" for figure, unit in units.items())]]
    for part in parts:
        values = figures_of(part, units).values()
        rows.append([" ".join(part.name.split()), *("–" if value is None else f"{value:,.2f}" for value in values)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print()
    for name, *cells in rows:
        print("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
