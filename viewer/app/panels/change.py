"""What the Layers panel shows of a difference: its gain and loss, what they count, and how sure they are."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, cast

from viewer.app.actions.exporting import Exporting
from viewer.app.actions.layering import Layering
from viewer.app.dialogs.file_chooser import FileDialog
from viewer.app.dialogs.modal import Dialogs
from viewer.app.jobs import Jobs, Latest, Progress
from viewer.app.option_words import CHOICE_LABELS
from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import fact, row, section
from viewer.app.widgets.controls import Button, buttons, choice, field, switch
from viewer.layers.layer_style import LayerStyle
from viewer.layers.stack import Laid
from viewer.marks.kinds import Track
from viewer.sources.options import METRES_PER_UNIT
from viewer.sources.vectors.vector_names import VECTOR_ENDINGS
from viewer.workspace.scene import LayerEntry
from viewer.workspace.workspace import Workspace

if TYPE_CHECKING:
    from viewer.analysis.difference import Difference
    from viewer.layers.change.change import Change
    from viewer.layers.change.difference_layer import DifferenceLayer

Restyle = Callable[..., object]

_NONE, _OTHER, _A_FILE = "none", "other", "file"
_POLYGONS = "A closed path from the Measure tool, or the polygons of a file."
_MOST_PATHS = 100  # to choose from
_MOST_PARTS = 8  # that are listed; the table has them all


@dataclass(frozen=True)
class Budget:
    """A difference added up, and what was guessed in reading its polygons."""

    change: "Change"
    notes: list[str]


class ChangePanel:
    """The section under the style of a layer that is a difference."""

    def __init__(
        self, workspace: Workspace, layering: Layering, exporting: Exporting, jobs: Jobs, dialogs: Dialogs
    ) -> None:
        self._workspace = workspace
        self._layering = layering
        self._exporting = exporting
        self._dialogs = dialogs
        self.budget: Latest[Budget] = Latest(jobs)
        self._of: Difference | None = None

    def draw(self, entry: LayerEntry, laid: Laid) -> None:
        if laid.layer.surfaces is None:
            return
        difference = cast("DifferenceLayer", laid.layer).difference
        section("Change")
        self._controls(entry, laid.style, difference)
        self._add_up(difference, laid.style)
        if self.budget.error:
            words.paragraph(str(self.budget.error), theme.BAD)
        if budget := self.budget.value:
            self._figures(budget)
        save_map = partial(self._exporting.ask_and_write, "change", (".tif",), difference.save)
        table_is_ready = budget is not None and self.budget.current
        buttons(
            Button("file-export", "GeoTIFF…", save_map, "Save the difference, in metres"),
            Button("file-export", "Table…", self._save_table, "Save each polygon's gain and loss", table_is_ready),
        )

    def _controls(self, entry: LayerEntry, style: LayerStyle, difference: "Difference") -> None:
        restyle = partial(self._layering.restyle, entry.token)
        if entry.held is None:
            row("Earlier DEM in", "The unit of the earlier DEM's heights.")
            _unit_choice(style, restyle)
        row("Stable ground", f"Ground that did not change, on which to align and measure the noise. {_POLYGONS}")
        self._polygon_choice("stable", style.stable, "Automatic", "Stable ground", restyle)
        row("Align", "Removes the offset between the two DEMs, found from the stable ground.")
        if switch("align", style.align):
            restyle(align=not style.align or None)
        if difference.aligned:
            fact("Moved by", difference.shift.in_words.replace(", ", "\n"))
        row("Threshold, m", "Smaller changes are neither coloured nor counted. Twice the noise is usual.")
        threshold = style.threshold or 0.0
        if (typed := abs(words.typed_number(field("threshold", f"{threshold:g}"), threshold))) != threshold:
            restyle(threshold=typed or None)
        row("Count within", _POLYGONS)
        self._polygon_choice("within", style.within, "Everywhere", "Count within", restyle)

    def _polygon_choice(self, key: str, value: str | None, without: str, title: str, restyle: Restyle) -> None:
        """Sets a key of the style to a closed path or a file. `without` labels the choice of neither."""
        names = list(dict.fromkeys(path.name for path in self._workspace.scene.paths if path.closed))[:_MOST_PATHS]
        labels = {str(number): name for number, name in enumerate(names)}
        if value is None:
            current = _NONE
        elif value in names:
            current = str(names.index(value))
        else:
            current = _OTHER
            labels[_OTHER] = "A polygon" if "((" in value else os.path.basename(value)
        labels = {each: words.printable(text[:60]).replace("##", "# #") + f"##{each}" for each, text in labels.items()}
        labels = {_NONE: without, **labels, _A_FILE: "A file of polygons…"}
        chosen = choice(key, current, list(labels), labels)
        if chosen == _A_FILE:
            kinds = (*VECTOR_ENDINGS, ".zip")
            self._dialogs.show(FileDialog(title, lambda paths: restyle(**{key: paths[0]}), kinds=kinds))
        elif chosen and chosen != current:
            restyle(**{key: None if chosen == _NONE else names[int(chosen)]})

    def _add_up(self, difference: "Difference", style: LayerStyle) -> None:
        if difference is not self._of:
            self._of = difference
            self.budget.clear()
        paths = tuple(path for path in self._workspace.scene.paths if path.name == style.within)
        question = difference, style.within, paths, style.threshold
        self.budget.want(question, partial(_added_up, difference, style, paths), "Adding up the change")

    def _figures(self, budget: Budget) -> None:
        change = budget.change
        colour = theme.TEXT if self.budget.current else theme.MUTED
        amounts = words.volumes(change.gain, change.loss, change.gain - change.loss)
        for name, amount in zip(("Gain", "Loss", "Net"), amounts, strict=True):
            fact(name, amount, colour)
        fact("Over", words.area(change.area), colour)
        if not math.isnan(change.noise):
            fact("Noise", f"±{change.noise:,.2f} m on stable ground", colour)
        for warning in (*budget.notes, *change.warnings):
            words.paragraph(f"{warning[0].upper()}{warning[1:]}.", theme.WARNING)
        if len(change.parts) > 1:
            section("Net change of each polygon")
            listed = change.parts[:_MOST_PARTS]
            for part, amount in zip(listed, words.volumes(*(part.gain - part.loss for part in listed)), strict=True):
                fact(part.name, amount, colour)
            if rest := len(change.parts) - len(listed):
                words.paragraph(f"The table has {rest:,} more.")

    def _save_table(self) -> None:
        if budget := self.budget.value:
            self._exporting.ask_and_write("change", (".csv",), budget.change.save)


def _unit_choice(style: LayerStyle, restyle: Restyle) -> None:
    options = style.reading.given() if style.reading else {}
    labels = {_NONE: "Its own unit"} | {unit: CHOICE_LABELS[unit] for unit in METRES_PER_UNIT}
    current = options.pop("z_unit", _NONE)
    if (chosen := choice("earlier unit", current, list(labels), labels)) and chosen != current:
        restyle(reading=(options if chosen == _NONE else options | {"z_unit": chosen}) or None)


def _added_up(difference: "Difference", style: LayerStyle, paths: tuple[Track, ...], progress: Progress) -> Budget:
    from viewer.layers.change.change import Change
    from viewer.marks.regions import region_of

    notes: list[str] = []
    region = region_of(style.within, difference.after, paths, notes.append) if style.within else None
    return Budget(Change(difference, region, style.threshold or 0.0, progress=progress), notes)
