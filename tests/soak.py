"""A seeded soak: random flying, picking, resizing, settings at their extremes, layers, undo, both shapes and changes
of terrain. Elevations, read-back tiles and picks are compared with an oracle all the way.

`python -m tests.soak FOLDER FRAMES` prints what it used at the end of each fifth of the run.
"""

import gc
import json
import os
import sys
import threading
import time
import warnings
from ctypes import CDLL, c_bool, c_uint
from pathlib import Path

import numpy as np
import pyogrio.raw
import rasterio
import shapely
from rasterio import Affine

import viewer
from tests.gpu.test_pipeline import WAVES
from tests.oracles import Oracle
from tests.terrains import hills
from viewer import viewport
from viewer.gpu import screen_passes
from viewer.gpu.context import current_device
from viewer.gpu.gl_errors import take_errors
from viewer.gpu.screen_passes import ScreenPass
from viewer.kernels import compiled
from viewer.query.rays import cast_ray, cast_rays
from viewer.query.sampling import sample_points
from viewer.query.triangles import cast_at_tiles
from viewer.settings import AUTO
from viewer.space.globe import Globe
from viewer.tiles.index import build_index

MOST_SCREEN_PASSES = 24  # fewer than usual, so that a short run reaches the bound too
_KINDS = ("Buffer", "Texture", "Framebuffer", "VertexArray")


def sources(folder):
    """How to open each, and its samples."""
    holed = hills(200, 120, seed=2) - 300
    holed[50:90, 30:60] = np.nan
    place = {"crs": "EPSG:4326", "transform": Affine(0.001, 0, 10, 0, -0.001, 60)}
    with rasterio.open(folder / "holed.tif", "w", "GTiff", 120, 200, 1, dtype="float32", **place) as file:
        file.write(holed, 1)
    (folder / "waves.glsl").write_text(WAVES)
    whole, (latitude, longitude) = hills(300, 400), np.radians(np.mgrid[89:-90:-2, -179:180:2])
    world = (4000 * np.cos(latitude) ** 2 * np.sin(2 * longitude) + 1000 * np.sin(latitude)).astype(np.float32)
    return [
        (lambda: viewer.open(whole, spacing=15), whole),
        (lambda: viewer.open(folder / "holed.tif", overlay=folder / "holed.tif"), holed),
        (lambda: viewer.open(folder / "waves.glsl"), None),
        (lambda: viewer.open(world, crs="EPSG:4326", extent=(-180, -90, 180, 90)), world),
    ]


def layer_files(terrain, folder, random):
    """A raster of data and a table of lines and an area, on the terrain."""
    west, south, east, north = terrain.bounds
    place = Affine((east - west) / 16, 0, west, 0, (south - north) / 16, north)
    with rasterio.open(folder / "rain.tif", "w", "GTiff", 16, 16, 1, terrain.crs, place, "float32") as file:
        file.write(random.random((16, 16), np.float32), 1)
    corners = random.uniform((west, south), (east, north), (6, 3, 2))
    shapes = shapely.to_wkb([*shapely.linestrings(corners[1:]), shapely.Polygon(corners[0])])
    crs = terrain.crs and terrain.crs.to_wkt()
    pyogrio.raw.write(folder / "roads.gpkg", shapes, [], [], geometry_type="Unknown", crs=crs)
    return [folder / "rain.tif", folder / "roads.gpkg"]


def edit(terrain, files, random):
    workspace, layers, roll = terrain._workspace, terrain.layers, random.random()
    if roll < 0.45:
        workspace.turn_to(workspace.history.undone() if roll < 0.3 else workspace.history.redone())
    elif roll < 0.6 or not layers:
        terrain.add_layer(random.choice(files))
    elif roll < 0.7:
        random.choice(layers).remove()
    elif roll < 0.85:
        random.choice(layers).set("opacity", random.random())
    else:
        terrain._workspace.settings.set("shape", random.choice(["flat", "round"]) if terrain.crs else "flat")


def extreme(setting, random):
    if isinstance(setting.default, bool):
        return bool(random.integers(2))
    if setting.default == AUTO and setting.limits:
        return [*setting.limits, AUTO][random.integers(3)]
    if isinstance(setting.default, str):
        return random.choice(setting.choices) if setting.choices else ""
    return random.choice([*setting.limits, setting.default, setting.default])


