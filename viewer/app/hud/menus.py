"""The menu bar."""

import os
from typing import TYPE_CHECKING

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.app.input.bindings import MENUS, OPEN, Command
from viewer.app.shell.theme import px
from viewer.app.widgets.controls import icon_button
from viewer.app.widgets.text import fitted, tooltip
from viewer.scene.recent import recent_files
from viewer.sources.function import presets

if TYPE_CHECKING:
    from viewer.app.application import App


class MenuBar:
    def __init__(self, app: "App") -> None:
        self._app = app
        self._recent: list[tuple[str, ...]] = []

    def draw(self) -> None:
        app = self._app
        imgui.push_style_var(imgui.StyleVar_.frame_padding, (px(8), (app.layout.view[1] - imgui.get_font_size()) / 2))
        imgui.push_style_var(imgui.StyleVar_.window_border_size, 0.0)
        shown = imgui.begin_main_menu_bar()
        imgui.pop_style_var(2)
        if not shown:
            return
        imgui.push_style_var(imgui.StyleVar_.item_spacing, (px(14), px(9)))
        for title, commands in MENUS.items():
            if imgui.begin_menu(title):
                for command in commands:
                    self._item(command)
                if imgui.is_key_pressed(imgui.Key.escape):
                    imgui.close_current_popup()
                imgui.end_menu()
        imgui.pop_style_var()
        imgui.set_cursor_pos((imgui.get_window_width() - px(34), px(2)))
        if icon_button(fa.ICON_FA_TABLE_COLUMNS, "Side panel", side=px(26), note="Key: Tab"):
            app.layout.toggle_panel()
        imgui.end_main_menu_bar()

    def _item(self, command: Command | None) -> None:
        app = self._app
        if command is None:
            imgui.separator()
        elif imgui.menu_item(command.label, command.keys, command.checked(app), command.enabled(app))[0]:
            app.steering.perform(command)
        if command is OPEN:
            self._open_menus()

    def _open_menus(self) -> None:
        if imgui.begin_menu("Open recent"):
            if imgui.is_window_appearing():
                self._recent = recent_files()
            for number, sources in enumerate(self._recent):
                name = os.path.basename(sources[0]) + (f" and {len(sources) - 1} more" if sources[1:] else "")
                if imgui.menu_item(f"{fitted(name, px(360)).replace('##', '# #')} ##{number}", "", False)[0]:
                    self._app.opener.open(list(sources))
                tooltip(sources[0])
            if not self._recent:
                imgui.menu_item("Nothing yet", "", False, False)
            imgui.end_menu()
        if imgui.begin_menu("Open preset"):
            for name in presets():
                if imgui.menu_item(name.capitalize(), "", False)[0]:
                    self._app.opener.open([name])
            imgui.end_menu()
