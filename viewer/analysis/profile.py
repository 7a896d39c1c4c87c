"""Elevation against distance along a path."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TextIO

import numpy as np
from numpy.typing import ArrayLike

from viewer.analysis.ground_path import MAX_SAMPLES, elevations, lay, vertices
from viewer.errors import LimitError
from viewer.files import atomic_path
from viewer.query.user_numbers import Progress, metres
from viewer.sources.height_field import HeightField
from viewer.space.grid import Floats


@dataclass(frozen=True, eq=False)
class Profile:
    distance: Floats  # (N,) horizontal metres from the start
    elevation: Floats  # (N,) NaN outside the terrain or in nodata
    xy: Floats  # (N, 2)

    def write_csv(self, stream: TextIO) -> None:
        stream.write("distance,x,y,elevation\n")
        stream.writelines(f"{row}\n" for row in self._csv_rows())

    def _csv_rows(self) -> Iterator[str]:
        for distance, (x, y), elevation in zip(self.distance, self.xy, self.elevation, strict=True):
            yield f"{distance:.3f},{x:.12g},{y:.12g},{_cell(elevation)}"

    def save_csv(self, path: str | os.PathLike[str]) -> None:
        with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
            self.write_csv(stream)


@dataclass(frozen=True, eq=False)
class ComparedProfile(Profile):
    before: Floats  # (N,) the elevation of a difference's second DEM

    def write_csv(self, stream: TextIO) -> None:
        stream.write("distance,x,y,elevation,before,change\n")
        for row, *heights in zip(self._csv_rows(), self.before, self.elevation - self.before, strict=True):
            stream.write(",".join([row, *map(_cell, heights)]) + "\n")


def _cell(height: float) -> str:
    return "" if math.isnan(height) else f"{height:.3f}"


def compared(along: Profile, before: HeightField) -> ComparedProfile:
    return ComparedProfile(along.distance, along.elevation, along.xy, elevations(before, along.xy))


def profile(field: HeightField, path_xy: ArrayLike, spacing: float | None = None, progress: Progress = None) -> Profile:
    """Sample at each vertex, and every `spacing` metres or else at each grid line, so that no ridge is missed."""
    course = lay(field.grid, vertices(field.grid, path_xy))
    if spacing is None:
        distance = course.bends(field)
    else:
        spacing = metres(spacing, "the profile's step")
        if course.length / spacing > MAX_SAMPLES:
            raise LimitError(f"a profile holds at most {MAX_SAMPLES:,} samples; use a step longer than {spacing:g} m")
        distance = course.with_joints(np.arange(0.0, course.length, spacing))
    xy = course.at(distance)
    return Profile(distance, elevations(field, xy, progress), xy)
