"""What the Layers panel shows of a difference: its gain and loss, and what they count."""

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
from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import fact, row, section
from viewer.app.widgets.controls import Button, buttons, choice, field, switch
from viewer.layers.layer_style import LayerStyle
from viewer.layers.stack import Laid
from viewer.marks.kinds import Track
from viewer.sources.vectors.vector_names import VECTOR_ENDINGS
from viewer.workspace.scene import LayerEntry
from viewer.workspace.workspace import Workspace

if TYPE_CHECKING:
    from viewer.analysis.difference import Difference
    from viewer.analysis.volume import Totals
    from viewer.layers.change.difference_layer import DifferenceLayer

_EVERYWHERE, _A_FILE = "everywhere", "file"
_MOST_PATHS = 100  # to choose from


@dataclass(frozen=True)
class Budget:
    totals: "Totals"
    warnings: list[str]


class ChangePanel:
    def __init__(
        self, workspace: Workspace, layering: Layering, exporting: Exporting, jobs: Jobs, dialogs: Dialogs
    ) -> None:
        self._workspace, self._layering, self._exporting, self._dialogs = workspace, layering, exporting, dialogs
        self.budget: Latest[Budget] = Latest(jobs)
        self._of: Difference | None = None

    def draw(self, entry: LayerEntry, laid: Laid) -> None:
        if laid.layer.surfaces is None:
            return
        difference, style = cast("DifferenceLayer", laid.layer).difference, laid.style
        restyle = partial(self._layering.restyle, entry.token)
        section("Change")
        row("Align", "Removes the offset between the two DEMs, found from the ground that did not change.")
        if switch("align", style.align):
            restyle(align=not style.align or None)
        if difference.aligned:
            fact("Moved by", difference.shift.in_words.replace(", ", "\n"))
        row("Threshold, m", "Smaller changes are neither coloured nor counted.")
        threshold = style.threshold or 0.0
        if (typed := abs(words.typed_number(field("threshold", f"{threshold:g}"), threshold))) != threshold:
            restyle(threshold=typed or None)
        self._within(style.within, restyle)
        self._figures(difference, style)
        save = partial(self._exporting.ask_and_write, "change", (".tif",), difference.save)
        buttons(Button("file-export", "GeoTIFF…", save, "Save the difference, in metres"))

    def _within(self, within: str | None, restyle: Callable[..., object]) -> None:
        names = list(dict.fromkeys(path.name for path in self._workspace.scene.paths if path.closed))[:_MOST_PATHS]
        labels = dict(zip(map(str, range(len(names))), names, strict=True))
        current = str(names.index(within)) if within in names else "other" if within else _EVERYWHERE
        if current == "other" and within:
            labels[current] = "A polygon" if "((" in within else os.path.basename(within)
        labels = {key: words.printable(text[:60]).replace("##", "# #") + f"##{key}" for key, text in labels.items()}
        labels = {_EVERYWHERE: "Everywhere", **labels, _A_FILE: "A file of polygons…"}
        row("Count within", "A closed path from the Measure tool, or the polygons of a file.")
        chosen = choice("within", current, list(labels), labels)
        if chosen == _A_FILE:
            self._dialogs.show(
                FileDialog("Count within", lambda paths: restyle(within=paths[0]), kinds=(*VECTOR_ENDINGS, ".zip"))
            )
        elif chosen and chosen != current:
            restyle(within=None if chosen == _EVERYWHERE else names[int(chosen)])

    def _figures(self, difference: "Difference", style: LayerStyle) -> None:
        if difference is not self._of:
            self._of = difference
            self.budget.clear()
        paths = tuple(path for path in self._workspace.scene.paths if path.name == style.within)
        question = difference, style.within, paths, style.threshold
        self.budget.want(question, partial(_added_up, difference, style, paths), "Adding up the change")
        if self.budget.error:
            words.paragraph(str(self.budget.error), theme.BAD)
        if budget := self.budget.value:
            totals, colour = budget.totals, theme.TEXT if self.budget.current else theme.MUTED
            amounts = words.volumes(totals.positive, totals.negative, totals.positive - totals.negative)
            for name, amount in zip(("Gain", "Loss", "Net"), amounts, strict=True):
                fact(name, amount, colour)
            fact("Over", words.area(totals.area), colour)
            said = {guess.text for guess in difference.assumptions}  # with every layer's guesses
            for warning in (text for text in budget.warnings if text not in said):
                words.paragraph(f"{warning}.", theme.WARNING)


def _added_up(difference: "Difference", style: LayerStyle, paths: tuple[Track, ...], progress: Progress) -> Budget:
    from viewer.workspace.regions import region_of

    notes: list[str] = []
    region = region_of(style.within, difference.after, paths, notes.append) if style.within else None
    totals = difference.totals(region, style.threshold or 0.0, progress)
    return Budget(totals, notes + difference.warnings(totals, region))
