"""Paints annotations over the terrain, and remembers which of them can be taken hold of."""

from dataclasses import dataclass

import numpy as np
from imgui_bundle import imgui

from viewer.app.hud.painter import Painter
from viewer.app.tools.tool import Annotation, Grips
from viewer.app.widgets import theme
from viewer.app.widgets.theme import Rect, px
from viewer.figure.annotations import Markers
from viewer.figure.board import Board
from viewer.figure.drawn_shapes import Area, Shape
from viewer.figure.inks import WHITE, WINDOW
from viewer.figure.mark_layout import MarkLayout, Projected, dot
from viewer.marks.kinds import XY
from viewer.navigation.gestures import Position
from viewer.navigation.probe import Probe
from viewer.navigation.projection import Projection
from viewer.space.grid import Floats
from viewer.viewport import Viewport

_MOST_DOTS = 3000  # of one kind; a frame has no time for more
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


class Canvas:
    def __init__(self, viewport: Viewport, probe: Probe, painter: Painter) -> None:
        self._viewport, self._probe, self._painter = viewport, probe, painter
        self._grips: list[tuple[object, Grips, Projected]] = []
        self._projections: dict[object, Projection] = {}
        self.shapes: list[Shape] = []  # of the last frame

    def begin(self, rect: Rect, moving: bool) -> None:
        self._rect, self._moving, unit = rect, moving, theme.scale()
        self.draw: imgui.ImDrawList = imgui.get_background_draw_list()
        self.draw.push_clip_rect((rect.left, rect.top), (rect.right, rect.bottom))
        self._layout = MarkLayout(Board(Area(0, 0, rect.width / unit, rect.height / unit)), WINDOW, _MOST_DOTS)
        self._grips = []
        self._kept, self._projections = self._projections, {}

    def add(self, annotation: Annotation, owner: object = None) -> None:
        mark = annotation.markers if isinstance(annotation, Grips) else annotation
        self._layout.add(mark, projected := self._projected(mark.xyz, drop=isinstance(mark, Markers)))
        if isinstance(annotation, Grips):
            self._grips.append((owner, annotation, projected))

    def ring(self, world_xyz: Floats) -> None:
        """Such as at the point that the camera turns about."""
        x, y = (self._viewport.camera.project(world_xyz[None])[0] / self._painter.scale).tolist()
        self._layout.shapes += dot(x, y, WHITE, hidden=True, radius=4)

    def paint(self) -> None:
        self.shapes = [*self._layout.shapes, *self._layout.names()]
        self._painter.paint(self.draw, self.shapes, (self._rect.left, self._rect.top))

    def end(self) -> None:
        self.draw.pop_clip_rect()

    def handle_at(self, position: Position) -> Handle | None:
        """Of several in one place, the one drawn last."""
        nearest, handle = px(_REACH), None
        for owner, grips, projected in self._grips:
            xy = projected.xy * theme.scale() + self._rect[:2]
            apart = np.nan_to_num(np.hypot(*(xy - position).T), nan=np.inf)
            if len(apart) and apart[index := int(apart.argmin())] <= nearest:
                x, y = xy[index].tolist()
                nearest, handle = apart[index], Handle(owner, grips, index, (x, y))
        return handle

    def _projected(self, map_xyz: Floats, drop: bool) -> Projected:
        key = drop, map_xyz.tobytes() if len(map_xyz) <= _FEW else id(map_xyz)
        projection = self._kept.get(key) or Projection(self._viewport, self._probe, map_xyz, drop)
        self._projections[key] = projection
        return projection.on_screen(self._painter.scale, self._moving)
