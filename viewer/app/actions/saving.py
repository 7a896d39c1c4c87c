"""Saves scenes and functions, and asks before unsaved work is left."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from viewer.app.actions.exporting import Exporting
from viewer.app.dialogs.file_chooser import FileDialog
from viewer.app.dialogs.modal import Dialogs
from viewer.app.dialogs.question import Question
from viewer.app.jobs import Jobs
from viewer.app.messages import Messages
from viewer.urls import holds_secret
from viewer.workspace.function_text import FunctionText
from viewer.workspace.recent import remember
from viewer.workspace.workspace import Workspace

Then = Callable[[], object]


def _nothing() -> None:
    pass


class Saving:
    def __init__(
        self,
        workspace: Workspace,
        function: FunctionText | None,
        exporting: Exporting,
        jobs: Jobs,
        dialogs: Dialogs,
        messages: Messages,
        write: Callable[[str], None],  # saves the workspace there, as the window shows it
        close: Then,
    ) -> None:
        self._workspace, self._function, self._exporting = workspace, function, exporting
        self._jobs, self._dialogs, self._messages, self._write, self._close = jobs, dialogs, messages, write, close
        self._question: Question | None = None

    def save(self, then: Then = _nothing) -> None:
        if (path := self._workspace.path) is None:
            return self.save_as(then)
        with self._messages.catching():
            self._save_scene(then, [str(path)])

    def save_as(self, then: Then = _nothing) -> None:
        workspace = self._workspace
        workspace.check_savable()
        name = f"{(workspace.path or Path(workspace.field.name)).stem}.toml"
        note = "The source, settings, camera and marks" + ", and the function's text" * bool(workspace.scene.function)
        chosen = partial(self._save_scene, then)
        self._dialogs.show(FileDialog("Save the scene", chosen, suffixes=(".toml",), name=name, note=f"{note}."))

    def save_function(self, then: Then = _nothing) -> None:
        """A built-in one is saved as a copy."""
        if (function := self._function) is None:
            return

        def write(paths: list[str]) -> None:
            function.save(Path(paths[0]))
            self._messages.tell(f"Saved {paths[0]}")
            then()

        path = function.source.path
        if function.built_in:
            self._dialogs.show(FileDialog("Save the function", write, suffixes=(".glsl",), name=f"my-{path.name}"))
        else:
            with self._messages.catching():
                write([str(path)])

    def quit(self) -> None:
        leave = partial(self.before_leaving, self._close)
        if writing := next((job for job in self._jobs.running if job.writes and not job.cancelled), None):
            words = f"{writing.title} is still under way, and would be cancelled."
            self._ask(Question("Quit now?", words, {"Quit": leave, "Wait": None}))
        else:
            leave()

    def before_leaving(self, leave: Then) -> None:
        workspace, function = self._workspace, self._function
        if not workspace.unsaved:
            leave()
            return
        words = f"Not saved: {workspace.scene.changes_since(workspace.saved)}."
        answers: dict[str, Then | None] = {"Don't save": leave, "Cancel": None}
        if function and function.edited:
            answers["Save function"] = partial(self.save_function, partial(self.before_leaving, leave))
        if workspace.data is None:
            answers["Save"] = partial(self.save, leave)
        else:
            words += " An array has no file for a scene to name, so only points and paths can be kept."
            answers["Export points"] = partial(self._exporting.points, leave)
        self._ask(Question("Save your changes?", words, answers, width=480))

    def _ask(self, question: Question) -> None:
        """In place of an earlier one that is still unanswered."""
        self._dialogs.stack = [dialog for dialog in self._dialogs.stack if dialog is not self._question]
        self._question = question
        self._dialogs.show(question)

    def _save_scene(self, then: Then, paths: list[str]) -> None:
        self._write(paths[0])
        remember(paths)
        if any(map(holds_secret, self._workspace.scene.locations)):
            words = f"{paths[0]} holds a URL with its key or password. Anyone who gets the file can use that."
            self._ask(Question("Saved, with a secret", words, {"OK": then}))
        else:
            self._messages.tell(f"Saved {paths[0]}")
            then()
