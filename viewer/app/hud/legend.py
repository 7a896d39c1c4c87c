"""Paints the legend."""

from itertools import pairwise

from imgui_bundle import imgui

from viewer.app.widgets import theme
from viewer.app.widgets.containers import card
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import fitted, label
from viewer.figure.legend_entries import Bar, legend_entries
from viewer.layers.layer_keys import Swatch
from viewer.viewport import Viewport

_WIDTH, _SWATCH, _ROW = 192, 20, 19
_TALLEST = 0.62  # of the room above its corner


def legend(corner: tuple[float, float], viewport: Viewport) -> list[imgui.ImDrawList]:
    """`corner` is its bottom left. Returns what it drew, for a screenshot."""
    if not (entries := legend_entries(viewport, max(corner[1] * _TALLEST // px(_ROW), 4))):
        return []
    with card("legend", corner, (0, 1), (12, 8)), theme.font(size=theme.SMALL):
        imgui.push_style_var_y(imgui.StyleVar_.item_spacing, px(4))
        for entry in entries:
            if entry.title and entry is not entries[0]:
                imgui.dummy((0, 0))
            if entry.title:
                label(fitted(entry.title, px(_WIDTH)))
            if entry.bar:
                _draw_bar(entry.bar)
            for swatch in entry.swatches:
                _draw_swatch(swatch)
                label(fitted(swatch.text, px(_WIDTH - _SWATCH)), theme.MUTED if entry.title else theme.TEXT)
            if entry.remark:
                label(entry.remark, theme.MUTED)
        imgui.pop_style_var()
        return [imgui.get_window_draw_list()]


def _draw_swatch(swatch: Swatch) -> None:
    (x, y), height, draw = imgui.get_cursor_screen_pos(), imgui.get_text_line_height(), imgui.get_window_draw_list()
    imgui.dummy((px(_SWATCH), height))
    imgui.same_line(0, 0)
    middle, colour = round(y + height / 2), imgui.IM_COL32(*swatch.colour)
    half_width, half_height, rounding = {"area": (6, 5, 2), "line": (7, 1.5, 1), "point": (4, 4, 4)}[swatch.shape]
    corners = [(x + px(7) + sign * px(half_width), middle + sign * px(half_height)) for sign in (-1, 1)]
    if max(swatch.colour[:3]) < 80:  # or it would be lost on the card
        (left, top), (right, bottom) = corners
        draw.add_rect_filled((left - 1, top - 1), (right + 1, bottom + 1), theme.MUTED, px(rounding))
    draw.add_rect_filled(corners[0], corners[1], colour, px(rounding))


def _draw_bar(bar: Bar) -> None:
    (x, y), width, height, draw = imgui.get_cursor_screen_pos(), px(_WIDTH), px(8), imgui.get_window_draw_list()
    imgui.dummy((width, height + px(17)))
    colours = [imgui.IM_COL32(*colour, 255) for colour in bar.colours]
    for band, (first, last) in enumerate(pairwise(colours)):
        left, right = (x + width * end / (len(colours) - 1) for end in (band, band + 1))
        draw.add_rect_filled_multi_color((left, y), (right, y + height), first, last, last, first)
    for share, text in bar.ticks:
        middle, span = round(x + width * share), imgui.calc_text_size(text).x
        draw.add_rect_filled((middle, y + height), (middle + px(1), y + height + px(3)), theme.MUTED)
        draw.add_text((min(max(middle - span // 2, x), x + width - span), y + height + px(4)), theme.MUTED, text)
