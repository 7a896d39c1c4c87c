"""Numbered markers, and their list."""

import math
from collections.abc import Iterator
from dataclasses import replace

from viewer.app.ground.readings import Reading
from viewer.app.tools.tool import Annotation, Grips, Kit, Tool
from viewer.app.widgets import words
from viewer.app.widgets.containers import fact, row, section
from viewer.app.widgets.controls import Button, buttons, field, list_row
from viewer.app.widgets.lists import rows
from viewer.figure.annotations import point_markers
from viewer.marks.kinds import XY, Point, next_name
from viewer.marks.typed_positions import format_latlon, format_xy


class PointsTool(Tool):
    name, icon = "Points", "location-dot"

    def __init__(self, kit: Kit) -> None:
        super().__init__(kit)
        self.selected: int | None = None
        self._revealed: int | None = None
        self._points: tuple[Point, ...] = ()  # with their elevations
        self._markers = point_markers(())

    @property
    def coordinates(self) -> str:
        """The selected point's, as text to paste elsewhere."""
        if self.selected is None:
            return ""
        point = self._points[self.selected]
        elevation = "" if math.isnan(point.elevation) else f", {point.elevation:.3f}"
        return format_xy((point.x, point.y), self.workspace.grid) + elevation

    @property
    def point(self) -> Point | None:
        """The one that is selected."""
        points = self.workspace.scene.points
        return points[self.selected] if self.selected is not None and self.selected < len(points) else None

    def click(self, xy: XY) -> None:
        point = Point(next_name(self.workspace.scene.points), *xy, reach=self.kit.reach(xy))
        self.selected = self.workspace.add("points", point)

    def delete(self) -> None:
        if self.selected is not None:
            self.workspace.delete("points", self.selected)
            self.selected = None

    def finish(self) -> None:
        self.selected = None

    def update(self) -> None:
        if (points := self.kit.readings.points) is not self._points:
            self._points, self._markers = points, point_markers(points)
        if self.selected is not None and self.selected >= len(points):
            self.selected = None

    def annotations(self) -> Iterator[Annotation]:
        yield Grips(replace(self._markers, selected=self.selected), self._move, self._select)

    def panel(self) -> None:
        points, kit = self._points, self.kit
        section(f"Points ({len(points):,})" if points else "Points")
        if not points:
            words.paragraph("Click the ground to drop a point. Drag its marker to move it.")
        reveal, self._revealed = self.selected if self.selected != self._revealed else None, self.selected
        for index in rows("points", len(points), 8, reveal):
            point = points[index]
            height = words.elevation(point.elevation) if kit.readings.at(point.x, point.y) else "…"
            if list_row(f"point {index}", point.name, index == self.selected, height):
                self.selected = self._revealed = index
        buttons(
            Button("file-import", "Import…", kit.import_points, "Points and tracks from CSV, GeoJSON or GPX"),
            Button("file-export", "Export…", kit.export_points, "As CSV, GeoJSON or GPX", enabled=bool(points)),
        )
        if self.selected is not None and self.selected < len(points):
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
