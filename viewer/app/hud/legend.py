"""What the colours and the contour lines mean."""

import math
from functools import lru_cache

from imgui_bundle import imgui

from viewer.app.shell import theme
from viewer.app.shell.theme import px
from viewer.app.widgets.layout import card
from viewer.app.widgets.text import label
from viewer.render.colormaps import Scale, contour_interval, round_step, scale_of
from viewer.settings import Settings

_BANDS = 24


def legend(
    corner: tuple[float, float], settings: Settings, elevation_range: tuple[float, float]
) -> list[imgui.ImDrawList]:
    """`corner` is its bottom left. Returns what it drew, for a screenshot."""
    scale = scale_of(settings, elevation_range)
    if scale is None and not settings["contours.enabled"]:
        return []
    with card("legend", corner, (0, 1), (12, 8)), theme.font(size=theme.SMALL):
        if scale:
            label(f"{scale.title} ({scale.unit})")
            _bar(scale)
        if settings["contours.enabled"]:
            label(f"Contours every {contour_interval(settings, elevation_range):g} m", theme.MUTED)
        return [imgui.get_window_draw_list()]


def _bar(scale: Scale) -> None:
    (x, y), width, height, draw = imgui.get_cursor_screen_pos(), px(192), px(8), imgui.get_window_draw_list()
    imgui.dummy((width, height + px(17)))
    colours, ticks = _marks(scale)
    for band in range(_BANDS):
        left, right, first, last = x + width * band / _BANDS, x + width * (band + 1) / _BANDS, *colours[band : band + 2]
        draw.add_rect_filled_multi_color((left, y), (right, y + height), int(first), int(last), int(last), int(first))
    for share, text in ticks:
        middle, span = round(x + width * share), imgui.calc_text_size(text).x
        draw.add_rect_filled((middle, y + height), (middle + px(1), y + height + px(3)), theme.MUTED)
        draw.add_text((min(max(middle - span // 2, x), x + width - span), y + height + px(4)), theme.MUTED, text)


@lru_cache(maxsize=4)
def _marks(scale: Scale) -> tuple[list[int], list[tuple[float, str]]]:
    span = max(scale.high - scale.low, 1e-6)
    colours = [imgui.IM_COL32(*scale.colour(scale.low + span * band / _BANDS), 255) for band in range(_BANDS + 1)]
    if scale.ramp == "aspect":
        return colours, [(index / 4, wind) for index, wind in enumerate("NESWN")]
    step = round_step(span, 5)
    values = [step * count for count in range(math.ceil(scale.low / step), math.floor(scale.high / step) + 1)]
    return colours, [((value - scale.low) / span, f"{value:,.6g}") for value in values]
