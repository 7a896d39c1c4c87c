"""Paints annotations over the terrain, and remembers which of them can be taken hold of."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from imgui_bundle import imgui

from viewer.app.ground.probe import Probe
from viewer.app.ground.projection import Projected, Projection, Spot
from viewer.app.input.gestures import Position
from viewer.app.tools.tool import Annotation, Grips
from viewer.app.widgets import theme
from viewer.app.widgets.theme import Rect, px
from viewer.app.widgets.words import fitted
from viewer.figure.annotations import Line, Markers
from viewer.marks.kinds import XY
from viewer.space.grid import Floats
from viewer.viewport import Viewport

_OUTLINE = theme.colour("#0b0d10", 0.65)
_MOST_MARKED, _MOST_DOTS = 200, 3000  # past the first, markers are plain dots with no labels
_FEW = 128  # positions; up to here they are known again by their values, and past it by their array
_REACH = 9  # from a marker's middle, for the pointer


@dataclass(frozen=True)
class Handle:
    """One marker of some grips."""

    owner: object
    grips: Grips
    index: int
    position: Position  # on the screen

    @property
    def xy(self) -> XY:
        x, y, _ = self.grips.markers.xyz[self.index].tolist()
        return x, y


@dataclass(frozen=True)
class _Label:
    spot: Spot
    text: str
    selected: bool
    named_by_user: bool


class Canvas:
    def __init__(self, viewport: Viewport, probe: Probe) -> None:
        self._viewport, self._probe = viewport, probe
        self._grips: list[tuple[object, Grips, Projected]] = []
        self._projections: dict[object, Projection] = {}

    def begin(self, rect: Rect, density: float, moving: bool) -> None:
        self._rect, self._density, self._moving = rect, density, moving
        self.draw: imgui.ImDrawList = imgui.get_background_draw_list()
        self.draw.push_clip_rect((rect.left, rect.top), (rect.right, rect.bottom))
        self._grips = []
        self._labels: list[_Label] = []
        self._kept, self._projections = self._projections, {}

    def add(self, annotation: Annotation, owner: object = None) -> None:
        if isinstance(annotation, Line):
            self._line(annotation)
        elif isinstance(annotation, Markers):
            self._markers(annotation)
        else:
            self._grips.append((owner, annotation, self._markers(annotation.markers)))

    def end(self) -> None:
        """Labels come last, so that no line runs over one."""
        taken: set[tuple[int, int]] = set()
        for label in sorted(
            self._labels, key=lambda each: (not each.selected, not each.named_by_user, each.spot.hidden)
        ):
            self._label(label, taken)
        self.draw.pop_clip_rect()

    def handle_at(self, position: Position) -> Handle | None:
        """Of several in one place, the one drawn last."""
        nearest, handle = px(_REACH), None
        for owner, grips, projected in self._grips:
            apart = np.nan_to_num(np.hypot(*(projected.xy - position).T), nan=np.inf)
            if len(apart) and apart[index := int(apart.argmin())] <= nearest:
                x, y = projected.xy[index].tolist()
                nearest, handle = apart[index], Handle(owner, grips, index, (x, y))
        return handle

    def dot(self, x: float, y: float, colour: int, hidden: bool = False, radius: float = 5.0) -> None:
        """Behind a ridge it is a ring."""
        size = px(radius)
        if hidden:
            self.draw.add_circle((x, y), size, theme.faded(_OUTLINE, 0.6), 0, px(4))
            self.draw.add_circle((x, y), size, colour, 0, px(3) / 2)
        else:
            self.draw.add_circle_filled((x, y), size + px(3), _OUTLINE)
            self.draw.add_circle_filled((x, y), size + px(3) / 2, theme.WHITE)
            self.draw.add_circle_filled((x, y), size, colour)

    def _projected(self, map_xyz: Floats, drop: bool) -> Projected:
        key = drop, map_xyz.tobytes() if len(map_xyz) <= _FEW else id(map_xyz)
        projection = self._kept.get(key) or Projection(self._viewport, self._probe, map_xyz, drop)
        self._projections[key] = projection
        return projection.on_screen(self._density, (self._rect.left, self._rect.top), self._moving)

    def _markers(self, markers: Markers) -> Projected:
        projected, colour = self._projected(markers.xyz, drop=True), theme.colour(markers.colour)
        spots = projected.spots(self._rect)
        if len(spots) > _MOST_MARKED:
            for _, x, y, hidden in spots[:: -(-len(spots) // _MOST_DOTS)]:
                self.draw.add_circle_filled((x, y), px(3), theme.faded(colour, 0.35 if hidden else 1.0), 8)
            spots = [spot for spot in spots if spot.number == markers.selected]
        for spot in spots:
            self.dot(spot.x, spot.y, colour, spot.hidden, markers.radius)
            if markers.labels and (text := markers.labels[spot.number]):
                self._labels.append(_Label(spot, text, spot.number == markers.selected, markers.named_by_user))
        return projected

    def _label(self, label: _Label, taken: set[tuple[int, int]]) -> None:
        """Above its marker, or else below it, or else not at all. `taken` holds the screen's cells that have one."""
        (_, x, y, hidden), text, cell = label.spot, fitted(label.text, px(200)), px(8)
        width, height = imgui.calc_text_size(text)
        half, tall, tip = max(width / 2 + px(6), px(10)), height + px(5), px(4)
        columns = range(int((x - half) // cell), int((x + half) // cell) + 1)
        for above in (True, False):
            top = round(y - px(13)) - tall if above else round(y + px(13))
            cells = set(product(columns, range(int(top // cell), int((top + tall) // cell) + 1)))
            if taken.isdisjoint(cells):
                break
        else:
            return
        taken |= cells
        alpha, edge = 0.65 if hidden else 1.0, top + tall if above else top
        shade = theme.faded(theme.PRIMARY if label.selected else theme.GLASS, alpha)
        self.draw.add_rect_filled((round(x - half), top), (round(x + half), top + tall), shade, px(5))
        side = tip if above else -tip
        self.draw.add_triangle_filled((x - side, edge), (x + side, edge), (x, edge + side), shade)
        self.draw.add_text((round(x - width / 2), top + px(2)), theme.faded(theme.WHITE, 0.4 + 0.6 * alpha), text)

    def _line(self, line: Line) -> None:
        """Behind a ridge it is thin and faint."""
        colour = theme.colour(line.colour)
        for hidden, corners in self._projected(line.xyz, drop=False).runs:
            if hidden:
                self.draw.add_polyline(corners, theme.faded(colour, 0.55), px(3) / 2, 0)  # type: ignore[arg-type]
            else:
                self.draw.add_polyline(corners, _OUTLINE, px(line.width + 2), 0)  # type: ignore[arg-type]
                self.draw.add_polyline(corners, colour, px(line.width), 0)  # type: ignore[arg-type]
