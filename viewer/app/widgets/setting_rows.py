"""A control for any setting, derived from its declaration: label, unit, tooltip and a way back to the default."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from imgui_bundle import imgui

from viewer.app.widgets.containers import continue_at, row, section
from viewer.app.widgets.controls import choice, field, icon_button, slider, switch
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import tooltip
from viewer.errors import ViewerError
from viewer.settings import AUTO, SECTIONS, Setting, Settings, Value


@dataclass(frozen=True)
class Fit:
    """How one setting's control is fitted to the terrain on show."""

    limits: tuple[float, float] = (-math.inf, math.inf)  # narrow its slider
    hint: str = ""  # shows in an empty text field, or for a slider at 0
    automatic: float = 0.0  # the number in use while the setting is left to itself
    share_of: tuple[float, float] | None = None  # elevations: the setting is a share of them, and shows in metres


class SettingRows:
    def __init__(self, settings: Settings, complain: Callable[[ViewerError], None]) -> None:
        self._settings, self._complain = settings, complain

    def __call__(self, *names: str) -> None:
        for name in names:
            self.one(name, Fit())

    def section(self, title: str, fits: Mapping[str, Fit] | None = None) -> None:
        """A section of the settings table, as far as it applies."""
        section(title)
        for setting in SECTIONS[title]:
            own = self._settings.declared[setting.name] is setting  # and not a function's parameter of that name
            if own and all(self._settings[other] in values for other, values in setting.only_with.items()):
                self.one(setting.name, (fits or {}).get(setting.name, Fit()))

    def one(self, name: str, fit: Fit) -> None:
        settings, side = self._settings, imgui.get_frame_height() - px(3)
        setting, default = settings.declared[name], settings.defaults[name]
        note = "Ctrl+click to type a value." if setting.limits else ""
        imgui.push_id(name)
        row(setting.label, setting.help or setting.label, note)
        end = imgui.get_cursor_pos_x() + imgui.get_content_region_avail().x - side + px(4)
        imgui.set_next_item_width(-side)
        changed = _control(setting, settings[name], fit)
        if not imgui.is_item_active():
            tooltip(setting.help, note)
        try:
            if settings[name] != default:
                continue_at(end)
                imgui.set_cursor_pos_y(imgui.get_cursor_pos_y() + px(1))
                if icon_button(
                    "arrow-rotate-left", "Reset" if fit.share_of else f"Reset to {_spoken(setting, default)}", side=side
                ):
                    settings.reset(name)
            if changed is not None:
                settings.set(name, changed)
        except ViewerError as error:
            self._complain(error)
        imgui.pop_id()


def _control(setting: Setting, value: Value, fit: Fit) -> Value | None:
    if isinstance(value, bool):
        return not value if switch(setting.name, value) else None
    if setting.choices:
        return choice(setting.name, str(value), setting.choices, _labels(setting))
    if setting.limits is None:
        return field(setting.name, str(value), fit.hint)
    number, (least, most) = fit.automatic if isinstance(value, str) else value, setting.limits
    if fit.share_of:
        low, span = fit.share_of[0], max(fit.share_of[1] - fit.share_of[0], 1e-6)
        metres = slider(setting.name, low + number * span, (low + least * span, low + most * span), "m")
        return None if metres is None else min(max((metres - low) / span, least), most)
    narrowed = max(fit.limits[0], least), min(fit.limits[1], most)
    limits, whole = narrowed if narrowed[0] < narrowed[1] else setting.limits, isinstance(setting.default, int)
    return slider(setting.name, number, limits, setting.unit, setting.logarithmic, whole, "" if number else fit.hint)


def _labels(setting: Setting) -> dict[str, str]:
    return dict(zip(setting.choices, setting.choice_labels, strict=False))


def _spoken(setting: Setting, value: Value) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, str):
        return _labels(setting).get(value, "automatic" if value == AUTO else value or "none")
    return f"{value:.4g} {setting.unit}".strip()
