"""What raster layers add to a frame."""

import tempfile
from pathlib import Path

import numpy as np
from rasterio.transform import from_bounds
from rasterio.warp import transform_bounds

import viewer
from tests.benchmarks.dems import dem
from tests.benchmarks.frames import timed
from tests.benchmarks.scenes import SIZE, on_map, orbit
from tests.sources.samples import hills, write


def five_rasters(side, frames=72):
    """Two pictures, two rasters of data and one of classes, each over the whole terrain and none opaque.

    Each orbit is flown twice: the first time round, threads are still painting the tiles that come into view.
    """
    terrain, field = viewer.open(dem(side)), hills(side, side)
    cameras = [on_map(terrain, pair) for pair in orbit(side, frames)]

    def frame():
        with terrain.view(SIZE) as view:
            view.look_at(*cameras[0])
            view.render()
            first = timed(view, cameras[1:])
            for camera in cameras[::-1][::3]:
                view.look_at(*camera)
                view.render()
            return np.median(first), np.median(timed(view, cameras[1:]))

    bare = frame()
    picture = np.stack([field, field[::-1], field.T]).astype("u1")
    with tempfile.TemporaryDirectory() as folder, terrain:
        contents = picture, field / 7, (field // 300).astype("u1"), picture[::-1], field.T / 3
        for number, values in enumerate(contents):
            crs = "EPSG:4326" if number % 2 else terrain.crs
            transform = from_bounds(*transform_bounds(terrain.crs, crs, *terrain.bounds), side, side)
            terrain.add_layer(write(Path(folder, f"{number}.tif"), values, transform, crs), opacity=0.5)
        layered = frame()
    return {"bare_first": bare[0], "bare": bare[1], "layered_first": layered[0], "layered": layered[1]}
