"""A geodatabase is a folder, and is chosen and dropped as a file is."""

import shapely

from tests.app.desktop import QUICK
from tests.layers.vectors.vector_inputs import write

NOTES = "[laid.layer.notes for laid in workspace.stack.opened]"


def test_a_geodatabase_is_chosen_and_dropped(desktop, dem, terrain, tmp_path):
    grid = terrain._workspace.grid
    shapes = [shapely.Point(grid.centre).buffer(500)]
    path = write(tmp_path / "plots.gdb", shapes, grid.crs.to_wkt(), local=False, options={"driver": "OpenFileGDB"})
    with desktop.open(dem, *QUICK) as window:
        window.key("ctrl+l")
        window.enter(str(path))
        window.until(f"{NOTES} == [('1 feature',)]")
        window.ask(f"app.opening.dropped([{str(path)!r}])")
        window.until(f"len({NOTES}) == 2")
