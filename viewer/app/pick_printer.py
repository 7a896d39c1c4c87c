"""`--print-picks`: a line of JSON for each point clicked, once its full-resolution elevation is known."""

import json
import math
from collections import deque

import numpy as np

from viewer.app.ground.readings import Readings
from viewer.marks.kinds import XY
from viewer.sources.height_field import HeightField


class PickPrinter:
    def __init__(self) -> None:
        self._waiting: deque[tuple[XY, str]] = deque()

    def add(self, xy: XY, stage: str) -> None:
        self._waiting.append((xy, stage))

    def update(self, readings: Readings) -> None:
        while self._waiting:
            xy, _ = self._waiting[0]
            if (reading := readings.at(*xy)) is None:
                return
            _print(*self._waiting.popleft(), reading.elevation)

    def finish(self, field: HeightField) -> None:
        """Wait for those that are left."""
        while self._waiting:
            xy, stage = self._waiting.popleft()
            _print(xy, stage, float(field.elevation(np.array([xy]))[0]))


def _print(xy: XY, stage: str, elevation: float) -> None:
    x, y = xy
    line = {"x": x, "y": y, "elevation": None if math.isnan(elevation) else elevation, "stage": stage}
    print(json.dumps(line), flush=True)
