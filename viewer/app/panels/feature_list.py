"""The selected layer's features: their list, the attributes of one, and what can be done with those selected."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from viewer.app.actions.exporting import Exporting
from viewer.app.jobs import Jobs
from viewer.app.widgets import words
from viewer.app.widgets.containers import fact, section
from viewer.app.widgets.controls import Button, buttons
from viewer.app.widgets.row_list import RowList
from viewer.figure.annotations import SELECTED_PATH, Markers, on_ground
from viewer.layers.layer import Bounds
from viewer.layers.stack import Laid
from viewer.layers.vectors.linework import Linework
from viewer.marks.row_order import Rows, Selection
from viewer.sources.vectors.attribute_table import cells_of, name_column
from viewer.space.grid import Floats
from viewer.workspace.workspace import Workspace

if TYPE_CHECKING:
    from viewer.layers.vectors.vector_layer import VectorLayer

_MOST_MARKED = 200
_SURROUNDINGS = 10  # cells round what is gone to


@dataclass
class _Listed:
    layer: "VectorLayer"
    table: Rows
    rows: RowList
    selection: Selection = field(default_factory=Selection)
    markers: Markers | None = None


class FeatureList:
    def __init__(
        self,
        workspace: Workspace,
        jobs: Jobs,
        exporting: Exporting,
        go_to: Callable[[Bounds], None],
        profile: Callable[[str, Floats], None],
    ) -> None:
        self._workspace, self._jobs, self._exporting = workspace, jobs, exporting
        self._go_to, self._profile = go_to, profile
        self._listed: _Listed | None = None
        self._drawn = False

    def annotations(self) -> Iterator[Markers]:
        """The selected features, for as long as the list is in sight. Ask once in each frame."""
        drawn, self._drawn = self._drawn, False
        if drawn and self._listed and self._listed.markers:
            yield self._listed.markers

    def draw(self, _: object, laid: Laid) -> None:
        if not isinstance(laid.layer, Linework):
            return
        from viewer.layers.vectors.vector_layer import VectorLayer

        if not isinstance(layer := laid.layer, VectorLayer):
            return
        if self._listed is None or self._listed.layer is not layer:
            self._listed = _Listed(layer, Rows(layer.attributes, layer.count), RowList("feature", self._jobs))
        listed, self._drawn = self._listed, True
        title = (
            laid.style.label or name_column(layer.attributes) or next(iter((layer.header and layer.fields) or ()), None)
        )

        def text(attribute: str | None, row: int) -> str:
            return layer.attributes[attribute].text(row) if attribute else ""

        def name(row: int) -> str:
            return text(title, row) or str(row + 1)

        section("Rows" if layer.header else "Features")
        selection = listed.rows.draw(listed.table, listed.selection, name, lambda row: text(laid.style.field, row))
        if selection != listed.selection:
            listed.selection, listed.markers = selection, _markers(layer, selection)
        self._actions(listed, name)
        if len(selection.rows) == 1:
            for attribute, value in cells_of(layer.attributes, min(selection.rows)):
                if value:
                    fact(attribute, value)

    def _actions(self, listed: _Listed, name: Callable[[int], str]) -> None:
        layer, rows = listed.layer, listed.selection.rows
        row = [Button("crosshairs", "Show", lambda: self._show(listed), "Go to those selected", bool(listed.markers))]
        if len(rows) == 1 and (line := layer.line_of(first := min(rows))) is not None:
            row.append(Button("chart-area", "Profile", lambda: self._profile(name(first), line)))
        if layer.has_points:
            hint = words.counted(len(rows), "selected row") if rows else "All the rows that the list shows"
            row.append(Button("file-export", "Export…", lambda: self._export(listed), hint, bool(listed.rows.order)))
        buttons(*row)

    def _show(self, listed: _Listed) -> None:
        runs, grid = listed.layer.runs, self._workspace.grid
        xy = runs.only(np.isin(runs.feature, list(listed.selection.rows))).xy
        spare = _SURROUNDINGS * np.abs(grid.linear).sum(axis=1)
        (west, south), (east, north) = (xy.min(axis=0) - spare).tolist(), (xy.max(axis=0) + spare).tolist()
        self._go_to((west, south, east, north))

    def _export(self, listed: _Listed) -> None:
        from viewer.layers.vectors.point_export import export_points

        chosen, shown, workspace = listed.selection.rows, listed.rows.order, self._workspace
        rows = [row for row in shown if row in chosen] + sorted(chosen.difference(shown)) if chosen else shown
        field, stack = workspace.field, workspace.stack
        self._exporting.point_file(lambda to, note: export_points(to, listed.layer, rows, field, stack, note))


def _markers(layer: "VectorLayer", selection: Selection) -> Markers | None:
    runs = np.flatnonzero(np.isin(layer.runs.feature, list(selection.rows)))[:_MOST_MARKED]
    middles = layer.runs.xy[layer.runs.starts[runs] + layer.runs.counts[runs] // 2]
    return Markers(on_ground(*middles.tolist()), SELECTED_PATH) if len(runs) else None
