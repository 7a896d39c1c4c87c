"""What the colours and the contour lines mean, as data: exactly what a legend shows, from the top down."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from viewer.figure.annotations import SEEN
from viewer.layers.layer import Bounds
from viewer.layers.layer_keys import Key, Swatch
from viewer.render.drawn_terrain import Paint
from viewer.render.styles.colormaps import Scale, contour_interval, round_step
from viewer.render.styles.style import scale_of
from viewer.space.grid import Grid
from viewer.viewport import Viewport

_BANDS = 24
_HIDDEN = 0.9  # of the terrain, by what lies above, past which colours cannot be read
_MOST_SWATCHES = 12  # of one layer
_FEWEST_SWATCHES = 3  # that a layer is cut down to, before any is left out
_OVERRUN = 0.01  # of a scale; less is rounding
_BAR_ROWS = 1.5
_TICK_CHARACTERS = 30  # that fit along a bar


class Tick(NamedTuple):
    share: float  # of the way along
    text: str


@dataclass(frozen=True)
class Bar:
    colours: tuple[tuple[int, int, int], ...]  # evenly spread from end to end, and blended in between
    ticks: tuple[Tick, ...]
    overrun: tuple[bool, bool] = (False, False)  # whether data goes on below it, and above


@dataclass(frozen=True)
class LegendEntry:
    """Its parts, in order. Any may be empty."""

    title: str = ""
    bar: Bar | None = None
    swatches: tuple[Swatch, ...] = ()
    remark: str = ""  # in a fainter colour

    @property
    def rows(self) -> float:
        """Its height, in lines of text."""
        return bool(self.title) + _BAR_ROWS * bool(self.bar) + len(self.swatches) + bool(self.remark)


def legend_entries(
    viewport: Viewport, most_rows: float = math.inf, in_view: Callable[[Bounds], bool] = lambda _: True
) -> tuple[LegendEntry, ...]:
    """What does not fit into that many lines is counted in a remark. `in_view` is asked of each layer's bounds."""
    settings, heights = viewport.settings, viewport.bulk_range
    keys: list[tuple[str, Key]] = []
    if viewport.paint and in_view(_bounds_of(viewport.paint, viewport.world.grid)):
        red, green, blue = bytes.fromhex(SEEN[1:])
        keys.append(("Seen from the viewpoint", Key(swatches=(Swatch("", (red, green, blue, 255)),))))
    for laid in reversed(viewport.stack.shown):
        if (key := laid.layer.key(laid.style)) and in_view(laid.layer.bounds):
            keys.append((laid.name, key))
        if laid.layer.coverage * laid.style.opacity > _HIDDEN:
            break
    else:
        if scale := scale_of(settings, heights):
            keys.append(
                ("", Key(scale, extremes=viewport.elevation_range if settings["style"] == "elevation" else None))
            )
    contours = []
    if settings["contours.enabled"]:
        contours.append(LegendEntry(remark=f"Contours every {contour_interval(settings, heights):g} m"))
    room = most_rows - len(contours)
    for swatches in range(_MOST_SWATCHES, _FEWEST_SWATCHES - 1, -1):
        entries = [_entry(name, key, swatches) for name, key in keys]
        if sum(entry.rows for entry in entries) <= room:
            return (*entries, *contours)
    while entries and sum(entry.rows for entry in entries) > room - 1:
        entries.pop()
    return (*entries, *([LegendEntry(remark=f"and {len(keys) - len(entries)} more")] if entries else []), *contours)


def _bounds_of(paint: Paint, grid: Grid) -> Bounds:
    (rows, columns), cell = paint.mask.shape, 2**paint.level
    corners = product((paint.column, paint.column + columns), (paint.row, paint.row + rows))
    x, y = grid.to_map([(u * cell - 0.5, v * cell - 0.5) for u, v in corners]).T.tolist()
    return min(x), min(y), max(x), max(y)


def _entry(name: str, key: Key, most_swatches: int) -> LegendEntry:
    swatches, title = key.swatches, name
    if scale := key.scale:
        title = ": ".join(dict.fromkeys(filter(None, [name, scale.title]))) + f" ({scale.unit})" * bool(scale.unit)
    elif len(swatches) == 1 and not swatches[0].text:
        return LegendEntry(swatches=(Swatch(name, swatches[0].colour, swatches[0].shape),))
    shown = swatches if len(swatches) <= most_swatches else swatches[: most_swatches - 1]
    remark = f"and {len(swatches) - len(shown):,} more" if len(shown) < len(swatches) else ""
    return LegendEntry(title, _bar_of(scale, key.extremes) if scale else None, shown, remark)


@lru_cache(maxsize=64)
def _bar_of(scale: Scale, extremes: tuple[float, float] | None) -> Bar:
    span = scale.high - scale.low or 1e-6
    colours = tuple(scale.colour(scale.low + span * band / _BANDS) for band in range(_BANDS + 1))
    if scale.bearings:
        return Bar(colours, tuple(Tick(index / 4, wind) for index, wind in enumerate("NESWN")))
    for parts in (5, 4, 3, 2):
        step = round_step(span, parts)
        values = [step * count for count in range(math.ceil(scale.low / step), math.floor(scale.high / step) + 1)]
        values = values if len(values) > 1 else [scale.low, scale.high]
        digits = max(math.ceil(math.log10(max(abs(scale.low), abs(scale.high), step) / step)) + 2, 6)
        ticks = tuple(Tick((value - scale.low) / span, f"{value:,.{digits}g}") for value in values)
        if sum(len(tick.text) + 1 for tick in ticks) <= _TICK_CHARACTERS:
            break
    least, most = extremes or (scale.low, scale.high)
    return Bar(colours, ticks, (least < scale.low - _OVERRUN * span, most > scale.high + _OVERRUN * span))
