"""Buttons, switches, sliders, fields and list rows."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from imgui_bundle import imgui

from viewer.app.widgets import theme
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import fitted, printable, tooltip

_typed: dict[int, str] = {}  # the text of the field that is being edited


def icon_button(icon: str, hint: str, on: bool = False, side: float = 0.0, note: str = "") -> bool:
    side = side or imgui.get_frame_height()
    x, y = imgui.get_cursor_screen_pos()
    pressed = imgui.invisible_button(icon, (side, side))
    icon = theme.icon(icon)
    hovered, draw = imgui.is_item_hovered(), imgui.get_window_draw_list()
    if on or hovered:
        draw.add_rect_filled((x, y), (x + side, y + side), theme.PRIMARY if on else theme.RAISED, px(6))
    width, height = imgui.calc_text_size(icon)
    colour = imgui.get_color_u32(theme.WHITE if on or hovered else theme.MUTED)
    draw.add_text((x + round((side - width) / 2), y + round((side - height) / 2)), colour, icon)
    tooltip(hint, note)
    return pressed


def button(text: str, hint: str = "", primary: bool = False, enabled: bool = True, width: float = 0.0) -> bool:
    imgui.begin_disabled(not enabled)
    if primary:
        imgui.push_style_color(imgui.Col_.button, theme.PRIMARY)
        imgui.push_style_color(imgui.Col_.button_hovered, theme.faded(theme.ACCENT, 0.8))
    pressed = imgui.button(text, (width, 0))
    imgui.pop_style_color(2 * primary)
    imgui.end_disabled()
    tooltip(hint)
    return pressed


@dataclass(frozen=True)
class Button:
    icon: str
    text: str
    pressed: Callable[[], object]
    hint: str = ""
    enabled: bool = True


def buttons(*row: Button) -> None:
    """They share the panel's width."""
    imgui.spacing()
    width = _share_of_row(len(row))
    for each in row:
        if each is not row[0]:
            imgui.same_line()
        if button(f"{theme.icon(each.icon)}  {each.text}", each.hint, enabled=each.enabled, width=width):
            each.pressed()


def _share_of_row(count: int) -> float:
    """The width of each of several buttons that fill a row."""
    return (imgui.get_content_region_avail().x - (count - 1) * imgui.get_style().item_spacing.x) / count


def switch(name: str, on: bool, enabled: bool = True) -> bool:
    """Whether it was thrown."""
    imgui.begin_disabled(not enabled)
    (x, y), height, radius = imgui.get_cursor_screen_pos(), imgui.get_frame_height(), px(9)
    pressed = imgui.invisible_button(name, (px(34), height))
    draw, middle = imgui.get_window_draw_list(), y + height / 2
    track = imgui.get_color_u32(theme.PRIMARY if on else theme.RAISED)
    draw.add_rect_filled((x, middle - radius), (x + px(34), middle + radius), track, radius)
    knob = imgui.get_color_u32(theme.WHITE if on or imgui.is_item_hovered() else theme.MUTED)
    draw.add_circle_filled((x + (px(34) - radius if on else radius), middle), radius - px(2.5), knob)
    imgui.end_disabled()
    return pressed


