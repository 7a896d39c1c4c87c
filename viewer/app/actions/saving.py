"""Saves scenes, asks before unsaved work is left, and offers it back after a crash."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from viewer.app.dialogs.files import FileDialog
from viewer.app.dialogs.question import Question
from viewer.app.widgets.text import counted
from viewer.errors import ViewerError
from viewer.scene.recent import remember
from viewer.scene.recovery import Autosave, Recovered, recoverable

if TYPE_CHECKING:
    from viewer.app.application import App

Then = Callable[[], object] | None


class Saver:
    def __init__(self, app: "App") -> None:
        self._app = app
        self.autosave = Autosave()
        self._kept: tuple[object, ...] = ()
        self._question: Question | None = None
        self._restored: Recovered | None = None

    def save(self, then: Then = None) -> None:
        if (path := self._app.session.document.path) is None:
            return self.save_as(then)
        with self._app.messages.catching():
            self._write(then, [str(path)])

    def save_as(self, then: Then = None) -> None:
        app = self._app
        if app.session.terrain._locations is None:
            raise ViewerError("a scene names its terrain's file, and an array has none; use File > Export points")
        name = f"{(app.session.document.path or Path(app.session.field.name)).stem}.toml"
        note = "The source, settings, camera, bookmarks, points and paths."
        app.dialogs.show(
            FileDialog("Save the scene", partial(self._write, then), suffixes=(".toml",), name=name, note=note)
        )

    def save_function(self, then: Then = None) -> None:
        """A built-in one is saved as a copy."""
        app = self._app
        if (workbench := app.workbench) is None:
            return

        def write(paths: list[str]) -> None:
            workbench.save(Path(paths[0]))
            app.messages.tell(f"Saved {paths[0]}")
            if then:
                then()

        if workbench.built_in:
            app.dialogs.show(
                FileDialog("Save the function", write, suffixes=(".glsl",), name=f"my-{workbench.path.name}")
            )
        else:
            with app.messages.catching():
                write([str(workbench.path)])

    def quit(self) -> None:
        app = self._app
        leave = partial(self.before_leaving, partial(setattr, app.shell, "closed", True))
        if writing := next((job for job in app.jobs.running if job.writes and not job.cancelled), None):
            words = f"{writing.title} is still under way, and would be cancelled."
            self._show(Question("Quit now?", words, {"Quit": leave, "Wait": None}))
        else:
            leave()

    def before_leaving(self, leave: Callable[[], object]) -> None:
        app, then = self._app, partial(self._about_marks, leave)
        if app.workbench and app.workbench.unsaved:
            self._ask(
                f"Your edits to {app.workbench.path.name} are not saved.", then, partial(self.save_function, then)
            )
        else:
            then()

    def update(self, steady: bool) -> None:
        """Keep unsaved work for recovery, once the user's hand is `steady`."""
        session = self._app.session
        document = session.document
        state = document, document.revision, document.path, session.dirty
        if steady and not document.dragging and state != self._kept and session.terrain._locations is not None:
            self._kept = state
            self.autosave.update(document, **session.view_state())
            if self._restored:  # this window keeps it from here on
                self._restored.discard()
                self._restored = None

    def offer_recovery(self) -> None:
        self._app.jobs.start(lambda _: recoverable(), lambda found: self._offer(found[0]) if found else None)

    def _offer(self, work: Recovered) -> None:
        def restored() -> None:
            self._app.session.mark_unsaved()
            self._restored = work

        scene = work.scene
        counts = {"point": len(scene.points), "path": len(scene.paths), "bookmark": len(scene.bookmarks)}
        marks = ", ".join(counted(count, noun) for noun, count in counts.items() if count) or "work"
        source = Path(scene.sources[0]).name if scene.sources else "the default terrain"
        words = f"A window ended at {work.when:%H:%M on %d %B} without saving {marks} on {source}."
        restore = partial(self._app.opener.open_scene, scene, None, restored)
        self._app.dialogs.show(
            Question("Restore unsaved work?", words, {"Discard": work.discard, "Later": None, "Restore": restore})
        )

    def _about_marks(self, leave: Callable[[], object]) -> None:
        app = self._app
        if not app.session.document.dirty:
            leave()
        elif app.session.terrain._locations is None:
            self._ask("Your points and paths are not saved.", leave, partial(app.exchange.export_points, leave))
        else:
            self._ask("Your points, paths and bookmarks are not saved.", leave, partial(self.save, leave))

    def _ask(self, words: str, leave: Callable[[], object], save: Callable[[], object]) -> None:
        self._show(Question("Save your changes?", words, {"Don't save": leave, "Cancel": None, "Save": save}))

    def _show(self, question: Question) -> None:
        """In place of an earlier one that is still unanswered."""
        dialogs = self._app.dialogs
        dialogs.stack = [dialog for dialog in dialogs.stack if dialog is not self._question]
        self._question = question
        dialogs.show(question)

    def _write(self, then: Then, paths: list[str]) -> None:
        app = self._app
        app.session.document.save(paths[0], **app.session.view_state())
        remember(paths)
        app.messages.tell(f"Saved {paths[0]}")
        if app.workbench and app.workbench.unsaved and not then:
            app.messages.tell(f"The scene does not hold your edits to {app.workbench.path.name}; save them too", True)
        if then:
            then()
