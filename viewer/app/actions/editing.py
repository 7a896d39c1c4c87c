"""Undo, redo, and the edits that have to read a file. Each waits its turn, and its reading, off the frame's thread."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from viewer.app.jobs import Jobs
from viewer.app.messages import Messages
from viewer.errors import ViewerError
from viewer.sources.options import OpenOptions
from viewer.workspace.history import History
from viewer.workspace.resources import Resources
from viewer.workspace.scene import LayerEntry, Scene
from viewer.workspace.workspace import Workspace


@dataclass(frozen=True)
class _Step:
    leads_to: Callable[[], History]  # asked again after the reading, since other edits may have come between
    gesture: object = None
    title: str = "Reading"
    once_read: Callable[[Resources], History] | None = None  # in place of `leads_to`, if it depends on what was read
    then: Callable[[], object] = lambda: None


class Editing:
    def __init__(self, workspace: Workspace, jobs: Jobs, messages: Messages) -> None:
        self._workspace, self._jobs, self._messages = workspace, jobs, messages
        self.waiting: deque[_Step] = deque()
        self._reading = False
        self._options: dict[str, Any] = {}

    @property
    def options(self) -> dict[str, Any]:
        """The reading options, with those that are still on their way."""
        return self._options if self.waiting else self._workspace.scene.options

    def undo(self) -> None:
        self._queue(_Step(lambda: self._workspace.history.undone()))

    def redo(self) -> None:
        self._queue(_Step(lambda: self._workspace.history.redone()))

    def edit(self, **changes: Any) -> None:
        gesture = self._workspace.gesture
        self._queue(_Step(lambda: self._workspace.edited(changes, gesture), gesture), changes.get("options"))

    def revise(self, changes: Callable[[Scene], dict[str, Any]]) -> None:
        """An edit that is worked out from the scene as it stands when its turn comes."""
        workspace, gesture = self._workspace, self._workspace.gesture
        self._queue(_Step(lambda: workspace.edited(changes(workspace.scene), gesture), gesture))

    def add_layer(self, entry: LayerEntry, title: str, then: Callable[[], object]) -> None:
        leads_to = partial(self._workspace.with_layer, entry)
        self._queue(_Step(leads_to, None, title, leads_to, then))

    def set_option(self, name: str, value: object) -> None:
        """With None, the option goes back to its default."""
        self.edit(options=OpenOptions.parse(self.options | {name: value}).given())

    def _queue(self, step: _Step, options: dict[str, Any] | None = None) -> None:
        """A dragged slider skips the values in between."""
        self._options = self.options if options is None else options
        if len(self.waiting) > 1 and step.gesture is not None and step.gesture is self.waiting[-1].gesture:
            self.waiting.pop()
        self.waiting.append(step)
        self._next()

    def _next(self) -> None:
        workspace = self._workspace
        while self.waiting and not self._reading:
            try:
                scene = self.waiting[0].leads_to().present
            except ViewerError as error:
                self.waiting.popleft()
                self._messages.complain(error)
                continue
            if workspace.ready_for(scene):
                self._carry_out(None)
            else:
                self._reading = True
                self._jobs.start(partial(workspace.prepare, scene), self._read, self.waiting[0].title, self._read)

    def _read(self, outcome: Resources | ViewerError) -> None:
        self._reading = False
        if isinstance(outcome, ViewerError):
            self.waiting.popleft()
            self._messages.complain(outcome)
        else:
            self._carry_out(outcome)
            self._workspace.discard(outcome)
        self._next()

    def _carry_out(self, prepared: Resources | None) -> None:
        with self._messages.catching():
            step = self.waiting.popleft()
            history = step.once_read(prepared) if step.once_read and prepared else step.leads_to()
            self._workspace.turn_to(history, prepared)
            step.then()
