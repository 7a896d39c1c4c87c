"""Text and numbers. What a user wrote is only ever shown through these, never as an ImGui label or format."""

import math

from imgui_bundle import imgui

from viewer.app.widgets import scripts, theme
from viewer.app.widgets.theme import px
from viewer.text.quantities import angle as angle
from viewer.text.quantities import elevation as elevation

_WINDS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def printable(text: str) -> str:
    """A file's name may hold bytes that are no characters, and any text may be in a script that needs a font."""
    if text.isascii():
        return text
    scripts.meet(text)
    return text.encode(errors="replace").decode()


def label(text: str, colour: int = theme.TEXT) -> None:
    imgui.push_style_color(imgui.Col_.text, colour)
    imgui.text_unformatted(printable(text))
    imgui.pop_style_color()


def paragraph(text: str, colour: int = theme.MUTED, width: float = 0.0) -> None:
    imgui.push_text_wrap_pos(width and imgui.get_cursor_pos_x() + width)
    label(text, colour)
    imgui.pop_text_wrap_pos()


def fitted(text: str, width: float) -> str:
    """On one line, and cut short if it is wider."""
    text = " ".join(printable(text[:300]).splitlines())
    if (full := imgui.calc_text_size(text).x) <= width:
        return text
    text = text[: max(int(len(text) * width / full), 0)]
    while text and imgui.calc_text_size(text + "…").x > width:
        text = text[:-1]
    return text + "…"


def tooltip(text: str, note: str = "") -> None:
    """For the last item."""
    if text and imgui.is_item_hovered(imgui.HoveredFlags_.for_tooltip):
        imgui.push_style_var(imgui.StyleVar_.window_padding, (px(10), px(8)))
        imgui.push_style_color(imgui.Col_.popup_bg, theme.RAISED)
        if imgui.begin_tooltip():
            with theme.font():
                paragraph(text.replace("`", ""), theme.TEXT, px(280))
                if note:
                    paragraph(note, theme.MUTED, px(280))
            imgui.end_tooltip()
        imgui.pop_style_color()
        imgui.pop_style_var()


def copy_to_clipboard(text: str) -> None:
    imgui.set_clipboard_text(printable(text))


def file_size(size: int) -> str:
    power = min(int(math.log10(max(size, 1)) // 3), 4)
    amount, unit = size / 1000**power, ("B", "kB", "MB", "GB", "TB")[power]
    return f"{amount:.1f} {unit}" if power and amount < 10 else f"{amount:.0f} {unit}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def length(metres: float) -> str:
    return f"{metres / 1000:,.3f} km" if metres >= 10_000 else f"{metres:,.1f} m"


def area(square_metres: float) -> str:
    return f"{square_metres / 1e6:,.3f} km²" if square_metres >= 1e6 else f"{square_metres:,.0f} m²"


def volumes(*cubic_metres: float) -> list[str]:
    """In one unit, to be compared. NaN is a dash."""
    largest = max((abs(each) for each in cubic_metres if not math.isnan(each)), default=0.0)
    size, unit, digits = (1e9, "km³", 4) if largest >= 1e9 else (1.0, "m³", 0 if largest >= 1000 else 2)
    return ["–" if math.isnan(each) else f"{each / size:,.{digits}f} {unit}" for each in cubic_metres]


def direction(degrees: float) -> str:
    return "–" if math.isnan(degrees) else f"{round(degrees, 1) % 360:.1f}° {_WINDS[round(degrees / 45) % 8]}"


def typed_number(text: str | None, otherwise: float) -> float:
    """What was typed into a field, if that is a number, with or without "m" after it."""
    try:
        number = float((text or "").replace("−", "-").strip().removesuffix("m"))
    except ValueError:
        return otherwise
    return number if math.isfinite(number) else otherwise
