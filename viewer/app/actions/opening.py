"""Opens terrains in the background. What is on show stays until its successor has opened."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from viewer.app.dialogs.files import FileDialog
from viewer.app.dialogs.form import Entry, Form
from viewer.app.dialogs.question import Question
from viewer.app.work.jobs import Job, Progress
from viewer.errors import ViewerError
from viewer.gpu.function import FunctionField
from viewer.scene.file import MovedSourceError
from viewer.scene.model import Scene
from viewer.scene.recent import remember
from viewer.sources.options import OPTION_HELP, OpenOptions, flag
from viewer.terrain import Terrain, open_scene
from viewer.terrain import open as open_terrain

if TYPE_CHECKING:
    from viewer.app.application import App

_POINT_FILES = (".gpx", ".geojson", ".json")


class Opener:
    def __init__(self, app: "App") -> None:
        self._app = app
        self._job: Job | None = None
        self._rereading = False
        self.wanted: tuple[OpenOptions, str | None] | None = None  # options and overlay that are not yet on show

    def browse(self) -> None:
        note = "An elevation file, a .glsl function, a scene or an https:// URL. Ctrl+click several for a mosaic."
        self._app.dialogs.show(FileDialog("Open a terrain", self.open, note=note, several=True, folders=True))

    def browse_overlay(self) -> None:
        note = "An orthophoto, a map or any other picture."
        self._app.dialogs.show(FileDialog("Drape a picture", lambda paths: self.drape(paths[0]), note=note))

    def dropped(self, paths: list[str]) -> None:
        app, as_points = self._app, partial(self._app.exchange.import_points, paths)
        if all(path.lower().endswith(_POINT_FILES) for path in paths):
            as_points()
        elif all(path.lower().endswith(".csv") for path in paths):
            answers = {"Cancel": None, "Open as terrain": partial(self.open, paths), "Import points": as_points}
            app.dialogs.show(Question(os.path.basename(paths[0]), "A table may hold points or a grid.", dict(answers)))
        else:
            self.open(paths)

    def open(self, sources: list[str], **options: Any) -> None:
        def failed(error: ViewerError) -> None:
            if isinstance(error, MovedSourceError):
                self._locate(error.scene, error.missing, Path(sources[0]), None)
            elif named := [option for option in OPTION_HELP if flag(option) in str(error)]:
                self._ask_options(sources, options, named, error)
            else:
                self._app.messages.complain(error)

        self._start(
            os.path.basename(sources[0]), lambda: open_terrain(sources, **options), lambda: remember(sources), failed
        )

    def open_scene(self, scene: Scene, path: Path | None, then: Callable[[], None] | None) -> None:
        """One that is already read. The user is asked for any file of it that has moved."""
        places = [place for place in (*scene.sources, scene.overlay) if place and os.path.isabs(place)]
        if missing := next((place for place in places if not os.path.exists(place)), None):
            return self._locate(scene, missing, path, then)
        self._start("the scene", lambda: open_scene(scene, path), then, self._app.messages.complain)

    def drape(self, overlay: str | None) -> None:
        self.wanted = self.options, overlay

    @property
    def options(self) -> OpenOptions:
        return self.wanted[0] if self.wanted else self._app.session.terrain._options

    def set_option(self, name: str, value: object) -> None:
        """Read the source again with an option changed, or with None at its default."""
        overlay = self.wanted[1] if self.wanted else self._app.session.terrain._overlay_location
        self.wanted = OpenOptions.parse(self.options.given() | {name: value}), overlay

    def update(self) -> None:
        """One reading at a time, so that a dragged slider skips the values in between."""
        if (wanted := self.wanted) is None or self._rereading:
            return
        app, before = self._app, self._app.session.terrain

        def ended(result: Terrain | ViewerError) -> None:
            self._rereading = False
            if self.wanted is wanted:
                self.wanted = None
            if isinstance(result, ViewerError):
                app.messages.complain(result)
            elif app.session.terrain is before:
                app.session.adjust(result)
            else:
                app.session.retire(result)

        self._rereading = True
        app.jobs.start(partial(_checked, lambda: Terrain(before._given, *wanted)), ended, "Reading again", ended)

    def _start(
        self,
        name: str,
        work: Callable[[], Terrain],
        then: Callable[[], None] | None,
        failed: Callable[[ViewerError], None],
    ) -> None:
        app = self._app

        def switch(terrain: Terrain) -> None:
            self.wanted = None
            app.show(terrain)
            if then:
                then()

        def opened(terrain: Terrain) -> None:
            app.session.offered.append(terrain)
            app.saver.before_leaving(partial(switch, terrain))

        if self._job:
            self._job.cancelled = True
        self._job = app.jobs.start(partial(_checked, work), opened, f"Opening {name}", failed)

    def _ask_options(self, sources: list[str], given: dict[str, Any], named: list[str], error: ViewerError) -> None:
        def again(*values: str) -> None:
            options = given | {name: value or None for name, value in zip(named, values, strict=True)}
            OpenOptions.parse(options)
            self.open(sources, **options)

        entries = [Entry(flag(name), given.get(name) or "", *OPTION_HELP[name]) for name in named]
        form = Form(f"Cannot open {os.path.basename(sources[0])}", str(error), entries, "Open", again)
        if "--overlay" in str(error):
            form.others["Drape it"] = partial(self.drape, sources[0])
        self._app.dialogs.show(form)

    def _locate(self, scene: Scene, missing: str, path: Path | None, then: Callable[[], None] | None) -> None:
        def found(paths: list[str]) -> None:
            def moved(place: Any) -> Any:
                return paths[0] if place == missing else place

            settings = {name: moved(value) for name, value in scene.settings.items()}
            sources = tuple(map(moved, scene.sources))
            self.open_scene(
                replace(scene, sources=sources, overlay=moved(scene.overlay), settings=settings), path, then
            )

        finder = FileDialog(f"Where is {os.path.basename(missing)}?", found, folders=True)
        answers = {"Cancel": None, "Find it…": partial(self._app.dialogs.show, finder)}
        self._app.dialogs.show(
            Question("A file has moved", f"The scene needs {missing}, which is not there.", dict(answers))
        )


def _checked(work: Callable[[], Terrain], progress: Progress) -> Terrain:
    terrain = work()
    try:
        if isinstance(field := terrain._field, FunctionField):
            field.range_at(4)  # refuses a function that is NaN everywhere
        progress(1.0)
    except ViewerError:
        terrain.close()
        raise
    return terrain
