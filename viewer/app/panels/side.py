"""The side panel and its tabs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from imgui_bundle import imgui

from viewer.app.areas import Areas
from viewer.app.widgets import theme
from viewer.app.widgets.containers import docked, scrolling
from viewer.app.widgets.theme import px


@dataclass(frozen=True)
class Tab:
    name: str
    icon: str
    draw: Callable[[], None]


def side_panel(areas: Areas, tabs: Sequence[Tab]) -> None:
    with docked("side", areas.panel, theme.PANEL):
        (left, top, width, _), height, draw = areas.panel, px(52), imgui.get_window_draw_list()
        draw.add_rect_filled((left, top + height - px(1)), (left + width, top + height), theme.LINE)
        each = (width - px(12)) / len(tabs)
        for number, tab in enumerate(tabs):
            x = left + px(6) + number * each
            imgui.set_cursor_screen_pos((x, top))
            if imgui.invisible_button(tab.name, (each, height)):
                areas.tab = tab.name
            colour = theme.ACCENT if tab.name == areas.tab else theme.TEXT if imgui.is_item_hovered() else theme.MUTED
            for words, size, y in ((theme.icon(tab.icon), 17.0, 9), (tab.name, theme.SMALL, 30)):
                with theme.font(size=size):
                    draw.add_text((round(x + (each - imgui.calc_text_size(words).x) / 2), top + px(y)), colour, words)
            if tab.name == areas.tab:
                draw.add_rect_filled((x + px(6), top + height - px(2)), (x + each - px(6), top + height), theme.ACCENT)
        imgui.set_cursor_screen_pos((left, top + height))
        with scrolling(areas.tab):
            next(tab for tab in tabs if tab.name == areas.tab).draw()
