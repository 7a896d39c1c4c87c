"""The function's code, beside the terrain, which follows once the typing pauses."""

import re
import time
from collections.abc import Callable

from imgui_bundle import imgui
from imgui_bundle.imgui_color_text_edit import TextEditor

from viewer.app.areas import Areas
from viewer.app.widgets import theme, words
from viewer.app.widgets.controls import button, icon_button
from viewer.app.widgets.theme import px
from viewer.app.windowing.window import Window
from viewer.workspace.function_text import FunctionText

_PAUSE = 0.4  # seconds


class Editor:
    def __init__(self, function: FunctionText, window: Window, save: Callable[[], None]) -> None:
        self.function, self._window, self._save = function, window, save
        self.shown: bool = False
        self._editor: TextEditor | None = None
        self._loaded: str | None = None  # the function's text that the editor is in step with
        self._typed, self._error = "", ""
        self._apply_at: float | None = None

    def toggle(self) -> None:
        self.shown = not self.shown

    def update(self) -> None:
        if self._apply_at is not None and (wait := self._apply_at - time.perf_counter()) > 0:
            self._window.again(wait)
        else:
            self.apply()
        self.function.follow_file()

    def apply(self) -> None:
        """Whatever was typed, without waiting for the pause."""
        if self._apply_at is not None:
            self._apply_at, self._loaded = None, self._typed
            self.function.edit(self._typed)

    def draw(self, areas: Areas) -> None:
        function, editor, area = self.function, self._following(), areas.editor
        imgui.set_next_window_pos((area.left, area.top))
        imgui.set_next_window_size((area.width, area.height))
        imgui.push_style_var(imgui.StyleVar_.window_padding, (px(8), px(8)))
        imgui.push_style_var(imgui.StyleVar_.window_rounding, 0)
        imgui.begin("Function", None, imgui.WindowFlags_.no_title_bar | imgui.WindowFlags_.no_resize)
        imgui.pop_style_var(2)
        saving = button(f"{theme.icon('floppy-disk')}  Save{' a copy…' * function.built_in}", "Key: Ctrl+S")
        saving |= imgui.get_io().want_text_input and imgui.shortcut(imgui.Key.mod_ctrl | imgui.Key.s)
        imgui.same_line()
        words.label(function.source.name + " (edited)" * function.edited, theme.MUTED)
        imgui.same_line(area.width - imgui.get_frame_height() - px(8))
        if icon_button("xmark", "Close", note="Key: F2"):
            self.toggle()
        room = imgui.get_content_region_avail().x
        status = words.printable(function.error) or "It compiles."
        footer = imgui.calc_text_size(status, wrap_width=room).y + px(8)
        with theme.font("code"):
            editor.render("##code", (0, -footer))
        words.paragraph(status, theme.BAD if function.error else theme.FAINT)
        _drag_edge(areas)
        imgui.end()
        if self._window.stirred and (typed := editor.get_text()) != self._typed:
            self._typed, self._apply_at = typed, time.perf_counter() + _PAUSE
            self._window.again(_PAUSE)
        if saving:
            self.apply()
            self._save()

    def _following(self) -> TextEditor:
        """Undo and the file on disk change the text too."""
        if self._editor is None:
            self._editor = TextEditor()
            self._editor.set_language(TextEditor.Language.glsl())
            self._editor.set_show_whitespaces_enabled(False)
            self._editor.set_insert_spaces_on_tabs(True)
        editor, text, error = self._editor, self.function.text, self.function.error
        if text != self._loaded:
            editor.set_text(text)
            self._loaded, self._typed, self._error, self._apply_at = text, editor.get_text(), "", None
        if error != self._error:
            self._error = error
            editor.clear_markers()
            if place := re.match(rf"{re.escape(self.function.source.name)}:(\d+):", error):
                editor.add_marker(int(place[1]) - 1, theme.faded(theme.BAD, 0.6), theme.faded(theme.BAD, 0.2), "", "")
        return editor


def _drag_edge(areas: Areas) -> None:
    area = areas.editor
    imgui.set_cursor_screen_pos((area.right - px(7), area.top + px(8)))
    imgui.invisible_button("edge", (px(7), area.height - px(16)))
    if imgui.is_item_hovered() or imgui.is_item_active():
        imgui.set_mouse_cursor(imgui.MouseCursor_.resize_ew)
    if imgui.is_item_active() or imgui.is_item_deactivated():
        areas.editor_width = imgui.get_io().mouse_pos.x + px(3)
