"""A line of sight, green as far as the first obstacle and red beyond it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.analysis.sight import Sight, above_ground, line_of_sight
from viewer.app.hud.canvas import Canvas, Handle
from viewer.app.shell import theme
from viewer.app.tools.base import Tool
from viewer.app.tools.heights import height_rows
from viewer.app.widgets import text
from viewer.app.widgets.controls import button
from viewer.app.widgets.layout import fact, section
from viewer.app.work.jobs import Latest
from viewer.scene.coordinates import format_xy
from viewer.scene.model import XY, SightLine
from viewer.sources.base import HeightField
from viewer.space.grid import Floats

if TYPE_CHECKING:
    from viewer.app.application import App


@dataclass(frozen=True, eq=False)
class Traced:
    sight: Sight
    clear: Floats  # (N, 3): from the observer's feet to the eye, and on to the obstacle or the target
    blocked: Floats


def traced(field: HeightField, line: SightLine) -> Traced:
    eye = above_ground(field, line.observer, line.height, "the observer")
    target = above_ground(field, line.target, line.target_height, "the target")
    sight = line_of_sight(field, eye, target, line.curvature)
    feet, base = np.subtract(eye, (0, 0, line.height)), np.subtract(target, (0, 0, line.target_height))
    if sight.obstacle is None:
        return Traced(sight, np.vstack([feet, np.linspace(eye, target, 64), base]), np.empty((0, 3)))
    clear = np.vstack([feet, np.linspace(eye, sight.obstacle, 48)])
    return Traced(sight, clear, np.vstack([np.linspace(sight.obstacle, target, 48), base]))


class SightTool(Tool):
    def __init__(self, app: "App") -> None:
        super().__init__(app)
        self.result: Latest[Traced] = Latest(app.jobs)
        self._start: XY | None = None  # an observer who has no target yet
        self._form = SightLine((0, 0), (0, 0))  # the heights that the next line gets

    def click(self, xy: XY, stage: str) -> None:
        if self._start is None:
            self._start = xy
        else:
            self.document.set_sight(replace(self._form, observer=self._start, target=xy))
            self._start = None

    def delete(self) -> None:
        self._start = None
        self.document.set_sight(None)

    def finish(self) -> None:
        self._start = None

    def update(self) -> None:
        session = self.app.session
        if line := self.document.scene.sight:
            self._form, ground = line, session.field
            self.result.want((session.ground, line), lambda _: traced(ground, line))
        else:
            self.result.clear()

    def draw(self, canvas: Canvas) -> None:
        if self._start:
            for _, x, y, hidden in canvas.on_ground("sight start", self._start, [self._start]).spots:
                canvas.dot(x, y, theme.GOOD, hidden)
                canvas.tag(x, y, fa.ICON_FA_EYE, hidden)
        if (line := self.document.scene.sight) is None:
            return
        if result := self.result.value:
            canvas.line(canvas.place("sight blocked", result, result.blocked.copy), theme.BAD)
            canvas.line(canvas.place("sight clear", result, result.clear.copy), theme.GOOD)
            for _, x, y, hidden in canvas.place("obstacle", result, lambda: result.blocked[:1]).spots:
                canvas.dot(x, y, theme.BAD, hidden, 4)
                canvas.tag(x, y, "Obstacle", hidden)
        ends = line.observer, line.target
        for end, x, y, hidden in canvas.on_ground("sight ends", line, ends).spots:
            canvas.dot(x, y, theme.BAD if end and result and not result.sight.visible else theme.GOOD, hidden)
            canvas.tag(x, y, (fa.ICON_FA_EYE, fa.ICON_FA_BULLSEYE)[end], hidden)
            canvas.handles.append(Handle((x, y), ends[end], partial(self._move, end)))

    def panel(self) -> None:
        line = self.document.scene.sight
        section("Line of sight")
        text.paragraph("Now click the target." if self._start else "Click the observer, then the target. Drag either.")
        if (form := height_rows(self._form)) is not self._form:
            self._form = form
            if line:
                self.app.edit_smoothly(sight=form)
        if not line:
            return
        section("Result")
        if self.result.error:
            text.paragraph(str(self.result.error), theme.BAD)
        if result := self.result.value:
            sight = result.sight
            fact("Target", *(("Visible", theme.GOOD) if sight.visible else ("Hidden", theme.BAD)))
            fact("Distance", text.length(sight.distance))
            if sight.obstacle:
                fact("First obstacle", format_xy(sight.obstacle, self.app.session.grid).replace(", ", "\n"))
                fact("Its elevation", text.elevation(sight.obstacle[2]))
        imgui.spacing()
        if button(f"{fa.ICON_FA_TRASH}  Remove", width=-1):
            self.delete()

    def _move(self, end: int, xy: XY) -> None:
        if line := self.document.scene.sight:
            self.document.set_sight(replace(line, target=xy) if end else replace(line, observer=xy))
