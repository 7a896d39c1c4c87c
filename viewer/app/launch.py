"""Opens the window on a terrain."""

from contextlib import suppress

import numpy as np

from viewer.app.application import App
from viewer.app.shell.window import open_shell
from viewer.app.tools.points import print_pick
from viewer.errors import ViewerError
from viewer.scene.document import settled
from viewer.scene.model import Point
from viewer.scene.recent import remember
from viewer.terrain import Terrain

SIZE = (1360, 820)


def show(terrain: Terrain, print_picks: bool = False) -> list[Point]:
    """Returns the window's points when it closes. The terrain stays open."""
    terrain._field  # noqa: B018 - refuses a closed terrain before a window flashes up
    with open_shell("Terrain Viewer", SIZE) as shell:
        with shell.device:
            app = App(shell, terrain, print_picks)
        try:
            remember([terrain._scene_path] if terrain._scene_path else terrain._locations or ())
            shell.run(app.frame, app.stale)
            shell.hide()  # winding up may have to wait for a disk or a network
            app.saver.autosave.close()
            return _final_points(app)
        finally:
            app.jobs.close()
            app.session.close()


def _final_points(app: App) -> list[Point]:
    """With the elevations that were still being read, if the source will give them."""
    points, field = app.session.document.scene.points, app.session.field
    with suppress(ViewerError):
        points = settled(points, field)
        for xy, stage in app.points.unprinted:
            print_pick(xy, stage, float(field.elevation(np.array([xy]))[0]))
    return list(points)
