"""A scene's points, paths, sight line and viewshed, as a figure shows them."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from viewer.analysis.viewshed import viewshed
from viewer.figure.annotations import (
    BLOCKED,
    CLEAR,
    PATH,
    SEEN,
    Line,
    Markers,
    draped,
    on_ground,
    point_markers,
    traced,
)
from viewer.figure.drawn_shapes import rgba
from viewer.layers.layer_keys import Swatch
from viewer.marks.kinds import with_elevations
from viewer.render.drawn_terrain import Paint
from viewer.settings import Settings
from viewer.space.grid import Floats
from viewer.workspace.workspace import Workspace

_FINENESS = 8  # times the window's positions along a path, so that the largest picture shows no corners
_ROUND_A_CIRCLE = 1441  # positions
_RADIUS, _WIDTH = 3.5, 2.2


class Mark(NamedTuple):
    drawn: Line | Markers
    swatch: Swatch | None = None  # for the legend, if any of it is in the picture


class SceneMarks:
    """Each kind is worked out once, when it is first shown."""

    def __init__(self, workspace: Workspace) -> None:
        self._scene, self._field = workspace.scene, workspace.field

    def shown(self, settings: Settings) -> list[Mark]:
        """From the back to the front."""
        marks = self._paths if settings["figure.paths"] else []
        marks = marks + (self._sight if settings["figure.sight"] else [])
        marks += self._viewpoint if settings["figure.viewshed"] else []
        return marks + (self._points if settings["figure.points"] else [])

    def paint(self, settings: Settings) -> Paint | None:
        return self._seen if settings["figure.viewshed"] else None

    @cached_property
    def _seen(self) -> Paint | None:
        if (at := self._scene.viewshed) is None:
            return None
        shed = viewshed(self._field, at.observer, at.height, at.radius, at.curvature, at.target_height)
        return Paint(shed.visible, shed.column, shed.row, shed.level, dulls=False)

    @cached_property
    def _points(self) -> list[Mark]:
        markers = replace(point_markers(with_elevations(self._scene.points, self._field.elevation)), radius=_RADIUS)
        return [Mark(markers, Swatch("Point", rgba(markers.colour), "point"))]

    @cached_property
    def _paths(self) -> list[Mark]:
        """One is named in the legend, and several on the ground."""
        tracks = [track for track in self._scene.paths if len(track.xy) > 1]
        names = list(dict.fromkeys(track.name for track in tracks))
        if not tracks:
            return []
        line = Line(draped(self._field, tracks, _FINENESS), PATH, _WIDTH)
        marks = [Mark(line, Swatch(names[0] if len(names) == 1 and names[0] else "Path", rgba(PATH), "line"))]
        if len(names) > 1:
            ends = np.flatnonzero(np.isnan(line.xyz[:, 0]))
            middles = line.xyz[(np.append(0, ends[:-1]) + ends) // 2]
            marks.append(Mark(Markers(middles, PATH, [track.name for track in tracks], radius=0)))
        return marks

    @cached_property
    def _sight(self) -> list[Mark]:
        if (line := self._scene.sight) is None:
            return []
        result = traced(self._field, line)
        return [
            Mark(Line(result.blocked, BLOCKED, _WIDTH), Swatch("Line of sight, blocked", rgba(BLOCKED), "line")),
            Mark(Line(result.clear, CLEAR, _WIDTH), Swatch("Line of sight, clear", rgba(CLEAR), "line")),
            Mark(self._standing(on_ground(line.observer), CLEAR, "Observer")),
            Mark(self._standing(on_ground(line.target), CLEAR if result.sight.visible else BLOCKED, "Target")),
            Mark(Markers(result.blocked[:1], BLOCKED, ["Obstacle"], radius=_RADIUS - 1)),
        ]

    @cached_property
    def _viewpoint(self) -> list[Mark]:
        """With its radius, or ground that was never looked at would pass for hidden."""
        if (at := self._scene.viewshed) is None:
            return []
        marks = [Mark(self._standing(on_ground(at.observer), SEEN, "Viewpoint"))]
        if at.radius:
            turn, to_map = (
                np.linspace(0, math.tau, _ROUND_A_CIRCLE),
                np.linalg.inv(self._field.grid.metric_at(at.observer)),
            )
            xy = at.observer + at.radius * np.column_stack([np.cos(turn), np.sin(turn)]) @ to_map.T
            limit = Line(np.column_stack([xy, self._field.elevation(xy)]), SEEN, _WIDTH * 0.7)
            marks.insert(0, Mark(limit, Swatch(f"Viewshed's limit, {at.radius:,.0f} m", rgba(SEEN), "line")))
        return marks

    def _standing(self, xyz: Floats, colour: str, name: str) -> Markers:
        return Markers(np.column_stack([xyz[:, :2], self._field.elevation(xyz[:, :2])]), colour, [name], _RADIUS)
