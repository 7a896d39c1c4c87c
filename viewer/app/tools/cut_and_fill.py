"""The part of the Measure tool that gives the volume inside a closed path."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from viewer.app.jobs import Latest, Progress
from viewer.app.tools.tool import Kit
from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import fact, row, section
from viewer.app.widgets.controls import Button, buttons, choice, field
from viewer.marks.kinds import Track
from viewer.sources.height_field import HeightField

if TYPE_CHECKING:
    from viewer.analysis.volume import Volume

_BASES = {"rim": "Plane of the rim", "level": "A level"}


class CutAndFill:
    """Measures the selected path, together with the closed paths that share its name: its holes and other parts."""

    def __init__(self, kit: Kit) -> None:
        self._kit = kit
        self._workspace = kit.workspace
        self.level: float | None = None  # without one, the base is the plane of the rim
        self.result: Latest[Volume] = Latest(kit.jobs)

    def update(self, track: Track | None) -> None:
        if track and track.closed:
            rings = tuple(path for path in self._workspace.scene.paths if path.closed and path.name == track.name)
            work = partial(_measured, self._workspace.field, rings, self.level)
            self.result.want((self._workspace.ground, rings, self.level), work, "Measuring the volume")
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
            if self.level is None:
                fact("Noise", f"±{result.noise:,.2f} m along the rim", colour)
            if len(result.parts) > 1:
                words.paragraph(f"That is the sum of {len(result.parts):,} polygons of this name.")
            for warning in result.warnings:
                words.paragraph(f"{warning[0].upper()}{warning[1:]}.", theme.WARNING)

    def table_button(self) -> None:
        """Saves the volumes of all closed paths, so it shows whenever there is one, selected or not."""
        if any(path.closed for path in self._workspace.scene.paths):
            tip = "Save a table of every closed path's cut and fill"
            buttons(Button("file-export", "Volumes…", self._save_table, tip))

    def _save_table(self) -> None:
        ground = self._workspace.field
        paths = self._workspace.scene.paths
        level = self.level
        self._kit.export("volumes", (".csv",), lambda path: _measured(ground, paths, level, None).save(path))


def _measured(ground: HeightField, paths: Sequence[Track], level: float | None, progress: Progress | None) -> "Volume":
    from viewer.analysis.volume import volume  # shapely is slow to import
    from viewer.marks.regions import region_of_paths

    return volume(ground, region_of_paths(paths, ground.grid, "the path"), level, progress)
