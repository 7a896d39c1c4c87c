"""Times a low flight over the `alpine` preset, frame by frame as the window draws one."""

import time
from contextlib import closing
from pathlib import Path

import numpy as np

from viewer.doctor.checks import Measured
from viewer.doctor.scenes import Checks
from viewer.doctor.survey import sanity
from viewer.gpu.context import current_device
from viewer.viewport import Viewport, off_screen
from viewer.workspace.opening import open_workspace

SIZE = 1280, 720  # of which a software driver draws the share that a moving picture starts with
FRAMES = 240
_MOST_SECONDS = 3.0  # a slow driver flies fewer frames
_FEWEST_FRAMES = 8
_WARM_UP = 2  # frames that are not timed, since they may compile the shaders of a moving picture
_METRES_A_FRAME = 30.0
_CLEARANCE = 250.0  # metres above the highest ground of the route


def flight(folder: Path) -> Checks:
    """A scene like the others. No speed is a failure, but a flight that raises or ends in a bad picture is."""
    scale = current_device().driver.starting_scale
    size = round(SIZE[0] * scale), round(SIZE[1] * scale)
    with closing(open_workspace("alpine")) as workspace, off_screen(workspace, size) as viewport:
        viewport.set("antialias.samples", 1)
        yield "speed", lambda: _speed(viewport)
        yield "picture", lambda: _last_picture(viewport)


def _speed(viewport: Viewport) -> Measured:
    along = (np.arange(_WARM_UP + FRAMES) - FRAMES / 2) * _METRES_A_FRAME
    route_xy = np.column_stack([along, along]) / np.sqrt(2)
    altitude = viewport.subject.field.elevation(route_xy).max() + _CLEARANCE

    def go_to(x: float, y: float) -> None:
        viewport.look_at((x, y, altitude), (x + 700, y + 700, altitude - 300))

    seconds: list[float] = []
    with viewport.device as device:
        go_to(*route_xy[0])
        viewport.settle()
        for x, y in route_xy[1:]:
            start = time.perf_counter()
            go_to(x, y)
            viewport.frame()
            device.ctx.finish()
            seconds.append(time.perf_counter() - start)
            timed = seconds[_WARM_UP - 1 :]
            if sum(timed) > _MOST_SECONDS and len(timed) >= _FEWEST_FRAMES:
                break
    median, slow = np.percentile(timed, [50, 95]) * 1000
    width, height = viewport.camera.size
    text = f"{median:.1f} ms a frame, 95% within {slow:.1f} ms ({len(timed)} frames of {width} x {height})"
    return Measured(float(median), text, passed=True)


def _last_picture(viewport: Viewport) -> Measured:
    with viewport.device:
        return sanity(viewport.picture(), viewport.distances())
