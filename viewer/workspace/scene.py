"""All of a user's work as one value. It is never changed: an edit makes another."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

from viewer.files.names import is_same_file
from viewer.marks.kinds import XY, XYZ, Bookmark, Point, SightLine, Track, Viewpoint
from viewer.settings import Value
from viewer.space.grid import Grid

UNSAVED = {"saved": False}  # marks a field that no file holds

POLYGON_KEYS = ("within", "stable")  # of a layer's style; each holds a closed path's name, WKT or a vector file

_WKT = re.compile(r"(MULTI)?POLYGON[ ZM]*\(", re.IGNORECASE)
_PARTS = {
    "sources": "the source",
    "options": "reading options",
    "function": "the function's text",
    "draft": "the function's text",
    "overlay": "the draped picture",
    "layers": "layers",
    "settings": "settings",
    "bookmarks": "bookmarks",
    "points": "points",
    "paths": "paths",
    "sight": "the sight line",
    "viewshed": "the viewshed",
}


@dataclass(frozen=True)
class Pose:
    """A camera, in map space."""

    eye: XYZ
    target: XYZ


@dataclass(frozen=True)
class LayerEntry:
    """A file laid on the ground, and the keys of its style that the user chose."""

    source: str
    style: dict[str, Any] = field(default_factory=dict)
    held: Any = field(default=None, compare=False, repr=False, metadata=UNSAVED)  # data in memory, which `source` names
    token: object = field(default_factory=object, compare=False, repr=False, metadata=UNSAVED)  # the same through edits

    def polygon_files(self, path_names: Collection[str]) -> dict[str, str]:
        """The polygon keys of its style that may name a file, being neither WKT nor one of the scene's paths."""
        texts = {key: text for key in POLYGON_KEYS if isinstance(text := self.style.get(key), str)}
        return {key: text for key, text in texts.items() if text not in path_names and not _WKT.match(text)}


@dataclass(frozen=True)
class Scene:
    """A source, and everything that the user has set, added or marked on it."""

    sources: tuple[str, ...] = ()  # paths, URLs or a preset's name; none for the default landscape or an array
    options: dict[str, Any] = field(default_factory=dict)  # of `viewer.open`
    function: str | None = None  # the text that makes the ground, where it is not the text of the source's file
    draft: str | None = None  # a later text, which does not compile
    overlay: str | None = None
    layers: tuple[LayerEntry, ...] = ()  # bottom first
    settings: dict[str, Value] = field(default_factory=dict)  # those the user chose, function parameters included
    camera: Pose | None = field(default=None, compare=False)  # moving is no edit
    bookmarks: tuple[Bookmark, ...] = ()
    points: tuple[Point, ...] = ()
    paths: tuple[Track, ...] = ()
    sight: SightLine | None = None
    viewshed: Viewpoint | None = None

    @property
    def locations(self) -> tuple[str, ...]:
        """Everything that is read to show it, materials aside."""
        polygons = (file for layer in self.layers for file in layer.polygon_files(self.path_names).values())
        return (*self.sources, *filter(None, [self.overlay]), *(layer.source for layer in self.layers), *polygons)

    @property
    def path_names(self) -> set[str]:
        return {path.name for path in self.paths}

    def reads(self, path: str | os.PathLike[str]) -> bool:
        return any(is_same_file(path, location) for location in self.locations)

    def changes_since(self, before: "Scene | None") -> str:
        """In words, such as "settings and points". With None, all that it holds besides its source."""
        before = before or Scene(self.sources)
        changed = [words for name, words in _PARTS.items() if getattr(self, name) != getattr(before, name)]
        *others, last = dict.fromkeys(changed or ["changes"])
        return f"{', '.join(others)} and {last}" if others else last

    def regridded(self, before: Grid, after: Grid) -> "Scene":
        """For the same samples laid out anew: each mark stays on its sample."""

        def moved(position: tuple[float, ...]) -> XY:
            x, y = after.to_map(before.to_grid(position[:2])).tolist()
            return x, y

        def moved_xyz(position: XYZ) -> XYZ:
            return *moved(position), position[2]

        sight, viewshed = self.sight, self.viewshed
        return replace(
            self,
            points=tuple(replace(point, x=x, y=y) for point in self.points for x, y in [moved((point.x, point.y))]),
            paths=tuple(replace(path, xy=tuple(map(moved, path.xy))) for path in self.paths),
            bookmarks=tuple(replace(b, eye=moved_xyz(b.eye), target=moved_xyz(b.target)) for b in self.bookmarks),
            sight=sight and replace(sight, observer=moved(sight.observer), target=moved(sight.target)),
            viewshed=viewshed and replace(viewshed, observer=moved(viewshed.observer)),
        )
