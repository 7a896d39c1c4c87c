"""Popping: how much more the worst frame of a slow approach changes than the median one."""

import numpy as np

import viewer
from tests.benchmarks.dems import SOURCE, dem
from tests.benchmarks.scenes import SIZE

BLOCK = 32


def worst_block(before, after):
    """The mean change, in levels of 255, of the block that changed most."""
    rows, columns = (side // BLOCK for side in before.shape[:2])
    change = np.abs(after.astype(np.int16) - before)[: rows * BLOCK, : columns * BLOCK]
    return change.reshape(rows, BLOCK, columns, -1).mean(axis=(1, 3)).max()


def approach(terrain, frames, start=0.35, step=0.0003):
    """(eye, target) towards the middle, from `start` times the terrain's width, by `step` of the way in each frame."""
    west, south, east, north = terrain.bounds
    middle = (west + east) / 2, (south + north) / 2
    target = np.array([*middle, terrain.elevation(middle)[0]])
    for frame in range(frames):
        yield target + np.array([0.3, -0.8, 0.5]) * start * (east - west) * (1 - step) ** frame, target


def changes(view, cameras, settle=False):
    first, *rest = cameras
    view.set("antialias.samples", 1)  # or the first frame alone would be smoothed
    view.look_at(*first)
    before, found = view.render(), []
    for camera in rest:
        view.look_at(*camera)
        after = view.render(settle=settle)
        found.append(worst_block(before, after))
        before = after
    return np.array(found)


def ratios(frames):
    rows = []
    for source, style in ((None, "elevation"), (None, "natural"), ("alpine", "natural"), ("canyon", "hillshade")):
        with viewer.open(source or (SOURCE if SOURCE.exists() else dem(1024))) as terrain:
            row = [f"{source or 'a DEM'}, {style}"]
            for settle in (False, True):
                with terrain.view(SIZE) as view:
                    view.set("style", style)
                    found = changes(view, approach(terrain, frames), settle)
                    row.append(found.max() / np.median(found))
            rows.append(row)
    return {"rows": rows}
