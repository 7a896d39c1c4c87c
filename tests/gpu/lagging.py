"""Flies fast and changes a parameter while readbacks are in flight, checking every snapshot on the way."""

import json
import sys
import time
from pathlib import Path

import numpy as np

import viewer
from tests.gpu.test_pipeline import WAVES, vertices, waves
from tests.terrains import gl_error, quick_view, unblended
from viewer import viewport
from viewer.gpu.context import current_device
from viewer.gpu.readback import Readback


def main(folder):
    report = {"polls_too_early": 0, "waits": 0, "mixed": 0, "changed_in_flight": 0, "checked": 0}
    poll = Readback.poll

    def watched(self, timeout=0.0):
        was_in_flight, data = self.in_flight, poll(self, timeout)
        report["waits"] += timeout > 0
        report["polls_too_early"] += was_in_flight and data is None
        return data

    Readback.poll = watched
    viewport._SLOTS = 96  # so that slots are reused all the time
    (folder / "waves.glsl").write_text(WAVES)
    random, swells, swell = np.random.default_rng(0), [40.0], 40.0
    with viewer.open(folder / "waves.glsl") as terrain:
        view = quick_view(terrain, (160, 100), style="hillshade")
        engine, seen = view._viewport, None
        for frame in range(500):
            if frame % 4 == 0:
                view.look_at((*random.uniform(-900, 900, 2), 130), (*random.uniform(-900, 900, 2), 0))
            if frame % 9 == 0:
                view.set("exaggeration", random.uniform(0.5, 3))
                view.set("lod.pixel_error", random.uniform(0.5, 2))
            if frame % 60 > 54 and engine.renderer.detail.stream.readback.in_flight:
                swells.append(swell := random.uniform(0, 100))
                view.set("swell", swell)
                report["changed_in_flight"] += 1
            with engine.device:
                engine.frame()  # reading the picture back would wait for the driver, and hide the lag
            if (snapshot := engine.snapshot) is not seen:
                seen, xy = snapshot, snapshot.grid.to_map(vertices(snapshot))
                heights = unblended(engine).heights
                report["mixed"] += not any(np.abs(heights - waves(xy, each)).max() < 0.02 for each in swells)
                report["checked"] += 1
            time.sleep(0.002)
        while engine.busy:
            with engine.device:
                engine.frame()
            time.sleep(0.002)
        snapshot = unblended(engine)
        report["stale"] = float(np.abs(snapshot.heights - waves(snapshot.grid.to_map(vertices(snapshot)), swell)).max())
    print(json.dumps(report | {"error": gl_error(), "renderer": current_device().renderer}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
