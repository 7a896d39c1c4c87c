"""Paths: their lengths, climb, bearing and area."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from viewer.analysis.ground_path import SAME_PLACE, lay, legs, vertices
from viewer.analysis.measure import Measurement, measure
from viewer.analysis.profile import Profile, compared, profile
from viewer.app.jobs import Latest, Progress
from viewer.app.tools.cut_and_fill import CutAndFill
from viewer.app.tools.tool import Annotation, Grips, Kit, Plot, Tool, Trace
from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import fact, row, section
from viewer.app.widgets.controls import Button, buttons, field, list_row, switch
from viewer.app.widgets.lists import rows
from viewer.figure.annotations import PATH, SELECTED_PATH, Line, Markers, draped, on_ground
from viewer.layers.change.surfaces import surfaces_of
from viewer.layers.layer import Surfaces
from viewer.marks.kinds import XY, Track, next_name
from viewer.marks.measured_parts import area_of_rings
from viewer.sources.height_field import HeightField
from viewer.space.grid import Floats, Grid

_MOST_GRIPS = 100
_ALONG_THE_NEXT_LEG = 48  # positions
_MEASURING = 0.7  # of a survey's time; the profile takes the rest
_BEFORE = "#7cc4ff"


@dataclass(frozen=True, eq=False)
class Survey:
    measurement: Measurement
    profile: Profile  # as it is exported
    plot: Plot


def surveyed(
    ground: HeightField, surfaces: Surfaces | None, track: Track, rings: Sequence[Track], progress: Progress
) -> Survey:
    """The figures and the profile of `track`. The area is that of all the `rings` of its polygon."""
    measurement = measure(ground, track.xy, track.closed, lambda share: progress(_MEASURING * share))
    if len(rings) > 1:
        measurement = replace(measurement, area=area_of_rings(ground.grid, rings))
    own = surfaces.after if surfaces else ground
    along = profile(own, track.outline, None, lambda share: progress(_MEASURING + (1 - _MEASURING) * share))
    if surfaces is None:
        return Survey(measurement, along, Plot.of(along, SELECTED_PATH))
    both = compared(along, surfaces.before)
    after = Plot.of(along, SELECTED_PATH, name="After")
    before = Plot.of(replace(along, elevation=both.before), _BEFORE, name="Before")
    shown, other = (after, before) if ground is own else (before, after)
    trace = Trace(other.distance, other.elevation, other.colour, other.name)
    return Survey(measurement, both, replace(shown, traces=(trace,)))


def leg_middles(grid: Grid, corners: Sequence[XY]) -> tuple[Floats, list[str]]:
    """Where each leg's length is written, and the length."""
    xy = vertices(grid, corners)
    lengths = legs(grid, xy[:-1], xy[1:])[1]
    return lay(grid, xy).at(np.cumsum(lengths) - lengths / 2), [words.length(each) for each in lengths.tolist()]