def fly(terrain, oracle, files, frames, random):
    view = terrain.view((96, 64))
    engine, (west, south, east, north), side = view._viewport, terrain.bounds, terrain._field.grid.diagonal
    engine.show(terrain._workspace)  # as the window does, so that undo takes settings back too
    for _ in range(frames):
        roll = random.random()
        if roll < 0.1:
            eye, target = random.uniform((west, south), (east, north), (2, 2))
            eye += (eye - target) * random.choice([0, 0, 0, 1, 1000])
            lift = random.choice([-20, 0, 1, 50, side, 100 * side])
            view.look_at((*eye, np.nan_to_num(terrain.elevation(eye)[0]) + lift), (*target, 0))
        elif roll < 0.7:
            engine.camera = engine.camera.at(engine.camera.eye + random.normal(0, 0.004 * side, 3))
        elif roll < 0.73:
            engine.resize((int(random.integers(1, 200)), int(random.integers(1, 130))))
        elif roll < 0.9:
            setting = random.choice(list(engine.settings.declared.values()))
            view.set(setting.name, value := extreme(setting, random))
            oracle.note(setting.name, value)
        elif roll < 0.92 and "swell" in engine.settings.declared:
            view.set("swell", value := random.uniform(0, 100))
            oracle.note("swell", value)
        elif roll > 0.93:
            edit(terrain, files, random)
            if "swell" in engine.settings.declared:
                oracle.note("swell", engine.settings["swell"])
        Oracle.checked["round frames"] += isinstance(engine.world, Globe)
        Oracle.checked["frames with layers"] += bool(terrain.layers)
        with engine.device:
            engine.frame(*random.choice([(1.0, 0), (0.5, 1)], p=[0.8, 0.2]))
            if random.random() < 0.4:
                engine.picture()  # lets the driver catch up, as showing a frame does
            assert not (errors := take_errors(engine.device)), errors
        oracle.check_elevations(random)
        oracle.check_tiles(engine)
        for pixel in random.uniform(-5, np.add(engine.camera.size, 5), (3, 2)):
            pick = view.pick(*pixel)
            assert pick is None or np.isfinite(pick.position).all()
            oracle.check_tiles(engine)
            oracle.check_pick(view, pixel, pick)
    assert view.render(settle=False).size


def drain(ctx):
    """Zink keeps up to 256 MB that was released, and frees it only at a release over half a second later."""
    ctx.finish()
    time.sleep(0.6)
    for _ in range(2):
        large = ctx.texture((1024, 1024), 4, bytes(4 << 20))
        ctx.finish()
        large.release()
        ctx.finish()


def usage():
    """With no terrain open. The screen passes that are kept have a vertex array each, which is left out."""
    gc.collect()
    with current_device() as device:
        drain(device.ctx)
        exists = [device.function(f"glIs{kind}", c_bool, c_uint) for kind in _KINDS]
        objects = sum(test(name) for test in exists for name in range(1, 60_000))
        passes = sum(isinstance(each, ScreenPass) for each in device.programs.values())
        is_program = device.function("glIsProgram", c_bool, c_uint)
        programs = sum(map(is_program, range(1, 60_000)))
    CDLL(None).malloc_trim(0)
    megabytes = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") >> 20
    return {
        "megabytes": megabytes,
        "blocks": sys.getallocatedblocks(),
        "threads": threading.active_count(),
        "objects": objects - passes,
        "programs": programs,
        "cached programs": len(device.programs),
        "screen passes": passes,
    }


def main(folder, frames):
    # With few slots they run out often, and the released textures that a driver holds on to for a while weigh little.
    viewport._SLOTS, viewport._MORE_SLOTS = 96, 128
    screen_passes.MOST_SCREEN_PASSES = MOST_SCREEN_PASSES
    # Otherwise numba would load midway, and look like a leak.
    for kernel in (build_index, sample_points, cast_ray, cast_rays, cast_at_tiles):
        compiled(kernel)
    random, openers, marks = np.random.default_rng(7), sources(folder), []
    warnings.simplefilter("ignore")  # of layers with no CRS
    for opener, _ in openers:  # the same goes for what layers and round worlds import
        with opener() as terrain:
            for file in layer_files(terrain, folder, random):
                terrain.add_layer(file)
            terrain.view((32, 32)).render()
    stint = min(frames // 20, 167)
    for _ in range(5):
        for number in range(-(-frames // 5 // stint)):
            opener, samples = openers[number % len(openers)]
            with opener() as terrain:
                fly(terrain, Oracle(terrain, samples), layer_files(terrain, folder, random), stint, random)
        for thread in threading.enumerate():
            if thread.name.startswith("tile-loader"):
                thread.join(5)
        marks.append(usage())
    print(json.dumps({"marks": marks, "checked": Oracle.checked, "renderer": current_device().renderer}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
