"""Our own frames: at full resolution, with default settings, and read back."""

import time

import numpy as np

import viewer
from tests.benchmarks.dems import dem
from tests.benchmarks.scenes import SIZE, close_orbit, low_flight, on_map, orbit


def timed(view, cameras):
    times = []
    for eye, target in cameras:
        start = time.perf_counter()
        view.look_at(eye, target)
        view.render(settle=False)
        times.append(time.perf_counter() - start)
    return np.array(times)


def first_picture(side):
    """The finished one: loaded, lit and anti-aliased."""
    viewer.open(dem(side)).view(SIZE).render()
    return {"first_picture_at": time.time()}


def ground_share(view):
    return np.isfinite(view.depth()).mean()


def orbit_cameras(terrain, side, close):
    return [on_map(terrain, pair) for pair in (close_orbit if close else orbit)(side)]


def orbit_frames(side, close):
    """The first lap, so tiles are being made and lit on the way."""
    terrain = viewer.open(dem(side))
    view, cameras = terrain.view(SIZE), orbit_cameras(terrain, side, close)
    view.look_at(*cameras[0])
    view.render()
    return {"frame": np.median(timed(view, cameras[1:]))}


def orbit_quality(side, close):
    """Moving frames of the same orbit, against renders at the finest detail that the viewer has."""
    from scipy.ndimage import binary_erosion, gaussian_filter

    from viewer.figure.stills import still

    terrain = viewer.open(dem(side))
    view, cameras = terrain.view(SIZE), orbit_cameras(terrain, side, close)
    finest = terrain.view(SIZE)
    finest.set("lod.pixel_error", 0.5)
    view.look_at(*cameras[0])
    view.render()
    skyline, contrast, likeness, shares = [], [], [], []
    for number, camera in enumerate(cameras):
        view.look_at(*camera)
        picture = view.render(settle=False)
        if number % 24 != 13:
            continue
        finest.look_at(*camera)
        reference, ground, true_ground = (
            still(finest._viewport, SIZE),
            np.isfinite(view.depth()),
            np.isfinite(finest.depth()),
        )
        assert finest._viewport.renderer.detail.coarsening == 1
        shares.append(ground.mean())
        both = ground.any(axis=0) & true_ground.any(axis=0)
        skyline.append(np.abs(ground.argmax(axis=0) - true_ground.argmax(axis=0))[both][3:-3].max())
        inner = binary_erosion(ground & true_ground, iterations=6)
        ours, theirs = ((grey - gaussian_filter(grey, 4))[inner] for grey in (picture.mean(-1), reference.mean(-1)))
        contrast.append(ours.std() / theirs.std())
        likeness.append(np.corrcoef(ours, theirs)[0, 1])
    return {"skyline": max(skyline), "contrast": min(contrast), "likeness": min(likeness), "ground": np.mean(shares)}


def flight(side, frames, metres_per_frame):
    terrain = viewer.open(dem(side))
    view, cameras = terrain.view(SIZE), list(low_flight(terrain, frames, metres_per_frame))
    view.look_at(*cameras[0])
    view.render()
    before = view._viewport.renderer.detail.stream.computed
    times = timed(view, cameras[1:])
    streamed = view._viewport.renderer.detail.stream.computed - before

    from tests.benchmarks.dems import CELL, base_heights, mirrored

    rows, columns = np.random.default_rng(0).integers(0, side, (2, 300))
    xy = np.column_stack([terrain.bounds[0] + (columns + 0.5) * CELL, terrain.bounds[3] - (rows + 0.5) * CELL])
    error = np.abs(terrain.elevation(xy) - mirrored(base_heights()[0], rows, columns).diagonal()).max()
    return {
        "median": np.median(times),
        "p99": np.percentile(times, 99),
        "streamed": streamed,
        "error": error,
        "ground": ground_share(view),
    }


def eye_height(side):
    terrain = viewer.open(dem(side))
    view, (x, y) = terrain.view(SIZE), (395_000, 3_797_000)
    z = terrain.elevation((x, y))[0]
    cameras = [((x, y, z + 1.7), (x + 100 + 0.01 * n, y + 300, z - 30)) for n in range(8)]
    view.set("style", "natural")
    view.set("antialias.samples", 1)
    view.look_at(*cameras[-1])
    times = {"flat": [], "pom": []}
    for mode in ("flat", "pom") * 3:
        view.set("pom.mode", mode)
        view.render()
        times[mode] += [*timed(view, cameras)]
        yield
    return {mode: np.median(each) for mode, each in times.items()} | {"ground": ground_share(view)}


def alpine_still():
    """From a new view to its finished picture, at the median of five, after one that may have to compile shaders."""
    terrain, times = viewer.open("alpine"), []
    z = terrain.elevation((0, 0))[0]
    for _ in range(6):
        with terrain.view(SIZE) as view:
            view.look_at((0, 0, z + 1.7), (100, 300, z + 20))
            start = time.perf_counter()
            view.render()
            times.append(time.perf_counter() - start)
            ground = ground_share(view)
        yield
    return {"still": np.median(times[1:]), "ground": ground}


def shadows(side):
    """Baking a view's sunlight by each method. A step of one texel is what makes the march as accurate."""
    terrain = viewer.open(dem(side))
    view = terrain.view(SIZE)
    view.look_at(on_map(terrain, (85_000, 55_000, 3000)), on_map(terrain, (85_000, 62_000, 1200)))
    view.set("antialias.samples", 1)
    view.set("sun.azimuth", 250)
    engine, result = view._viewport, {}
    for elevation in (5, 15, 35):
        view.set("sun.elevation", elevation)
        times, pictures = {"maxmip": [], "march": []}, {}
        for method in ("maxmip", "march") * 3:
            view.set("shadows.method", method)
            with engine.device:
                start = time.perf_counter()
                engine.settle(draw=False)
                engine.ctx.finish()
                times[method].append(time.perf_counter() - start)
            pictures[method] = view.render().astype(int)
        differing = (np.abs(pictures["march"] - pictures["maxmip"]).max(axis=-1) > 12).mean()
        result[elevation] = {method: min(each) for method, each in times.items()} | {"differing": differing}
    return result


def geometries(side):
    terrain, canyon = viewer.open(dem(side)), viewer.open("canyon")
    x, y, z = 395_000, 3_797_000, terrain.elevation((395_000, 3_797_000))[0]
    views = (
        ("whole terrain", terrain, on_map(terrain, next(orbit(side)))),
        ("low flight", terrain, next(low_flight(terrain, 1, 150))),
        ("eye height", terrain, ((x, y, z + 1.7), (x + 100, y + 300, z - 10))),
        ("the canyon preset, whole", canyon, ((2000, -9500, 6500), (0, -1000, 0))),
    )
    result = []
    for name, source, (eye, target) in views:
        with source.view(SIZE) as view, source.view(SIZE) as finest:
            finest.set("lod.pixel_error", 0.5)
            finest.look_at(eye, target)
            truth = finest.depth()
            for geometry in ("tiles", "slices"):
                view.set("geometry", geometry)
                view.look_at(eye, target)
                view.render()
                frame = np.median(timed(view, [(eye, np.add(target, (0.001 * n, 0, 0))) for n in range(7, -1, -1)]))
                stats, depth = view.stats, view.depth()
                both = np.isfinite(depth) & np.isfinite(truth)
                error = np.percentile(np.abs(depth[both] / truth[both] - 1), 95)
                result.append([name, geometry, stats["triangles"], stats["draw_calls"], frame, error, both.mean()])
    return {"rows": result}
