"""What a place can see, painted on the terrain: coarse while it is being changed, and exact once let go."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from viewer.analysis.viewshed import Viewshed, viewshed
from viewer.app.jobs import Latest, Progress
from viewer.app.tools.eye_heights import height_rows
from viewer.app.tools.tool import Annotation, Grips, Kit, Tool
from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import fact, row, section
from viewer.app.widgets.controls import Button, buttons, slider, switch
from viewer.figure.annotations import SEEN, Markers, on_ground
from viewer.marks.kinds import XY, Viewpoint
from viewer.render.drawn_terrain import Paint
from viewer.sources.height_field import HeightField
from viewer.space.grid import Grid

_PREVIEW_CELLS = 250_000
_LEAST_CELLS = 100  # the radius slider always goes down this far
_TILED_CELLS = 1000  # the first radius on a set of tiles, which may be a whole world
_UNLIMITED = 0.99  # of the diagonal: a radius past this is the slider's end


@dataclass(frozen=True, eq=False)
class Seen:
    viewshed: Viewshed
    paint: Paint
    area: float  # square metres


def preview_level(grid: Grid, radius: float | None) -> int:
    across, down = (math.inf if radius is None else 2 * radius / spacing for spacing in grid.spacing)
    return max(math.ceil(math.log(max(min(grid.width, across) * min(grid.height, down), 1) / _PREVIEW_CELLS, 4)), 0)


def _seen(heights: HeightField, at: Viewpoint, level: int, progress: Progress) -> Seen:
    shed = viewshed(heights, at.observer, at.height, at.radius, at.curvature, at.target_height, level, progress)
    return Seen(shed, Paint(shed.visible, shed.column, shed.row, shed.level), shed.area)


class ViewshedTool(Tool):
    name, icon = "Viewshed", "tower-broadcast"

    def __init__(self, kit: Kit) -> None:
        super().__init__(kit)
        self.result: Latest[Seen] = Latest(kit.jobs)
        self._form = Viewpoint((0, 0))  # the heights that the next observer gets
        self._kept = True  # on the terrain, while another tool is chosen

    def click(self, xy: XY) -> None:
        at, field = replace(self._form, observer=xy), self.workspace.field
        if field.tile_side and at.radius is None and max(field.grid.width, field.grid.height) > 2 * _TILED_CELLS:
            spacing = float(np.linalg.norm(field.grid.metric_at(xy) @ field.grid.linear, axis=0).min())
            at = replace(at, radius=float(f"{_TILED_CELLS * spacing:.1g}"))
        self.workspace.edit(viewshed=at)

    def delete(self) -> None:
        self.workspace.edit(viewshed=None)

    def update(self) -> None:
        workspace = self.workspace
        if at := workspace.scene.viewshed:
            changing = workspace.dragging and at != workspace.history.past[-1].viewshed
            self._form, level = at, preview_level(workspace.grid, at.radius) if changing else 0
            work = partial(_seen, workspace.field, at, level)
            self.result.want((workspace.ground, at, level), work, "" if changing else "Viewshed")
        else:
            self.result.clear()
        self.paint = self.result.value.paint if self.result.value and (self._kept or self.chosen) else None

    def annotations(self) -> Iterator[Annotation]:
        if at := self.workspace.scene.viewshed:
            yield Grips(Markers(on_ground(at.observer), SEEN, ["Viewpoint"]), lambda _, xy: self.click(xy))

    def panel(self) -> None:
        at, diagonal = self.workspace.scene.viewshed, self.workspace.grid.diagonal
        section("Viewshed")
        words.paragraph("Click to place the observer, and drag to move it. What it sees turns orange.")
        form = height_rows(self._form)
        row("Radius", "How far to look. At the slider's end there is no limit.", "Ctrl+click to type a value.")
        least = min(diagonal / 1000, _LEAST_CELLS * min(self.workspace.grid.spacing))
        limits, shown = (least, diagonal), "" if form.radius else "no limit"
        radius = slider("radius", form.radius or diagonal, limits, "m", logarithmic=True, shown=shown)
        if radius is not None:
            form = replace(form, radius=radius if radius < _UNLIMITED * diagonal else None)
        if form is not self._form:
            self._form = form
            if at:
                self.workspace.edit(viewshed=form)
        if not at:
            return
        section("Result")
        if self.result.error:
            words.paragraph(str(self.result.error), theme.BAD)
        seen = self.result.value
        exact = seen is not None and seen.viewshed.level == 0 and self.result.current
        if seen:
            fact("Visible area", ("" if exact else "~") + words.area(seen.area))
        row("Keep showing", "Leaves the viewshed on the terrain while another tool is in use.")
        self._kept ^= switch("keep", self._kept)
        buttons(
            Button("file-export", "GeoTIFF…", self._export, "On the source's grid", exact),
            Button("trash", "Remove", self.delete),
        )

    def _export(self) -> None:
        if seen := self.result.value:
            self.kit.export("viewshed", (".tif", ".tiff"), seen.viewshed.save_geotiff)
