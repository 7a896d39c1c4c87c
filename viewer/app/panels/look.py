"""Style, contours, water, the draped picture and the materials."""

from collections.abc import Callable
from pathlib import Path

from imgui_bundle import imgui

from viewer.app.actions.editing import Editing
from viewer.app.dialogs.file_chooser import FileDialog
from viewer.app.dialogs.modal import Dialogs
from viewer.app.jobs import Jobs
from viewer.app.widgets.containers import row, section
from viewer.app.widgets.controls import Button, buttons, icon_button
from viewer.app.widgets.setting_rows import SettingRows
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import fitted, label
from viewer.render.materials.material_textures import GROUND_MATERIALS, material
from viewer.render.styles.colormaps import scale_of
from viewer.settings import Settings
from viewer.viewport import Viewport

_DEEPEST = 0.05  # of the elevation range, that the water's slider goes below the ground


def look_panel(
    rows: SettingRows,
    viewport: Viewport,
    editing: Editing,
    browse_overlay: Callable[[], None],
    jobs: Jobs,
    dialogs: Dialogs,
) -> None:
    settings, (low, high) = viewport.settings, viewport.elevation_range
    style = settings["style"]
    section("Style")
    rows("style")
    if style == "elevation":
        rows("colormap")
    if f"{style}.low" in settings.declared and (scale := scale_of(settings, viewport.bulk_range)):
        limits = (low, max(high, low + 1)) if style == "elevation" else None
        rows.one(f"{style}.low", limits, automatic=scale.low)
        rows.one(f"{style}.high", limits, automatic=scale.high)
    rows("contours.enabled")
    if settings["contours.enabled"]:
        rows.one("contours.interval", hint="automatic")
    rows("water.enabled")
    if settings["water.enabled"]:
        rows.one("water.level", (low - _DEEPEST * (high - low) - 1, high + 1))
    section("Draped picture")
    if (overlay := viewport.subject.overlay) is None:
        buttons(Button("image", "Drape a picture…", browse_overlay, "An orthophoto, a map or a colour map"))
    else:
        if _named("Picture", overlay.name, "", "xmark", "Remove the picture"):
            editing.edit(overlay=None)
        rows("overlay.opacity")
    if style == "natural":
        _ground_cover(rows, settings, viewport.bulk_range)
        section("Materials")
        for name in GROUND_MATERIALS:
            _material(settings, f"materials.{name}", jobs, dialogs)


def _ground_cover(rows: SettingRows, settings: Settings, elevation_range: tuple[float, float]) -> None:
    """The lines are kept as shares of the range, and shown as the elevations that they come to."""
    low, high = elevation_range
    section("Ground cover")
    for name in ("materials.snow_line", "materials.grass_line", "materials.sand_line"):
        rows.one(name, shown=f"{low + settings[name] * (high - low):,.0f} m")
    rows("materials.beach", "materials.warmth")
    section("Close up")
    rows("pom.mode")
    rows("pom.amplitude", enabled=settings["pom.mode"] != "flat")
    rows("pom.steps", "pom.secant", enabled=settings["pom.mode"] == "pom")


def _material(settings: Settings, name: str, jobs: Jobs, dialogs: Dialogs) -> None:
    setting, path = settings.declared[name], settings[name]

    def load(paths: list[str]) -> None:
        jobs.start(lambda _: material(paths[0]), lambda _: settings.set(name, paths[0]), "Loading the material")

    icon, hint = ("arrow-rotate-left", "Use the built-in one") if path else ("folder-open", "Load…")
    if _named(setting.label, Path(path).name or "built in", setting.help, icon, hint):
        if path:
            settings.reset(name)
        else:
            dialogs.show(FileDialog(f"Load {setting.label.lower()}", load, note=setting.help, folders=True))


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
