"""A profile as a figure, with labelled axes."""

import math
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from viewer.analysis.profile import ComparedProfile, Profile
from viewer.analysis.sight import SightProfile
from viewer.errors import ViewerError
from viewer.figure.drawn_shapes import Area, Box, Disc, Group, Polygon, Shape, Stroke, Text, rgba, segment
from viewer.figure.figures import FIGURE_FORMATS, Figure
from viewer.figure.inks import ON_WHITE, WHITE
from viewer.figure.lettering import shortened, text_width
from viewer.figure.page import page_scale
from viewer.layers.layer_keys import Colour
from viewer.render.styles.colormaps import round_step
from viewer.space.grid import Floats
from viewer.viewport import picture_size

SIZE = (2000, 800)
_GROUND, _FILL, _GRID, _BEFORE = rgba("#4a3a28"), rgba("#e9e1d0"), rgba("#000000", 0.1), rgba("#2166ac")
_CLEAR, _BLOCKED = rgba("#118a55"), rgba("#d1352b")
_TEXT, _NUMBERS, _TITLE = 15.0, 13.5, 18.0
_HEADROOM = 0.08  # of the range, above and below
_BINS = 4000  # along the path; each keeps its highest and its lowest sample


class _Curve(NamedTuple):
    name: str
    distance: Floats
    elevation: Floats
    colour: Colour


def save_profile(
    along: Profile,
    path: str | os.PathLike[str],
    title: str = "",
    size: tuple[int, int] = SIZE,
    dpi: float = 300,
    credit: str = "",
) -> None:
    """As a picture if the name ends like one, and otherwise as CSV."""
    if Path(path).suffix.lower() in FIGURE_FORMATS:
        profile_figure(along, title, size, credit).save(path, dpi)
    else:
        along.save_csv(path)


def profile_figure(along: Profile, title: str = "", size: tuple[int, int] = SIZE, credit: str = "") -> Figure:
    size = picture_size(size)
    length, curves, ink = float(along.distance[-1]), _curves(along), ON_WHITE.text
    if not length > 0 or np.isnan(along.elevation).all():
        raise ViewerError("there is no profile to draw: the path has no length, or no ground under it; move it")
    heights = np.concatenate([curve.elevation for curve in curves])
    low, high = float(np.nanmin(heights)), float(np.nanmax(heights))
    room = _HEADROOM * (high - low) or 0.5
    low, high, scale = low - room, high + room, page_scale(size)
    sheet, (per_unit, unit) = Area(0, 0, size[0] / scale, size[1] / scale), (1000, "km") if length > 5000 else (1, "m")
    levels = _round_values(low, high, sheet.height / 60)
    left = 44 + max((text_width(text, _NUMBERS) for _, text in levels), default=0)
    plot = Area(left, 38 + 22 * bool(title), sheet.right - 26, sheet.bottom - 56)

    def placed(distance: Floats, elevation: Floats) -> Floats:
        x, y = distance / length * plot.width, (elevation - low) / (high - low) * plot.height
        return np.column_stack([plot.left + x, plot.bottom - y])

    shapes: list[Shape] = [Box(sheet, WHITE)]
    for run in _runs(placed(along.distance, along.elevation)):
        shapes.append(Polygon(np.vstack([run, (run[-1, 0], plot.bottom), (run[0, 0], plot.bottom)]), _FILL))
    for value, text in levels:
        y = plot.bottom - (value - low) / (high - low) * plot.height
        shapes += [segment((left, y), (plot.right, y), _GRID, 0.7), segment((left - 5, y), (left, y), ink, 1)]
        shapes.append(Text(left - 9, y, text, _NUMBERS, ink, 1.0))
    for value, text in _round_values(0, length / per_unit, plot.width / 80):
        x = left + value * per_unit / length * plot.width
        shapes.append(segment((x, plot.bottom), (x, plot.bottom + 5), ink, 1))
        shapes.append(Text(x, plot.bottom + 17, text, _NUMBERS, ink, 0.5))
    shapes.append(Stroke(plot.corners, ink, 1, closed=True))
    for curve in curves:
        for run in _runs(placed(curve.distance, curve.elevation)):
            shapes.append(
                Stroke(run, curve.colour, 1.7) if len(run) > 1 else Disc(run[0, 0], run[0, 1], 1.2, curve.colour)
            )
    stretch = plot.height / (high - low) * length / plot.width
    shapes += [
        Text((left + plot.right) / 2, plot.bottom + 39, f"Distance ({unit})", _TEXT, ink, 0.5),
        Text(18, (plot.top + plot.bottom) / 2, "Elevation (m)", _TEXT, ink, 0.5, angle=-math.pi / 2),
        Text(plot.right, plot.bottom + 39, f"Vertical exaggeration {_rounded(stretch)}×", 12, ON_WHITE.muted, 1.0),
        Text(left, 22, shortened(title, _TITLE, plot.width, bold=True), _TITLE, ink, bold=True),
        Group(_key(curves), left, plot.top - 15),
    ]
    return Figure(size, None, shapes, scale, title, credit=credit)


def _curves(along: Profile) -> list[_Curve]:
    distance = along.distance
    if isinstance(along, ComparedProfile):
        return [_Curve("Before", distance, along.before, _BEFORE), _Curve("After", distance, along.elevation, _GROUND)]
    ground = _Curve("Ground", distance, along.elevation, _GROUND)
    if not isinstance(along, SightProfile):
        return [ground]
    # From the observer's feet to the target's.
    distance = np.concatenate([distance[:1], distance, distance[-1:]])
    line = np.concatenate([along.elevation[:1], along.line, along.elevation[-1:]])
    if (reach := along.obstacle_distance) is None:
        return [ground, _Curve("Line of sight, clear", distance, line, _CLEAR)]
    cut, there = max(int(distance.searchsorted(reach)), 1), np.interp(reach, along.distance, along.line)
    distance, line = np.insert(distance, cut, reach), np.insert(line, cut, there)
    clear = _Curve("Line of sight, clear", distance[: cut + 1], line[: cut + 1], _CLEAR)
    return [ground, clear, _Curve("Line of sight, blocked", distance[cut:], line[cut:], _BLOCKED)]


def _key(curves: list[_Curve]) -> list[Shape]:
    shapes: list[Shape] = []
    x = 0.0
    for curve in curves if len(curves) > 1 else ():
        shapes += [segment((x, 0), (x + 22, 0), curve.colour, 2), Text(x + 29, 0, curve.name, _NUMBERS, ON_WHITE.text)]
        x += 52 + text_width(curve.name, _NUMBERS)
    return shapes


def _runs(xy: Floats) -> list[Floats]:
    """The stretches between gaps, thinned without losing a peak or a pit."""
    edges, size = np.flatnonzero(np.diff(np.isfinite(xy[:, 1]), prepend=False, append=False)), len(xy) // _BINS
    runs = []
    for start, end in edges.reshape(-1, 2).tolist():
        run = xy[start:end]
        if size > 2 and (count := len(run) // size):
            bins, firsts = run[: count * size, 1].reshape(count, size), np.arange(count) * size
            rest = np.arange(count * size - 1, len(run))
            run = run[np.unique([0, *bins.argmin(axis=1) + firsts, *bins.argmax(axis=1) + firsts, *rest])]
        runs.append(run)
    return runs


def _round_values(low: float, high: float, most: float) -> list[tuple[float, str]]:
    step = round_step(high - low, max(most, 3))
    digits = max(-math.floor(math.log10(step) + 1e-9), 0)
    values = (step * count for count in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1))
    return [(value, f"{value:,.{digits}f}".replace("-", "−")) for value in values]


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,g}"
