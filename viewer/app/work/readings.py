"""Full-resolution elevation, slope and aspect at the user's points, read without holding up a frame."""

import math
from dataclasses import dataclass

import numpy as np

from viewer.analysis.slope import slope_aspect
from viewer.app.work.jobs import Jobs, Latest
from viewer.errors import ViewerError
from viewer.scene.document import Document
from viewer.scene.model import XY
from viewer.sources.base import HeightField, Heights
from viewer.space.grid import Floats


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


class Readings(HeightField):
    """Stands in for the field in a `Document`: `elevation` answers at once, with NaN for what is not read yet."""

    def __init__(self, field: HeightField, jobs: Jobs) -> None:
        self._field, self.name, self.grid = field, field.name, field.grid
        self._latest: Latest[tuple[int, dict[XY, Reading]]] = Latest(jobs)
        self._known: dict[XY, Reading] = {}
        self._revision = -1  # of the field, when those were read
        self._points: object = None
        self._places: list[XY] = []

    @property
    def elevation_range(self) -> tuple[float, float]:
        return self._field.elevation_range

    @property
    def error(self) -> ViewerError | None:
        return self._latest.error

    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        return self._field.read(level, column, row, width, height)

    def elevation(self, map_xy: Floats) -> Floats:
        return np.array([self._known.get((x, y), _UNKNOWN).elevation for x, y in map_xy.tolist()])

    def at(self, x: float, y: float) -> Reading | None:
        return self._known.get((x, y))

    def update(self, document: Document) -> None:
        """Call it every frame. It settles the document's points as their readings arrive."""
        if (answer := self._latest.value) is not None and answer[1] is not self._known:
            self._revision, self._known = answer
            document.settle(self)
        if document.scene.points is not self._points:
            self._points, self._places = document.scene.points, [(p.x, p.y) for p in document.scene.points]
        field, places, revision = self._field, self._places, self._field.revision
        known = self._known if revision == self._revision else {}

        def work(_: object) -> tuple[int, dict[XY, Reading]]:
            kept = {place: known[place] for place in places if place in known}
            return revision, kept | read_at(field, [place for place in places if place not in known])

        if places:
            self._latest.want((revision, places), work)
