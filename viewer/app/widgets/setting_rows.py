"""A control for any setting, derived from its declaration: label, unit, tooltip and a way back to the default."""

import math
from collections.abc import Callable

from imgui_bundle import imgui

from viewer.app.widgets.containers import continue_at, row
from viewer.app.widgets.controls import choice, field, icon_button, slider, switch
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import tooltip
from viewer.errors import ViewerError
from viewer.settings import AUTO, Setting, Settings, Value


class SettingRows:
    def __init__(self, settings: Settings, complain: Callable[[ViewerError], None]) -> None:
        self._settings, self._complain = settings, complain

    def __call__(self, *names: str, enabled: bool = True) -> None:
        imgui.begin_disabled(not enabled)
        for name in names:
            self.one(name)
        imgui.end_disabled()

    def one(
        self,
        name: str,
        limits: tuple[float, float] | None = None,
        hint: str = "",
        shown: str = "",
        automatic: float = 0.0,
    ) -> None:
        """`limits` narrows a slider, and `hint` shows in an empty text field or for a slider at 0.

        `shown` stands in for a slider's number. `automatic` is the number in use while the setting is left to itself.
        """
        settings, side = self._settings, imgui.get_frame_height() - px(3)
        setting, value, default = settings.declared[name], settings[name], settings.defaults[name]
        note = "Ctrl+click to type a value." if setting.limits and not shown else ""
        imgui.push_id(name)
        row(setting.label, setting.help or setting.label, note)
        end = imgui.get_cursor_pos_x() + imgui.get_content_region_avail().x - side + px(4)
        imgui.set_next_item_width(-side)
        if value == AUTO and setting.limits:
            value, shown = (
                automatic,
                f"{automatic:,.{0 if abs(automatic) >= 100 else 1}f} {setting.unit}".replace(" °", "°"),
            )
        changed = _control(setting, value, limits, hint, shown)
        if not imgui.is_item_active():
            tooltip(setting.help, note)
        try:
            if settings[name] != default:
                continue_at(end)
                imgui.set_cursor_pos_y(imgui.get_cursor_pos_y() + px(1))
                if icon_button("arrow-rotate-left", f"Reset to {_spoken(setting, default)}", side=side):
                    settings.reset(name)
            if changed is not None:
                settings.set(name, changed)
        except ViewerError as error:
            self._complain(error)
        imgui.pop_id()


def _control(setting: Setting, value: Value, limits: tuple[float, float] | None, hint: str, shown: str) -> Value | None:
    if isinstance(value, bool):
        return not value if switch(setting.name, value) else None
    if isinstance(value, str):
        if setting.choices:
            return choice(setting.name, value, setting.choices, _labels(setting))
        return field(setting.name, value, hint)
    (least, most), (low, high) = setting.limits or (0.0, 1.0), limits or (-math.inf, math.inf)
    limits, whole = (max(low, least), min(high, most)), isinstance(setting.default, int)
    if limits[0] >= limits[1]:
        limits = least, most
    return slider(setting.name, value, limits, setting.unit, setting.logarithmic, whole, shown or hint * (not value))


def _labels(setting: Setting) -> dict[str, str]:
    return dict(zip(setting.choices, setting.choice_labels, strict=False))


def _spoken(setting: Setting, value: Value) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, str):
        return "automatic" if value == AUTO else _labels(setting).get(value, value or "none")
    return f"{value:.4g} {setting.unit}".strip()
