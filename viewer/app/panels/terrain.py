"""What is open, how it was read, and a function's parameters."""

from functools import lru_cache
from typing import TYPE_CHECKING

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.app.panels.reading import guesses, reading_options
from viewer.app.shell import theme
from viewer.app.widgets import text
from viewer.app.widgets.controls import button
from viewer.app.widgets.layout import fact, section
from viewer.space.grid import Grid

if TYPE_CHECKING:
    from viewer.app.application import App


def terrain_panel(app: "App") -> None:
    session, rows = app.session, app.setting_rows
    with theme.font("bold", theme.TITLE):
        text.label(text.fitted(session.field.name, imgui.get_content_region_avail().x))
    for name, value in _facts(session.grid, app.workbench is None):
        fact(name, value)
    if app.picture.shown:
        fact("Elevation", "{:,.6g} to {:,.6g} m".format(*(round(each, 1) for each in app.picture.elevation_range)))
    guesses(app)
    if workbench := app.workbench:
        section("Function")
        rows(*(parameter.name for parameter in workbench.field.source.parameters))
        if button(f"{fa.ICON_FA_CODE}  {'Hide' if app.editor.shown else 'Edit'} the code", "Key: F2", width=-1):
            app.editor.toggle()
    section("Shape")
    rows("exaggeration")
    section("Detail")
    rows("lod.pixel_error", "geometry", "antialias.samples", "lod.adaptive", "pick.method")
    reading_options(app)


@lru_cache(maxsize=1)
def _facts(grid: Grid, raster: bool) -> list[tuple[str, str]]:
    first_u, first_v, last_u, last_v = grid.extent
    across, down = (last_u - first_u) * grid.spacing[0], (last_v - first_v) * grid.spacing[1]
    unit, name = (1000, "km") if across > 2000 else (1, "m")
    facts = [("Extent", f"{across / unit:,.4g} × {down / unit:,.4g} {name}")]
    if raster:
        crs = "none" if grid.crs is None else grid.crs.to_wkt().split('"')[1]
        facts += [("Samples", f"{grid.width:,} × {grid.height:,}"), ("Coordinates", crs)]
        facts += [("Spacing", "{:,.4g} × {:,.4g} m".format(*grid.spacing))]
    return facts
