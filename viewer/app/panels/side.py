"""The side panel and its tabs."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.app.panels.debug import debug_panel
from viewer.app.panels.light import light_panel
from viewer.app.panels.look import look_panel
from viewer.app.panels.terrain import terrain_panel
from viewer.app.panels.views import views_panel
from viewer.app.shell import theme
from viewer.app.shell.theme import px
from viewer.app.widgets.layout import docked, scrolling

if TYPE_CHECKING:
    from viewer.app.application import App

TABS: dict[str, tuple[str, Callable[["App"], None]]] = {
    "Terrain": (fa.ICON_FA_MOUNTAIN, terrain_panel),
    "Look": (fa.ICON_FA_PALETTE, look_panel),
    "Light": (fa.ICON_FA_SUN, light_panel),
    "Tools": (fa.ICON_FA_LOCATION_DOT, lambda app: app.tool.panel()),
    "Views": (fa.ICON_FA_VIDEO, views_panel),
    "Debug": (fa.ICON_FA_BUG, debug_panel),
}


def side_panel(app: "App") -> None:
    layout = app.layout
    with docked("side", layout.panel, theme.PANEL):
        (left, top, width, _), height, draw = layout.panel, px(52), imgui.get_window_draw_list()
        draw.add_rect_filled((left, top + height - px(1)), (left + width, top + height), theme.LINE)
        each = (width - px(12)) / len(TABS)
        for number, (name, (icon, _)) in enumerate(TABS.items()):
            x = left + px(6) + number * each
            imgui.set_cursor_screen_pos((x, top))
            if imgui.invisible_button(name, (each, height)):
                layout.tab = name
            colour = theme.ACCENT if name == layout.tab else theme.TEXT if imgui.is_item_hovered() else theme.MUTED
            for words, size, y in ((icon, 17.0, 9), (name, theme.SMALL, 30)):
                with theme.font(size=size):
                    draw.add_text((round(x + (each - imgui.calc_text_size(words).x) / 2), top + px(y)), colour, words)
            if name == layout.tab:
                draw.add_rect_filled((x + px(6), top + height - px(2)), (x + each - px(6), top + height), theme.ACCENT)
        imgui.set_cursor_screen_pos((left, top + height))
        with scrolling(layout.tab):
            TABS[layout.tab][1](app)
