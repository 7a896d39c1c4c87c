"""What a place can see, painted on the terrain: coarse while it is being changed, and exact once let go."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.analysis.viewshed import Viewshed, viewshed
from viewer.app.hud.canvas import Canvas, Handle
from viewer.app.shell import theme
from viewer.app.tools.base import Tool
from viewer.app.tools.heights import height_rows
from viewer.app.widgets import text
from viewer.app.widgets.controls import button, share_of_row, slider, switch
from viewer.app.widgets.layout import fact, row, section
from viewer.app.work.jobs import Latest, Progress
from viewer.render.subject import Paint
from viewer.scene.model import XY, Viewpoint
from viewer.sources.base import HeightField
from viewer.space.grid import Grid

if TYPE_CHECKING:
    from viewer.app.application import App

_COLOUR = theme.colour("#ff9a2e")
_PREVIEW_CELLS = 250_000


def preview_level(grid: Grid, radius: float | None) -> int:
    across, down = (math.inf if radius is None else 2 * radius / spacing for spacing in grid.spacing)
    return max(math.ceil(math.log(max(min(grid.width, across) * min(grid.height, down), 1) / _PREVIEW_CELLS, 4)), 0)


def _computed(field: HeightField, at: Viewpoint, level: int, progress: Progress) -> tuple[Viewshed, float]:
    """With the square metres that are seen."""
    result = viewshed(field, at.observer, at.height, at.radius, at.curvature, at.target_height, level, progress)
    return result, int(result.visible.sum()) * math.prod(field.grid.spacing) * 4**level


class ViewshedTool(Tool):
    def __init__(self, app: "App") -> None:
        super().__init__(app)
        self.result: Latest[tuple[Viewshed, float]] = Latest(app.jobs)
        self._form = Viewpoint((0, 0))  # the heights that the next observer gets
        self._painted = True  # while another tool is chosen

    def click(self, xy: XY, stage: str) -> None:
        self.document.set_viewshed(replace(self._form, observer=xy))

    def delete(self) -> None:
        self.document.set_viewshed(None)

    def finish(self) -> None:
        """One click is the whole of it."""

    def update(self) -> None:
        session = self.app.session
        if at := self.document.scene.viewshed:
            self._form, changing = at, self.document.dragging
            level = preview_level(session.grid, at.radius) if changing else 0
            work = partial(_computed, session.field, at, level)
            self.result.want((session.ground, at, level), work, "" if changing else "Viewshed")
        else:
            self.result.clear()
        if self.result.value is None or not (self._painted or self.chosen):
            session.viewport.paint = None
        elif (shed := self.result.value[0]).visible is not getattr(session.viewport.paint, "mask", None):
            session.viewport.paint = Paint(shed.visible, shed.column, shed.row, shed.level)

    def draw(self, canvas: Canvas) -> None:
        if at := self.document.scene.viewshed:
            for _, x, y, hidden in canvas.on_ground("observer", at, [at.observer]).spots:
                canvas.dot(x, y, _COLOUR, hidden)
                canvas.tag(x, y, fa.ICON_FA_TOWER_BROADCAST, hidden)
                canvas.handles.append(Handle((x, y), at.observer, lambda xy: self.click(xy, "")))

    def panel(self) -> None:
        at, diagonal = self.document.scene.viewshed, self.app.session.grid.diagonal
        section("Viewshed")
        text.paragraph("Click to place the observer, and drag to move it. What it sees turns orange.")
        form = height_rows(self._form)
        row("Radius", "How far to look. At the slider's end there is no limit.", "Ctrl+click to type a value.")
        limits, shown = (diagonal / 1000, diagonal), "" if form.radius else "no limit"
        if (
            radius := slider("radius", form.radius or diagonal, limits, "m", logarithmic=True, shown=shown)
        ) is not None:
            form = replace(form, radius=radius if radius < 0.99 * diagonal else None)
        if form is not self._form:
            self._form = form
            if at:
                self.app.edit_smoothly(viewshed=form)
        if not at:
            return
        section("Result")
        if self.result.error:
            text.paragraph(str(self.result.error), theme.BAD)
        shed, seen = self.result.value or (None, 0.0)
        exact = shed is not None and shed.level == 0 and self.result.current
        if shed:
            fact("Visible area", ("" if exact else "~") + text.area(seen))
        row("Keep showing", "Leaves the viewshed on the terrain while another tool is in use.")
        self._painted ^= switch("keep", self._painted)
        imgui.spacing()
        width = share_of_row(2)
        if button(f"{fa.ICON_FA_FILE_EXPORT}  GeoTIFF…", "On the source's grid", enabled=exact, width=width) and shed:
            self.app.exchange.export("Save the viewshed", "viewshed", (".tif", ".tiff"), shed.save_geotiff)
        imgui.same_line()
        if button(f"{fa.ICON_FA_TRASH}  Remove", width=width):
            self.delete()
