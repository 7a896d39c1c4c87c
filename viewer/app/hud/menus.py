"""The menu bar."""

from collections.abc import Callable

from imgui_bundle import imgui

from viewer.app.areas import Areas
from viewer.app.input.command import Command, Menus, Submenu
from viewer.app.widgets.controls import close_on_escape, icon_button
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import fitted, tooltip


class MenuBar:
    def __init__(self, menus: Menus, perform: Callable[[Command], None], areas: Areas) -> None:
        self._menus, self._perform, self._areas = menus, perform, areas
        self._listed: list[Command] = []  # in the submenu that is open

    def draw(self) -> None:
        imgui.push_style_var(imgui.StyleVar_.frame_padding, (px(8), (self._areas.view.top - imgui.get_font_size()) / 2))
        imgui.push_style_var(imgui.StyleVar_.window_border_size, 0.0)
        shown = imgui.begin_main_menu_bar()
        imgui.pop_style_var(2)
        if not shown:
            return
        imgui.push_style_var(imgui.StyleVar_.item_spacing, (px(14), px(9)))
        for title, items in self._menus.items():
            if imgui.begin_menu(title):
                for item in items:
                    if item is None:
                        imgui.separator()
                    elif isinstance(item, Submenu):
                        self._submenu(item)
                    else:
                        self._item(item)
                close_on_escape()
                imgui.end_menu()
        imgui.pop_style_var()
        imgui.set_cursor_pos((imgui.get_window_width() - px(34), px(2)))
        if icon_button("table-columns", "Side panel", side=px(26), note="Key: Tab"):
            self._areas.toggle_panel()
        imgui.end_main_menu_bar()

    def _item(self, command: Command) -> None:
        label = fitted(command.label, px(360)).replace("##", "# #")
        if imgui.menu_item(label, command.keys, command.checked(), command.enabled())[0]:
            self._perform(command)
        tooltip(command.hint)

    def _submenu(self, submenu: Submenu) -> None:
        if not imgui.begin_menu(submenu.label):
            return
        if imgui.is_window_appearing():
            self._listed = submenu.commands()
        for number, command in enumerate(self._listed):
            imgui.push_id(number)
            self._item(command)
            imgui.pop_id()
        if not self._listed:
            imgui.menu_item("Nothing yet", "", False, False)
        imgui.end_menu()
