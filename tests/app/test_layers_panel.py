import csv

import pytest

from tests.app.desktop import QUICK
from tests.sources.samples import hills, write

pytestmark = pytest.mark.slow
NAMES = "[each.name for each in workspace.stack.layers]"


def test_layers_are_dropped_restyled_asked_and_undone(desktop, dem, tmp_path):
    rain = hills(96, 128, seed=5) + 0.25
    paths = [str(write(tmp_path / name, rain)) for name in ("rain.tif", "snow ##1 %s.tif")]
    with desktop.open(dem, *QUICK, folder=tmp_path, size=(860, 640)) as window:
        window.ask(f"shell.dropped.extend({paths!r}), shell.wake()")
        window.press("Add as layer")
        window.until(f"len({NAMES}) == 2")
        window.settle()
        assert window.ask("app.areas.tab") == "Layers"
        assert len(set(window.ask("[each.style['colormap'] for each in workspace.scene.layers]"))) == 2

        window.press("arrow-down")
        assert window.ask(NAMES) == ["snow ##1 %s.tif", "rain.tif"]
        window.press("opacity", 0.5)
        assert window.ask("workspace.stack.layers[0].style.opacity") == pytest.approx(0.5, abs=0.03)
        window.press("Remove")
        assert window.ask(NAMES) == ["rain.tif"]
        window.key("ctrl+z")
        window.until(f"len({NAMES}) == 2")
        window.settle()

        window.click(*window.on_ground())
        said = window.until("app.findings.found.value and app.findings.found.value['rain.tif'].values[0][1]")
        column, row = window.ask("workspace.grid.to_grid([(p.x, p.y) for p in workspace.scene.points])[0]")
        assert float(said) == rain[round(row), round(column)]
        window.key("ctrl+e")
        window.enter(str(tmp_path / "out.csv"))
        window.until("any('out.csv' in text for text in said)")
        with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
            assert next(csv.DictReader(file))["rain"] == said
        assert window.ask("gl_error") == "GL_NO_ERROR"
