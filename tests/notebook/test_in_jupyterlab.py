"""The widget in JupyterLab, under a real browser's mouse."""

import io
import json
import math

import numpy as np
import pytest
from PIL import Image

from tests.notebook.jupyterlab import notebook

pytestmark = pytest.mark.slow

WIDTH, HEIGHT, ALTITUDE = 400, 240, 2000
DENSITY = 2  # as on a Mac
OPEN = f"""\
import json, numpy as np, viewer
steps = np.arange(64) * 50.0 - 1575
terrain = viewer.open(0.1 * steps[None] + 0.2 * steps[::-1, None], extent=(-1600, -1600, 1600, 1600))
widget = terrain.widget(({WIDTH}, {HEIGHT})); widget.set("antialias.samples", 1)
widget.look_at((0, 0, {ALTITUDE}), (0, 0, 0)); widget"""
REPORT = "print(json.dumps([(p.x, p.y, p.elevation) for p in widget.points]))"
CELLS = OPEN, REPORT, 'widget.set("style", "slope")', "terrain.close()"
MARKER = 0xF0, 0x50, 0x3C


def on_the_plane(x, y):
    """What a pixel shows from straight above the origin, with a field of view of 45°."""
    east, north = np.array([x - WIDTH / 2, HEIGHT / 2 - y]) * math.tan(math.pi / 8) / (HEIGHT / 2)
    drop = ALTITUDE / (1 + 0.1 * east + 0.2 * north)
    return east * drop, north * drop, ALTITUDE - drop


def test_moving_and_clicking(tmp_path):
    with notebook(tmp_path, CELLS, DENSITY) as lab:
        page, mouse = lab.page, lab.page.mouse
        image, read_out = page.locator("img.renderview-view"), page.locator(".renderview-top")

        def at(x, y):
            box = image.bounding_box()
            return box["x"] + 1 + x, box["y"] + 1 + y  # inside its border

        def size():
            return [side / DENSITY for side in image.evaluate("image => [image.naturalWidth, image.naturalHeight]")]

        def after(action):
            """The picture that it comes to rest on, which alone is sent without loss."""
            sent = lab.pictures
            action()
            lossless = "async image => (await (await fetch(image.src)).blob()).type == 'image/png'"
            lab.until(lambda: lab.pictures > sent + 1 and image.evaluate(lossless))
            return np.array(Image.open(io.BytesIO(image.screenshot())).convert("RGB"))

        def marker(picture):
            rows, columns = np.nonzero((picture == MARKER).all(axis=2))
            return columns.mean() / DENSITY - 1, rows.mean() / DENSITY - 1

        def drag(start, end, button="left"):
            mouse.move(*at(*start))
            mouse.down(button=button)
            mouse.move(*at(*end), steps=5)
            mouse.up(button=button)

        def under(position):
            """The read-out's x and y."""
            mouse.move(*at(-20, 0))
            lab.until(lambda: "slope" not in read_out.inner_text())
            mouse.move(*at(*position))
            lab.until(lambda: "slope" in read_out.inner_text())
            return [float(number) for number in read_out.inner_text().split("\u2003")[2].split(", ")]

        after(lambda: lab.run(0))
        assert size() == [WIDTH, HEIGHT]
        here, there, aside = (250, 90), (210, 130), (280, 60)
        assert marker(after(lambda: mouse.click(*at(*here)))) == pytest.approx(here, abs=1.5)
        ((x, y, elevation),) = json.loads(lab.printed_by(1))
        assert (x, y) == pytest.approx(on_the_plane(*here)[:2], abs=8)  # a pixel
        assert elevation == pytest.approx(0.1 * x + 0.2 * y, abs=1e-3)
        assert f"Point 1: {elevation:.2f} m" in read_out.inner_text()

        assert marker(after(lambda: drag(here, there))) == pytest.approx(there, abs=2)
        before = math.dist(under(aside), (x, y))
        assert marker(after(lambda: (mouse.move(*at(*there)), mouse.wheel(0, -300)))) == pytest.approx(there, abs=3)
        assert math.dist(zoomed := under(aside), (x, y)) == pytest.approx(before * 0.8**3, rel=0.05)
        assert marker(after(lambda: drag(there, (290, 130), "right"))) == pytest.approx(there, abs=3)
        assert math.dist(aim := under(aside), zoomed) > 100
        closer = after(lambda: mouse.dblclick(*at(*aside)))
        assert under((WIDTH // 2, HEIGHT // 2)) == pytest.approx(aim, abs=5)
        assert len(json.loads(lab.printed_by(1))) == 1

        sent = lab.pictures
        under(here)
        page.wait_for_timeout(1000)
        assert lab.pictures == sent
        assert np.abs(after(lambda: lab.run(2)) - closer.astype(int)).mean() > 10
        after(lambda: drag((WIDTH - 4, HEIGHT - 4), (WIDTH + 56, HEIGHT + 16)))  # by its corner
        assert size() == pytest.approx([WIDTH + 60, HEIGHT + 20], abs=2)

        assert lab.run(3) == ""
        image.wait_for(state="detached")
        assert json.loads(lab.printed_by(1)) == [[x, y, elevation]]
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
