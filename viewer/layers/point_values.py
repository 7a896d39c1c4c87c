"""What the shown layers have at points, as columns of text for their exports."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from viewer.errors import ViewerError
from viewer.layers.stack import Laid, Stack
from viewer.marks.attributes import distinct
from viewer.marks.kinds import Point
from viewer.space.grid import Floats

EXACT_REACH = 1.0  # metres from a line or a point, for a position that was not clicked


def layer_columns(stack: Stack, map_xy: Floats, reaches: Sequence[float | None] = ()) -> dict[str, list[str]]:
    """Bottom layer first. A raster's column is called `rain`, and an attribute's `roads.name`."""
    metres = np.array([reach or EXACT_REACH for reach in reaches] or [EXACT_REACH] * len(map_xy))
    names: list[str] = []
    cells: list[list[str]] = []
    for laid in stack.shown:
        table = {name: [""] * len(map_xy) for name in _fixed_columns(laid)}
        for reach in np.unique(metres).tolist():
            rows = np.flatnonzero(metres == reach)
            for row, finding in zip(rows.tolist(), laid.layer.find(map_xy[rows], reach, laid.style), strict=True):
                for name, text in finding.values if finding else ():
                    if name not in table:
                        table[name] = [""] * len(map_xy)
                    table[name][row] = text
        names += [f"{_title(laid)}.{name}" if name else _title(laid) for name in table]
        cells += table.values()
    return dict(zip(distinct(names), cells, strict=True))


def with_layer_values(points: tuple[Point, ...], stack: Stack) -> tuple[Point, ...]:
    """A column of their own that has a layer's name gets `input_` in front."""
    if not (points and stack.shown):
        return points
    table = layer_columns(stack, np.array([(p.x, p.y) for p in points]), [p.reach for p in points])
    own = list(dict.fromkeys(name for point in points for name, _ in point.columns))
    renamed = dict(zip(own, giving_way(own, list(table)), strict=True))
    return tuple(
        replace(point, columns=(*((renamed[name], text) for name, text in point.columns), *found))
        for row, point in enumerate(points)
        for found in [[(name, texts[row]) for name, texts in table.items()]]
    )


def giving_way(header: Sequence[str], added: Sequence[str]) -> list[str]:
    """The header, where a column that has the name of an added one keeps its values under another."""
    ours, taken = {name.casefold() for name in added}, {name.casefold() for name in (*header, *added)}

    def renamed(name: str) -> str:
        while (name := f"input_{name}").casefold() in taken:
            pass
        return name

    return [renamed(name) if name.casefold() in ours else name for name in header]


def _title(laid: Laid) -> str:
    stem, ending = os.path.splitext(laid.name)
    return stem if laid.style.name is None and ending[1:].isalnum() else laid.name


def _fixed_columns(laid: Laid) -> tuple[str, ...]:
    """Those that a layer gives whatever the points find: its attributes in the file's order, or its one number."""
    if "label" in laid.layer.takes:
        return laid.layer.fields
    try:
        laid.layer.sample(np.empty((0, 2)), laid.style)
    except ViewerError:
        return ()
    return ("",)
