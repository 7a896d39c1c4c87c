"""Asks a function for elevations between frames, so that its kernel takes turns with the others."""

import json
import sys
from pathlib import Path

import numpy as np

import viewer
from tests.gpu.test_pipeline import vertices
from tests.terrains import quick_view, unblended
from viewer.gpu.context import current_device

# A branch and a loop that depend on parameters invite a driver to compile a variant for each value.
RIPPLES = """// @size 2000
uniform int ripples = 1; // [1, 3]
uniform bool raised = false;
float elevation(vec2 p) {
    float height = 0.05 * p.y;
    for (int n = 1; n <= ripples; n++) height += 30.0 * sin(float(n) * p.x / 310.0);
    if (raised) height += 20.0 * cos(p.y / 170.0);
    return height;
}
"""


def expected(xy, ripples=1, raised=False):
    x, y = xy[..., 0], xy[..., 1]
    return 0.05 * y + sum(30 * np.sin(n * x / 310) for n in range(1, ripples + 1)) + raised * 20 * np.cos(y / 170)


def main(folder):
    (folder / "ripples.glsl").write_text(RIPPLES)
    random, wrong, values = np.random.default_rng(1), {"elevations": 0, "tiles": 0}, {}
    with viewer.open(folder / "ripples.glsl") as terrain:
        view = quick_view(terrain, (160, 100), style="hillshade")
        for turn in range(40):
            if turn % 8 == 7:
                values = {"ripples": int(random.integers(1, 4)), "raised": bool(random.integers(2))}
                for name, value in values.items():
                    view.set(name, value)
            if random.random() < 0.4:
                view.look_at((*random.uniform(-900, 900, 2), 300), (*random.uniform(-900, 900, 2), 0))
            view.set("sun.azimuth", random.uniform(0, 360))
            view.render(settle=turn % 8 == 7)
            xy = random.uniform(-900, 900, (random.integers(1, 3), 2))
            wrong["elevations"] += not np.allclose(terrain.elevation(xy), expected(xy, **values), atol=0.02)
            if snapshot := view._viewport.snapshot:
                heights = expected(snapshot.grid.to_map(vertices(snapshot)), **values)
                wrong["tiles"] += not np.allclose(unblended(view._viewport).heights, heights, atol=0.02)
    print(json.dumps({"wrong": wrong, "renderer": current_device().renderer}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
