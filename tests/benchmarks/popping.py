"""Popping: how much more the worst frame of a slow approach changes than the median one.

The step is small on purpose. A faster camera's own motion hides pops, and its view changes so much on the way that the
ratio measures the scenery.
"""

from typing import NamedTuple

import numpy as np

import viewer
from tests.benchmarks.dems import SOURCE, dem
from tests.benchmarks.scenes import SIZE

BLOCK = 32  # pixels
FRAMES = 200
STEP = 0.0003  # of the distance to the target, in each frame
_BEARING = np.array([0.3, -0.8, 0.5])  # from the target to the eye: east, north and up


class Approach(NamedTuple):
    """One run of the benchmark."""

    source: str | None  # a preset, or None for the DEM
    shape: str
    style: str
    start: float  # the first distance, in widths of the terrain
    settle: bool = False  # whether each frame is fully loaded, as a film's are


APPROACHES = (
    *(Approach(None, shape, "elevation", start) for shape in ("flat", "round") for start in (1.0, 0.35, 0.1, 0.02)),
    Approach(None, "flat", "natural", 0.005, settle=True),
    Approach("alpine", "flat", "natural", 0.35),
    Approach("planet", "round", "natural", 0.15),
)


def worst_block(before, after):
    """The mean change, in levels of 255, of the block that changed most."""
    rows, columns = (side // BLOCK for side in before.shape[:2])
    change = (np.maximum(before, after) - np.minimum(before, after))[: rows * BLOCK, : columns * BLOCK]
    by_rows = change.reshape(rows, BLOCK, -1).sum(axis=1, dtype=np.uint16)
    return by_rows.reshape(rows, columns, -1).mean(axis=2).max() / BLOCK


def approach(terrain, frames, start=0.35, step=STEP):
    """(eye, target) towards the middle, from `start` times the terrain's width, by `step` of the way in each frame."""
    west, south, east, north = terrain.bounds
    middle = (west + east) / 2, (south + north) / 2
    target = np.array([*middle, terrain.elevation(middle)[0]])
    metres_per_unit = np.linalg.norm(terrain._field.grid.metric[:, 0])
    offset = _BEARING * (1, 1, metres_per_unit) * start * (east - west)
    for frame in range(frames):
        yield target + offset * (1 - step) ** frame, target


def changes(view, cameras, settle=False):
    """`worst_block` for each frame after the first, which is fully loaded."""
    first, *rest = cameras
    view.set("antialias.samples", 1)  # or the first frame alone would be an average
    view.look_at(*first)
    before = view.render()
    found = []
    for camera in rest:
        view.look_at(*camera)
        after = view.render(settle=settle)
        found.append(worst_block(before, after))
        before = after
    return np.array(found)


def ratio(run, frames=FRAMES):
    """The worst frame's change over the median one's."""
    source = run.source or (SOURCE if SOURCE.exists() else dem(1024))
    with viewer.open(source) as terrain, terrain.view(SIZE) as view:
        view.set("shape", run.shape)
        view.set("style", run.style)
        found = changes(view, approach(terrain, frames + 1, run.start), run.settle)
    return found.max() / np.median(found)


def ratios(frames=FRAMES):
    """A name and a ratio for each of `APPROACHES`."""
    rows = []
    for run in APPROACHES:
        name = f"{run.source or 'a DEM'}, {run.shape}, {run.style}, from {run.start:g} widths"
        rows.append((f"{name}, fully loaded" if run.settle else name, ratio(run, frames)))
    return {"rows": rows}
