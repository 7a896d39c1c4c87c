"""The legend, on a card that keeps clicks from the ground under it."""

from imgui_bundle import imgui

from viewer.app.hud.painter import Painter
from viewer.app.widgets.containers import card
from viewer.app.widgets.theme import px
from viewer.figure.drawn_shapes import Block
from viewer.figure.inks import WINDOW
from viewer.figure.legend_entries import legend_entries
from viewer.figure.legend_layout import ROW, legend_block
from viewer.viewport import Viewport

_TALLEST = 0.62  # of the room above its corner
_CLEARANCE = 18  # the card's padding, and a gap
_PAST_STRIP = 48


def legend(
    corner: tuple[float, float], strip_end: float, viewport: Viewport, painter: Painter
) -> list[imgui.ImDrawList]:
    """`corner` is its bottom left, unless it would cover the tool strip. Returns what it drew, for a screenshot."""
    if not viewport.settings["figure.legend"]:
        return []
    entries = legend_entries(viewport, max(corner[1] * _TALLEST // px(ROW), 4))
    if not entries:
        return []
    (left, bottom), block = corner, legend_block(entries, WINDOW)
    if bottom - px(block.height + _CLEARANCE) < strip_end:
        left += px(_PAST_STRIP)
    return [on_card("legend", block, (left, bottom), (0, 1), painter)]


def on_card(
    name: str, block: Block, position: tuple[float, float], pivot: tuple[float, float], painter: Painter
) -> imgui.ImDrawList:
    with card(name, position, pivot, (12, 6)):
        x, y = imgui.get_cursor_screen_pos()
        imgui.dummy((px(block.width), px(block.height)))
        painter.paint(draw := imgui.get_window_draw_list(), block.shapes, (x, y))
        return draw
