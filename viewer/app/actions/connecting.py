"""Asks the user before a scene contacts a server that they never named."""

from collections.abc import Callable, Sequence
from functools import partial

from viewer.app.actions.editing import Editing
from viewer.app.dialogs.modal import Dialogs
from viewer.app.dialogs.question import Question
from viewer.app.messages import Messages
from viewer.layers.stack import Unopened, shows
from viewer.workspace.known_servers import KnownServers
from viewer.workspace.workspace import Workspace

_MOST_LISTED = 12  # in one question; any others get a question of their own


class Connecting:
    """The questions of one workspace. The workspace itself keeps a layer closed until its servers are allowed."""

    def __init__(
        self, workspace: Workspace, known: KnownServers, editing: Editing, dialogs: Dialogs, messages: Messages
    ) -> None:
        self.known = known
        self._workspace = workspace
        self._editing = editing
        self._dialogs = dialogs
        self._messages = messages
        self._mentioned: set[str] = set()  # servers that this has asked about, or has said are declined

    def update(self) -> None:
        """Call it every frame. It asks once about the servers of layers that should show and may not."""
        if self._dialogs.stack:
            return
        waiting = [layer for layer in self._workspace.stack.all if isinstance(layer, Unopened) and shows(layer.style)]
        needed = dict.fromkeys(server for layer in waiting for server in layer.servers)
        new = [server for server in needed if server not in self._mentioned and not self.known.allows(server)]
        if unanswered := [server for server in new if not self.known.has_answer(server)]:
            self.ask(unanswered)
        elif new:
            self._mentioned.update(new)
            self._messages.tell(f"Layers on {', '.join(new)} are left out. To connect, see Layers.", "warning")

    def ask(self, servers: Sequence[str]) -> None:
        """Ask about servers of layers, and open those layers if the answer is yes."""
        self._question(servers, "If you decline, its layers stay in the scene but do not show.", lambda: None)

    def ask_for_terrain(self, servers: Sequence[str], open_again: Callable[[], object]) -> None:
        """Ask about a scene whose heights are on a server, and which therefore did not open."""
        self._question(servers, "If you decline, the scene does not open.", open_again)

    def _question(self, servers: Sequence[str], consequence: str, then: Callable[[], object]) -> None:
        servers = [server for server in servers if not self.known.allows(server)][:_MOST_LISTED]
        self._mentioned.update(servers)

        def connect() -> None:
            self.known.answer(servers, allowed=True)
            self._editing.open_waiting_layers()
            then()

        if not servers:
            return connect()
        what = "a server" if len(servers) == 1 else "servers"
        text = "\n".join(
            [
                f"This scene reads from {what} that you have not named:\n",
                *servers,
                f"\nA server sees your address, and any passwords or headers that you set for GDAL. {consequence}",
            ]
        )
        answers: dict[str, Callable[[], object] | None]
        answers = {"Don't connect": partial(self.known.answer, servers, allowed=False), "Connect": connect}
        self._dialogs.show(Question(f"Connect to {what}?", text, answers, takes_enter=False))
