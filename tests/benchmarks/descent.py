"""From orbit to the ground on a generated world of tiles, which another process serves on loopback."""

import os
import tempfile
from contextlib import contextmanager
from multiprocessing import get_context

import numpy as np

from tests.sources.tile_server import TileServer, waves

ORBIT, EYE = 2e7, 2.0  # metres above the ground
PLACE = (1.2e6, 5.9e6)
_SETTLE_EVERY = 10  # frames; so that every zoom is loaded on the way, however fast the frames go


def _serve(pipe):
    with TileServer() as server:
        pipe.send(server.template)
        pipe.recv()
        pipe.send(len(server.seen))


@contextmanager
def _served():
    ours, theirs = get_context("spawn").Pipe()
    server = get_context("spawn").Process(target=_serve, args=(theirs,), daemon=True)
    server.start()
    try:
        yield ours
    finally:
        server.terminate()
        server.join()


def descend(max_zoom, frames, width):
    """Straight down at first, and turning to the horizon on the way. The worker adds the peak memory."""
    import viewer

    (x, y), ground = PLACE, waves(*PLACE)
    with tempfile.TemporaryDirectory() as cache, _served() as server:
        os.environ["TERRAIN_VIEWER_CACHE"] = cache
        with viewer.open(server.recv(), max_zoom=max_zoom) as terrain, terrain.view((width, width * 9 // 16)) as view:
            for frame, height in enumerate(np.geomspace(ORBIT, EYE, frames)):
                ahead = height * 8 * (frame / frames) ** 4
                view.look_at((x, y, ground + height), (x, y + ahead, ground))
                view.render(settle=frame % _SETTLE_EVERY == 0 or frame == frames - 1)
            pick = view.pick(width / 2, width / 2)
        server.send("how many?")
        return {"requests": server.recv(), "error": abs(pick.position[2] - waves(*pick.position[:2]))}
