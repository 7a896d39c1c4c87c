"""A compass that turns with the camera."""

import math

from imgui_bundle import imgui

from viewer.app.widgets import theme
from viewer.app.widgets.containers import card
from viewer.app.widgets.theme import Rect, px
from viewer.app.widgets.words import tooltip


def compass(view: Rect, heading: float) -> bool:
    """Whether it was clicked."""
    radius, sin, cos = px(27), math.sin(heading), math.cos(heading)
    with card("compass", (view.right - px(10), view.top + px(10)), (1, 0), (2, 2), theme.CLEAR):
        left, top = imgui.get_cursor_screen_pos()
        clicked = imgui.invisible_button("north", (2 * radius, 2 * radius))
        tooltip(f"Heading {math.degrees(heading) % 360:.0f}°", "Click to face north.")
        draw = imgui.get_window_draw_list()

        def at(east: float, north: float) -> tuple[float, float]:
            return left + radius * (1 + east * cos - north * sin), top + radius * (1 - east * sin - north * cos)

        draw.add_circle_filled(at(0, 0), radius, theme.RAISED if imgui.is_item_hovered() else theme.GLASS)
        for east, north in ((1, 0), (0, -1), (-1, 0)):
            draw.add_line(at(0.68 * east, 0.68 * north), at(0.84 * east, 0.84 * north), theme.FAINT, px(3) / 2)
        draw.add_triangle_filled(at(0, 0.48), at(0.17, 0), at(-0.17, 0), theme.BAD)
        draw.add_triangle_filled(at(0, -0.48), at(-0.17, 0), at(0.17, 0), theme.TEXT)
        with theme.font("bold", theme.SMALL):
            (x, y), (width, height) = at(0, 0.73), imgui.calc_text_size("N")
            draw.add_text((x - width / 2, y - height / 2), theme.TEXT, "N")
    return clicked
