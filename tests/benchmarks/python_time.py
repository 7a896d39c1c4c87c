"""Python's time in a frame on a GPU's path: what no GPU would shorten. It also runs on released code.

The driver is renamed, so that it is classed as a GPU. Draw calls and kernels that only serve the picture are skipped,
since a GPU's would not empty the CPU's caches. The time inside the driver's other calls is taken off. Tiles are really
computed and read back, since the next selection depends on them.
"""

import os
import threading
import time
from functools import cache

import numpy as np

import viewer
from tests.benchmarks.dems import SOURCE, dem

SIZE = (1920, 1080)
HEIGHT = 250.0  # metres above the ground
SPEED = 30.0  # metres a frame
FRAMES_IN_A_TURN = 50
READ_BACK = {"Results", "Depths"}  # the storage blocks of kernels whose answers the CPU uses
REFRESH = 1 / 60  # seconds


class DriverClock:
    """Skips moderngl's draw calls, and adds up the seconds spent in its other calls to the driver."""

    def __init__(self, clock=time.perf_counter):
        import moderngl

        self.seconds = 0.0
        self.uploads = 0
        self._clock = clock
        for kind, name in ((moderngl.VertexArray, "render"), (moderngl.VertexArray, "render_indirect")):
            setattr(kind, name, lambda *_, **__: None)
        moderngl.Framebuffer.clear = lambda *_, **__: None
        run = self._timed(moderngl.ComputeShader.run, is_upload=False)
        is_read_back = cache(lambda shader: not READ_BACK.isdisjoint(shader))
        moderngl.ComputeShader.run = lambda shader, *groups: run(shader, *groups) if is_read_back(shader) else None
        self._watch(moderngl.Context, "copy_buffer", "copy_framebuffer", "memory_barrier", "program", "compute_shader")
        self._watch(moderngl.Context, "texture", "texture_array")
        self._watch(moderngl.Buffer, "write", "read", "orphan")
        self._watch(moderngl.Texture, "write")
        self._watch(moderngl.TextureArray, "write")

    def _watch(self, kind, *names):
        for name in names:
            setattr(kind, name, self._timed(getattr(kind, name), is_upload=name == "write"))

    def _timed(self, call, is_upload):
        def timed(*arguments, **keywords):
            start = self._clock()
            result = call(*arguments, **keywords)
            self.uploads += is_upload
            self.seconds += self._clock() - start
            return result

        return timed


def cameras(terrain, frames):
    """(eye, target) in map space, weaving east over the ground and looking a little down."""
    west, south, _, north = terrain.bounds
    along = np.arange(frames + 50) * SPEED
    xy = np.column_stack([west + 4000 + along, (south + north) / 2 + 1500 * np.sin(along / 3000)])
    ground = terrain.elevation(xy)
    z = np.convolve(np.pad(ground, 10, mode="edge"), np.ones(21) / 21, mode="valid") + HEIGHT
    return [((*xy[n], z[n]), (*xy[n + 50], z[n] - 300)) for n in range(frames)]


def seconds_of_other_threads():
    """The processor time of Python's threads but this one. The driver's own are not among them."""
    others = [thread for thread in threading.enumerate() if thread is not threading.current_thread()]
    return sum(time.clock_gettime(time.pthread_getcpuclockid(thread.ident)) for thread in others)


def low_flight(is_round, frames):
    """The main thread's wall time in each frame, so any wait for the GIL counts. Frames come no faster than 60 Hz."""
    os.environ["force_gl_renderer"] = "Some GPU"  # noqa: SIM112  Mesa's own name
    driver = DriverClock()
    terrain = viewer.open(SOURCE if SOURCE.exists() else dem(1024))
    view = terrain.view(SIZE)
    view.set("shape", "round" if is_round else "flat")
    first, *rest = cameras(terrain, frames + 1)
    view.look_at(*first)
    view.render()
    viewport = view._viewport
    own, tiles, computed = [], [], 0
    driver.uploads, beside = 0, seconds_of_other_threads()
    with viewport.device:
        for number, camera in enumerate(rest):
            if number % FRAMES_IN_A_TURN == 0:
                yield
            driver.seconds = 0.0
            start = time.perf_counter()
            viewport.look_at(*camera)
            viewport.frame()
            spent = time.perf_counter() - start
            own.append(spent - driver.seconds)
            tiles.append(viewport.stats.tiles)
            computed += viewport.stats.computed_tiles
            time.sleep(max(REFRESH - spent, 0.0))
    return {
        "median": np.median(own),
        "p95": np.percentile(own, 95),
        "beside": (seconds_of_other_threads() - beside) / frames,
        "tiles": np.mean(tiles),
        "computed": computed / frames,
        "uploads": driver.uploads / frames,
    }


def detail_lag(is_round, frames):
    """How far the same flight's splits are behind a still's: the mean share that they lack, from 0 to 1."""
    os.environ["force_gl_renderer"] = "Some GPU"  # noqa: SIM112
    DriverClock()
    terrain = viewer.open(SOURCE if SOURCE.exists() else dem(1024))
    flying, still = terrain.view(SIZE), terrain.view(SIZE)
    for view in (flying, still):
        view.set("shape", "round" if is_round else "flat")
    first, *rest = cameras(terrain, frames + 1)
    flying.look_at(*first)
    flying.render()
    lacking = []
    with flying._viewport.device:
        for number, camera in enumerate(rest):
            flying.look_at(*camera)
            flying._viewport.frame()
            time.sleep(REFRESH)
            if number % 7 == 6:
                still.look_at(*camera)
                still._viewport.settle(draw=False)
                due, reached = shares_in_view(still), shares_of_splits(flying)
                lacking.append(np.mean([max(share - reached.get(key, 0), 0) for key, share in due.items()]))
    return {"lag": np.mean(lacking)}


def shares_of_splits(view):
    """By the key of each tile that is split."""
    detail = view._viewport.renderer.detail
    return {key: detail.blend.shares[slot] for key, slot in detail.tree.slots.items() if detail.selection.split[slot]}


def shares_in_view(view):
    """By the key of each parent of a drawn tile."""
    detail = view._viewport.renderer.detail
    return {detail.tree.key(slot): detail.blend.shares[slot] for slot in detail.tree.needs[detail.selection.drawn, 0]}
