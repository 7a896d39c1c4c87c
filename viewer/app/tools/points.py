"""Numbered markers, and their list."""

import json
import math
from collections import deque
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.app.hud.canvas import Canvas, Handle
from viewer.app.shell import theme
from viewer.app.tools.base import Tool
from viewer.app.widgets import text
from viewer.app.widgets.controls import button, field, list_row, share_of_row
from viewer.app.widgets.layout import fact, row, section
from viewer.app.widgets.lists import rows
from viewer.app.work.readings import Reading
from viewer.scene.coordinates import format_latlon, format_xy
from viewer.scene.model import XY, Point

if TYPE_CHECKING:
    from viewer.app.application import App

_COLOUR = theme.colour("#f0503c")
_MOST_MARKED, _MOST_DOTS = 200, 3000  # past the first, points are plain dots that cannot be dragged


class PointsTool(Tool):
    def __init__(self, app: "App") -> None:
        super().__init__(app)
        self.selected: int | None = None
        self.unprinted: deque[tuple[XY, str]] = deque()
        self._revealed: int | None = None

    def click(self, xy: XY, stage: str) -> None:
        self.selected = self.document.add_point(xy)
        if self.app.print_picks:
            self.unprinted.append((xy, stage))

    def delete(self) -> None:
        if self.selected is not None:
            self.document.delete("points", self.selected)
            self.selected = None

    def finish(self) -> None:
        self.selected = None

    def copy(self) -> None:
        """The selected point, or else the ground under the cursor."""
        if self.selected is not None:
            point = self.document.scene.points[self.selected]
            xy, elevation = (point.x, point.y), point.elevation
        elif (hover := self.app.steering.hover) and hover.stage != "bounds":
            xy, elevation = hover.position[:2].tolist(), math.nan
        else:
            return self.app.messages.tell("Select a point, or hold the cursor over the ground, and copy again", True)
        words = format_xy(xy, self.app.session.grid) + ("" if math.isnan(elevation) else f", {elevation:.3f}")
        imgui.set_clipboard_text(words)
        self.app.messages.tell(f"Copied {words}")

    def update(self) -> None:
        if self.selected is not None and self.selected >= len(self.document.scene.points):
            self.selected = None
        while self.unprinted and (reading := self.app.session.readings.at(*self.unprinted[0][0])):
            print_pick(*self.unprinted.popleft(), reading.elevation)

    def draw(self, canvas: Canvas) -> None:
        if not (points := self.document.scene.points):
            return
        placed = canvas.place("points", points, lambda: np.array([(p.x, p.y, p.elevation) for p in points]))
        spots = [spot for spot in placed.spots if canvas.holds(spot[1], spot[2])]
        if len(spots) > _MOST_MARKED:
            for _, x, y, hidden in spots[:: -(-len(spots) // _MOST_DOTS)]:
                canvas.draw.add_circle_filled((x, y), theme.px(3), theme.faded(_COLOUR, 0.35 if hidden else 1.0), 8)
            spots = [spot for spot in spots if spot[0] == self.selected]
        for index, x, y, hidden in spots:
            canvas.dot(x, y, _COLOUR, hidden)
            move, select = partial(self._move, index), partial(setattr, self, "selected", index)
            canvas.handles.append(Handle((x, y), (points[index].x, points[index].y), move, self, select))
        for index, x, y, hidden in sorted(spots, key=lambda spot: (spot[0] != self.selected, spot[3])):
            canvas.tag(x, y, points[index].name, hidden, theme.PRIMARY if index == self.selected else theme.GLASS)

    def panel(self) -> None:
        points, app = self.document.scene.points, self.app
        section(f"Points ({len(points):,})" if points else "Points")
        if not points:
            text.paragraph("Click the ground to drop a point. Drag its marker to move it.")
        reveal, self._revealed = self.selected if self.selected != self._revealed else None, self.selected
        for index in rows("points", len(points), 8, reveal):
            point = points[index]
            height = text.elevation(point.elevation) if app.session.readings.at(point.x, point.y) else "…"
            if list_row(f"point {index}", point.name, index == self.selected, height):
                self.selected = self._revealed = index
        width = share_of_row(2)
        if button(f"{fa.ICON_FA_FILE_IMPORT}  Import…", "Points and tracks from CSV, GeoJSON or GPX", width=width):
            app.exchange.browse_import()
        imgui.same_line()
        if button(f"{fa.ICON_FA_FILE_EXPORT}  Export…", "As CSV, GeoJSON or GPX", enabled=bool(points), width=width):
            app.exchange.export_points()
        if self.selected is not None:
            self._details(self.selected, points[self.selected])

    def _move(self, index: int, xy: XY) -> None:
        self.selected = index
        self.document.move_point(index, xy)

    def _details(self, index: int, point: Point) -> None:
        session, xy = self.app.session, (point.x, point.y)
        reading = session.readings.at(*xy) or Reading()
        section("Selected point")
        row("Name")
        if name := field(f"name {index}", point.name):
            self.document.rename("points", index, name)
        for axis, value in zip(("Map x", "Map y"), format_xy(xy, session.grid).split(", "), strict=True):
            fact(axis, value)
        if session.probe.exact and (place := format_latlon(xy, session.grid)):
            for axis, value in zip(("Latitude", "Longitude"), place.split(", "), strict=True):
                fact(axis, value)
        fact("Elevation", text.elevation(reading.elevation))
        fact("Slope", text.angle(reading.slope))
        fact("Aspect", text.direction(reading.aspect))
        imgui.spacing()
        width = share_of_row(3)
        if button(f"{fa.ICON_FA_CROSSHAIRS}  Go to", width=width):
            self.app.travel.visit(xy)
        imgui.same_line()
        if button(f"{fa.ICON_FA_COPY}  Copy", "x, y and elevation", width=width):
            self.copy()
        imgui.same_line()
        if button(f"{fa.ICON_FA_TRASH}  Delete", width=width):
            self.delete()


def print_pick(xy: XY, stage: str, elevation: float) -> None:
    line = {"x": xy[0], "y": xy[1], "elevation": None if math.isnan(elevation) else elevation, "stage": stage}
    print(json.dumps(line), flush=True)
