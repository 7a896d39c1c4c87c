"""Undo, redo, and the edits that have to read a file. Each waits its turn, and its reading, off the frame's thread."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from viewer.app.jobs import Jobs, Progress
from viewer.app.messages import Messages
from viewer.errors import ViewerError
from viewer.layers.stack import Unopened
from viewer.sources.options import OpenOptions
from viewer.workspace.history import History
from viewer.workspace.known_servers import KnownServers
from viewer.workspace.layer_edits import OVERLAY
from viewer.workspace.resources import Resources
from viewer.workspace.scene import LayerEntry, Scene
from viewer.workspace.workspace import Workspace


@dataclass(frozen=True)
class _Step:
    """An edit, an undo or a redo that is waiting its turn."""

    leads_to: Callable[[], History]  # asked again after the reading, since other edits may have come between
    gesture: object = None
    title: str = "Reading"
    once_read: Callable[[Resources], History] | None = None  # in place of `leads_to`, if it depends on what was read
    then: Callable[[], object] = lambda: None
    named: tuple[str, ...] = ()  # sources that the user has just given, whose servers are thereby allowed
    wanted: tuple[object, ...] = ()  # the tokens of layers that are to open even if they are hidden


class Editing:
    """The queue of one workspace's edits."""

    def __init__(self, workspace: Workspace, jobs: Jobs, messages: Messages, known: KnownServers) -> None:
        self._known = known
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

    def revise(self, changes: Callable[[Scene], dict[str, Any]], named: tuple[str, ...] = ()) -> None:
        """An edit that is worked out from the scene as it stands when its turn comes.

        `named` are any sources in it that the user has just given.
        """
        workspace, gesture = self._workspace, self._workspace.gesture
        self._queue(_Step(lambda: workspace.edited(changes(workspace.scene), gesture), gesture, named=named))

    def add_layer(self, entry: LayerEntry, title: str, then: Callable[[], object]) -> None:
        leads_to = partial(self._workspace.with_layer, entry)
        self._queue(_Step(leads_to, None, title, leads_to, then, named=(entry.source,)))

    def open_waiting_layers(self) -> None:
        """Open the layers whose servers have just been allowed. That is no edit."""
        self._queue(_Step(lambda: self._workspace.history))

    def open_overlay(self) -> None:
        """Open the overlay if it has stayed closed because its opacity was 0. That is no edit."""
        if isinstance(self._workspace.stack.overlay, Unopened) and not any(step.wanted for step in self.waiting):
            self._queue(_Step(lambda: self._workspace.history, wanted=(OVERLAY,)))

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
            step = self.waiting[0]
            if workspace.ready_for(scene) and not (step.named or step.wanted):
                self._carry_out(None)
            else:
                self._reading = True
                self._jobs.start(partial(self._prepare, step, scene), self._read, step.title, self._read)

    def _prepare(self, step: _Step, scene: Scene, progress: Progress) -> Resources:
        """On a job's thread."""
        self._known.note_named(*step.named)
        return self._workspace.prepare(scene, progress, step.wanted)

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
