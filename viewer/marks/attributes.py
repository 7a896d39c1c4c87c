"""The columns that points were imported with, beyond their names and positions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from viewer.marks.kinds import Point


def elevation_text(elevation: float) -> str:
    return "" if np.isnan(elevation) else f"{elevation:z.3f}"


def without_own_elevations(points: tuple[Point, ...]) -> tuple[Point, ...]:
    """An `elevation` column that only repeats the ground's, as an export's does, is not the user's data."""
    for point in points:
        typed = dict(point.columns).get("elevation", "")
        try:
            if typed and not abs(float(typed) - point.elevation) < 0.002:  # an export has millimetres
                return points
        except ValueError:
            return points
    return tuple(replace(p, columns=tuple(each for each in p.columns if each[0] != "elevation")) for p in points)


def distinct(header: Sequence[str]) -> list[str]:
    """A name for every column, and none twice."""
    names: dict[str, None] = {}
    for number, name in enumerate(header, 1):
        name = name or f"column_{number}"
        while name in names:
            name += f"_{number}"
        names[name] = None
    return list(names)


def kept_columns(points: Sequence[Point], reserved: Iterable[str]) -> dict[str, list[str]]:
    """Each column's cells, in the order first met. One with a reserved name gets `input_` in front."""
    rows = [dict(point.columns) for point in points]
    names, ours = dict.fromkeys(name for row in rows for name in row), {name.casefold() for name in reserved}
    table: dict[str, list[str]] = {}
    for name in names:
        title = name
        while title.casefold() in ours or title in table or (title != name and title in names):
            title = f"input_{title}"
        table[title] = [row.get(name, "") for row in rows]
    return table
