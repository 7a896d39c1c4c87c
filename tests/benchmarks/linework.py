"""What layers add to a frame, and how soon a large vector file shows."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyogrio
import shapely

import viewer
from tests.benchmarks.dems import dem
from tests.benchmarks.frames import timed
from tests.benchmarks.scenes import SIZE, on_map, orbit


def wandering(terrain, count, vertices, share):
    """Lines all over the terrain, each about this share of its width long."""
    random, (west, south, east, north) = np.random.default_rng(count), terrain.bounds
    headings = random.uniform(0, 2 * np.pi, (count, 1)) + random.normal(0, 0.3, (count, vertices)).cumsum(axis=1)
    steps = np.stack([np.cos(headings), np.sin(headings)], axis=-1) * (east - west) * share / vertices
    return shapely.linestrings(random.uniform((west, south), (east, north), (count, 1, 2)) + steps.cumsum(axis=1))


def written(path, shapes, terrain):
    numbers, crs = [np.arange(len(shapes))], terrain._workspace.grid.crs.to_wkt()
    pyogrio.raw.write(path, shapely.to_wkb(shapes), numbers, ["n"], geometry_type=shapes[0].geom_type, crs=crs)
    return path


def five_layers(side, frames):
    """Orbit frames with a raster, polygons, two layers of lines and points, in turn with frames that have none."""
    cameras, views = list(orbit(side))[:frames], []
    with tempfile.TemporaryDirectory() as folder, viewer.open(dem(side)) as bare, viewer.open(dem(side)) as terrain:
        terrain.add_layer(dem(side), opacity=0.5)
        areas = shapely.convex_hull(wandering(terrain, 40, 30, 0.1))
        points = shapely.get_point(wandering(terrain, 200, 2, 0.01), 0)
        for number, shapes in enumerate(
            (areas, wandering(terrain, 20, 500, 0.5), wandering(terrain, 700, 20, 0.03), points)
        ):
            terrain.add_layer(written(Path(folder, f"{number}.gpkg"), shapes, terrain))
        for each in (bare, terrain):
            views.append(each.view(SIZE))
            views[-1].look_at(*on_map(each, cameras[0]))
            views[-1].render()
        times = [[timed(view, [on_map(terrain, pair)])[0] for view in views] for pair in cameras[1:]]
    return dict(zip(("bare", "frame"), np.median(times, axis=0), strict=True))


def many_lines(side, count):
    """From adding lines of 20 vertices to a frame that has them all, with imports and kernels already loaded."""
    with tempfile.TemporaryDirectory() as folder, viewer.open(dem(side)) as terrain:
        path = written(Path(folder, "lines.gpkg"), wandering(terrain, count, 20, 0.005), terrain)
        few = terrain.add_layer(written(Path(folder, "few.gpkg"), wandering(terrain, 3000, 20, 0.005), terrain))
        view = terrain.view(SIZE)
        view.set("antialias.samples", 1)
        view.render()
        few.remove()
        start = time.perf_counter()
        pyogrio.raw.read(path)
        read = time.perf_counter()
        layer = terrain.add_layer(path)
        added = time.perf_counter()
        view.render()
        shown = time.perf_counter()
        layer.remove()
        path = path.rename(path.with_name("again.gpkg"))
        with ThreadPoolExecutor(1) as thread:  # as the window reads it
            reading, ticks = thread.submit(terrain.add_layer, path), [time.perf_counter()]
            while not reading.done():
                time.sleep(0.001)
                ticks.append(time.perf_counter())
        reading.result()
    return {"pyogrio": read - start, "opened": added - read, "shown": shown - read, "stall": np.diff(ticks).max()}
