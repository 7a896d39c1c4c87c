"""Full-resolution elevation, slope and aspect at the user's points, read without holding up a frame."""

import math
from dataclasses import dataclass

import numpy as np

from viewer.analysis.slope import slope_aspect
from viewer.app.jobs import Jobs, Latest
from viewer.errors import ViewerError
from viewer.marks.kinds import XY, Point, with_elevations
from viewer.sources.height_field import HeightField
from viewer.space.grid import Floats
from viewer.workspace.workspace import Workspace


@dataclass(frozen=True)
class Reading:
    elevation: float = math.nan
    slope: float = math.nan
    aspect: float = math.nan


_UNKNOWN = Reading()


def read_at(field: HeightField, places: list[XY]) -> dict[XY, Reading]:
    xy = np.reshape(places, (-1, 2))
    rows = np.column_stack([field.elevation(xy), *slope_aspect(field, xy)]).tolist() if places else []
    return {place: Reading(*row) for place, row in zip(places, rows, strict=True)}


@dataclass(frozen=True, eq=False)
class _Answers:
    ground: object  # that they were read from
    readings: dict[XY, Reading]


class Readings:
    def __init__(self, workspace: Workspace, jobs: Jobs) -> None:
        self._workspace = workspace
        self._latest: Latest[_Answers] = Latest(jobs)
        self._answers = _Answers(None, {})
        self._stored: tuple[Point, ...] | None = None
        self._places: list[XY] = []
        self.points: tuple[Point, ...] = ()  # the scene's, with the elevations that are known so far

    @property
    def error(self) -> ViewerError | None:
        return self._latest.error

    def at(self, x: float, y: float) -> Reading | None:
        return self._answers.readings.get((x, y))

    def elevation(self, map_xy: Floats) -> Floats:
        """At once, with NaN for what is not read yet."""
        return np.array([(self.at(x, y) or _UNKNOWN).elevation for x, y in map_xy.tolist()])

    def update(self) -> None:
        """Call it every frame."""
        stored, answers = self._workspace.scene.points, self._latest.value or self._answers
        if stored is not self._stored:
            self._places = [(point.x, point.y) for point in stored]
        if stored is not self._stored or answers is not self._answers:
            self._stored, self._answers = stored, answers
            self.points = with_elevations(stored, self.elevation)
        field, places, ground = self._workspace.field, self._places, self._workspace.ground
        known = answers.readings if ground == answers.ground else {}

        def work(_: object) -> _Answers:
            kept = {place: known[place] for place in places if place in known}
            return _Answers(ground, kept | read_at(field, [place for place in places if place not in known]))

        if places:
            self._latest.want((ground, places), work)
