"""What makes the map view a map: coordinates along two of its edges, and a scale bar. And the data's credit."""

from imgui_bundle import imgui

from viewer.app.hud.legend import on_card
from viewer.app.hud.painter import Painter
from viewer.app.widgets.theme import Rect, px
from viewer.figure.credits import credit_of
from viewer.figure.drawn_shapes import Area, Block, Box, Shape, Text
from viewer.figure.inks import WINDOW
from viewer.figure.lettering import shortened, text_width
from viewer.figure.map_view import is_map_view
from viewer.figure.ticks import MARGIN, map_frame
from viewer.render.change_tracking import Task
from viewer.viewport import Viewport

_CREDIT_SIZE, _CREDIT_HEIGHT, _WIDEST_CREDIT = 10.5, 17.0, 0.6  # the last as a share of the view


class MapMargin:
    def __init__(self, viewport: Viewport, painter: Painter) -> None:
        self._viewport, self._painter, self._task = viewport, painter, Task()
        self.shapes: list[Shape] = []
        self._bar: Block | None = None
        self._credit = ""

    def room(self, view: Rect) -> Rect:
        """What it leaves of the view, for cards."""
        viewport = self._viewport
        side = px(MARGIN) if viewport.settings["figure.ticks"] and is_map_view(viewport) else 0
        return Rect(view.left + side, view.top, view.width - side, view.height - side)

    def draw(self, draw: imgui.ImDrawList, view: Rect, bottom: float) -> list[imgui.ImDrawList]:
        """The scale bar stands on `bottom`. Returns what else it drew in, for a screenshot."""
        viewport, scale = self._viewport, self._painter.scale
        self._credit = credit_of(viewport) if viewport.settings["figure.credit"] else ""
        camera = viewport.camera if is_map_view(viewport) else viewport.camera.size
        if self._task.due(camera, viewport.world, viewport.settings, viewport.settings.revision, scale, self._credit):
            self._lay_out(scale)
        self._painter.paint(draw, self.shapes, (view.left, view.top))
        if self._bar is None or view.width < px(520):
            return []
        corner = view.right - px(12), min(bottom, self.room(view).bottom - px(_CREDIT_HEIGHT + 4) * bool(self._credit))
        return [on_card("scale bar", self._bar, corner, (1, 1), self._painter)]

    def _lay_out(self, scale: float) -> None:
        viewport, settings = self._viewport, self._viewport.settings
        frame = sheet = Area(0, 0, viewport.camera.size[0] / scale, viewport.camera.size[1] / scale)
        self.shapes, self._bar = [], None
        if is_map_view(viewport) and min(sheet.width, sheet.height) > 2 * MARGIN:
            from viewer.figure.gauges import cross, gauge, scale_bar

            if settings["figure.ticks"]:
                frame = Area(MARGIN, -1, sheet.right + 1, sheet.bottom - MARGIN)
                bands = sheet._replace(right=frame.left), sheet._replace(top=frame.bottom)
                self.shapes += [
                    *(Box(band, WINDOW.paper) for band in bands),
                    *map_frame(viewport, frame, scale, WINDOW),
                ]
            if settings["figure.scale_bar"] and (measure := gauge(viewport, frame, scale)):
                self._bar = scale_bar(measure, WINDOW)
                self.shapes += [] if measure.everywhere else cross(measure)
        if text := self._credit and shortened(self._credit, _CREDIT_SIZE, _WIDEST_CREDIT * sheet.width):
            left = sheet.right - text_width(text, _CREDIT_SIZE) - 12
            self.shapes += [
                Box(Area(left, frame.bottom - _CREDIT_HEIGHT, sheet.right, frame.bottom), WINDOW.card),
                Text(sheet.right - 6, frame.bottom - _CREDIT_HEIGHT / 2, text, _CREDIT_SIZE, WINDOW.muted, 1.0),
            ]
