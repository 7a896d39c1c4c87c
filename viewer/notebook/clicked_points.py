"""A widget's points. They start as the scene's and never change it, like those of `Terrain.show()`."""

from viewer.marks.kinds import XY, Point, next_name, with_elevations
from viewer.workspace.workspace import Workspace


class ClickedPoints:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.all = workspace.scene.points  # with the elevations that were last read
        self.selected: int | None = None
        self._ground: object = None  # that all of those were read from

    def add(self, xy: XY) -> None:
        """It stays even if its elevation cannot be read just now."""
        point, ground, others = Point(next_name(self.all), *xy), self._ground, self.all
        self.all, self.selected, self._ground = (*others, point), len(others), None
        self.all, self._ground = others + with_elevations([point], self._workspace.field.elevation), ground

    def delete_selected(self) -> None:
        if (index := self.selected) is not None:
            self.all, self.selected = self.all[:index] + self.all[index + 1 :], None

    def read(self) -> tuple[Point, ...]:
        """With the elevations of the ground as it is now, at full resolution."""
        if (ground := self._workspace.ground) != self._ground:
            self.all, self._ground = with_elevations(self.all, self._workspace.field.elevation), ground
        return self.all
