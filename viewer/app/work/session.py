"""The terrain that is open, its view, and the user's marks on it."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from viewer.app.work.jobs import Jobs
from viewer.app.work.probe import Probe
from viewer.app.work.readings import Readings
from viewer.gpu.context import Device
from viewer.scene.document import Document
from viewer.scene.model import XY, Scene
from viewer.sources.base import HeightField, Raster
from viewer.space.grid import Grid
from viewer.terrain import Terrain
from viewer.tuning import Tuning
from viewer.viewport import Viewport


class Session:
    """It closes every terrain that it is handed, except the first."""

    terrain: Terrain
    document: Document

    def __init__(self, device: Device, terrain: Terrain, jobs: Jobs) -> None:
        self._lent, self._jobs = terrain, jobs
        self._dirty: tuple[Scene | None, bool] = None, False
        self._retired: list[Terrain] = []
        self.offered: list[Terrain] = []  # opened, and waiting for the user to let go of the present one
        self.viewport = Viewport(device, terrain._subject, terrain._tuning(), (1280, 720))
        self.probe = Probe(self.viewport, jobs)
        self._begin(terrain)

    @property
    def field(self) -> HeightField:
        return self.viewport.subject.field

    @property
    def grid(self) -> Grid:
        return self.field.grid

    @property
    def settings(self) -> Tuning:
        return self.viewport.settings

    @property
    def ground(self) -> tuple[HeightField, int]:
        """It changes whenever the heights do."""
        return self.field, self.field.revision

    @property
    def dirty(self) -> bool:
        """The document's, which compares every point, and so is asked only after a change."""
        if self._dirty[0] is not self.document.scene:
            self._dirty = self.document.scene, self.document.dirty
        return self._dirty[1]

    def mark_unsaved(self) -> None:
        self.document.mark_unsaved()
        self._dirty = None, True

    def show(self, terrain: Terrain) -> None:
        """Turn to another terrain, with its own scene if it has one."""
        self.viewport.show(terrain._subject, terrain._tuning())
        self.offered = [other for other in self.offered if other is not terrain]
        self.retire(self.terrain)
        self._begin(terrain)

    def adjust(self, terrain: Terrain) -> None:
        """Take the same source, read with other options. Marks keep their places on its samples."""
        before, document, viewport = self.grid, self.document, self.viewport
        eye, target = self.probe.aim()
        framed = viewport.camera == viewport.home()
        self.retire(self.terrain)
        self.terrain, viewport.subject = terrain, terrain._subject
        self.settings.attach(self.field)
        self.readings, after = Readings(self.field, self._jobs), self.grid
        if after == before or not isinstance(self.field, Raster):
            document.settle(self.readings)
        else:

            def moved(xy: ArrayLike) -> XY:
                x, y = after.to_map(before.to_grid(xy)).tolist()
                return x, y

            self.document = Document(self.readings, _moved_scene(document.scene, moved), document.path)
            if document.dirty or _has_marks(document.scene):
                self.mark_unsaved()
            eye[2] = target[2] + (eye[2] - target[2]) * after.diagonal / before.diagonal
            viewport.look_at((*moved(eye[:2]), eye[2]), (*moved(target[:2]), target[2]))
        if framed:
            viewport.go_home()

    def update(self) -> None:
        self.readings.update(self.document)
        while self._retired and not self._jobs.running:  # a job may still be reading one
            self._retired.pop().close()

    def view_state(self) -> dict[str, Any]:
        """The part of a scene that the document does not track."""
        eye, target = np.array(self.probe.aim()).tolist()
        return {
            "sources": self.terrain._locations or (),
            "options": self.terrain._options.given(),
            "overlay": self.terrain._overlay_location,
            "settings": dict(self.settings.chosen),
            "eye": tuple(eye),
            "target": tuple(target),
        }

    def as_shown(self) -> Terrain:
        """The terrain with the window's present settings, for a view off screen. It is not to be closed."""
        terrain = copy.copy(self.terrain)
        terrain._settings = Tuning(self.field, self.settings.chosen)
        return terrain

    def retire(self, terrain: Terrain) -> None:
        if terrain is not self._lent:
            self._retired.append(terrain)

    def decline_offers(self) -> None:
        self._retired += self.offered
        self.offered = []

    def close(self) -> None:
        self.decline_offers()
        with self.viewport.device:
            self.viewport.release()
        self.retire(self.terrain)
        while self._retired:
            self._retired.pop().close()

    def _begin(self, terrain: Terrain) -> None:
        self.terrain = terrain
        self.readings = Readings(self.field, self._jobs)
        self.document = Document(self.readings, terrain._scene, terrain._scene_path)
        if (scene := terrain._scene) and scene.eye and scene.target:
            self.viewport.look_at(scene.eye, scene.target)


def _has_marks(scene: Scene) -> bool:
    return bool(scene.points or scene.paths or scene.bookmarks or scene.sight or scene.viewshed)


def _moved_scene(scene: Scene, moved: Callable[[XY], XY]) -> Scene:
    sight, viewshed = scene.sight, scene.viewshed
    return replace(
        scene,
        points=tuple(replace(p, x=x, y=y) for p in scene.points for x, y in [moved((p.x, p.y))]),
        paths=tuple(replace(path, xy=tuple(map(moved, path.xy))) for path in scene.paths),
        bookmarks=tuple(
            replace(b, eye=(*moved(b.eye[:2]), b.eye[2]), target=(*moved(b.target[:2]), b.target[2]))
            for b in scene.bookmarks
        ),
        sight=sight and replace(sight, observer=moved(sight.observer), target=moved(sight.target)),
        viewshed=viewshed and replace(viewshed, observer=moved(viewshed.observer)),
    )