def slider(
    name: str,
    value: float,
    limits: tuple[float, float],
    unit: str = "",
    logarithmic: bool = False,
    whole: bool = False,
    shown: str = "",
) -> float | None:
    """The new value, if there is one. `shown` is text to stand in for the number."""
    low, high = limits
    digits = 0 if whole else _digits(low, high, logarithmic)
    if logarithmic:
        least = max(low, 0.1**digits)
        share = math.log(max(value, least) / least) / math.log(high / least)
    else:
        share = (value - low) / (high - low)
    (x, y), width, height = imgui.get_cursor_screen_pos(), imgui.calc_item_width(), imgui.get_frame_height()
    draw = imgui.get_window_draw_list()
    draw.add_rect_filled((x, y), (x + width, y + height), imgui.get_color_u32(theme.FIELD), px(5))
    draw.push_clip_rect((x, y), (x + width * min(max(share, 0.0), 1.0), y + height), True)
    draw.add_rect_filled((x, y), (x + width, y + height), imgui.get_color_u32(theme.PRIMARY, 0.55), px(5))
    draw.pop_clip_rect()
    for part in (imgui.Col_.frame_bg, imgui.Col_.slider_grab, imgui.Col_.slider_grab_active):
        imgui.push_style_color(part, theme.CLEAR)
    for part in (imgui.Col_.frame_bg_hovered, imgui.Col_.frame_bg_active):
        imgui.push_style_color(part, theme.faded(theme.WHITE, 0.06))
    suffix = (unit if unit in ("", "°", "×") else f" {unit}").replace("%", "%%").replace("##", "# #")
    flags = imgui.SliderFlags_.logarithmic if logarithmic else 0
    imgui.push_style_var(imgui.StyleVar_.grab_min_size, 1.0)
    changed, moved = imgui.slider_float(f"##{name}", value, low, high, shown or f"%.{digits}f{suffix}", flags)
    imgui.pop_style_var()
    imgui.pop_style_color(5)
    typed = changed and imgui.get_io().want_text_input
    return (
        min(max(round(moved, 6 if typed and not whole else digits), low), high) if changed and moved == moved else None
    )


def choice(name: str, current: str, choices: Sequence[str], labels: Mapping[str, str] | None = None) -> str | None:
    """What was chosen, if anything. `labels` are the words to show for the choices that need any."""
    chosen, words = None, (labels or {}).get
    x, y = imgui.get_cursor_screen_pos()
    draw, right = imgui.get_window_draw_list(), x + imgui.calc_item_width()
    flags = imgui.ComboFlags_.no_arrow_button | imgui.ComboFlags_.height_large
    if imgui.begin_combo(f"##{name}", printable(words(current, current)), flags):
        for each in choices:
            if imgui.selectable(printable(words(each, each)), each == current)[0]:
                chosen = each
        close_on_escape()
        imgui.end_combo()
    middle, tip = y + imgui.get_frame_height() / 2, right - px(13)
    corners = [imgui.ImVec2(tip + px(dx), middle + px(dy)) for dx, dy in ((-4, -2), (0, 2), (4, -2))]
    draw.add_polyline(list(corners), theme.MUTED, px(3) / 2, 0)
    return chosen


def close_on_escape() -> None:
    """For the list or the menu that is being drawn."""
    if imgui.is_key_pressed(imgui.Key.escape, False):
        imgui.close_current_popup()


def field(name: str, value: str, hint: str = "") -> str | None:
    """The text, once Enter is pressed or the field is left, if it was changed."""
    key = imgui.get_id(f"##{name}")
    flags = imgui.InputTextFlags_.auto_select_all
    changed, text = imgui.input_text_with_hint(f"##{name}", hint, _typed.get(key, printable(value)), flags)
    if changed:
        _typed[key] = printable(text)
    if imgui.is_item_active() or key not in _typed:
        return None
    text = _typed.pop(key)
    return text if text != value else None


def list_row(key: str, text: str, selected: bool = False, detail: str = "", icon: str = "") -> bool:
    """Whether it was clicked."""
    (x, y), width = imgui.get_cursor_screen_pos(), imgui.get_content_region_avail().x
    height, draw = imgui.get_frame_height(), imgui.get_window_draw_list()
    clicked = imgui.invisible_button(key, (max(width, 1), height))
    if selected or imgui.is_item_hovered():
        shade = theme.faded(theme.PRIMARY, 0.45) if selected else theme.FIELD
        draw.add_rect_filled((x, y), (x + width, y + height), shade, px(5))
    detail = printable(detail)
    left, right, top = x + px(8), x + width - px(8) - imgui.calc_text_size(detail).x, y + px(5)
    if icon:
        draw.add_text((left, top), theme.MUTED, theme.icon(icon))
        left += px(22)
    draw.add_text((left, top), theme.TEXT, fitted(text, right - left - px(6)))
    draw.add_text((right, top), theme.MUTED, detail)
    return clicked


def _digits(low: float, high: float, logarithmic: bool) -> int:
    finest = (min(low, 0.2) if 0 < low < 10 else low or 1.0) / 5 if logarithmic else (high - low) / 99
    return min(max(math.ceil(-math.log10(finest) - (0.8 if logarithmic and 0 < low < 0.1 else 0)), 0), 8)
