"""Opens the window on a workspace."""

from collections.abc import Callable
from contextlib import suppress

from viewer.app.application import App
from viewer.app.windowing.window import open_window
from viewer.errors import ViewerError
from viewer.layers.stack import Unopened
from viewer.marks.kinds import Point, with_elevations
from viewer.workspace.known_servers import KnownServers
from viewer.workspace.layer_edits import all_layers
from viewer.workspace.recent import remember
from viewer.workspace.servers import servers_of
from viewer.workspace.workspace import Workspace

SIZE = (1360, 820)


def show(
    workspace: Workspace,
    print_picks: bool = False,
    known: KnownServers | None = None,
    postponed: Callable[[], Workspace] | None = None,
) -> list[Point]:
    """Returns the window's points when it closes, and closes the workspace: lend it a copy of one that is to stay.

    `known` is given if the workspace was opened under it. `postponed` opens the work that the user really asked for,
    which is waiting for their answer about a server.
    """
    known = known or _known_to_a_program(workspace)
    with open_window("Terrain Viewer", SIZE) as window:
        with window.device:
            app = App(window, workspace, print_picks, known)
        try:
            if postponed:
                app.opening.open_postponed(postponed)
            remember([workspace.path] if workspace.path else workspace.scene.sources)
            window.run(app.frame, app.stale)
            window.hide()  # winding up may have to wait for a disk or a network
            app.autosave.close()
            return _final_points(app)
        finally:
            app.close()


def _known_to_a_program(workspace: Workspace) -> KnownServers:
    """The user's servers, and for this window those that the calling program has already contacted."""
    known = KnownServers()
    states = zip(all_layers(workspace.scene), workspace.stack.all, strict=True)
    in_use = [entry.source for entry, state in states if not isinstance(state, Unopened)]
    known.allow_for_now(servers_of(*workspace.scene.sources, *in_use))
    return known


def _final_points(app: App) -> list[Point]:
    """With the elevations that were still being read, if the source will give them."""
    points, field = with_elevations(app.workspace.scene.points, app.readings.elevation), app.workspace.field
    with suppress(ViewerError):
        points = with_elevations(points, field.elevation)
        if app.printer:
            app.printer.finish(field)
    return list(points)
