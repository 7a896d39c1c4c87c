"""Opens the window on a workspace."""

from contextlib import suppress

from viewer.app.application import App
from viewer.app.windowing.window import open_window
from viewer.errors import ViewerError
from viewer.marks.kinds import Point, with_elevations
from viewer.workspace.recent import remember
from viewer.workspace.workspace import Workspace

SIZE = (1360, 820)


def show(workspace: Workspace, print_picks: bool = False) -> list[Point]:
    """Returns the window's points when it closes, and closes the workspace: lend it a copy of one that is to stay."""
    with open_window("Terrain Viewer", SIZE) as window:
        with window.device:
            app = App(window, workspace, print_picks)
        try:
            remember([workspace.path] if workspace.path else workspace.scene.sources)
            window.run(app.frame, app.stale)
            window.hide()  # winding up may have to wait for a disk or a network
            app.autosave.close()
            return _final_points(app)
        finally:
            app.close()


def _final_points(app: App) -> list[Point]:
    """With the elevations that were still being read, if the source will give them."""
    points, field = with_elevations(app.workspace.scene.points, app.readings.elevation), app.workspace.field
    with suppress(ViewerError):
        points = with_elevations(points, field.elevation)
        if app.printer:
            app.printer.finish(field)
    return list(points)
