"""The tools, and which of them is in use."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from viewer.app.tools.export_box import RegionTool
from viewer.app.tools.measure import MeasureTool
from viewer.app.tools.points import PointsTool
from viewer.app.tools.sight import SightTool
from viewer.app.tools.tool import Annotation, Kit, Tool
from viewer.app.tools.viewshed import ViewshedTool
from viewer.query.pick import Pick
from viewer.render.drawn_terrain import Paint

TOOLS: tuple[type[Tool], ...] = (PointsTool, MeasureTool, SightTool, ViewshedTool, RegionTool)  # on the keys 1, 2, 3...

T = TypeVar("T", bound=Tool)


class Toolbox:
    def __init__(self, kit: Kit, show_panel: Callable[[], None]) -> None:
        self._tools, self.show_panel = [kind(kit) for kind in TOOLS], show_panel
        self.tool = self._tools[0]
        self.tool.chosen = True

    @property
    def paint(self) -> Paint | None:
        return next((tool.paint for tool in self._tools if tool.paint), None)

    def get(self, kind: type[T]) -> T:
        return next(tool for tool in self._tools if isinstance(tool, kind))

    def use(self, kind: type[T]) -> T:
        self.tool.finish()
        self.tool.chosen = False
        self.tool = tool = self.get(kind)
        tool.chosen = True
        self.show_panel()
        return tool

    def update(self, hover: Pick | None) -> None:
        for tool in self._tools:
            tool.cursor = (float(hover.position[0]), float(hover.position[1])) if hover and tool.chosen else None
            tool.update()

    def annotations(self) -> Iterator[tuple[Tool, Annotation]]:
        """Back to front: the chosen tool's lie on top."""
        for tool in (*(tool for tool in reversed(self._tools) if not tool.chosen), self.tool):
            yield from ((tool, annotation) for annotation in tool.annotations())
