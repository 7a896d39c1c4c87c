"""The Measure tool takes a polygon's holes out of its area, as the command does."""

import pytest
import shapely

from tests.app.desktop import QUICK
from tests.layers.vectors.vector_inputs import write

AREA = "(survey := app.toolbox._tools[1].survey).current and survey.value and survey.value.measurement.area"


def test_a_hole_has_no_area(desktop, dem, terrain, tmp_path):
    grid = terrain._workspace.grid
    centre = shapely.Point(grid.centre)
    holed = centre.buffer(500, cap_style="square") - centre.buffer(250, cap_style="square")
    path = write(tmp_path / "plot.gpkg", [holed], grid.crs.to_wkt(), local=False)
    with desktop.open(dem, *QUICK) as window:
        window.key("ctrl+i")
        window.enter(str(path))
        window.press("path 0")
        assert window.until(AREA) == pytest.approx(750_000, rel=2e-3)
