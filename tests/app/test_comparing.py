"""A difference, and cut and fill, in a real window."""

import numpy as np
import pytest

import viewer
from tests.app.desktop import QUICK
from tests.sources.samples import hills, write

MEASURE = "app.toolbox._tools[1]"
STEADY = "viewport.camera.eye, viewport.bulk_range, repr(workspace.scene)"


def test_compare_flip_save_and_undo(desktop, dem, terrain, tmp_path):
    earlier = write(tmp_path / "earlier.tif", hills(96, 128) + np.float32(50))
    with desktop.open(dem, *QUICK, folder=tmp_path, size=(900, 760)) as window:
        window.key("2")
        for corner in ((0.3, 0.5), (0.7, 0.5), (0.5, 0.8), (0.3, 0.5)):
            window.click(*window.on_ground(*corner))
            window.settle()
        corners = window.ask(f"{MEASURE}.track.xy")
        assert window.ask(f"{MEASURE}.cut_and_fill.result.value.above") == terrain.volume(corners).above

        window.click(30, 15)
        window.press("Compare with an earlier DEM…")
        window.enter(str(earlier))
        window.until("app.change.budget.value is not None")
        loss = window.ask("app.change.budget.value.change.loss")
        assert loss == terrain.difference(viewer.open(earlier)).loss

        window.key("2")
        window.move(*window.on_ground(0.5, 0.6))
        window.settle()
        steady, heights = window.ask(STEADY), window.ask(f"{MEASURE}.plot.elevation")
        assert window.ask("app.status.parts[1][1]").endswith("after")
        assert window.ask(f"{MEASURE}.plot.traces[0].elevation") == pytest.approx(np.add(heights, 50), abs=1e-3)
        window.key("x")
        window.settle()
        assert window.ask(STEADY) == steady
        assert window.ask("app.status.parts[1][1]").endswith("before")
        x, y = corners[0]
        drawn = window.ask(f"viewport.world.to_map(app.probe.on_ground({x}, {y}))")[2]
        assert drawn == pytest.approx(terrain.elevation((x, y))[0] + 50, abs=5)

        window.ask(f"app._save({str(tmp_path / 'work.toml')!r})")
        window.key("ctrl+z")
        window.settle()
        assert window.ask("len(workspace.scene.layers), workspace.flipped") == [0, False]

    with viewer.open(tmp_path / "work.toml") as reopened:
        assert reopened.elevation(corners) == pytest.approx(terrain.elevation(corners))
        assert reopened.layers[0].sample(corners) == pytest.approx([-50] * 3, abs=1e-3)


def test_stable_ground_is_chosen_and_then_moved(desktop, dem, terrain, tmp_path):
    """The west third of the earlier DEM lies 2 m lower, and the rest 30 m."""
    drop = np.where(np.arange(128) < 43, 2, 30).astype(np.float32)
    write(tmp_path / "earlier.tif", hills(96, 128) - drop)
    west, south, east, north = terrain.bounds
    shares = np.array([(0.05, 0.2), (0.25, 0.2), (0.25, 0.7), (0.05, 0.7)])
    corners = (shares * (east - west, north - south) + (west, south)).tolist()
    (tmp_path / "work.toml").write_text(
        f'format = 2\nsources = [{str(dem)!r}]\n[[paths]]\nname = "Rock"\nclosed = true\nxy = {corners}\n'
        '[[layers]]\nsource = "earlier.tif"\nstyle = {kind = "difference", align = true}\n'
    )
    budget = "app.change.budget.value"
    with desktop.open(tmp_path / "work.toml", *QUICK, folder=tmp_path, size=(900, 900)) as window:
        window.press("Layers")
        window.until(f"{budget} is not None")
        assert window.ask(f"{budget}.change.shift.up") == pytest.approx(30, abs=0.01)
        assert "in doubt" in window.ask(f"{budget}.change.warnings[0]")

        window.press("stable")
        window.press("Rock##0")
        window.until(f"{budget} and not {budget}.change.warnings")
        assert window.ask(f"{budget}.change.shift.up") == pytest.approx(2, abs=0.01)

        moved = tuple((x + 0.6 * (east - west), y) for x, y in corners)
        window.ask(f"workspace.change('paths', 0, xy={moved})")
        window.until(f"{budget} and {budget}.change.shift.up > 29.99")
        window.key("ctrl+z")
        window.until(f"{budget} and {budget}.change.shift.up < 2.01")
