"""A line of sight, green as far as the first obstacle and red beyond it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from viewer.app.jobs import Latest
from viewer.app.tools.eye_heights import height_rows
from viewer.app.tools.tool import Annotation, Grips, Kit, Plot, Tool, Trace
from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import fact, section
from viewer.app.widgets.controls import Button, buttons
from viewer.figure.annotations import BLOCKED, CLEAR, Line, Markers, TracedSight, on_ground, traced
from viewer.marks.kinds import XY, SightLine
from viewer.marks.typed_positions import format_xy

_GROUND = "#c4cad4"
_ALONG_THE_LINE = 32  # positions in the plot, enough for its sag


def plotted(result: TracedSight) -> Plot:
    """The ground, with the line over it from the observer's feet to the target's."""
    along, sight = result.profile, result.sight
    reach = sight.distance if sight.obstacle_distance is None else sight.obstacle_distance

    def stretch(start: float, end: float, colour: str) -> Trace:
        distance = np.linspace(start, end, _ALONG_THE_LINE)
        return Trace(distance, np.interp(distance, along.distance, along.line), colour)

    def post(end: int, colour: str) -> Trace:
        return Trace(along.distance[[end, end]], np.array([along.elevation[end], along.line[end]]), colour)

    beyond = [post(-1, CLEAR)] if sight.visible else [stretch(reach, sight.distance, BLOCKED), post(-1, BLOCKED)]
    return Plot.of(along, _GROUND, post(0, CLEAR), stretch(0, reach, CLEAR), *beyond)


class SightTool(Tool):
    name, icon = "Line of sight", "eye"

    def __init__(self, kit: Kit) -> None:
        super().__init__(kit)
        self.result: Latest[TracedSight] = Latest(kit.jobs)
        self._start: XY | None = None  # an observer who has no target yet
        self._form = SightLine((0, 0), (0, 0))  # the heights that the next line gets

    def click(self, xy: XY) -> None:
        if self._start is None:
            self._start = xy
        else:
            self.workspace.edit(sight=replace(self._form, observer=self._start, target=xy))
            self._start = None

    def delete(self) -> None:
        self._start = None
        self.workspace.edit(sight=None)

    def finish(self) -> None:
        self._start = None

    def update(self) -> None:
        if line := self.workspace.scene.sight:
            self._form, heights = line, self.workspace.field
            self.result.want((self.workspace.ground, line), lambda _: traced(heights, line))
        else:
            self.result.clear()
        if (result := self.result.value) is None:
            self.plot = None
        elif self.plot is None or self.plot.profile is not result.profile:
            self.plot = plotted(result)

    def annotations(self) -> Iterator[Annotation]:
        if self._start:
            yield Markers(on_ground(self._start), CLEAR, ["Observer"])
        if (line := self.workspace.scene.sight) is None:
            return
        if result := self.result.value:
            yield Line(result.blocked, BLOCKED)
            yield Line(result.clear, CLEAR)
            yield Markers(result.blocked[:1], BLOCKED, ["Obstacle"], radius=4)
        hidden = result is not None and not result.sight.visible
        observer = Markers(on_ground(line.observer), CLEAR, ["Observer"])
        target = Markers(on_ground(line.target), BLOCKED if hidden else CLEAR, ["Target"])
        yield Grips(observer, lambda _, xy: self.workspace.edit(sight=replace(self._form, observer=xy)))
        yield Grips(target, lambda _, xy: self.workspace.edit(sight=replace(self._form, target=xy)))

    def panel(self) -> None:
        line = self.workspace.scene.sight
        section("Line of sight")
        words.paragraph("Now click the target." if self._start else "Click the observer, then the target. Drag either.")
        if (form := height_rows(self._form)) is not self._form:
            self._form = form
            if line:
                self.workspace.edit(sight=form)
        if not line:
            return
        section("Result")
        if self.result.error:
            words.paragraph(str(self.result.error), theme.BAD)
        if result := self.result.value:
            sight = result.sight
            fact("Target", *(("Visible", theme.GOOD) if sight.visible else ("Hidden", theme.BAD)))
            fact("Distance", words.length(sight.distance))
            if sight.obstacle and sight.obstacle_distance is not None:
                fact("First obstacle", format_xy(sight.obstacle, self.workspace.grid).replace(", ", "\n"))
                fact("Its elevation", words.elevation(sight.obstacle[2]))
                fact("Its distance", words.length(sight.obstacle_distance))
                section("To see it, raise either")
                for end, height in (
                    ("Observer", sight.clearing_height),
                    ("Target", sight.clearing_target_height),
                ):
                    fact(end, "–" if height is None else f"to {height:,.2f} m above ground")
        ready = result is not None and self.result.current
        buttons(
            Button("file-export", "Profile…", self._export_profile, "Save it as a table or a picture", ready),
            Button("trash", "Remove", self.delete),
        )

    def _export_profile(self) -> None:
        if result := self.result.value:
            self.kit.export_profile(result.profile)
