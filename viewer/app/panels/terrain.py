"""What is open, how it was read, and a function's parameters."""

from functools import lru_cache

from imgui_bundle import imgui

from viewer.app.actions.editing import Editing
from viewer.app.messages import Messages
from viewer.app.panels.editor import Editor
from viewer.app.panels.reading import guesses, reading_options
from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import fact, section
from viewer.app.widgets.controls import Button, buttons
from viewer.app.widgets.setting_rows import SettingRows
from viewer.space.grid import Grid
from viewer.viewport import Viewport


def terrain_panel(
    rows: SettingRows, viewport: Viewport, editor: Editor | None, editing: Editing, messages: Messages
) -> None:
    workspace = viewport.workspace
    with theme.font("bold", theme.TITLE):
        words.label(words.fitted(workspace.field.name, imgui.get_content_region_avail().x))
    for name, value in _facts(workspace.grid, editor is None):
        fact(name, value)
    if viewport.stats.tiles:
        fact("Elevation", "{:,.6g} to {:,.6g} m".format(*(round(each, 1) for each in viewport.elevation_range)))
    guesses(workspace.assumptions)
    if editor:
        section("Function")
        rows(*(parameter.name for parameter in editor.function.source.parameters))
        buttons(Button("code", f"{'Hide' if editor.shown else 'Edit'} the code", editor.toggle, "Key: F2"))
    rows.section("Shape")
    rows.section("Detail")
    reading_options(workspace.own_field, editing, messages)


@lru_cache(maxsize=1)
def _facts(grid: Grid, raster: bool) -> list[tuple[str, str]]:
    first_u, first_v, last_u, last_v = grid.extent
    across, down = (last_u - first_u) * grid.spacing[0], (last_v - first_v) * grid.spacing[1]
    unit, name = (1000, "km") if across > 2000 else (1, "m")
    facts = [("Extent", f"{across / unit:,.4g} × {down / unit:,.4g} {name}")]
    if raster:
        crs = "none" if grid.crs is None else grid.geodesy.name
        facts += [("Samples", f"{grid.width:,} × {grid.height:,}"), ("Coordinates", crs)]
        facts += [("Spacing", "{:,.4g} × {:,.4g} m".format(*grid.spacing))]
    return facts
