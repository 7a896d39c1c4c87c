"""Draws markers, labels and lines over the terrain, and remembers which of them can be taken hold of."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from imgui_bundle import imgui
from numpy.typing import ArrayLike

from viewer.app.hud.projection import Projected, Projection
from viewer.app.input.gestures import Position
from viewer.app.shell import theme
from viewer.app.shell.theme import px
from viewer.app.shell.window import Rect
from viewer.app.widgets.text import fitted
from viewer.app.work.session import Session
from viewer.scene.model import XY

_OUTLINE = theme.colour("#0b0d10", 0.65)


@dataclass(frozen=True)
class Handle:
    position: Position  # on the screen
    xy: XY
    move: Callable[[XY], None]
    owner: object = None
    select: Callable[[], None] | None = None  # what a click on it does, with its owner as the tool


class Canvas:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.rect: Rect = (0, 0, 1, 1)
        self.handles: list[Handle] = []
        self._projections: dict[object, tuple[object, Projection]] = {}

    def begin(self, rect: Rect, density: float, moving: bool) -> None:
        self.rect, self._density, self._moving = rect, density, moving
        self.draw: imgui.ImDrawList = imgui.get_background_draw_list()
        self.draw.push_clip_rect(rect[:2], (rect[0] + rect[2], rect[1] + rect[3]))
        self.handles = []
        self._labels: list[tuple[float, float, str, bool, int]] = []
        self._tags: set[tuple[int, int]] = set()
        self._kept, self._projections = self._projections, {}

    def end(self) -> None:
        for label in self._labels:  # last, so that no line runs over one
            self._label(*label)
        self.draw.pop_clip_rect()

    def place(self, name: object, key: object, map_xyz: Callable[[], ArrayLike], drop: bool = True) -> Projected:
        """`map_xyz` is asked again only when the `key` that goes with this `name` is another object."""
        before, projection = self._kept.get(name, (None, None))
        if projection is None or before is not key:
            projection = Projection(self._session, np.array(map_xyz(), np.float64).reshape(-1, 3), drop)
        self._projections[name] = key, projection
        return projection.on_screen(self._density, self.rect[:2], self._moving)

    def on_ground(self, name: object, key: object, places: Sequence[XY]) -> Projected:
        return self.place(name, key, lambda: [(x, y, math.nan) for x, y in places])

    def holds(self, x: float, y: float) -> bool:
        left, top, width, height = self.rect
        return left <= x < left + width and top <= y < top + height

    def handle_at(self, position: Position) -> Handle | None:
        """Of several in one place, the one drawn last."""
        nearest = min(reversed(self.handles), key=lambda each: math.dist(each.position, position), default=None)
        return nearest if nearest and math.dist(nearest.position, position) <= px(9) else None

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

    def tag(self, x: float, y: float, text: str, hidden: bool = False, colour: int = theme.GLASS) -> None:
        """A label above a position, unless another is there already."""
        self._labels.append((x, y, text, hidden, colour))

    def _label(self, x: float, y: float, text: str, hidden: bool, colour: int) -> None:
        pitch = px(20)
        if (int(x // pitch), int(y // pitch)) in self._tags:
            return
        text = fitted(text, px(200))
        width, height = imgui.calc_text_size(text)
        half, bottom, alpha = max(width / 2 + px(6), px(10)), round(y - px(13)), 0.65 if hidden else 1.0
        columns = range(int((x - half) // pitch), int((x + half) // pitch) + 1)
        self._tags.update((column, int(y // pitch)) for column in columns)
        shade, top = theme.faded(colour, alpha), bottom - height - px(5)
        self.draw.add_rect_filled((round(x - half), top), (round(x + half), bottom), shade, px(5))
        self.draw.add_triangle_filled((x - px(4), bottom), (x + px(4), bottom), (x, bottom + px(4)), shade)
        self.draw.add_text((round(x - width / 2), top + px(2)), theme.faded(theme.WHITE, 0.4 + 0.6 * alpha), text)

    def line(self, projected: Projected, colour: int, width: float = 3.0) -> None:
        """Behind a ridge it is thin and faint."""
        for hidden, corners in projected.runs:
            if hidden:
                self.draw.add_polyline(corners, theme.faded(colour, 0.55), px(3) / 2, 0)  # type: ignore[arg-type]
            else:
                self.draw.add_polyline(corners, _OUTLINE, px(width + 2), 0)  # type: ignore[arg-type]
                self.draw.add_polyline(corners, colour, px(width), 0)  # type: ignore[arg-type]
