"""Fixed windows, sections, and rows of a label and a value."""

from collections.abc import Iterator
from contextlib import contextmanager

from imgui_bundle import imgui

from viewer.app.widgets import theme
from viewer.app.widgets.theme import Rect, px
from viewer.app.widgets.words import fitted, label, paragraph, tooltip

_Flags = imgui.WindowFlags_
_FIXED = _Flags.no_decoration | _Flags.no_move | _Flags.no_focus_on_appearing | _Flags.no_scroll_with_mouse
_LABEL_WIDTH = 118


@contextmanager
def docked(name: str, rect: Rect, colour: int, padding: tuple[float, float] = (0, 0)) -> Iterator[None]:
    """A square-cornered part of the window's frame."""
    imgui.set_next_window_pos((rect.left, rect.top))
    imgui.set_next_window_size((rect.width, rect.height))
    # The screen is cleared to the panel's colour, and a software driver takes milliseconds to paint it again.
    bare = _Flags.no_background if colour == theme.PANEL else 0
    with _window(name, _FIXED | _Flags.no_bring_to_front_on_focus | bare, colour, padding, 0):
        yield


@contextmanager
def card(
    name: str,
    position: tuple[float, float],
    pivot: tuple[float, float] = (0, 0),
    padding: tuple[float, float] = (12, 9),
    colour: int = theme.GLASS,
) -> Iterator[None]:
    """A window over the terrain, as large as what is in it."""
    imgui.set_next_window_pos(position, imgui.Cond_.always, pivot)
    with _window(name, _FIXED | _Flags.always_auto_resize, colour, padding, px(8)):
        yield


@contextmanager
def scrolling(name: str) -> Iterator[None]:
    """The rest of a docked window."""
    imgui.begin_child(name, (0, 0), imgui.ChildFlags_.always_use_window_padding)
    yield
    imgui.end_child()


def section(title: str) -> None:
    if imgui.get_cursor_pos_y() > px(20):
        imgui.dummy((0, px(8)))
    with theme.font("bold", theme.SMALL):
        label(title.upper(), theme.FAINT)


def continue_at(x: float) -> None:
    """On the same line, at a cursor position. Unlike `same_line(x)` it holds in a table too."""
    imgui.same_line()
    imgui.set_cursor_pos_x(x)


def row(text: str, hint: str = "", note: str = "") -> None:
    """A label, leaving the cursor where its control goes."""
    start = imgui.get_cursor_pos_x()
    imgui.align_text_to_frame_padding()
    label(fitted(text, px(_LABEL_WIDTH - 4)), theme.MUTED)
    tooltip(hint, note)
    continue_at(start + px(_LABEL_WIDTH))
    imgui.set_next_item_width(-1)


def fact(name: str, value: str, colour: int = theme.TEXT) -> None:
    start = imgui.get_cursor_pos_x()
    label(fitted(name, px(_LABEL_WIDTH - 4)), theme.MUTED)
    continue_at(start + px(_LABEL_WIDTH))
    paragraph(value, colour)


@contextmanager
def _window(name: str, flags: int, colour: int, padding: tuple[float, float], rounding: float) -> Iterator[None]:
    imgui.push_style_color(imgui.Col_.window_bg, colour)
    imgui.push_style_var(imgui.StyleVar_.window_padding, (px(padding[0]), px(padding[1])))
    imgui.push_style_var(imgui.StyleVar_.window_rounding, rounding)
    imgui.push_style_var(imgui.StyleVar_.window_border_size, 0.0)
    imgui.begin(name, None, flags)
    imgui.pop_style_var(3)
    imgui.pop_style_color()
    yield
    imgui.end()
