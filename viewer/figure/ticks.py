"""A map's frame, marked with round coordinates."""

import math
from typing import NamedTuple

import numpy as np

from viewer.figure.drawn_shapes import Area, Shape, Stroke, Text, segment
from viewer.figure.inks import Inks
from viewer.figure.lettering import text_width
from viewer.figure.map_view import under_pixels
from viewer.render.styles.colormaps import round_step
from viewer.space.grid import Floats, Grid
from viewer.viewport import Viewport

MARGIN = 24.0  # that the numbers need, left of the frame and below it
_SIZE, _LENGTH, _WEIGHT = 11.0, 5.0, 1.0
_APART = 80.0  # at least
_ALONG_A_SIDE = 129  # positions


class _Side(NamedTuple):
    xy: Floats  # in units
    values: Floats  # the map positions there

    def crossings(self, axis: int, step: float) -> list[tuple[float, float, float]]:
        """Each multiple of the step that a coordinate passes through, and where."""
        found, values = [], self.values[:, axis] / step
        for row in np.flatnonzero(np.abs(np.diff(np.floor(values))) == 1).tolist():
            first, last = values[row : row + 2]
            whole = math.floor(max(first, last))
            x, y = (self.xy[row] + (self.xy[row + 1] - self.xy[row]) * (whole - first) / (last - first)).tolist()
            found.append((whole * step, x, y))
        return found

    @property
    def rates(self) -> Floats:
        """How much x and y change in a unit."""
        steps = np.abs(np.diff(self.values, axis=0)) / math.dist(*self.xy[:2])
        steps = steps[np.isfinite(steps[:, 0])]
        return np.median(steps, axis=0) if len(steps) else np.zeros(2)


def map_frame(viewport: Viewport, frame: Area, scale: float, inks: Inks) -> list[Shape]:
    """Numbers stand below it and to its left. The other two sides have the ticks alone."""
    corners = frame.corners
    lines = np.linspace(corners[[3, 0, 0, 1]], corners[[2, 1, 3, 2]], _ALONG_A_SIDE, axis=1)
    values = under_pixels(viewport.camera, viewport.world, lines.reshape(-1, 2) * scale)
    bottom, top, left, right = map(_Side, lines, values.reshape(lines.shape))
    (x_across, y_across), (x_down, y_down) = bottom.rates, left.rates
    across = int(y_across * x_down > x_across * y_down)  # the coordinate that runs along the bottom
    step = round_step(least := max(bottom.rates[across], left.rates[1 - across]) * _APART, 1)
    if viewport.world.grid.geodesy.turn == 360 and step > 20:  # it must go evenly into half a turn
        step = next((degrees for degrees in (30, 60) if degrees >= least), 90)
    shapes: list[Shape] = [Stroke(corners, inks.text, _WEIGHT, closed=True)]
    for side, axis, (dx, dy) in (
        (bottom, across, (0, 1)),
        (top, across, (0, -1)),
        (left, 1 - across, (-1, 0)),
        (right, 1 - across, (1, 0)),
    ):
        for value, x, y in side.crossings(axis, step):
            if not (text := coordinate(viewport.world.grid, axis, value, step)):
                continue
            shapes.append(segment((x, y), (x + dx * _LENGTH, y + dy * _LENGTH), inks.text, _WEIGHT))
            room = min(x - frame.left, frame.right - x) if dy else min(y - frame.top, frame.bottom - y)
            if (side is bottom or side is left) and room > text_width(text, _SIZE) / 2 - 2 * _LENGTH:
                off = _LENGTH + 0.8 * _SIZE
                shapes.append(Text(x + dx * off, y + dy * off, text, _SIZE, inks.text, 0.5, angle=dx * math.pi / 2))
    return shapes


def coordinate(grid: Grid, axis: int, value: float, step: float) -> str:
    """Empty for a latitude past a pole."""
    digits = max(-math.floor(math.log10(step) + 1e-9), 0)
    if grid.geodesy.turn != 360 or not np.array_equal(grid.geodesy.compass, np.eye(2)):
        return f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "−")
    value = round(value if axis else math.remainder(value, 360), digits)
    side = "" if abs(value) in (0, 180) else ("EW", "NS")[axis][value < 0]
    return "" if axis and abs(value) > 90 else f"{abs(value):.{digits}f}°{side}"
