"""Colours, type and spacing. Lengths are written for a display of scale 1 and go through `px`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

import imgui_bundle
from imgui_bundle import ImVec2, ImVec4, icons_fontawesome_6, imgui

from viewer.app.widgets import scripts


class Rect(NamedTuple):
    """In ImGui's units."""

    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def holds(self, x: float, y: float) -> bool:
        return self.left <= x < self.right and self.top <= y < self.bottom


@cache
def icon(name: str) -> str:
    """By its name in Font Awesome, such as "file-export"."""
    return str(getattr(icons_fontawesome_6, "ICON_FA_" + name.upper().replace("-", "_")))


def colour(code: str, alpha: float = 1.0) -> int:
    return int.from_bytes(bytes.fromhex(code[1:]), "little") | round(alpha * 255) << 24


def faded(packed: int, alpha: float) -> int:
    return packed & 0xFFFFFF | round(alpha * (packed >> 24)) << 24


def vec4(packed: int) -> ImVec4:
    return imgui.color_convert_u32_to_float4(packed)


BAR, PANEL, FIELD, RAISED, LINE = map(colour, ("#14171c", "#1b1f26", "#272c36", "#343b48", "#2d333e"))
TEXT, MUTED, FAINT, WHITE = map(colour, ("#e8ebf0", "#a0a9b8", "#7c8697", "#ffffff"))
ACCENT, GOOD, WARNING, BAD = map(colour, ("#5aa9ff", "#4fd197", "#ffc15a", "#ff6b6b"))
PRIMARY, CLEAR, GLASS = colour("#2f74d0"), 0, colour("#14171c", 0.9)

BODY, SMALL, TITLE = 15.0, 12.5, 18.0

_COLOURS = {
    TEXT: "text input_text_cursor",
    FAINT: "text_disabled scrollbar_grab_hovered scrollbar_grab_active",
    PANEL: "window_bg popup_bg",
    BAR: "menu_bar_bg title_bg title_bg_active title_bg_collapsed",
    FIELD: "frame_bg button",
    RAISED: "frame_bg_hovered frame_bg_active button_hovered header_hovered scrollbar_grab resize_grip",
    LINE: "border separator table_border_light table_border_strong",
    ACCENT: "check_mark slider_grab slider_grab_active plot_histogram text_link resize_grip_active",
    faded(ACCENT, 0.25): "header header_active button_active text_selected_bg resize_grip_hovered",
    CLEAR: "child_bg scrollbar_bg border_shadow nav_cursor",
    colour("#000000", 0.45): "modal_window_dim_bg",
}
_PAIRS = {
    "window_padding": (14, 12),
    "frame_padding": (8, 5),
    "item_spacing": (8, 6),
    "item_inner_spacing": (6, 4),
    "cell_padding": (4, 3),
    "window_min_size": (8, 8),
}
_LENGTHS = {
    "window_rounding": 8,
    "popup_rounding": 8,
    "child_rounding": 6,
    "frame_rounding": 5,
    "scrollbar_size": 10,
    "grab_min_size": 18,
}

_FONTS = Path(imgui_bundle.__file__).parent / "assets" / "fonts"
_fonts: dict[str, imgui.ImFont] = {}
_scale = 1.0


def scale() -> float:
    return _scale


def px(length: float) -> float:
    return round(length * _scale)


def load_fonts() -> None:
    atlas = imgui.get_io().fonts
    scripts.forget()
    for name, file in (("regular", "Roboto/Roboto-Regular.ttf"), ("bold", "Roboto/Roboto-Bold.ttf")):
        _fonts[name] = atlas.add_font_from_file_ttf(str(_FONTS / file), BODY)
        icons = imgui.ImFontConfig()
        icons.merge_mode = True
        atlas.add_font_from_file_ttf(str(_FONTS / "Font_Awesome_6_Free-Solid-900.otf"), BODY * 0.87, icons)
    _fonts["code"] = atlas.add_font_from_file_ttf(str(_FONTS / "Inconsolata-Medium.ttf"), BODY)


def load_further_fonts() -> None:
    """For the scripts that the last frame met."""
    if scripts.any_waiting():
        scripts.add_fonts(_fonts.values(), BODY)


def apply(scale: float) -> None:
    global _scale
    _scale, style = scale, imgui.get_style()
    style.font_size_base, style.font_scale_dpi = BODY, scale
    style.hover_delay_short = 0.35
    for packed, names in _COLOURS.items():
        for name in names.split():
            style.set_color_(getattr(imgui.Col_, name), vec4(packed))
    for name, (x, y) in _PAIRS.items():
        setattr(style, name, ImVec2(px(x), px(y)))
    for name, length in _LENGTHS.items():
        setattr(style, name, px(length))


@contextmanager
def font(name: str = "regular", size: float = BODY) -> Iterator[None]:
    imgui.push_font(_fonts[name], size)
    try:
        yield
    finally:
        imgui.pop_font()
