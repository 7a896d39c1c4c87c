"""Queries and tools, each beside its peer in one process, taking turns."""

import os
import subprocess
import tempfile
import time

import numpy as np

import viewer
from tests.benchmarks.dems import CELL, dem
from tests.benchmarks.peers import embree_scene, read
from tests.benchmarks.scenes import SIZE, on_map, orbit
from viewer.kernels import compiled, is_loaded
from viewer.query.rays import cast_ray
from viewer.query.triangles import cast_at_tiles


def best_of(rounds, **jobs):
    times = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - start)
    return {name: min(each) for name, each in times.items()}


def on_cores(count, job):
    def pinned():
        allowed = os.sched_getaffinity(0)
        os.sched_setaffinity(0, sorted(allowed)[:count])
        job()
        os.sched_setaffinity(0, allowed)

    return pinned


def rays(side):
    terrain, random, count = viewer.open(dem(side)), np.random.default_rng(0), 200_000
    query, scene = terrain.query(), embree_scene(read(side))
    origins = random.uniform((0, 0, 2500), (side * CELL, side * CELL, 5000), (count, 3))
    targets = random.uniform((CELL, CELL, 300), (side * CELL - CELL, side * CELL - CELL, 300), (count, 3))
    directions = (targets - origins) / np.linalg.norm(targets - origins, axis=1, keepdims=True)
    theirs, ours = (origins.astype("f4"), directions.astype("f4")), (on_map(terrain, origins), on_map(terrain, targets))
    distance = np.linalg.norm(query.raycast(*ours).position - ours[0], axis=1)
    assert np.median(np.abs(distance - scene.run(*theirs, query="DISTANCE"))) < 3  # triangles are not patches
    return best_of(
        7,
        embree=on_cores(1, lambda: scene.run(*theirs, query="DISTANCE")),
        one=on_cores(1, lambda: query.raycast(*ours)),
        two=on_cores(2, lambda: query.raycast(*ours)),
    )


def pick(side):
    terrain = viewer.open(dem(side))
    view = terrain.view(SIZE)
    view.look_at(*on_map(terrain, next(orbit(side))))
    view.render()
    compiled(cast_at_tiles)
    compiled(cast_ray)
    times = []
    for x, y in np.random.default_rng(0).uniform((400, 270), (880, 470), (2000, 2)).tolist():
        start = time.perf_counter()
        assert view.pick(x, y)
        times.append(time.perf_counter() - start)
    return {"pick": np.median(times)}


def first_picks(side):
    """With an empty numba cache: the first, then a hundred a second all over the picture until the kernel is there."""
    terrain, random, times = viewer.open(dem(side)), np.random.default_rng(0), []
    view = terrain.view(SIZE)
    view.look_at(*on_map(terrain, next(orbit(side))))
    view.render()
    while not is_loaded(cast_at_tiles):
        x, y = random.uniform((0, 0), SIZE) if times else np.divide(SIZE, 2)
        start = time.perf_counter()
        found = view.pick(x, y)
        times.append(time.perf_counter() - start)
        assert found is None or found.stage == "precise"
        time.sleep(0.01)
    return {"first": times[0], "median": np.median(times), "slowest": max(times), "count": len(times)}


def samples(side):
    from scipy.ndimage import map_coordinates

    terrain, heights = viewer.open(dem(side)), read(side)
    at = np.random.default_rng(0).uniform(0, side - 1, (2, 1_000_000))
    xy, query = terrain._field.grid.to_map(at[::-1].T), terrain.query()
    np.testing.assert_allclose(query.sample(xy).elevation, map_coordinates(heights, at, order=1), atol=1e-2)
    return best_of(9, scipy=lambda: map_coordinates(heights, at, order=1), ours=lambda: query.sample(xy))


def viewshed(side):
    """Both read the file. GDAL's time is its whole process; ours is given both ways."""
    import sys

    x, y = on_map(viewer.open(dem(side)), (side * CELL / 2 + 15, side * CELL / 2 + 15, 0))[:2]
    with tempfile.TemporaryDirectory() as folder:
        gdal = ["gdal_viewshed", "-q", "-ox", str(x), "-oy", str(y), "-oz", "2", dem(side), f"{folder}/gdal.tif"]
        ours = [
            sys.executable,
            "-m",
            "viewer",
            "viewshed",
            dem(side),
            "--observer",
            f"{x},{y}",
            "-o",
            f"{folder}/ours.tif",
        ]
        # An installed package has its bytecode.
        installed = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{folder}/bytecode"}
        return best_of(
            5,
            gdal=lambda: subprocess.run(gdal, check=True),
            ours=lambda: viewer.open(dem(side)).viewshed((x, y), height=2.0),
            command=lambda: subprocess.run(ours, check=True, capture_output=True, env=installed),
        )
