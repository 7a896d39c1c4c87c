"""Opens terrains, scenes and point files in the background. What is on show stays until its successor has opened."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from viewer.app.actions.connecting import Connecting
from viewer.app.actions.layering import Layering
from viewer.app.dialogs.file_chooser import FileDialog
from viewer.app.dialogs.form import Entry, Form
from viewer.app.dialogs.modal import Dialogs
from viewer.app.dialogs.question import Question
from viewer.app.jobs import Job, Jobs, Progress
from viewer.app.messages import Messages
from viewer.app.option_words import OPTION_LABELS, in_plain_words, meaning_of
from viewer.app.widgets.words import counted
from viewer.errors import ViewerError
from viewer.gpu.function_field import FunctionField
from viewer.marks.kinds import Features
from viewer.sources.formats.catalogue import TERRAIN_SUFFIXES
from viewer.sources.options import OPTIONS, OpenOptions, flag
from viewer.sources.tilesets.tileset_names import is_tileset
from viewer.sources.vectors.vector_names import FORMATS, VECTOR_ENDINGS, is_vector_file, without_side_files
from viewer.urls import display_name
from viewer.workspace.opening import open_trusting
from viewer.workspace.recent import remember
from viewer.workspace.recovery import Recovered, recoverable
from viewer.workspace.scene import Scene
from viewer.workspace.scene_file import MovedSourceError, missing_file, relocated
from viewer.workspace.servers import UnknownServerError
from viewer.workspace.workspace import Workspace

_POINT_FILES = (".gpx", ".geojson", ".json")
_AS_TERRAIN, _AS_POINTS, _AS_LAYER = "Open as terrain", "Import points", "Add as layer"
_AS_EARLIER = "Compare"
_MOST_LOOKED_AT = 8  # of the files in one drop


class Opening:
    """The window's ways to open work: dialogs, drops, recent files and recovery."""

    def __init__(
        self,
        workspace: Workspace,
        layering: Layering,
        connecting: Connecting,
        jobs: Jobs,
        dialogs: Dialogs,
        messages: Messages,
        offer: Callable[[Workspace, Callable[[], object]], None],  # a new workspace, and what follows if it is taken
        imported: Callable[[Features], object],
    ) -> None:
        self._workspace, self.layering, self._jobs, self._dialogs = workspace, layering, jobs, dialogs
        self._messages, self._offer, self._imported = messages, offer, imported
        self._connecting = connecting
        self._job: Job | None = None

    def browse(self) -> None:
        note = "An elevation file, tiles, a .glsl function, a scene or a URL. Ctrl+click several for a mosaic."
        self._dialogs.show(
            FileDialog("Open a terrain", self.open, kinds=TERRAIN_SUFFIXES, note=note, several=True, folders=True)
        )

    def browse_points(self) -> None:
        kinds, note = (".csv", ".tsv", ".txt", ".zip", *VECTOR_ENDINGS), f"A CSV table, or {FORMATS}."
        self._dialogs.show(FileDialog("Import points", self.import_points, kinds=kinds, note=note, several=True))

    def dropped(self, paths: list[str]) -> None:
        """It asks only where more than one use makes sense."""
        grid = self._workspace.grid
        paths = without_side_files(paths)

        def rasters(on_terrain: bool) -> None:
            if on_terrain:
                self._ask_use(
                    paths,
                    "Lay it on this terrain, subtract it as an earlier DEM, or open it in its place?",
                    _AS_TERRAIN,
                    _AS_EARLIER,
                    _AS_LAYER,
                )
            else:
                self.open(paths)

        def suit(_: Progress) -> bool:
            from viewer.layers.rasters.either import suits_as_layer

            return any(is_vector_file(path) or suits_as_layer(path, grid) for path in paths[:_MOST_LOOKED_AT])

        if any(map(is_tileset, paths)):
            self._ask_use(paths, "Tiles may hold heights or a map.", _AS_TERRAIN, _AS_LAYER)
        elif all(path.lower().endswith(_POINT_FILES) for path in paths):
            self._ask_use(paths, "A layer can be styled, and points and paths can be edited.", _AS_POINTS, _AS_LAYER)
        elif all(path.lower().endswith((".csv", ".tsv")) for path in paths):
            self._ask_use(paths, "A table may hold points or a grid.", _AS_TERRAIN, _AS_POINTS, _AS_LAYER)
        elif all(map(is_vector_file, paths)):
            self.layering.add(paths)
        else:
            self._jobs.start(suit, rasters, f"Reading {_name(paths[0])}", lambda _: self.open(paths))

    def open(self, sources: list[str], **options: Any) -> None:
        def failed(error: ViewerError) -> None:
            if isinstance(error, MovedSourceError):
                self._open_scene(error.scene, Path(sources[0]), lambda _: remember(sources))
            elif named := [option for option in OPTIONS if flag(option) in str(error)]:
                self._ask_options(sources, options, named, error)
            else:
                self._messages.complain(error)

        def work() -> Workspace:
            known = self._connecting.known
            known.note_named(*sources)  # a scene's name stands for no server
            return open_trusting(known.allows, sources, None, options)

        self._start(_name(sources[0]), work, lambda _: remember(sources), failed)

    def open_postponed(self, work: Callable[[], Workspace]) -> None:
        """Open the scene of the command line, which could not open before there was a window to ask in."""
        self._start("the scene", work, lambda opened: remember(filter(None, [opened.path])), self._messages.complain)

    def import_points(self, paths: list[str]) -> None:
        from viewer.marks.point_files import read_features

        workspace, field = self._workspace, self._workspace.field

        notes: list[str] = []

        def add(files: list[Features]) -> None:
            if workspace.grid != field.grid:
                raise ViewerError("the terrain changed while the points were being read; import them again")
            points = tuple(point for file in files for point in file.points)
            tracks = tuple(track for file in files for track in file.paths)
            workspace.edit(points=workspace.scene.points + points, paths=workspace.scene.paths + tracks)
            self._imported(Features(points, tracks))
            if astray := sum(math.isnan(point.elevation) for point in points):
                notes.append(f"there is no ground under {astray:,} of them")
            done = f"Imported {counted(len(points), 'point')} and {counted(len(tracks), 'path')}"
            self._messages.tell("; ".join([done, *notes]), "warning" if notes else "done")

        self._jobs.start(lambda _: [read_features(path, field, notes.append) for path in paths], add, "Importing")

    def offer_recovery(self, restored: Callable[[Recovered], None]) -> None:
        """The unsaved work of a window that is gone, if there is any."""

        def ask(found: list[Recovered]) -> None:
            if not found:
                return
            work = found[0]

            def taken(workspace: Workspace) -> None:
                workspace.saved = None
                restored(work)

            scene = work.scene
            source = _name(scene.sources[0]) if scene.sources else "the default terrain"
            words = f"A window on {source} ended at {work.when:%H:%M on %d %B}, with {scene.changes_since(None)}."
            answers = {"Discard": work.discard, "Later": None, "Restore": partial(self._open_scene, scene, None, taken)}
            self._dialogs.show(Question("Restore unsaved work?", words, dict(answers)))

        self._jobs.start(lambda _: recoverable(), ask)

    def _ask_use(self, paths: list[str], text: str, *uses: str) -> None:
        actions: dict[str, Callable[[list[str]], None]]
        actions = {_AS_TERRAIN: self.open, _AS_POINTS: self.import_points, _AS_LAYER: self.layering.add}
        actions[_AS_EARLIER] = self.layering.compare
        answers = {"Cancel": None} | {use: partial(actions[use], paths) for use in uses}
        title = _name(paths[0]) if len(paths) == 1 else f"{len(paths)} files"
        self._dialogs.show(Question(title, text, dict(answers), 140 * len(uses) + 160))

    def _open_scene(self, scene: Scene, path: Path | None, then: Callable[[Workspace], object]) -> None:
        """One that is already read. The user is asked for any file of it that has moved."""
        if (missing := missing_file(scene)) is None:
            work = partial(Workspace, scene, path, trusts=self._connecting.known.allows)
            return self._start("the scene", work, then, self._messages.complain)

        def mended(workspace: Workspace) -> None:
            workspace.saved = None  # its file still has the old path
            then(workspace)

        def found(paths: list[str]) -> None:
            self._connecting.known.note_named(paths[0])
            self._open_scene(relocated(scene, lambda place: paths[0] if place == missing else place), path, mended)

        finder = FileDialog(f"Where is {_name(missing)}?", found, folders=True)
        answers = {"Cancel": None, "Find it…": partial(self._dialogs.show, finder)}
        self._dialogs.show(
            Question("A file has moved", f"The scene needs {missing}, which is not there.", dict(answers))
        )

    def _start(
        self,
        name: str,
        work: Callable[[], Workspace],
        then: Callable[[Workspace], object],
        failed: Callable[[ViewerError], None],
    ) -> None:
        def refused(error: ViewerError) -> None:
            if isinstance(error, UnknownServerError):
                self._connecting.ask_for_terrain(error.servers, partial(self._start, name, work, then, failed))
            else:
                failed(error)

        if self._job:
            self._job.cancelled = True
        self._job = self._jobs.start(
            partial(_checked, work),
            lambda opened: self._offer(opened, partial(then, opened)),
            f"Opening {name}",
            refused,
        )

    def _ask_options(self, sources: list[str], given: dict[str, Any], named: list[str], error: ViewerError) -> None:
        def again(*values: str) -> None:
            options = given | {name: value or None for name, value in zip(named, values, strict=True)}
            OpenOptions.parse(options)
            self.open(sources, **options)

        entries = [
            Entry(OPTION_LABELS[name], given.get(name) or "", OPTIONS[name].form, meaning_of(name)) for name in named
        ]
        form = Form(f"Cannot open {_name(sources[0])}", in_plain_words(str(error)), entries, "Open", again)
        if "--overlay" in str(error):
            form.others[_AS_LAYER] = partial(self.layering.add, sources)
        self._dialogs.show(form)


def _name(location: str) -> str:
    return display_name(location)


def _checked(work: Callable[[], Workspace], progress: Progress) -> Workspace:
    workspace = work()
    try:
        if isinstance(workspace.field, FunctionField):
            workspace.field.check()
        progress(1.0)
    except ViewerError:
        workspace.close()
        raise
    return workspace
