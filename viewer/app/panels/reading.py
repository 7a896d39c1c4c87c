"""The guesses made in reading the source, and the options that override them."""

from collections.abc import Sequence

from imgui_bundle import imgui

from viewer.app.actions.editing import Editing
from viewer.app.messages import Messages
from viewer.app.option_words import CHOICE_LABELS, OPTION_LABELS, meaning_of
from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import row, section
from viewer.app.widgets.controls import choice, field, icon_button
from viewer.app.widgets.theme import px
from viewer.sources.height_field import Assumption, HeightField, Raster
from viewer.sources.options import OPTIONS

_AUTOMATIC = "automatic"
_DRAG = 200  # pixels that double a value


def with_remedy(guess: Assumption) -> str:
    return guess.text + (f". “{OPTION_LABELS[guess.option]}” changes it." if guess.option else "")


def guesses(made: Sequence[Assumption]) -> None:
    if made:
        section("Guesses")
    for guess in sorted(made, key=lambda guess: not guess.warning):
        icon, colour = ("triangle-exclamation", theme.WARNING) if guess.warning else ("circle-info", theme.MUTED)
        words.label(theme.icon(icon), colour)
        imgui.same_line()
        words.paragraph(with_remedy(guess), theme.TEXT)


def reading_options(source: HeightField, editing: Editing, messages: Messages) -> None:
    given, usual = editing.options, {"size"}
    if source.tile_side:
        usual = {"interpolation", "nodata", "encoding", "extent", "max_zoom"}
    elif isinstance(source, Raster):
        usual = {"interpolation", "nodata", "z_unit", "z_positive", "crs", "extent"}
        usual |= set() if source.grid.is_georeferenced else {"spacing", "height_range"}
    shown = usual | set(given) | {guess.option for guess in source.assumptions}
    section("Reading")
    for name in (name for name in OPTIONS if name in shown):
        imgui.push_id(name)
        side = imgui.get_frame_height() - px(3)
        row(OPTION_LABELS[name], meaning_of(name))
        end = imgui.get_cursor_pos_x() + imgui.get_content_region_avail().x - side + px(4)
        imgui.set_next_item_width(-side)
        value = _control(source, name, given.get(name))
        if name in given:
            imgui.same_line(end)
            if icon_button("arrow-rotate-left", "Reset", side=side):
                value = _AUTOMATIC
        if value is not None:
            with messages.catching():
                editing.set_option(name, None if value in (_AUTOMATIC, "") else value)
        imgui.pop_id()


def _control(source: HeightField, name: str, given: object) -> object:
    if choices := OPTIONS[name].choices:
        choices = choices if name == "interpolation" else (_AUTOMATIC, *choices)
        return choice(name, str(given or choices[0]), choices, CHOICE_LABELS)
    if name == "height_range" and isinstance(source, Raster):
        low, high = given if isinstance(given, list) else source.height_range
        changed, (bottom, top) = imgui.drag_float2("##range", [low, high], (high - low) / _DRAG, format="%.6g m")
        words.tooltip("Drag, or double-click to type.")
        return (bottom, top) if changed and bottom < top else None
    if name in ("spacing", "size"):
        cells = source.grid.width - 1 if name == "size" else 1
        metres = given if isinstance(given, float) else source.grid.spacing[0] * cells
        changed, metres = imgui.drag_float(f"##{name}", metres, metres / _DRAG, 1e-3, 1e7, "%.6g m")
        words.tooltip("Drag, or double-click to type.")
        return metres if changed else None
    if isinstance(given, list):
        given = ("x" if name == "raw_size" else ", ").join(f"{number:.12g}" for number in given)
    return field(name, "" if given is None else str(given), _AUTOMATIC)
