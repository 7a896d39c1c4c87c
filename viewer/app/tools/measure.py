"""Paths: their lengths, climb, bearing and area."""

from functools import partial
from typing import TYPE_CHECKING

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.app.hud.canvas import Canvas, Handle
from viewer.app.shell import theme
from viewer.app.tools.base import Tool
from viewer.app.widgets import text
from viewer.app.widgets.controls import button, field, list_row, share_of_row, switch
from viewer.app.widgets.layout import fact, row, section
from viewer.app.widgets.lists import rows
from viewer.app.work.jobs import Latest
from viewer.app.work.paths import Survey, draped, surveyed
from viewer.scene.model import XY, Track
from viewer.space.grid import Floats

if TYPE_CHECKING:
    from viewer.app.application import App

COLOUR = theme.colour("#ffcf40")

_OTHERS = theme.colour("#f4e6b8")
_MOST_HANDLES = 100


class MeasureTool(Tool):
    def __init__(self, app: "App") -> None:
        super().__init__(app)
        self.selected: int | None = 0 if self.document.scene.paths else None
        self.drawing = False  # whether a click adds to the selected path
        self.survey: Latest[Survey] = Latest(app.jobs)
        self.line: Latest[Floats] = Latest(app.jobs)
        self._others: Latest[Floats] = Latest(app.jobs)

    @property
    def track(self) -> Track | None:
        paths = self.document.scene.paths
        return paths[self.selected] if self.selected is not None and self.selected < len(paths) else None

    def click(self, xy: XY, stage: str) -> None:
        if self.drawing and self.track and self.selected is not None:
            self.document.extend_path(self.selected, xy)
        else:
            self.select(self.document.add_path(xy))
            self.drawing = True

    def select(self, index: int | None) -> None:
        self.selected, self.drawing = index, False
        self.survey.clear()

    def delete(self) -> None:
        if self.track and self.selected is not None:
            self.document.delete("paths", self.selected)
            self.select(None)

    def finish(self) -> None:
        if self.drawing and self.track and len(self.track.xy) < 2:
            self.delete()
        self.drawing = False

    def update(self) -> None:
        session, track, paths = self.app.session, self.track, self.document.scene.paths
        ground, others = session.field, tuple(path for path in paths if path is not track)
        if track and len(track.xy) > 1:
            self.line.want((session.ground, track.xy, track.closed), lambda _: draped(ground, (track,)))
            if self.chosen:
                self.survey.want((session.ground, track), partial(surveyed, ground, track), "Measuring")
        else:
            self.line.clear()
            self.survey.clear()
        if others:
            self._others.want((session.ground, others), lambda _: draped(ground, others))
        else:
            self._others.clear()

    def draw(self, canvas: Canvas) -> None:
        for name, lines, colour, width in (("paths", self._others, _OTHERS, 2), ("path", self.line, COLOUR, 3)):
            if lines.value is not None:
                canvas.line(canvas.place(name, lines.value, lines.value.copy, drop=False), colour, width)
        track = self.track
        if not (self.chosen and track and self.selected is not None and len(track.xy) <= _MOST_HANDLES):
            return
        for vertex, x, y, hidden in canvas.on_ground("vertices", track.xy, track.xy).spots:
            canvas.dot(x, y, COLOUR, hidden, 4)
            move = partial(self.document.move_vertex, self.selected, vertex)
            canvas.handles.append(Handle((x, y), track.xy[vertex], move, self, partial(self._end_at, vertex)))
            if vertex == len(track.xy) - 1 and (survey := self.survey.value):
                canvas.tag(x, y, text.length(survey.measurement.horizontal), hidden)

    def panel(self) -> None:
        paths = self.document.scene.paths
        section("Measure")
        if self.drawing:
            text.paragraph("Click to go on. Enter ends the path; a click on its start closes it.")
        else:
            text.paragraph("Click the ground to start a path. Drag a corner to move it.")
        for index in rows("paths", len(paths), 5):
            if list_row(
                f"path {index}", paths[index].name, index == self.selected, text.counted(len(paths[index].xy), "corner")
            ):
                self.select(index)
        if (track := self.track) and self.selected is not None:
            self._details(self.selected, track)

    def _end_at(self, vertex: int) -> None:
        if self.drawing and (track := self.track) and self.selected is not None:
            if vertex == 0 and len(track.xy) > 2:
                self.document.close_path(self.selected)
            self.finish()

    def _details(self, index: int, track: Track) -> None:
        section("Selected path")
        row("Name")
        if name := field(f"name {index}", track.name):
            self.document.rename("paths", index, name)
        imgui.begin_disabled(len(track.xy) < 3)
        row("Closed", "Returns to the start, and gives the area inside.")
        if switch("closed", track.closed):
            self.document.close_path(index, not track.closed)
        imgui.end_disabled()
        if self.survey.error:
            text.paragraph(str(self.survey.error), theme.BAD)
        if survey := self.survey.value:
            result, colour = survey.measurement, theme.TEXT if self.survey.current else theme.MUTED
            fact("Horizontal", text.length(result.horizontal), colour)
            fact("Along ground", text.length(result.surface), colour)
            fact("Ascent", text.length(result.ascent), colour)
            fact("Descent", text.length(result.descent), colour)
            fact("Bearing", text.direction(result.bearing), colour)
            if result.area is not None:
                fact("Area", text.area(result.area), colour)
            if result.gap:
                text.paragraph(f"{text.length(result.gap)} has no ground under it, and counts as level.", theme.WARNING)
        imgui.spacing()
        width, ready = share_of_row(2), survey is not None and self.survey.current
        if button(f"{fa.ICON_FA_FILE_EXPORT}  Profile…", "Save it as CSV", enabled=ready, width=width) and survey:
            self.app.exchange.export("Save the profile", "profile", (".csv",), survey.profile.save_csv)
        imgui.same_line()
        if button(f"{fa.ICON_FA_TRASH}  Delete", width=width):
            self.delete()
