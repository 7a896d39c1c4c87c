"""A window with the function's code. The terrain follows once the typing pauses."""

import re
import time
from typing import TYPE_CHECKING

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui
from imgui_bundle.imgui_color_text_edit import TextEditor

from viewer.app.shell import theme
from viewer.app.shell.theme import px
from viewer.app.widgets import text
from viewer.app.widgets.controls import button
from viewer.app.work.workbench import Workbench

if TYPE_CHECKING:
    from viewer.app.application import App

_PAUSE = 0.4  # seconds


class Editor:
    def __init__(self, app: "App") -> None:
        self._app = app
        self.shown: bool = False
        self._editor: TextEditor | None = None
        self._loaded: tuple[Workbench, int] | None = None
        self._typed, self._error = "", ""
        self._apply_at: float | None = None

    def toggle(self) -> None:
        self.shown = not self.shown

    def update(self, workbench: Workbench) -> None:
        if self._apply_at is None:
            return
        if (wait := self._apply_at - time.monotonic()) > 0:
            self._app.shell.again(wait)
        else:
            self._apply_at = None
            workbench.apply(workbench.text)

    def draw(self, workbench: Workbench) -> None:
        editor = self._following(workbench)
        left, top, width, height = self._app.layout.view
        tall = max(0.36 * height, px(160))  # low in the view, so that the terrain can be watched above it
        imgui.set_next_window_pos((left + px(62), top + height - tall - px(12)), imgui.Cond_.appearing)
        imgui.set_next_window_size((min(px(760), width - px(74)), tall), imgui.Cond_.appearing)
        imgui.set_next_window_size_constraints((px(240), px(160)), imgui.get_io().display_size)
        imgui.push_style_var(imgui.StyleVar_.window_padding, (px(8), px(8)))
        self.shown = bool(imgui.begin("Function", True, imgui.WindowFlags_.no_collapse)[1])
        imgui.pop_style_var()
        saving = button(f"{fa.ICON_FA_FLOPPY_DISK}  Save{' a copy…' * workbench.built_in}", "Key: Ctrl+S")
        saving |= imgui.get_io().want_text_input and imgui.shortcut(imgui.Key.mod_ctrl | imgui.Key.s)
        imgui.same_line()
        text.label(workbench.path.name + " (edited)" * workbench.unsaved, theme.MUTED)
        room = imgui.get_content_region_avail().x
        status = text.printable(workbench.error) or "It compiles."
        footer = imgui.calc_text_size(status, wrap_width=room).y + px(8)
        with theme.font("code"):
            editor.render("##code", (0, -footer))
        text.paragraph(status, theme.BAD if workbench.error else theme.FAINT)
        imgui.end()
        if self._app.shell.stirred and (typed := editor.get_text()) != self._typed:
            workbench.text = self._typed = typed
            self._apply_at = time.monotonic() + _PAUSE
            self._app.shell.again(_PAUSE)
        if saving:
            self._app.saver.save_function()

    def _following(self, workbench: Workbench) -> TextEditor:
        if self._editor is None:
            self._editor = TextEditor()
            self._editor.set_language(TextEditor.Language.glsl())
            self._editor.set_show_whitespaces_enabled(False)
            self._editor.set_insert_spaces_on_tabs(True)
        editor = self._editor
        if self._loaded != (workbench, workbench.loads):
            editor.set_text(workbench.text)
            self._loaded, self._typed, self._error = (workbench, workbench.loads), editor.get_text(), ""
        if workbench.error != self._error:
            self._error = workbench.error
            editor.clear_markers()
            if place := re.match(rf"{re.escape(workbench.path.name)}:(\d+):", workbench.error):
                editor.add_marker(int(place[1]) - 1, theme.faded(theme.BAD, 0.6), theme.faded(theme.BAD, 0.2), "", "")
        return editor
