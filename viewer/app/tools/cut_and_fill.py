"""The part of the Measure tool that gives the volume inside a closed path."""

from functools import partial
from typing import TYPE_CHECKING

from viewer.app.jobs import Jobs, Latest, Progress
from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import fact, row, section
from viewer.app.widgets.controls import choice, field
from viewer.marks.kinds import Track
from viewer.sources.height_field import HeightField
from viewer.workspace.workspace import Workspace

if TYPE_CHECKING:
    from viewer.analysis.volume import Volume

_BASES = {"rim": "Plane of the rim", "level": "A level"}


class CutAndFill:
    def __init__(self, workspace: Workspace, jobs: Jobs) -> None:
        self._workspace = workspace
        self.level: float | None = None  # without one, the base is the plane of the rim
        self.result: Latest[Volume] = Latest(jobs)

    def update(self, track: Track | None) -> None:
        if track and track.closed:
            work = partial(_measured, self._workspace.field, track, self.level)
            self.result.want((self._workspace.ground, track.xy, self.level), work, "Measuring the volume")
        else:
            self.result.clear()

    def panel(self) -> None:
        result = self.result.value
        section("Cut and fill")
        row("Base", "What the ground inside the path is measured from.")
        if chosen := choice("base", "rim" if self.level is None else "level", list(_BASES), _BASES):
            self.level = None if chosen == "rim" else round(result.base, 2) if result else 0.0
        if self.level is not None:
            row("Level, m")
            self.level = words.typed_number(field("level", f"{self.level:.12g}"), self.level)
        if self.result.error:
            words.paragraph(str(self.result.error), theme.BAD)
        if result:
            colour = theme.TEXT if self.result.current else theme.MUTED
            amounts = words.volumes(result.above, result.below, result.above - result.below)
            for name, amount in zip(("Above (cut)", "Below (fill)", "Net"), amounts, strict=True):
                fact(name, amount, colour)
            for warning in result.warnings:
                words.paragraph(f"{warning}.", theme.WARNING)


def _measured(ground: HeightField, track: Track, level: float | None, progress: Progress) -> "Volume":
    from viewer.analysis.region import Region  # shapely is slow to import
    from viewer.analysis.volume import volume

    return volume(ground, Region.inside(ground.grid, track.xy), level, progress)
