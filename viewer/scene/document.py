"""A scene being edited: points, paths, bookmarks, the sight line and the viewshed, with undo."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from viewer.scene.file import save_scene
from viewer.scene.model import Bookmark, Features, Point, Scene, SightLine, Track, Viewpoint
from viewer.sources.base import HeightField

Kind = Literal["points", "paths", "bookmarks"]

_EDITED = ("points", "paths", "bookmarks", "sight", "viewshed")
_MAX_UNDO = 1000


def settled(points: Iterable[Point], field: HeightField) -> tuple[Point, ...]:
    """The points with the field's elevations."""
    points = tuple(points)
    heights = field.elevation(np.array([(p.x, p.y) for p in points])).tolist() if points else []
    return tuple(replace(point, elevation=height) for point, height in zip(points, heights, strict=True))


class Document:
    """`scene` is replaced, never changed. Its source, settings and camera are outside undo and the dirty flag."""

    def __init__(self, field: HeightField, scene: Scene | None = None, path: Path | None = None) -> None:
        self.scene = scene or Scene()
        self.path = path  # where it was last loaded or saved
        self.revision = 0  # goes up with every change to what is drawn
        self.dragging = False
        self._saved = _edits(self.scene)
        self._undo: list[dict[str, Any]] = []
        self._redo: list[dict[str, Any]] = []
        self._before_drag = self._saved
        self.settle(field)

    @property
    def dirty(self) -> bool:
        return _edits(self.scene) != self._saved

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def settle(self, field: HeightField) -> None:
        """Take elevations from new ground. It is no edit: there is nothing to undo or to save."""
        self._show(_edits(self.scene), field)

    def add_point(self, xy: ArrayLike, name: str | None = None) -> int:
        """Returns its index. Without a name it takes the next number."""
        self.edit(points=(*self.scene.points, self._point(name or self._next_name("points", ""), xy)))
        return len(self.scene.points) - 1

    def move_point(self, index: int, xy: ArrayLike) -> None:
        self._replace("points", index, self._point(self.scene.points[index].name, xy))

    def add_path(self, xy: ArrayLike, name: str | None = None, closed: bool = False) -> int:
        track = Track(name or self._next_name("paths", "Path "), _vertices(xy), closed)
        self.edit(paths=(*self.scene.paths, track))
        return len(self.scene.paths) - 1

    def extend_path(self, index: int, xy: ArrayLike) -> None:
        track = self.scene.paths[index]
        self._replace("paths", index, replace(track, xy=track.xy + _vertices(xy)))

    def move_vertex(self, index: int, vertex: int, xy: ArrayLike) -> None:
        moved = list(self.scene.paths[index].xy)
        (moved[vertex],) = _vertices(xy)
        self._replace("paths", index, replace(self.scene.paths[index], xy=tuple(moved)))

    def close_path(self, index: int, closed: bool = True) -> None:
        self._replace("paths", index, replace(self.scene.paths[index], closed=closed))

    def add_bookmark(self, eye: ArrayLike, target: ArrayLike, name: str | None = None) -> int:
        eye_xyz, target_xyz = map(tuple, np.array([eye, target], dtype=np.float64).tolist())
        bookmark = Bookmark(name or self._next_name("bookmarks", "View "), eye_xyz, target_xyz)
        self.edit(bookmarks=(*self.scene.bookmarks, bookmark))
        return len(self.scene.bookmarks) - 1

    def add_features(self, features: Features) -> None:
        self.edit(
            points=self.scene.points + settled(features.points, self._field), paths=self.scene.paths + features.paths
        )

    def set_sight(self, sight: SightLine | None) -> None:
        self.edit(sight=sight)

    def set_viewshed(self, viewpoint: Viewpoint | None) -> None:
        self.edit(viewshed=viewpoint)

    def rename(self, kind: Kind, index: int, name: str) -> None:
        self._replace(kind, index, replace(getattr(self.scene, kind)[index], name=name))

    def delete(self, kind: Kind, index: int) -> None:
        items = list(getattr(self.scene, kind))
        del items[index]
        self.edit(**{kind: tuple(items)})

    def edit(self, **changes: Any) -> None:
        """Replace any of points, paths, bookmarks, sight and viewshed, as one step."""
        before, self.scene = _edits(self.scene), replace(self.scene, **changes)
        self.revision += 1
        if not self.dragging:
            self._remember(before)

    def begin_drag(self) -> None:
        """All edits from here to `end_drag` are one step."""
        if not self.dragging:
            self.dragging, self._before_drag = True, _edits(self.scene)

    def end_drag(self) -> None:
        if self.dragging:
            self.dragging = False
            self._remember(self._before_drag)

    def undo(self) -> None:
        self._step(self._undo, self._redo)

    def redo(self) -> None:
        self._step(self._redo, self._undo)

    def save(self, path: str | os.PathLike[str], **view: Any) -> None:
        """`view` brings the rest of the scene up to date: sources, options, overlay, settings, eye, target."""
        scene = replace(self.scene, **view)
        save_scene(scene, path)
        self.scene, self.path, self._saved = scene, Path(path), _edits(scene)

    def mark_unsaved(self) -> None:
        """For a scene that came back from a crash."""
        self._saved = {}

    def _point(self, name: str, xy: ArrayLike) -> Point:
        ((x, y),) = _vertices(xy)
        return settled([Point(name, x, y)], self._field)[0]

    def _next_name(self, kind: Kind, prefix: str) -> str:
        endings = [item.name.removeprefix(prefix) for item in getattr(self.scene, kind)]
        highest = max((int(ending) for ending in endings if ending.isdecimal() and len(ending) < 10), default=0)
        return f"{prefix}{max(highest, len(endings)) + 1}"

    def _replace(self, kind: Kind, index: int, item: object) -> None:
        items = list(getattr(self.scene, kind))
        items[index] = item
        self.edit(**{kind: tuple(items)})

    def _remember(self, before: dict[str, Any]) -> None:
        if before != _edits(self.scene):
            self._undo.append(before)
            del self._undo[:-_MAX_UNDO]
            self._redo.clear()

    def _step(self, source: list[dict[str, Any]], other: list[dict[str, Any]]) -> None:
        self.end_drag()
        if source:
            current = _edits(self.scene)
            self._show(source[-1], self._field)  # the ground may have changed since
            source.pop()
            other.append(current)

    def _show(self, edits: dict[str, Any], field: HeightField) -> None:
        self.scene = replace(self.scene, **edits | {"points": settled(edits["points"], field)})
        self._field: HeightField = field
        self.revision += 1


def _edits(scene: Scene) -> dict[str, Any]:
    return {name: getattr(scene, name) for name in _EDITED}


def _vertices(xy: ArrayLike) -> tuple[tuple[float, float], ...]:
    """From one position or a list of them. An elevation after x and y is left out."""
    rows = np.atleast_2d(np.asarray(xy, dtype=np.float64)).tolist()
    return tuple((row[0], row[1]) for row in rows if row)
