"""What the colours and the contour lines mean."""

import math
from dataclasses import dataclass
from functools import lru_cache

from imgui_bundle import imgui

from viewer.app.widgets import theme
from viewer.app.widgets.containers import card
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import label
from viewer.figure.annotations import SEEN
from viewer.render.styles.colormaps import Scale, contour_interval, round_step
from viewer.render.styles.style import scale_of
from viewer.viewport import Viewport

_BANDS = 24
_HIDDEN = 0.9  # of the style, by a drape, past which its colours cannot be read


@dataclass(frozen=True)
class _Bar:
    colours: list[int]
    ticks: dict[float, str]  # by the share of the way along


def legend(corner: tuple[float, float], viewport: Viewport) -> list[imgui.ImDrawList]:
    """`corner` is its bottom left. Returns what it drew, for a screenshot."""
    settings, overlay, heights = viewport.settings, viewport.subject.overlay, viewport.bulk_range
    hidden = overlay is not None and overlay.coverage * settings["overlay.opacity"] > _HIDDEN
    scale = None if hidden else scale_of(settings, heights)
    if not (scale or viewport.paint or settings["contours.enabled"]):
        return []
    with card("legend", corner, (0, 1), (12, 8)), theme.font(size=theme.SMALL):
        if viewport.paint:
            label(theme.icon("square"), theme.colour(SEEN))
            imgui.same_line()
            label("Seen from the viewpoint")
        if scale:
            label(f"{scale.title} ({scale.unit})")
            _draw_bar(_bar_of(scale))
        if settings["contours.enabled"]:
            label(f"Contours every {contour_interval(settings, heights):g} m", theme.MUTED)
        return [imgui.get_window_draw_list()]


def _draw_bar(bar: _Bar) -> None:
    (x, y), width, height, draw = imgui.get_cursor_screen_pos(), px(192), px(8), imgui.get_window_draw_list()
    imgui.dummy((width, height + px(17)))
    for band in range(_BANDS):
        left, right = x + width * band / _BANDS, x + width * (band + 1) / _BANDS
        first, last = bar.colours[band : band + 2]
        draw.add_rect_filled_multi_color((left, y), (right, y + height), first, last, last, first)
    for share, text in bar.ticks.items():
        middle, span = round(x + width * share), imgui.calc_text_size(text).x
        draw.add_rect_filled((middle, y + height), (middle + px(1), y + height + px(3)), theme.MUTED)
        draw.add_text((min(max(middle - span // 2, x), x + width - span), y + height + px(4)), theme.MUTED, text)


@lru_cache(maxsize=4)
def _bar_of(scale: Scale) -> _Bar:
    span = max(scale.high - scale.low, 1e-6)
    colours = [imgui.IM_COL32(*scale.colour(scale.low + span * band / _BANDS), 255) for band in range(_BANDS + 1)]
    if scale.bearings:
        return _Bar(colours, {index / 4: wind for index, wind in enumerate("NESWN")})
    step = round_step(span, 5)
    values = [step * count for count in range(math.ceil(scale.low / step), math.floor(scale.high / step) + 1)]
    return _Bar(colours, {(value - scale.low) / span: f"{value:,.6g}" for value in values})
