import numpy as np
from PIL import Image

from tests.app.desktop import QUICK

PREVIEW = "app.capturing.figure_dialog.preview"


def test_the_preview_is_the_figure_that_is_saved(desktop, dem, tmp_path):
    with desktop.open(dem, *QUICK, folder=tmp_path) as window:
        window.click(*window.on_ground())
        window.click(30, 15)
        window.press("Save a figure…")
        window.press("##Pixels")
        window.enter("9000x100")
        window.press("Next")
        assert "8192" in window.ask("app.capturing.figure_dialog._error")
        window.press("##Pixels")
        window.enter("500x600")
        window.press("##figure.title")
        window.enter("Upright")
        window.settle()
        preview = np.array(window.ask(f"{PREVIEW}.value"), np.uint8)
        window.press("Next")
        window.enter(str(tmp_path / "a.png"))
        window.settle()
        assert window.ask("workspace.scene.settings['figure.title']") == "Upright" and "Traceback" not in window.output
    saved = Image.open(tmp_path / "a.png")
    assert saved.size == (500, 600) and abs(preview.shape[1] / preview.shape[0] - 5 / 6) < 0.01
    small, large = (
        np.array(each.convert("RGB").resize((25, 30), Image.BOX), int) for each in (Image.fromarray(preview), saved)
    )
    assert np.abs(small - large).mean() < 3
