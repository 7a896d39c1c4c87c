"""Messages that show for a while over the terrain. A click sends one away."""

import time

from imgui_bundle import imgui

from viewer.app.messages import Message, Messages
from viewer.app.widgets import theme
from viewer.app.widgets.containers import card
from viewer.app.widgets.theme import Rect, px
from viewer.app.widgets.words import label, paragraph
from viewer.app.windowing.window import Window

_SIGNS = {
    "done": ("circle-check", theme.GOOD),
    "warning": ("triangle-exclamation", theme.WARNING),
    "error": ("circle-exclamation", theme.BAD),
}


def toasts(window: Window, view: Rect, messages: Messages, standing: str = "") -> None:
    """`standing` is an error that stays for as long as its cause does."""
    now, top = time.perf_counter(), view.top + px(12)
    if standing:
        top, _ = _toast("standing", view, top, Message(standing, "error"))
    messages.shown = [message for message in messages.shown if message.until > now]
    for number, message in enumerate(list(messages.shown)):
        top, clicked = _toast(f"toast {number}", view, top, message)
        if clicked:
            messages.shown.remove(message)
        window.again(message.until - now if message.drawn > 1 else 0.0)  # its size is known a frame after it is new
        message.drawn += 1


def _toast(name: str, view: Rect, top: float, message: Message) -> tuple[float, bool]:
    with card(name, (view.left + view.width / 2, top), (0.5, 0), (14, 10), theme.BAR):
        icon, colour = _SIGNS[message.kind]
        label(theme.icon(icon), colour)
        imgui.same_line()
        paragraph(message.text, theme.TEXT, max(min(px(460), view.width - px(200)), px(120)))
        return top + imgui.get_window_height() + px(6), imgui.is_window_hovered() and imgui.is_mouse_clicked(0)
