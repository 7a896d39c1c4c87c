"""The guesses made in reading the source, and the options that override them."""

from typing import TYPE_CHECKING

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.app.shell import theme
from viewer.app.shell.theme import px
from viewer.app.widgets import text
from viewer.app.widgets.controls import choice, field, icon_button
from viewer.app.widgets.layout import row, section
from viewer.sources.base import Raster
from viewer.sources.options import BYTE_ORDERS, ENCODINGS, INTERPOLATIONS, METRES_PER_UNIT, OPTION_HELP, flag

if TYPE_CHECKING:
    from viewer.app.application import App

_AUTOMATIC = "automatic"
_CHOICES = {
    "z_unit": (_AUTOMATIC, *METRES_PER_UNIT),
    "encoding": (_AUTOMATIC, *ENCODINGS),
    "byte_order": (_AUTOMATIC, *BYTE_ORDERS),
    "interpolation": INTERPOLATIONS,
}
_LABELS = {"z_unit": "Height unit", "size": "Side"}


def guesses(app: "App") -> None:
    subject = app.session.viewport.subject
    if not (made := (*subject.field.assumptions, *(subject.overlay.assumptions if subject.overlay else ()))):
        return
    section("Guesses")
    for guess in made:
        text.label(fa.ICON_FA_CIRCLE_INFO, theme.WARNING)
        imgui.same_line()
        text.paragraph(guess.text + (f" ({flag(guess.option)})" if guess.option else ""), theme.TEXT)


def reading_options(app: "App") -> None:
    source, given = app.session.field, app.opener.options.given()
    if isinstance(source, Raster):
        usual = {"interpolation", "nodata", "z_unit"} | (
            set() if source.grid.is_georeferenced else {"spacing", "height_range"}
        )
    else:
        usual = {"size"}
    shown = usual | set(given) | {guess.option for guess in source.assumptions}
    section("Reading")
    for name in (name for name in OPTION_HELP if name in shown):
        imgui.push_id(name)
        meaning, side = OPTION_HELP[name][1], imgui.get_frame_height() - px(3)
        row(_LABELS.get(name, name.replace("_", " ").capitalize()), f"{meaning[0].upper()}{meaning[1:]}.", flag(name))
        end = imgui.get_cursor_pos_x() + imgui.get_content_region_avail().x - side + px(4)
        imgui.set_next_item_width(-side)
        value = _control(app, name, given.get(name))
        if name in given:
            imgui.same_line(end)
            if icon_button(fa.ICON_FA_ARROW_ROTATE_LEFT, "Reset", side=side):
                value = _AUTOMATIC
        if value is not None:
            with app.messages.catching():
                app.opener.set_option(name, None if value in (_AUTOMATIC, "") else value)
        imgui.pop_id()


def _control(app: "App", name: str, given: object) -> object:
    source = app.session.field
    if name in _CHOICES:
        return choice(name, str(given or _CHOICES[name][0]), _CHOICES[name])
    if name == "height_range" and isinstance(source, Raster):
        low, high = app.opener.options.height_range or source.height_range
        changed, (bottom, top) = imgui.drag_float2("##range", [low, high], (high - low) / 200, format="%.6g m")
        text.tooltip("Drag, or double-click to type.")
        return (bottom, top) if changed and bottom < top else None
    if name in ("spacing", "size"):
        metres = (
            given
            if isinstance(given, float)
            else source.grid.spacing[0] * (source.grid.width - 1 if name == "size" else 1)
        )
        changed, metres = imgui.drag_float(f"##{name}", metres, metres / 200, 1e-3, 1e7, "%.6g m")
        text.tooltip("Drag, or double-click to type.")
        return metres if changed else None
    typed = "" if given is None else "x".join(map(str, given)) if isinstance(given, list) else str(given)
    return field(name, typed, _AUTOMATIC)
