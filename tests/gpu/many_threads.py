"""Uses the shared context from short-lived threads, and beside a host program's own context."""

import json
import os
import sys
import threading
from ctypes import CDLL, c_void_p
from pathlib import Path

import moderngl
import numpy as np

import viewer
from tests.gpu.test_pipeline import WAVES, waves
from tests.terrains import quick_view
from viewer.gpu.context import current_device


def current():
    """The names of the interfaces that have a context current on this thread."""
    getters = {"egl": CDLL("libEGL.so.1").eglGetCurrentContext, "glx": CDLL("libGL.so.1").glXGetCurrentContext}
    for getter in getters.values():
        getter.restype = c_void_p
    return [name for name, getter in getters.items() if getter()]


def main(folder, host_interface, ours):
    egl = {"backend": "egl", "libegl": "libEGL.so.1"} if host_interface == "egl" else {}
    host = moderngl.create_context(standalone=True, libgl="libGL.so.1", **egl)
    kept = host.buffer(b"the host's")
    if ours == "glx":
        os.environ["GLCONTEXT_DEVICE_INDEX"] = "99"  # so that EGL fails

    (folder / "waves.glsl").write_text(WAVES)
    xy, done = np.array([[120.0, -340.0]]), []

    def job():
        with viewer.open(folder / "waves.glsl") as terrain:
            picture = quick_view(terrain, (48, 32), style="hillshade").render()
            done.append((picture, abs(terrain.elevation(xy) - waves(xy)).item(), current()))

    for together in (1, 1, 3):  # the first makes the context, and ends
        threads = [threading.Thread(target=job) for _ in range(together)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    job()
    with current_device() as device:
        used = current()
    report = {
        "used": used,
        "left_current": [left for _, _, left in done],
        "right": all(
            error < 0.01 and picture.std() > 5 and (picture == done[0][0]).all() for picture, error, _ in done
        ),
        "host_whole": kept.read() == b"the host's" and moderngl.get_context() is host,
        "keeper_lives": "gl-context" in [thread.name for thread in threading.enumerate()],
    }
    print(json.dumps(report | {"renderer": device.renderer}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
