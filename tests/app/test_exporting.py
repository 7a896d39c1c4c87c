import numpy as np
import pytest
import rasterio

import viewer
from tests.app.desktop import QUICK


def test_a_box_drawn_on_the_terrain_is_exported_for_an_engine(desktop, dem, tmp_path):
    with desktop.open(dem, *QUICK, folder=tmp_path) as window:
        window.click(30, 15)
        window.press("Export terrain…")
        window.press("Draw the region")
        for corner in ((0.3, 0.3), (0.8, 0.6)):
            window.click(*window.on_ground(*corner))
            window.settle()
        window.press("Make square")
        box = window.ask("app.toolbox.tool.bounds")
        window.press("Export…")
        window.press("##Export as")
        window.press("Terrain for Unreal")
        window.press("##Samples")
        window.enter("100")
        assert "127" in window.ask("app.dialogs.stack[-1]._form.error")
        window.press("##Samples")
        window.enter("127")
        window.enter(str(tmp_path / "set"))
        window.settle()
        assert "Scale: X" in window.ask("app.dialogs.stack[-1].text")
    with viewer.open(tmp_path / "set" / "height.png") as exported:
        grid = exported._field.grid
        assert grid.to_map([(0, 126), (126, 0)]).ravel() == pytest.approx(box, abs=0.02)
        assert np.isclose(*grid.spacing, rtol=1e-4)


def test_the_map_view_is_a_key_away_and_its_relief_is_exported(desktop, dem, tmp_path):
    with desktop.open(dem, *QUICK, folder=tmp_path) as window:
        window.key("v")
        window.settle()
        assert window.ask("app.viewport.camera.shows_map")
        window.click(30, 15)
        window.press("Export terrain…")
        window.press("##Export as")
        window.press("Shaded relief")
        window.press("Next")
        window.enter(str(tmp_path / "relief.tif"))
        window.settle()
        window.key("v")
        window.settle()
        assert not window.ask("app.viewport.camera.orthographic")
    with rasterio.open(dem) as source, rasterio.open(tmp_path / "relief.tif") as relief:
        assert (relief.count, relief.shape, relief.transform) == (4, source.shape, source.transform)
        assert relief.read(2).std() > 5


def test_points_written_through_a_doubtful_datum_shift_warn(desktop, tmp_path):
    british_grid_alone = "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy"
    reading = ("--crs", british_grid_alone, "--extent", "400000,300000,401000,301000")
    np.save(tmp_path / "dem.npy", np.arange(400.0).reshape(20, 20))
    with desktop.open(tmp_path / "dem.npy", *reading, *QUICK, folder=tmp_path) as window:
        window.click(*window.on_ground())
        window.until("workspace.scene.points and True")
        window.key("ctrl+e")
        window.enter(str(tmp_path / "out.gpx"))
        window.until("len(said) > 1 and 'out.gpx' in said[-2] and 'datum' in said[-1]")
