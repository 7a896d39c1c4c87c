"""The selected path's elevation profile. A cursor in the plot shows on the terrain, and the other way round."""

from typing import TYPE_CHECKING

import numpy as np
from imgui_bundle import imgui, implot

from viewer.app.shell import theme
from viewer.app.shell.theme import px
from viewer.app.tools.measure import COLOUR
from viewer.app.widgets import text
from viewer.app.widgets.layout import card
from viewer.app.work.paths import Survey

if TYPE_CHECKING:
    from viewer.app.application import App

_NEAR = 14  # how close to the path the pointer must be, on the screen


def profile_plot(app: "App", survey: Survey) -> float:
    """Along the bottom of the terrain. Returns its height."""
    left, top, width, height = app.layout.view
    distance, elevation = survey.plotted
    if np.isnan(elevation).all() or distance[-1] <= 0:
        return 0.0
    low, high = float(np.nanmin(elevation)), float(np.nanmax(elevation))
    margin, size = max(0.12 * (high - low), 0.5), (width - px(40), min(px(150), height * 0.28))
    cursor, unit = _pointed_at(app, survey), 1000 if distance[-1] > 5000 else 1
    distance = distance / unit
    with card("profile", (left + px(12), top + height - px(12)), (0, 1), (8, 6)), theme.font(size=theme.SMALL):
        for part in (implot.Col_.plot_bg, implot.Col_.plot_border):
            implot.push_style_color(part, theme.CLEAR)
        implot.push_style_color(implot.Col_.axis_text, theme.MUTED)
        if implot.begin_plot("##profile", size, implot.Flags_.canvas_only | implot.Flags_.no_frame):
            quiet = implot.AxisFlags_.no_highlight | implot.AxisFlags_.no_tick_marks
            implot.setup_axes("", "", quiet, quiet)
            implot.setup_axis_format(implot.ImAxis_.x1, "%.7g m" if unit == 1 else "%.7g km")
            implot.setup_axis_format(implot.ImAxis_.y1, "%.7g m")
            implot.setup_axes_limits(0, distance[-1], low - margin, high + margin, implot.Cond_.always)
            spec = implot.Spec()
            spec.line_color, spec.fill_color = theme.vec4(COLOUR), theme.vec4(theme.faded(COLOUR, 0.18))
            spec.line_weight = px(2)
            floor = np.full(len(distance), low - margin)
            implot.plot_shaded("##fill", distance, np.fmax(elevation, floor), floor, spec)
            implot.plot_line("##ground", distance, elevation, spec)
            if implot.is_plot_hovered():
                cursor = min(max(implot.get_plot_mouse_pos().x, 0.0), distance[-1]) * unit
            if cursor is not None:
                _mark(app, survey, cursor, unit)
            implot.end_plot()
        implot.pop_style_color(3)
    return size[1] + px(20)


def _pointed_at(app: "App", survey: Survey) -> float | None:
    """The distance along the path of the place that the pointer is near on the terrain."""
    if (hover := app.steering.hover) is None:
        return None
    stride = len(survey.profile.xy) // 4000 + 1
    offsets = (survey.profile.xy[::stride] - hover.position[:2]) * app.session.grid.scale
    apart = np.hypot(*offsets.T)
    nearest, spacing = int(apart.argmin()), survey.profile.distance[-1] / len(apart)
    reach = px(_NEAR) * app.shell.density * hover.distance / app.session.viewport.camera.focal
    return float(survey.profile.distance[nearest * stride]) if apart[nearest] < max(reach, spacing) else None


def _mark(app: "App", survey: Survey, distance: float, unit: int) -> None:
    along = survey.profile
    x, y, elevation = (float(np.interp(distance, along.distance, each)) for each in (*along.xy.T, along.elevation))
    if np.isnan(elevation):
        return
    words = f"{text.elevation(elevation)} at {text.length(distance)}"
    spot, (left, top), (width, height) = (
        implot.plot_to_pixels(distance / unit, elevation),
        implot.get_plot_pos(),
        implot.get_plot_size(),
    )
    draw, span = imgui.get_window_draw_list(), imgui.calc_text_size(words).x
    draw.add_line((spot.x, top), (spot.x, top + height), theme.MUTED)
    draw.add_circle_filled(spot, px(4), theme.WHITE)
    draw.add_text(
        (spot.x + px(6) if spot.x + span + px(8) < left + width else spot.x - span - px(6), top), theme.TEXT, words
    )
    for _, across, down, hidden in app.canvas.place("cursor", object(), lambda: (x, y, elevation)).spots:
        app.canvas.dot(across, down, theme.PRIMARY, hidden)
        app.canvas.tag(across, down, text.elevation(elevation), colour=theme.PRIMARY)
