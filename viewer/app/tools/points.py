"""Numbered markers, and their list."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from viewer.app.ground.readings import Reading
from viewer.app.tools.tool import Annotation, Grips, Kit, Tool
from viewer.app.widgets import words
from viewer.app.widgets.containers import fact, row, section
from viewer.app.widgets.controls import Button, buttons, field
from viewer.app.widgets.row_list import RowList
from viewer.figure.annotations import SELECTED_PATH, Markers, point_markers
from viewer.marks.attributes import elevation_text, kept_columns
from viewer.marks.kinds import XY, Point, next_name
from viewer.marks.row_order import Rows, Selection
from viewer.marks.typed_positions import format_latlon, format_xy
from viewer.sources.vectors.attribute_table import column_of


class _Marked(NamedTuple):
    """Kept from frame to frame, since the canvas knows many markers again only by their array."""

    rows: frozenset[int]
    among: Markers
    markers: Markers


class PointsTool(Tool):
    name, icon = "Points", "location-dot"

    def __init__(self, kit: Kit) -> None:
        super().__init__(kit)
        self.selection = Selection()
        self._list = RowList("point", kit.jobs)
        self._table: Rows | None = None  # made when the list is next in sight
        self._points: tuple[Point, ...] = ()  # with their elevations
        self._markers = point_markers(())
        self._marked = _Marked(frozenset(), self._markers, self._markers)

    @property
    def selected(self) -> int | None:
        """Of several, the one that was clicked last."""
        return self.selection.last

    @selected.setter
    def selected(self, index: int | None) -> None:
        self.selection = Selection.of(index)

    @property
    def coordinates(self) -> str:
        """The selected points', a line each, as text to paste elsewhere."""
        lines = []
        for point in (self._points[index] for index in sorted(self.selection.rows)):
            elevation = "" if math.isnan(point.elevation) else f", {point.elevation:.3f}"
            lines.append(format_xy((point.x, point.y), self.workspace.grid) + elevation)
        return "\n".join(lines)

    @property
    def point(self) -> Point | None:
        """The one that is selected."""
        points = self.workspace.scene.points
        return points[self.selected] if self.selected is not None and self.selected < len(points) else None

    def click(self, xy: XY) -> None:
        point = Point(next_name(self.workspace.scene.points), *xy, reach=self.kit.reach(xy))
        self.selected = self.workspace.add("points", point)

    def delete(self) -> None:
        if rows := self.selection.rows:
            points = self.workspace.scene.points
            self.workspace.edit(points=tuple(point for index, point in enumerate(points) if index not in rows))
            self.selected = None

    def finish(self) -> None:
        self.selected = None

    def update(self) -> None:
        if (points := self.kit.readings.points) is not self._points:
            if len(points) != len(self._points) and len(self.selection.rows) > 1:  # the rows are other points now
                self.selected = None
            self._points, self._markers, self._table = points, point_markers(points), None
        if self.selected is not None and self.selected >= len(points):
            self.selected = None

    def annotations(self) -> Iterator[Annotation]:
        yield Grips(replace(self._markers, selected=self.selected), self._move, self._select)
        if len(rows := self.selection.rows) > 1:
            if rows is not self._marked.rows or self._markers is not self._marked.among:
                self._marked = _Marked(rows, self._markers, Markers(self._markers.xyz[sorted(rows)], SELECTED_PATH))
            yield self._marked.markers

    def panel(self) -> None:
        points, kit = self._points, self.kit
        section(f"Points ({len(points):,})" if points else "Points")
        if not points:
            words.paragraph("Click the ground to drop a point. Drag its marker to move it.")
        self._table = self._table or _table_of(points)

        def height(index: int) -> str:
            point = points[index]
            return words.elevation(point.elevation) if kit.readings.at(point.x, point.y) else "…"

        self.selection = self._list.draw(self._table, self.selection, lambda index: points[index].name, height)
        several = self.selection.rows if len(self.selection.rows) > 1 else frozenset()
        buttons(
            Button("file-import", "Import…", kit.import_points, "Points and tracks from a table or a vector file"),
            Button("file-export", "Export…", lambda: kit.export_points(()), "As CSV, GeoJSON or GPX", bool(points)),
        )
        if several:
            section(f"{len(several):,} selected points")
            buttons(
                Button("file-export", "Export these…", lambda: kit.export_points(several)),
                Button("copy", "Copy", lambda: words.copy_to_clipboard(self.coordinates), "x, y and elevation"),
                Button("trash", "Delete", self.delete),
            )
        elif self.selected is not None and self.selected < len(points):
            self._details(self.selected, points[self.selected])

    def _select(self, index: int) -> None:
        self.selected = index

    def _move(self, index: int, xy: XY) -> None:
        self.selected = index
        self.workspace.change("points", index, x=xy[0], y=xy[1], reach=self.kit.reach(xy))

    def _details(self, index: int, point: Point) -> None:
        grid, xy = self.workspace.grid, (point.x, point.y)
        reading = self.kit.readings.at(*xy)
        section("Selected point")
        row("Name")
        if name := field(f"name {index}", point.name):
            self.workspace.change("points", index, name=name)
        for axis, value in zip(("Map x", "Map y"), format_xy(xy, grid).split(", "), strict=True):
            fact(axis, value)
        if reading and (place := format_latlon(xy, grid)):
            for axis, value in zip(("Latitude", "Longitude"), place.split(", "), strict=True):
                fact(axis, value)
        reading = reading or Reading()
        fact("Elevation", words.elevation(reading.elevation))
        fact("Slope", words.angle(reading.slope))
        fact("Aspect", words.direction(reading.aspect))
        for column, text in point.columns:
            fact(column, text)
        buttons(
            Button("crosshairs", "Go to", lambda: self.kit.visit(xy)),
            Button("copy", "Copy", lambda: words.copy_to_clipboard(self.coordinates), "x, y and elevation"),
            Button("trash", "Delete", self.delete),
        )


def _table_of(points: tuple[Point, ...]) -> Rows:
    table = {"name": [point.name for point in points], "elevation": [elevation_text(p.elevation) for p in points]}
    table |= kept_columns(points, list(table))
    return Rows({title: column_of(cells) for title, cells in table.items()}, len(points))
