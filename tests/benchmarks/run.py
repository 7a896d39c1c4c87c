"""`make bench`: the viewer beside its peers, in one run, as the tables of docs/performance.md.

Name sections to run only those: `python -m tests.benchmarks.run orbit rays`.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import cache

from tests.benchmarks.dems import SOURCE, dem
from tests.benchmarks.released_code import FIRST_RELEASE, ROOT, SECOND_RELEASE, AbsentError, released_code
from tests.benchmarks.worker import TURN


def worker(job, numbers, code, environment):
    """The command and the environment of a process that does a job with the `viewer` in the folder `code`."""
    environment = os.environ | environment
    environment["PYTHONPATH"] = os.pathsep.join(map(str, (code, ROOT)))
    environment["PATH"] = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]  # for forge3d's viewer
    return [sys.executable, "-P", "-m", "tests.benchmarks.worker", job, *map(str, numbers)], environment


def work(job, *numbers, prefix=(), code=ROOT, **environment):
    """The result of a job, from a process of its own."""
    command, environment = worker(job, numbers, code, environment)
    start = time.time()
    done = subprocess.run([*prefix, *command], env=environment, input="", capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{job} failed: {done.stderr[-600:]}")
    result = json.loads([line for line in done.stdout.splitlines() if line.startswith("{")][-1])
    return result | {"first_picture": result.get("first_picture_at", start) - start}


def work_in_turns(job, *numbers, codes):
    """A result for each folder of code. The processes take turns, so that a machine's changing speed hits all alike."""
    children = {}
    results = {}
    with ExitStack() as stack:
        while len(results) < len(codes):
            for code in codes:
                if code in results:
                    continue
                if code in children:
                    print(file=children[code].stdin, flush=True)
                else:
                    command, environment = worker(job, numbers, code, {})
                    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
                    children[code] = stack.enter_context(subprocess.Popen(command, env=environment, **pipes))
                line = next((line for line in children[code].stdout if line.startswith((TURN, "{"))), None)
                if line is None:
                    raise RuntimeError(f"{job} failed with the code in {code}")
                if line.startswith("{"):
                    results[code] = json.loads(line)
    return [results[code] for code in codes]


def quickest_start(job, side, tries=3, **how):
    return min(work(job, side, **how)["first_picture"] for _ in range(tries))


def row(measure, ours, peer, figure, target, met):
    verdict = "" if met is None else "yes" if met else "**no**"
    print(f"| {measure} | {ours} | {peer} | {figure} | {target} | {verdict} |", flush=True)


def faster(measure, ours, peer, theirs, target):
    row(
        measure,
        ms(ours),
        f"{peer} {ms(theirs)}",
        f"{theirs / ours:.3g}x faster",
        f"{target:g}x",
        theirs / ours >= target,
    )


def within(measure, ours, peer, theirs, target):
    row(
        measure,
        ms(ours),
        f"{peer} {ms(theirs)}",
        f"{ours / theirs:.2f}x the time",
        f"at most {target:g}x",
        ours / theirs <= target,
    )


def ms(seconds):
    return (
        f"{seconds:.2f} s"
        if seconds >= 1
        else f"{seconds * 1e3:.3g} ms"
        if seconds >= 1e-3
        else f"{seconds * 1e6:.0f} µs"
    )


@cache
def pyvista(side):
    return work("peers.pyvista_orbit", side, 18 if side > 1024 else 6)


@cache
def close_orbit():
    return work("frames.orbit_frames", 4096, 1)


def orbit():
    for side, kind, target in ((4096, "close", 45), (4096, "whole", 25), (1024, "whole", 4)):
        close, peer = int(kind == "close"), pyvista(side)
        ours = close_orbit() if close else work("frames.orbit_frames", side, close)
        seen = work("frames.orbit_quality", side, close)
        name = "close orbit" if close else "orbit of the whole terrain"
        faster(f"{name}, {side}², {seen['ground']:.0%} ground", ours["frame"], "PyVista", peer[kind], target)
        found = "skyline {skyline:.0f} px, relief contrast {contrast:.0%}, correlation {likeness:.2f}".format(**seen)
        row("its picture", "", "our finest detail", found, "2 px", seen["skyline"] <= 2)
        if close:
            times = peer["megabytes"] / ours["megabytes"]
            memory = f"{ours['megabytes']:.0f} MB", f"PyVista {peer['megabytes']:.0f} MB"
            row("peak memory there", *memory, f"1/{times:.1f} of it", "1/6", times >= 6)


