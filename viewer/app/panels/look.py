"""Style, contours, water and the materials."""

from dataclasses import replace
from pathlib import Path

from imgui_bundle import imgui

from viewer.app.dialogs.file_chooser import FileDialog
from viewer.app.dialogs.modal import Dialogs
from viewer.app.jobs import Jobs
from viewer.app.widgets.containers import row, section
from viewer.app.widgets.controls import icon_button
from viewer.app.widgets.setting_rows import Fit, SettingRows
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import fitted, label
from viewer.render.materials.material_textures import material
from viewer.render.styles.style import scale_of, style_named
from viewer.settings import SECTIONS, Settings
from viewer.viewport import Viewport

_DEEPEST = 0.05  # of the elevation range, that the water's slider goes below the ground


def look_panel(
    rows: SettingRows,
    viewport: Viewport,
    jobs: Jobs,
    dialogs: Dialogs,
) -> None:
    settings, fits = viewport.settings, _fits(viewport)
    rows.section("Style", fits)
    if style_named(settings["style"]).materials:
        rows.section("Ground cover", fits)
        rows.section("Close up")
        section("Materials")
        for setting in SECTIONS["Materials"]:
            _material(settings, setting.name, jobs, dialogs)


def _fits(viewport: Viewport) -> dict[str, Fit]:
    (low, high), style = viewport.elevation_range, viewport.settings["style"]
    fits = {f"materials.{line}_line": Fit(share_of=viewport.bulk_range) for line in ("snow", "grass", "sand")}
    fits["contours.interval"] = Fit(hint="automatic")
    fits["water.level"] = Fit((low - _DEEPEST * (high - low) - 1, high + 1))
    if scale := scale_of(viewport.settings, viewport.bulk_range):
        within = Fit((low, high)) if style == "elevation" else Fit()
        fits[f"{style}.low"] = replace(within, automatic=scale.low)
        fits[f"{style}.high"] = replace(within, automatic=scale.high)
    return fits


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
