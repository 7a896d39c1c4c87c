"""Measures text in any script, fits it to a width, and makes a small picture of it."""

import math
import threading
import unicodedata
from bisect import bisect_right
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from viewer.figure.fonts import own_font, runs_of, sized
from viewer.figure.inks import HALO, LABEL
from viewer.layers.layer_keys import Colour

REFERENCE_SIZE = 256  # so large that hinting changes no width
HALO_WIDTH, _ASCENT, _DESCENT = 0.14, 1.0, 0.32  # of the text's size
_LONGEST = 1000  # characters; no picture has room for more

_lock = threading.Lock()  # fonts are shared


class Span(NamedTuple):
    text: str
    font: Path
    width: float  # at the reference size


@lru_cache(1 << 12)
def spans(text: str, bold: bool = False) -> tuple[Span, ...]:
    """From left to right. Only our own font has a bold form."""
    runs = [(part, own_font(bold) if font == own_font() else font) for part, font in runs_of(text)]
    with _lock:
        return tuple(Span(part, font, sized(font, REFERENCE_SIZE).getlength(part)) for part, font in runs)


def text_width(text: str, size: float, bold: bool = False) -> float:
    return sum(span.width for span in spans(text, bold)) * size / REFERENCE_SIZE


def one_line(text: str) -> str:
    """Without control characters, or the bytes of a file's name that are no characters."""
    text = " ".join(text[:_LONGEST].encode(errors="replace").decode().split())
    return "".join(character for character in text if unicodedata.category(character) != "Cc")


@lru_cache(1 << 10)
def shortened(text: str, size: float, width: float, bold: bool = False) -> str:
    """On one line, and cut short if it is wider."""
    text = one_line(text)
    if text_width(text, size, bold) <= width:
        return text
    return text[: _fitting(text, size, width - text_width("…", size, bold), bold)].rstrip() + "…"


def wrapped(text: str, size: float, width: float, most_lines: int, bold: bool = False) -> list[str]:
    """Broken at spaces where there are any. The last line is cut short."""
    lines, rest = list[str](), one_line(text)
    while len(lines) < most_lines - 1 and text_width(rest, size, bold) > max(width, 0):
        end = max(_fitting(rest, size, width, bold), 1)
        end = space if (space := rest.rfind(" ", 0, end + 1)) > 0 else end
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return [*lines, shortened(rest, size, width, bold)] if rest else lines


def _fitting(text: str, size: float, width: float, bold: bool) -> int:
    """How many of its characters."""
    return bisect_right(range(1, len(text) + 1), width, key=lambda count: text_width(text[:count], size, bold))


@lru_cache(1 << 14)
def measured(text: str, size: float) -> tuple[int, int]:
    """The width and height of `lettered`."""
    with _lock:
        width = sum(sized(run.font, size).getlength(run.text) for run in runs_of(text))
    return math.ceil(width) + 2 * _margin(size), math.ceil((_ASCENT + _DESCENT) * size) + 2 * _margin(size)


@lru_cache(1 << 10)
def lettered(text: str, size: float, colour: Colour = LABEL, halo_colour: Colour | None = HALO) -> Image.Image:
    """RGBA, `size` pixels to the em. It is shared, so leave it as it is."""
    from PIL import ImageDraw  # not before the first picture

    ink, halo = (Image.new("L", measured(text, size)) for _ in range(2))
    x, y, behind = float(_margin(size)), _margin(size) + round(_ASCENT * size), halo_colour or (*colour[:3], 0)
    with _lock:
        for run in runs_of(text):
            font = sized(run.font, size)
            ImageDraw.Draw(halo).text((x, y), run.text, behind[3], font, "ls", stroke_width=HALO_WIDTH * size)
            ImageDraw.Draw(ink).text((x, y), run.text, 255, font, "ls", stroke_width=size / 80)
            x += font.getlength(run.text)
    picture = Image.composite(Image.new("RGB", ink.size, colour[:3]), Image.new("RGB", ink.size, behind[:3]), ink)
    halo.paste(colour[3], mask=ink)
    picture.putalpha(halo)
    return picture


def _margin(size: float) -> int:
    return math.ceil(HALO_WIDTH * size) + 1
