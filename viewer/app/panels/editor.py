"""A window with the function's code. The terrain follows once the typing pauses."""

import re
import time
from collections.abc import Callable

from imgui_bundle import imgui
from imgui_bundle.imgui_color_text_edit import TextEditor

from viewer.app.widgets import theme, words
from viewer.app.widgets.controls import button
from viewer.app.widgets.theme import Rect, px
from viewer.app.windowing.window import Window
from viewer.workspace.function_text import FunctionText

_PAUSE = 0.4  # seconds
_SHARE = 0.46  # of the view's width, at first; the terrain can be watched beside it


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

    def draw(self, view: Rect) -> None:
        function, editor = self.function, self._following()
        width = min(max(_SHARE * view.width, px(520)), view.width - px(74))
        imgui.set_next_window_pos((view.left + px(62), view.top + px(12)), imgui.Cond_.first_use_ever)
        imgui.set_next_window_size((width, view.height - px(24)), imgui.Cond_.first_use_ever)
        imgui.set_next_window_size_constraints((px(240), px(160)), imgui.get_io().display_size)
        imgui.push_style_var(imgui.StyleVar_.window_padding, (px(8), px(8)))
        self.shown = bool(imgui.begin("Function", True, imgui.WindowFlags_.no_collapse)[1])
        imgui.pop_style_var()
        saving = button(f"{theme.icon('floppy-disk')}  Save{' a copy…' * function.built_in}", "Key: Ctrl+S")
        saving |= imgui.get_io().want_text_input and imgui.shortcut(imgui.Key.mod_ctrl | imgui.Key.s)
        imgui.same_line()
        words.label(function.source.name + " (edited)" * function.edited, theme.MUTED)
        room = imgui.get_content_region_avail().x
        status = words.printable(function.error) or "It compiles."
        footer = imgui.calc_text_size(status, wrap_width=room).y + px(8)
        with theme.font("code"):
            editor.render("##code", (0, -footer))
        words.paragraph(status, theme.BAD if function.error else theme.FAINT)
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
