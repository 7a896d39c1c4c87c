"""Shows the newest dialog in the middle of the window. Escape dismisses it."""

from typing import Protocol

from imgui_bundle import imgui

from viewer.app.widgets import theme
from viewer.app.widgets.controls import button
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import fitted, label

_FLAGS = imgui.WindowFlags_.no_title_bar | imgui.WindowFlags_.no_move | imgui.WindowFlags_.always_auto_resize


class Dialog(Protocol):
    title: str
    width: float

    def draw(self) -> bool:
        """Whether it is done."""


class Dialogs:
    def __init__(self) -> None:
        self.stack: list[Dialog] = []
        self._shown: Dialog | None = None

    def show(self, dialog: Dialog) -> None:
        self.stack.append(dialog)

    def draw(self) -> None:
        if not self.stack:
            return
        dialog, (width, height) = self.stack[-1], imgui.get_io().display_size
        name = f"dialog {len(self.stack)}"
        if dialog is not self._shown or not imgui.is_popup_open(name):
            self._shown = dialog
            imgui.open_popup(name)
        imgui.get_current_context().dim_bg_ratio = 1.0  # a fade would need frames of its own
        imgui.set_next_window_pos((width / 2, height / 2), imgui.Cond_.always, (0.5, 0.5))
        across = min(px(dialog.width), width - px(24))
        imgui.set_next_window_size_constraints((across, 0), (across, height - px(24)))
        imgui.push_style_var(imgui.StyleVar_.window_padding, (px(20), px(18)))
        shown = imgui.begin_popup_modal(name, None, _FLAGS)[0]
        imgui.pop_style_var()
        if not shown:
            return
        with theme.font("bold", theme.TITLE):
            label(fitted(dialog.title, across - px(40)))
        imgui.dummy((0, px(2)))
        if dialog.draw() or imgui.is_key_pressed(imgui.Key.escape, False):
            self.stack = [other for other in self.stack if other is not dialog]
            imgui.close_current_popup()
        imgui.end_popup()


def answer(*labels: str, enter: bool = True) -> str | None:
    """A row of buttons at the right. The last is the main one, and Enter presses it."""
    imgui.dummy((0, px(6)))
    widths = [max(imgui.calc_text_size(text).x + px(28), px(80)) for text in labels]
    spare = imgui.get_content_region_avail().x - sum(widths) - px(8) * (len(labels) - 1)
    imgui.set_cursor_pos_x(imgui.get_cursor_pos_x() + max(spare, 0))
    chosen = None
    for text, width in zip(labels, widths, strict=True):
        if button(text, primary=text is labels[-1], width=width):
            chosen = text
        if text is not labels[-1]:
            imgui.same_line(0, px(8))
    entered = any(imgui.is_key_pressed(key, False) for key in (imgui.Key.enter, imgui.Key.keypad_enter))
    return chosen or (labels[-1] if enter and entered and not imgui.is_window_appearing() else None)
