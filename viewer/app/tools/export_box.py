"""A box on the terrain: the region to export."""

from collections.abc import Callable, Iterator

import numpy as np

from viewer.app.tools.tool import Annotation, Grips, Kit, Tool
from viewer.app.widgets import words
from viewer.app.widgets.containers import fact, section
from viewer.app.widgets.controls import Button, buttons
from viewer.figure.annotations import Line, Markers, on_ground
from viewer.marks.kinds import XY
from viewer.space.grid import Floats

Bounds = tuple[float, float, float, float]  # west, south, east, north

_COLOUR = "#5cc8ff"
_ALONG_A_SIDE = 150  # positions


class RegionTool(Tool):
    name, icon = "Region to export", "crop-simple"

    def __init__(self, kit: Kit) -> None:
        super().__init__(kit)
        self._corners: tuple[XY, XY] | None = None  # opposite ones
        self._start: XY | None = None
        self._grid = self.workspace.grid
        self.export: Callable[[], object] = lambda: None  # opens the dialog, which needs this tool in turn

    @property
    def bounds(self) -> Bounds | None:
        if self._corners is None:
            return None
        (west, south), (east, north) = np.sort(self._corners, axis=0).tolist()
        return west, south, east, north

    def click(self, xy: XY) -> None:
        if self._start is None:
            self._start, self._corners = xy, None
        else:
            self._corners = self._start, xy
            self._start = None

    def delete(self) -> None:
        self._start = self._corners = None

    def finish(self) -> None:
        self._start = None

    def update(self) -> None:
        if self._grid != self.workspace.grid:  # its coordinates may mean something else now
            self._grid = self.workspace.grid
            self.delete()

    def annotations(self) -> Iterator[Annotation]:
        if self._start:
            yield Markers(on_ground(self._start), _COLOUR)
        if self._corners:
            corners = np.array(self._all_corners())
            outline = np.linspace(corners, np.roll(corners, -1, axis=0), _ALONG_A_SIDE, axis=1)
            yield Line(self.kit.draped(outline.reshape(-1, 2)), _COLOUR)
            yield Grips(Markers(on_ground(*self._all_corners()), _COLOUR), self._move)

    def panel(self) -> None:
        section(self.name)
        words.paragraph("Now click the opposite corner." if self._start else "Click two opposite corners. Drag any.")
        if self._corners:
            width, length = np.abs(self._sides()).tolist()
            fact("Width", words.length(width))
            fact("Length", words.length(length))
            buttons(Button("expand", "Make square", self._square), Button("trash", "Remove", self.delete))
        buttons(Button("file-export", "Export…", self.export))

    def _all_corners(self) -> list[XY]:
        assert self._corners
        (x0, y0), (x1, y1) = self._corners
        return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]

    def _move(self, index: int, xy: XY) -> None:
        if self._corners:
            (x0, y0), (x1, y1) = self._corners
            x, y = xy
            self._corners = [(xy, (x1, y1)), ((x0, y), (x, y1)), ((x0, y0), xy), ((x, y0), (x1, y))][index]

    def _sides(self) -> Floats:
        """Metres along x and y, from the first corner to the other."""
        corners = np.array(self._corners)
        return (corners[1] - corners[0]) * np.linalg.norm(self._grid.metric_at(corners.mean(axis=0)), axis=0)

    def _square(self) -> None:
        """About its middle, with the shorter of its sides."""
        corners, sides = np.array(self._corners), np.abs(self._sides())
        if sides.min() > 0:
            middle = corners.mean(axis=0)
            (x0, y0), (x1, y1) = (middle + (corners - middle) * sides.min() / sides).tolist()
            self._corners = (x0, y0), (x1, y1)
