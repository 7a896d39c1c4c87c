"""Style, contours, water, the draped picture and the materials."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.app.dialogs.files import FileDialog
from viewer.app.shell.theme import px
from viewer.app.widgets.controls import button, icon_button
from viewer.app.widgets.layout import row, section
from viewer.app.widgets.text import fitted, label
from viewer.render.materials import GROUND_MATERIALS, material

if TYPE_CHECKING:
    from viewer.app.application import App


def look_panel(app: "App") -> None:
    settings, rows = app.session.settings, app.setting_rows
    section("Style")
    rows("style")
    if settings["style"] == "elevation":
        rows("colormap")
    rows("contours.enabled")
    if settings["contours.enabled"]:
        rows.one("contours.interval", hint="automatic")
    rows("water.enabled")
    if settings["water.enabled"]:
        low, high = app.picture.elevation_range
        rows.one("water.level", (max(low - 0.05 * (high - low) - 1, -12e3), min(high + 1, 30e3)))
    _overlay(app)
    if settings["style"] == "natural":
        section("Ground cover")
        rows("materials.snow_line", "materials.grass_line", "materials.sand_line", "materials.warmth")
        section("Close up")
        rows("pom.mode")
        rows("pom.amplitude", enabled=settings["pom.mode"] != "flat")
        rows("pom.steps", "pom.secant", enabled=settings["pom.mode"] == "pom")
        section("Materials")
        for name in GROUND_MATERIALS:
            _material(app, f"materials.{name}")


def _overlay(app: "App") -> None:
    section("Draped picture")
    if (overlay := app.session.viewport.subject.overlay) is None:
        if button(f"{fa.ICON_FA_IMAGE}  Drape a picture…", "An orthophoto, a map or a colour map", width=-1):
            app.opener.browse_overlay()
        return
    if _named("Picture", overlay.name, "", fa.ICON_FA_XMARK, "Remove the picture"):
        app.opener.drape(None)
    app.setting_rows("overlay.opacity")


def _material(app: "App", name: str) -> None:
    settings = app.session.settings
    setting, path = settings.declared[name], settings[name]

    def load(paths: list[str]) -> None:
        app.jobs.start(lambda _: material(paths[0]), lambda _: settings.set(name, paths[0]), "Loading the material")

    icon, hint = (fa.ICON_FA_ARROW_ROTATE_LEFT, "Use the built-in one") if path else (fa.ICON_FA_FOLDER_OPEN, "Load…")
    browse = partial(FileDialog, f"Load {setting.label.lower()}", load, note=setting.help, folders=True)
    if _named(setting.label, Path(path).name or "built in", setting.help, icon, hint):
        if path:
            settings.reset(name)
        else:
            app.dialogs.show(browse())


def _named(title: str, name: str, meaning: str, icon: str, hint: str) -> bool:
    """A row that names a file. Returns whether its button was pressed."""
    imgui.push_id(title)
    row(title, meaning)
    room = imgui.get_content_region_avail().x - imgui.get_frame_height()
    end = imgui.get_cursor_pos_x() + room + px(4)
    label(fitted(name, room))
    imgui.same_line(end)
    pressed = icon_button(icon, hint)
    imgui.pop_id()
    return pressed
