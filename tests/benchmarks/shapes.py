"""A round world beside a flat one. The same DEM and cameras serve both, so the share of ground is the same."""

import time

import numpy as np

import viewer
from tests.benchmarks.dems import dem
from tests.benchmarks.frames import ground_share, orbit_cameras, timed
from tests.benchmarks.scenes import SIZE, low_flight
from tests.round_worlds import world
from viewer.kernels import compiled
from viewer.query.chords import cast_chords, cut_ray
from viewer.query.triangles import cast_at_tiles


def round_frames(side, flying, frames=72):
    terrain, figures = viewer.open(dem(side)), {}
    cameras = list(low_flight(terrain, frames, 40.0)) if flying else orbit_cameras(terrain, side, True)[:frames]
    for shape in ("flat", "round"):
        with terrain.view(SIZE) as view:
            view.set("shape", shape)
            view.look_at(*cameras[0])
            view.render()
            figures |= {shape: np.median(timed(view, cameras[1:])), f"{shape}_ground": ground_share(view)}
    return figures


def round_picks(count=2000):
    """The slowest of the views' medians: from orbit, along the ground and across a pole, on two kinds of grid."""
    for kernel in (cast_at_tiles, cut_ray, cast_chords):
        compiled(kernel)
    in_degrees, polar = world(size=(2048, 1024)), world("EPSG:3031", (-2e6, -2e6, 2e6, 2e6), (512, 512))
    views = [(in_degrees, (30, 89.9999), 300, (210, 89.9))]
    for terrain, step in ((in_degrees, 3), (polar, 3e5)):
        views += [(terrain, (0, 0), height, (step, step)) for height in (2, 1e5, 3e6)]
    medians = []
    for terrain, place, height, target in views:
        ground = terrain.elevation(place)[0]
        with terrain.view(SIZE) as view:
            view.look_at((*place, ground + height), (*target, ground))
            view.depth()
            times = []
            for x, y in np.random.default_rng(0).uniform((0, SIZE[1] / 2), SIZE, (count, 2)).tolist():
                start = time.perf_counter()
                view.pick(x, y)
                times.append(time.perf_counter() - start)
            medians.append(np.median(times))
    return {"pick": max(medians)}
