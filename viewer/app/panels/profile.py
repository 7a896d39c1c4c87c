"""The chosen tool's elevation profile. A cursor in the plot shows on the terrain, and the other way round."""

import numpy as np
from imgui_bundle import imgui, implot

from viewer.analysis.profile import Profile
from viewer.app.hud.canvas import Canvas
from viewer.app.tools.tool import Plot
from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import card
from viewer.app.widgets.theme import Rect, px
from viewer.figure.annotations import Markers
from viewer.query.pick import Pick
from viewer.viewport import Viewport

_NEAR = 14  # how close to the path the pointer must be, on the screen
_TALLEST = 0.28  # of the view
_MARGIN = 0.12  # of the range, above and below
_MOST_SEARCHED = 4000  # samples, for the one nearest the pointer


def profile_plot(
    plot: Plot, view: Rect, viewport: Viewport, hover: Pick | None, canvas: Canvas
) -> tuple[float, imgui.ImDrawList]:
    """Along the bottom of the terrain. Returns where the room above it ends, and what it drew, for a screenshot."""
    distance, elevation, colour = plot.distance, plot.elevation, theme.colour(plot.colour)
    shown = np.concatenate([elevation, *(trace.elevation for trace in plot.traces)])
    low, high = float(np.nanmin(shown)), float(np.nanmax(shown))
    margin, size = max(_MARGIN * (high - low), 0.5), (view.width - px(40), min(px(150), view.height * _TALLEST))
    if canvas.handle_at((imgui.get_mouse_pos().x, imgui.get_mouse_pos().y)):
        hover = None  # the cursor would cover the marker
    cursor, unit = _pointed_at(plot.profile, viewport, hover) if hover else None, 1000 if distance[-1] > 5000 else 1
    distance = distance / unit
    with card("profile", (view.left + px(12), view.bottom - px(12)), (0, 1), (8, 6)), theme.font(size=theme.SMALL):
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
            spec.line_color, spec.fill_color = theme.vec4(colour), theme.vec4(theme.faded(colour, 0.18))
            spec.line_weight = px(2)
            floor = np.full(len(distance), low - margin)
            implot.plot_shaded("##fill", distance, np.fmax(elevation, floor), floor, spec)
            implot.plot_line("##ground", distance, elevation, spec)
            for number, trace in enumerate(plot.traces):
                spec.line_color = theme.vec4(theme.colour(trace.colour))
                implot.plot_line(f"##trace {number}", trace.distance / unit, trace.elevation, spec)
            if plot.name:
                _key(plot)
            if implot.is_plot_hovered():
                cursor = min(max(implot.get_plot_mouse_pos().x, 0.0), distance[-1]) * unit
            if cursor is not None:
                _mark(plot, cursor, unit, canvas)
            implot.end_plot()
        implot.pop_style_color(3)
        return view.bottom - size[1] - px(32), imgui.get_window_draw_list()


def _pointed_at(along: Profile, viewport: Viewport, hover: Pick) -> float | None:
    """The distance along the path of the place that the pointer is near on the terrain."""
    stride = len(along.xy) // _MOST_SEARCHED + 1
    offsets = (along.xy[::stride] - hover.position[:2]) * viewport.world.grid.scale
    apart = np.hypot(*offsets.T)
    nearest, spacing = int(apart.argmin()), along.distance[-1] / len(apart)
    distance = float(viewport.camera.apparent_distance(viewport.world.from_map(hover.position)))
    reach = px(_NEAR) * imgui.get_io().display_framebuffer_scale.x * distance / viewport.camera.focal
    return float(along.distance[nearest * stride]) if apart[nearest] < max(reach, spacing) else None


def _key(plot: Plot) -> None:
    """The surfaces' names in their colours, under the axis."""
    draw, line = imgui.get_window_draw_list(), imgui.get_text_line_height()
    left, top = implot.get_plot_pos().x, imgui.get_window_pos().y + imgui.get_window_height() - line - px(3)
    named = [(plot.name, plot.colour), *((trace.name, trace.colour) for trace in plot.traces if trace.name)]
    for name, colour in sorted(named, reverse=True):
        draw.add_line((left, top + line / 2), (left + px(14), top + line / 2), theme.colour(colour), px(2))
        draw.add_text((left + px(19), top), theme.TEXT, name)
        left += imgui.calc_text_size(name).x + px(36)


def _mark(plot: Plot, distance: float, unit: int, canvas: Canvas) -> None:
    along = plot.profile
    x, y, elevation = (float(np.interp(distance, along.distance, each)) for each in (*along.xy.T, along.elevation))
    if np.isnan(elevation):
        return
    caption = f"{words.elevation(elevation)} at {words.length(distance)}"
    for trace in (trace for trace in plot.traces if trace.name):
        other = words.elevation(float(np.interp(distance, trace.distance, trace.elevation)))
        caption = f"{plot.name} {caption}; {trace.name.lower()} {other}"
    spot, (left, top), (width, height) = (
        implot.plot_to_pixels(distance / unit, elevation),
        implot.get_plot_pos(),
        implot.get_plot_size(),
    )
    draw, span = imgui.get_window_draw_list(), imgui.calc_text_size(caption).x
    draw.add_line((spot.x, top), (spot.x, top + height), theme.MUTED)
    draw.add_circle_filled(spot, px(4), theme.WHITE)
    draw.add_text(
        (spot.x + px(6) if spot.x + span + px(8) < left + width else spot.x - span - px(6), top), theme.TEXT, caption
    )
    canvas.add(Markers(np.array([(x, y, elevation)]), "#2f74d0", [words.elevation(elevation)], selected=0))