def eye_height():
    with ExitStack() as stack:
        try:
            codes = ROOT, stack.enter_context(released_code(FIRST_RELEASE))
        except AbsentError as reason:
            print(f"The rows beside {FIRST_RELEASE} are skipped: {reason}.", file=sys.stderr)
            codes = (ROOT,)
        walks = work_in_turns("frames.eye_height", 4096, codes=codes)
        walk = walks[0]
        frame = f"eye-height frame, natural style with POM, {walk['ground']:.0%} ground"
        within(frame, walk["pom"], "flat", walk["flat"], 2)
        if len(codes) == 1:
            return
        faster("the same", walk["pom"], FIRST_RELEASE, walks[1]["pom"], 2)
        still, old_still = work_in_turns("frames.alpine_still", codes=codes)
        loaded = f"a still of `alpine` at eye height, fully loaded, {still['ground']:.0%} ground"
        faster(loaded, still["still"], FIRST_RELEASE, old_still["still"], 2.5)
        old_orbit = work("frames.orbit_frames", 4096, 1, code=codes[1])
        faster("close orbit, 4096²", close_orbit()["frame"], FIRST_RELEASE, old_orbit["frame"], 1)


def flight():
    ours = work("frames.flight", 4096, 240, 150)
    within(
        f"99th-percentile frame, low flight, {ours['ground']:.0%} ground, {ours['streamed']} tiles streamed",
        ours["p99"],
        "our median",
        ours["median"],
        2,
    )


def python_time():
    try:
        with released_code(SECOND_RELEASE) as old:
            flights = [work_in_turns("python_time.low_flight", shape, 600, codes=(ROOT, old)) for shape in (0, 1)]
            lags = [[work("python_time.detail_lag", shape, 300, code=code) for code in (ROOT, old)] for shape in (0, 1)]
    except AbsentError as reason:
        print(f"The rows beside {SECOND_RELEASE} are skipped: {reason}.", file=sys.stderr)
        return
    counts = "{tiles:.0f} tiles drawn, {computed:.1f} made, {uploads:.0f} uploads".format
    for shape, (ours, theirs), pair in zip(("flat", "round"), flights, lags, strict=True):
        for key, name in (("median", "median"), ("p95", "95th percentile")):
            faster(f"Python's time on a GPU's path, {shape}, {name}", ours[key], SECOND_RELEASE, theirs[key], 3)
        row("in a frame of it", counts(**ours), counts(**theirs), f"{ms(ours['beside'])} on other threads", "", None)
        lag, old_lag = (each["lag"] for each in pair)
        row(
            "its splits lack, beside a still's",
            f"{lag:.1%}",
            f"{SECOND_RELEASE} {old_lag:.1%}",
            "",
            "no more",
            lag <= old_lag,
        )


def start():
    peers = {
        "PyVista": pyvista(4096)["first_picture"],
        "forge3d": quickest_start("peers.forge3d_first_picture", 4096, 2, prefix=("xvfb-run", "-a")),
    }
    best = min(peers, key=peers.get)
    faster(
        "process start to finished picture, 4096²", quickest_start("frames.first_picture", 4096), best, peers[best], 3
    )
    with tempfile.TemporaryDirectory() as empty:
        cold = work("frames.first_picture", 4096, MESA_SHADER_CACHE_DIR=empty, NUMBA_CACHE_DIR=empty)["first_picture"]
    row(
        "the same, first-ever run (no shader cache)",
        ms(cold),
        f"{best} {ms(peers[best])}",
        f"{peers[best] / cold:.1f}x faster",
        "",
        None,
    )


def rays():
    times = work("queries.rays", 1024)
    faster("200,000 oblique rays, 1024², one thread", times["one"], "Embree", times["embree"], 1)
    faster("the same on two threads", times["two"], "Embree on one", times["embree"], 1.8)


def pick():
    ours, peer = work("queries.pick", 1024)["pick"], work("peers.vtk_pick", 1024)["pick"]
    row(
        "one `view.pick`, 1024²",
        ms(ours),
        f"VTK with a locator {ms(peer)}",
        f"{peer / ours:.1f}x faster",
        "50 µs",
        ours <= 50e-6,
    )


def first_pick():
    with tempfile.TemporaryDirectory() as empty:
        times = work("queries.first_picks", 4096, NUMBA_CACHE_DIR=empty)
    row("the first pick of a first-ever run, 4096²", ms(times["first"]), "", "", "50 ms", times["first"] <= 0.05)
    slowest, median = times["slowest"], f"median {ms(times['median'])}"
    row(f"the slowest of {times['count']} picks while it compiles", ms(slowest), "", median, "50 ms", slowest <= 0.05)


def samples():
    for side in (1024, 4096):
        times = work("queries.samples", side)
        faster(f"1M samples with normals, {side}²", times["ours"], "`map_coordinates`", times["scipy"], 2)


def viewshed():
    times = work("queries.viewshed", 4096)
    within("open and viewshed from Python, 4096²", times["ours"], "`gdal_viewshed`", times["gdal"], 2)
    within("the same as a whole command", times["command"], "`gdal_viewshed`", times["gdal"], 3)


def shadows():
    for elevation, times in work("frames.shadows", 4096).items():
        if isinstance(times, dict):
            measure = f"max-mip shadows, sun at {elevation}° ({times['differing']:.2%} of pixels differ)"
            faster(measure, times["maxmip"], "fixed steps", times["march"], 6)


