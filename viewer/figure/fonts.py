"""Finds a font for each character: our own, or else the first on the system that has it."""

import importlib.util
import os
import sys
import threading
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from PIL.ImageFont import FreeTypeFont

_TRIAL_SIZE = 20
_ABSENT = "\U0010fffd"  # no font has it, so it shows each font's mark for a missing character
_ENDINGS = (".ttf", ".otf", ".ttc", ".otc")
# Families that cover much and suit Roboto, by the start of their files' names.
_PREFERRED = (
    "notosans-",
    "segoeui.",
    "dejavusans.",
    "notosanscjk",
    "msyh.",
    "yugoth",
    "malgun.",
    "nirmala",
    "notosans",
)
_STYLED = ("bold", "italic", "oblique", "light", "thin", "black", "condensed", "serif", "mono", "math")

_lock = threading.Lock()  # a FreeType face serves one thread at a time


class Run(NamedTuple):
    text: str
    font: Path


@cache
def own_font(bold: bool = False) -> Path:
    """The window's. It is found without importing the package that ships it."""
    spec = importlib.util.find_spec("imgui_bundle")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "assets" / "fonts" / "Roboto" / f"Roboto-{'Bold' if bold else 'Regular'}.ttf"


@lru_cache(256)
def sized(font: Path, size: float) -> "FreeTypeFont":
    from PIL import ImageFont  # not before the first picture

    return ImageFont.truetype(font, max(size, 1))  # FreeType refuses a size that rounds to no pixels


@cache
def font_for(character: str) -> Path:
    """Our own if no font has it."""
    if character.isascii() or not character.isprintable() or _has(own_font(), character):
        return own_font()
    return next((font for font in _system_fonts() if _has(font, character)), own_font())


def line_height(font: Path) -> float:
    """In ems."""
    return sum(sized(font, 1000).getmetrics()) / 1000


def runs_of(text: str) -> list[Run]:
    """The text in as few fonts as will do, from left to right. Joined and right-to-left scripts need whole words."""
    fonts = [font_for(character) for character in text]
    for font in dict.fromkeys(fonts):
        if all(own == font or _has(font, character) for own, character in zip(fonts, text, strict=True)):
            return [Run(text, font)]
    runs: list[Run] = []
    for character, font in zip(text, fonts, strict=True):
        if runs and (font == runs[-1].font or (not character.isalpha() and _has(runs[-1].font, character))):
            runs[-1] = Run(runs[-1].text + character, runs[-1].font)
        else:
            runs.append(Run(character, font))
    return runs[::-1] if reads_leftwards(text) else runs


def reads_leftwards(text: str) -> bool:
    return next((way for way in map(unicodedata.bidirectional, text) if way in ("L", "R", "AL")), "L") != "L"


@lru_cache(1 << 16)
def _has(font: Path, character: str) -> bool:
    if character.isspace() or unicodedata.category(character) == "Cf":
        return True
    shape = _shape(font, character)
    return shape is not None and any(shape[1]) and shape != _missing_mark(font)


@cache
def _missing_mark(font: Path) -> tuple[tuple[int, int], bytes] | None:
    return _shape(font, _ABSENT)


def _shape(font: Path, character: str) -> tuple[tuple[int, int], bytes] | None:
    """None from a font that is broken, or has only bitmaps."""
    with _lock:
        try:
            mask = _trial_font(font).getmask(character)
        except (OSError, ValueError):
            return None
        return mask.size, bytes(mask) if all(mask.size) else b""


@lru_cache(64)
def _trial_font(font: Path) -> "FreeTypeFont":
    from PIL import ImageFont

    return ImageFont.truetype(font, _TRIAL_SIZE, layout_engine=ImageFont.Layout.BASIC)


@cache
def _system_fonts() -> list[Path]:
    def order(path: Path) -> tuple[int, int, str]:
        name = path.name.lower()
        liked = next((rank for rank, start in enumerate(_PREFERRED) if name.startswith(start)), len(_PREFERRED))
        return sum(word in name for word in _STYLED), liked, name

    files = (Path(root, name) for folder in _folders() for root, _, names in os.walk(folder) for name in names)
    return sorted((path for path in files if path.suffix.lower() in _ENDINGS), key=order)


def _folders() -> list[str]:
    home, variable = os.path.expanduser("~"), os.environ.get
    if sys.platform == "win32":
        return [
            rf"{variable('WINDIR', 'C:/Windows')}\Fonts",
            rf"{variable('LOCALAPPDATA', home)}\Microsoft\Windows\Fonts",
        ]
    if sys.platform == "darwin":
        return [f"{home}/Library/Fonts", "/Library/Fonts", "/System/Library/Fonts"]
    shared = (variable("XDG_DATA_DIRS") or "/usr/local/share:/usr/share").split(":")
    own = variable("XDG_DATA_HOME") or f"{home}/.local/share"
    return [f"{home}/.fonts", *(f"{folder}/fonts" for folder in (own, *shared))]