class MeasureTool(Tool):
    name, icon = "Measure", "ruler"

    def __init__(self, kit: Kit) -> None:
        super().__init__(kit)
        self.selected: int | None = 0 if self.workspace.scene.paths else None
        self.survey: Latest[Survey] = Latest(kit.jobs)
        self.cut_and_fill = CutAndFill(kit)
        self._line: Latest[Floats] = Latest(kit.jobs)
        self._others: Latest[Floats] = Latest(kit.jobs)
        self._lengths: Latest[tuple[Floats, list[str]]] = Latest(kit.jobs)
        self._next_leg: list[Annotation] = []

    @property
    def track(self) -> Track | None:
        paths = self.workspace.scene.paths
        return paths[self.selected] if self.selected is not None and self.selected < len(paths) else None

    def click(self, xy: XY) -> None:
        if self.drawing and (track := self.track):
            self._change(xy=(*track.xy, xy))
        else:
            self.select(self.workspace.add("paths", Track(next_name(self.workspace.scene.paths, "Path "), (xy,))))
            self.drawing = True

    def select(self, index: int | None) -> None:
        self.selected, self.drawing = index, False
        self.survey.clear()
        self.cut_and_fill.result.clear()

    def delete(self) -> None:
        if self.track and self.selected is not None:
            self.workspace.delete("paths", self.selected)
            self.select(None)

    def finish(self) -> None:
        if self.drawing and self.track and len(self.track.xy) < 2:
            self.delete()
        self.drawing = False

    def update(self) -> None:
        track, heights, ground = self.track, self.workspace.field, self.workspace.ground
        others = tuple(path for path in self.workspace.scene.paths if path is not track)
        if track and len(track.xy) > 1:
            self._line.want((ground, track.xy, track.closed), lambda _: draped(heights, (track,)))
            if self.chosen:
                surfaces = surfaces_of(self.workspace.stack)
                rings = self._rings(track)
                work = partial(surveyed, heights, surfaces, track, rings)
                self.survey.want((ground, surfaces, track, rings), work, "Measuring")
        else:
            self._line.clear()
            self.survey.clear()
        if track and self.chosen and 1 < len(track.xy) <= _MOST_GRIPS:
            self._lengths.want((ground, track.xy, track.closed), lambda _: leg_middles(heights.grid, track.outline))
        else:
            self._lengths.clear()
        self.cut_and_fill.update(track if self.chosen else None)
        self.drawing = self.drawing and track is not None  # undo may have taken it
        self._next_leg = self._leg(track.xy[-1], self.cursor) if track and self.drawing and self.cursor else []
        if others:
            self._others.want((ground, others), lambda _: draped(heights, others))
        else:
            self._others.clear()
        self.plot = self.survey.value.plot if self.survey.value else None

    def annotations(self) -> Iterator[Annotation]:
        if self._others.value is not None:
            yield Line(self._others.value, PATH, 2)
        if self._line.value is not None:
            yield Line(self._line.value, SELECTED_PATH)
        if self._lengths.value:
            middles, lengths = self._lengths.value
            yield Markers(on_ground(*middles.tolist()), SELECTED_PATH, lengths, radius=0)
        yield from self._next_leg
        if self.chosen and (track := self.track) and len(track.xy) <= _MOST_GRIPS:
            survey = self.survey.value if len(track.xy) > 2 else None
            total = f"Total {words.length(survey.measurement.horizontal)}" if survey else ""
            labels = [""] * (len(track.xy) - 1) + [total]
            yield Grips(Markers(on_ground(*track.xy), SELECTED_PATH, labels, radius=4), self._move, self._end_at)

    def panel(self) -> None:
        paths = self.workspace.scene.paths
        section("Measure")
        if self.drawing:
            words.paragraph(
                "Click to go on. A double click or a right click ends the path; a click on its start closes it."
            )
        else:
            words.paragraph("Click the ground to start a path. Drag a corner to move it.")
        for index in rows("paths", len(paths), 5):
            corners = words.counted(len(paths[index].xy), "corner")
            if list_row(f"path {index}", paths[index].name, index == self.selected, corners):
                self.select(index)
        self.cut_and_fill.table_button()
        if track := self.track:
            self._details(track)

    def _rings(self, track: Track) -> tuple[Track, ...]:
        """The closed paths that make one polygon with this one: those of its name. None if it is open."""
        paths = self.workspace.scene.paths if track.closed else ()
        return tuple(path for path in paths if path.closed and path.name == track.name)

    def _leg(self, start: XY, end: XY) -> list[Annotation]:
        """The one that a click would add. It lies on the drawn ground, so that it never lags behind the pointer."""
        grid = self.workspace.grid
        course = lay(grid, vertices(grid, (start, end)))
        if course.length <= SAME_PLACE:
            return []
        xyz = self.kit.draped(course.at(np.linspace(0, course.length, _ALONG_THE_NEXT_LEG + 1)))
        middle = xyz[None, _ALONG_THE_NEXT_LEG // 2]
        label = Markers(middle, SELECTED_PATH, [words.length(course.length)], radius=0, selected=0)
        return [Line(xyz, SELECTED_PATH, 1.5), label]

    def _change(self, **changes: object) -> None:
        if self.selected is not None:
            self.workspace.change("paths", self.selected, **changes)

    def _move(self, corner: int, xy: XY) -> None:
        if track := self.track:
            self._change(xy=(*track.xy[:corner], xy, *track.xy[corner + 1 :]))

    def _end_at(self, corner: int) -> None:
        if self.drawing and (track := self.track):
            if corner == 0 and len(track.xy) > 2:
                self._change(closed=True)
            self.finish()

    def _details(self, track: Track) -> None:
        section("Selected path")
        row("Name")
        if name := field(f"name {self.selected}", track.name):
            self._change(name=name)
        row("Closed", "Returns to the start, and gives the area inside.")
        if switch("closed", track.closed, enabled=len(track.xy) > 2):
            self._change(closed=not track.closed)
        if self.survey.error:
            words.paragraph(str(self.survey.error), theme.BAD)
        if survey := self.survey.value:
            result, colour = survey.measurement, theme.TEXT if self.survey.current else theme.MUTED
            if survey.plot.name:
                fact("Surface", survey.plot.name, colour)
            fact("Horizontal", words.length(result.horizontal), colour)
            fact("Along ground", words.length(result.surface), colour)
            fact("Ascent", words.length(result.ascent), colour)
            fact("Descent", words.length(result.descent), colour)
            fact("Bearing", words.direction(result.bearing), colour)
            if result.area is not None:
                fact("Area", words.area(result.area), colour)
                if (count := len(self._rings(track))) > 1:
                    words.paragraph(f"That is inside the {count:,} closed paths of this name, without the holes.")
            if result.gap:
                gap = words.length(result.gap)
                words.paragraph(f"{gap} has no ground under it, and counts as level.", theme.WARNING)
        if track.closed:
            self.cut_and_fill.panel()
        ready = survey is not None and self.survey.current
        buttons(
            Button("file-export", "Profile…", self._export_profile, "Save it as a table or a picture", ready),
            Button("trash", "Delete", self.delete),
        )

    def _export_profile(self) -> None:
        if survey := self.survey.value:
            self.kit.export_profile(survey.profile)