def popping():
    for name, ratio in work("popping.ratios")["rows"]:
        measure = f"worst frame of a slow approach: {name}"
        row(measure, "", "the median", f"{ratio:.2f}x the change", "under 1.5x", ratio < 1.5)


def responsiveness():
    inputs = {
        "move": "a move over an open menu",
        "key": "a key in a text field",
        "opening": "opening a menu or dialog by hand",
        "sudden": "the same with no warning",
    }
    for kind in ("software", "gpu"):
        times = work("responsiveness.latencies", 48, TERRAIN_VIEWER_DRIVER=kind)
        for key, name in inputs.items():
            loading, rest = (
                (times[f"{key}_{state}_median"], times[f"{key}_{state}_p95"]) for state in ("loading", "rest")
            )
            row(
                f"{name} while `alpine` loads, as {kind}: median, 95th percentile",
                ", ".join(map(ms, loading)),
                "at rest " + ", ".join(map(ms, rest)),
                f"{loading[0] / rest[0]:.2f}x the time, at {times['tiles_per_second']:.0f} tiles a second",
                "",
                None,
            )


def huge():
    dem(40_000)
    large, small = (quickest_start("frames.first_picture", side) for side in (40_000, 4096))
    within("start to finished picture, 40,000²", large, "4096²", small, 1.5)
    ours = work("frames.flight", 40_000, 600, 1500)
    found = f"{ours['streamed']} tiles streamed; elevations off by {ours['error']:g} m"
    row(
        "peak memory over a 900 km flight on it",
        f"{ours['megabytes']:.0f} MB",
        "",
        found,
        "1 GB",
        ours["megabytes"] < 1000,
    )


def difference():
    dem(20_000)
    ours = work("change.difference", 20_000)
    found = f"aligned, added up and saved in {ms(ours['seconds'])}; the shift is off by {ours['error']:.3f} m"
    memory = ours["megabytes"]
    row("peak memory of a difference, two 20,000² DEMs", f"{memory:.0f} MB", "", found, "1 GB", memory < 1000)


def relief():
    dem(10_000)
    ours = work("shaded_map.relief", 10_000)
    memory, found = ours["megabytes"], f"written in {ms(ours['seconds'])}"
    row("peak memory of the relief of a 10,000² DEM", f"{memory:.0f} MB", "", found, "1 GB", memory < 1000)


def layers():
    ours = work("linework.five_layers", 4096, 72)
    within("orbit frame with five layers, 4096²", ours["frame"], "with none", ours["bare"], 1.25)
    ours = work("layered.five_rasters", 4096)
    within("the same with five rasters", ours["layered"], "with none", ours["bare"], 1.25)
    within("and while their tiles are painted", ours["layered_first"], "with none", ours["bare_first"], 1.25)
    ours = work("linework.many_lines", 4096, 100_000)
    within("100,000 lines of 20 vertices, until shown", ours["shown"], "pyogrio's read", ours["pyogrio"], 3)
    row("longest wait of the window's thread meanwhile", ms(ours["stall"]), "", "", "100 ms", ours["stall"] < 0.1)


def round_world():
    for flying, name in enumerate(("close orbit", "low flight")):
        ours = work("shapes.round_frames", 4096, flying)
        measure = f"round frame, {name}, {ours['round_ground']:.0%} ground"
        within(measure, ours["round"], f"flat, {ours['flat_ground']:.0%} ground,", ours["flat"], 1.3)
    taken = work("shapes.round_picks")["pick"]
    row("a pick on a round world, in the slowest of seven views", ms(taken), "", "", "100 µs", taken <= 100e-6)


def descent():
    ours = work("descent.descend", 15, 300, 1280)
    memory, found = ours["megabytes"], "{requests:,} requests; the last pick is off by {error:.2f} m".format(**ours)
    row("peak memory from orbit to the ground, tiles to zoom 15", f"{memory:.0f} MB", "", found, "1 GB", memory < 1000)


def geometry():
    print(
        "\n| view | ground | geometry | triangles | draw calls | frame | depth error, 95th percentile |\n"
        + "| --- " * 7
        + "|"
    )
    for name, kind, triangles, calls, frame, error, ground in work("frames.geometries", 4096)["rows"]:
        print(f"| {name} | {ground:.0%} | {kind} | {triangles:,} | {calls} | {ms(frame)} | {error:.2%} |")


SECTIONS = (
    orbit,
    eye_height,
    flight,
    python_time,
    start,
    rays,
    pick,
    first_pick,
    samples,
    viewshed,
    shadows,
    popping,
    responsiveness,
    huge,
    difference,
    relief,
    layers,
    round_world,
    descent,
    geometry,
)

if __name__ == "__main__":
    if not SOURCE.exists():
        print(f"{SOURCE} is not there (see docs/test-data.md), so these figures are for a generated DEM.\n")
    dem(1024), dem(4096)
    print("| measure | ours | beside | result | target | met |\n" + "| --- " * 6 + "|")
    failed = False
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            try:
                section()
            except (RuntimeError, OSError) as error:
                print(error, file=sys.stderr)
                failed = True
    sys.exit(failed)
