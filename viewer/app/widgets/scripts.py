"""Adds the system's fonts to the window's, once it has met a character that needs one."""

from collections.abc import Iterable
from pathlib import Path

from imgui_bundle import imgui

_OURS = set("°²³×–—…·±“”‘’")  # of the window's own words; these must not load anything
_ICONS = range(0xE000, 0xF900)

_met: set[str] = set(_OURS)
_waiting: set[str] = set()
_added: set[Path] = set()


def meet(text: str) -> None:
    """The text is about to be shown."""
    if not _met.issuperset(text):
        _waiting.update(each for each in set(text) - _met if not each.isascii() and ord(each) not in _ICONS)
        _met.update(text)


def any_waiting() -> bool:
    return bool(_waiting)


def forget() -> None:
    """For a new window, which has none of the fonts."""
    _met.intersection_update(_OURS)
    _added.clear()


def add_fonts(into: Iterable[imgui.ImFont], size: float) -> None:
    """Call it between frames."""
    from viewer.figure.fonts import font_for, line_height, own_font

    needed = {font_for(character) for character in _waiting} - _added - {own_font()}
    _waiting.clear()
    _added.update(needed)
    for font in into:
        for path in sorted(needed):
            config = imgui.ImFontConfig()
            config.merge_mode, config.dst_font = True, font
            config.extra_size_scale = line_height(path) / line_height(own_font())  # ImGui sizes lines, not letters
            config.flags |= imgui.ImFontFlags_.no_load_error
            imgui.get_io().fonts.add_font_from_file_ttf(str(path), size, config)
