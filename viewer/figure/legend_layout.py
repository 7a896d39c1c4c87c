"""The legend as shapes."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from viewer.figure.drawn_shapes import Area, Block, Box, Polygon, Ramp, Shape, Stroke, Text, faded
from viewer.figure.inks import Inks
from viewer.figure.legend_entries import Bar, LegendEntry
from viewer.figure.lettering import shortened, text_width, wrapped
from viewer.layers.layer_keys import Swatch

ROW, WIDEST_LEGEND = 19.0, 192.0
_SWATCH, _BAR, _GAP = 24.0, 9.0, 5.0
_SIZE, _TICK_SIZE = 12.0, 11.0
_SWATCHES = {"area": (8, 5, 1), "line": (8, 1.5, 1), "point": (4, 4, 4)}  # half width, half height and rounding


@lru_cache(8)
def legend_block(entries: Sequence[LegendEntry], inks: Inks) -> Block:
    shapes: list[Shape] = []
    y = 0.0
    for entry in entries:
        y += _GAP * bool(entry.title and shapes)
        for line in wrapped(entry.title, _SIZE, WIDEST_LEGEND, 2):
            shapes.append(Text(0, y + ROW / 2, line, _SIZE, inks.text))
            y += ROW
        if entry.bar:
            shapes += _bar(entry.bar, y + 2, inks)
            y += _BAR + ROW + 3
        for swatch in entry.swatches:
            text = shortened(swatch.text, _SIZE, WIDEST_LEGEND - _SWATCH)
            shapes += _swatch(swatch, y + ROW / 2, inks)
            shapes.append(Text(_SWATCH, y + ROW / 2, text, _SIZE, inks.muted if entry.title else inks.text))
            y += ROW
        if entry.remark:
            shapes.append(Text(0, y + ROW / 2, entry.remark, _SIZE, inks.muted))
            y += ROW
    ends = [shape.x + text_width(shape.text, shape.size) for shape in shapes if isinstance(shape, Text)]
    return Block(WIDEST_LEGEND if any(entry.bar for entry in entries) else max(ends, default=0), y, shapes)


def _swatch(swatch: Swatch, y: float, inks: Inks) -> list[Shape]:
    across, down, rounding = _SWATCHES[swatch.shape]
    area = Area(8 - across, y - down, 8 + across, y + down)
    lost = max(abs(own - card) for own, card in zip(swatch.colour[:3], inks.card, strict=False)) < 70
    rim = [Box(area.inset(-0.8), inks.muted, rounding + 0.8), Box(area, (*inks.card[:3], 255), rounding)]
    return [*rim * lost, Box(area, swatch.colour, rounding)]


def _bar(bar: Bar, top: float, inks: Inks) -> list[Shape]:
    """An end is pointed if the data goes on past it."""
    below, above = (_BAR * overrun for overrun in bar.overrun)
    area, middle = Area(below, top, WIDEST_LEGEND - above, top + _BAR), top + _BAR / 2
    outline = np.insert(area.corners, (2, 4), [(WIDEST_LEGEND, middle), (0, middle)], axis=0)
    ends = ((outline[[0, 4, 5]], bar.colours[0], below), (outline[1:4], bar.colours[-1], above))
    shapes: list[Shape] = [Polygon(corners, (*colour, 255)) for corners, colour, pointed in ends if pointed]
    shapes += [Ramp(area, bar.colours), Stroke(outline, faded(inks.muted, 0.7), 0.6, closed=True)]
    for share, number in bar.ticks:
        text, x = number.replace("-", "−"), area.left + area.width * share
        half = text_width(text, _TICK_SIZE) / 2 - 4  # it may reach into the card's padding
        shapes.append(Box(Area(x - 0.5, area.bottom, x + 0.5, area.bottom + 4), inks.muted))
        shapes.append(
            Text(min(max(x, half), WIDEST_LEGEND - half), area.bottom + 12, text, _TICK_SIZE, inks.muted, 0.5)
        )
    return shapes
