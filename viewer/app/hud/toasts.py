"""Messages that show for a while over the terrain. A click sends one away."""

import time

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.app.shell import theme
from viewer.app.shell.theme import px
from viewer.app.shell.window import Rect, Shell
from viewer.app.widgets.layout import card
from viewer.app.widgets.text import label, paragraph
from viewer.app.work.messages import Messages


def toasts(shell: Shell, view: Rect, messages: Messages, standing: str = "") -> None:
    """`standing` is an error that stays for as long as its cause does."""
    now, top = time.monotonic(), view[1] + px(12)
    if standing:
        top, _ = _toast("standing", view, top, standing, True)
    messages.shown = [message for message in messages.shown if message.until > now]
    for number, message in enumerate(list(messages.shown)):
        top, clicked = _toast(f"toast {number}", view, top, message.text, message.bad)
        if clicked:
            messages.shown.remove(message)
        shell.again(message.until - now if message.drawn > 1 else 0.0)  # its size is known a frame after it is new
        message.drawn += 1


def _toast(name: str, view: Rect, top: float, text: str, bad: bool) -> tuple[float, bool]:
    with card(name, (view[0] + view[2] / 2, top), (0.5, 0), (14, 10), theme.BAR):
        label(fa.ICON_FA_CIRCLE_EXCLAMATION if bad else fa.ICON_FA_CIRCLE_CHECK, theme.BAD if bad else theme.GOOD)
        imgui.same_line()
        paragraph(text, theme.TEXT, max(min(px(460), view[2] - px(200)), px(120)))
        return top + imgui.get_window_height() + px(6), imgui.is_window_hovered() and imgui.is_mouse_clicked(0)
