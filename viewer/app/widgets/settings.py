"""A control for any setting, derived from its declaration: label, unit, tooltip and a way back to the default."""

from collections.abc import Callable

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.app.shell.theme import px
from viewer.app.widgets.controls import choice, field, icon_button, slider, switch
from viewer.app.widgets.layout import continue_at, row
from viewer.app.widgets.text import tooltip
from viewer.errors import ViewerError
from viewer.settings import Setting, Settings, Value


class SettingRows:
    def __init__(self, settings: Settings, complain: Callable[[ViewerError], None]) -> None:
        self._settings, self._complain = settings, complain

    def __call__(self, *names: str, enabled: bool = True) -> None:
        imgui.begin_disabled(not enabled)
        for name in names:
            self.one(name)
        imgui.end_disabled()

    def one(self, name: str, limits: tuple[float, float] | None = None, hint: str = "") -> None:
        """`limits` narrows a slider, and `hint` shows in an empty text field or for a slider at 0."""
        settings, side = self._settings, imgui.get_frame_height() - px(3)
        setting, value, default = settings.declared[name], settings[name], settings.defaults[name]
        note = f"--set {name}=…" + ("   Ctrl+click to type a value." if setting.limits else "")
        imgui.push_id(name)
        row(setting.label, setting.help or setting.label, note)
        end = imgui.get_cursor_pos_x() + imgui.get_content_region_avail().x - side + px(4)
        imgui.set_next_item_width(-side)
        changed = _control(setting, value, limits, hint)
        if not imgui.is_item_active():
            tooltip(setting.help, note)
        try:
            if value != default:
                continue_at(end)
                imgui.set_cursor_pos_y(imgui.get_cursor_pos_y() + px(1))
                if icon_button(fa.ICON_FA_ARROW_ROTATE_LEFT, f"Reset to {_spoken(default, setting.unit)}", side=side):
                    settings.reset(name)
            if changed is not None:
                settings.set(name, changed)
        except ViewerError as error:
            self._complain(error)
        imgui.pop_id()


def _control(setting: Setting, value: Value, limits: tuple[float, float] | None, hint: str) -> Value | None:
    if isinstance(value, bool):
        return not value if switch(setting.name, value) else None
    if isinstance(value, str):
        return choice(setting.name, value, setting.choices) if setting.choices else field(setting.name, value, hint)
    limits = limits or setting.limits or (0.0, 1.0)
    whole, shown = isinstance(setting.default, int), "" if value else hint
    return slider(setting.name, value, limits, setting.unit, setting.logarithmic, whole, shown)


def _spoken(value: Value, unit: str) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return value or "none" if isinstance(value, str) else f"{value:.4g} {unit}".strip()
