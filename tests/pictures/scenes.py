"""Draws each scene beside this file. With no argument it renews the expected pictures; see docs/rendering.md."""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import viewer
from tests.pictures.inputs import write_inputs

HERE = Path(__file__).parent
NAMES = sorted(scene.parent.name for scene in HERE.glob("*/scene.toml"))
SIZE = 320, 200
# The two drivers differ by 2 levels at most. The rest is room for another Mesa or processor.
NOTICEABLE = 4  # levels of 255
MOST_NOTICEABLE = 0.002  # of the pixels
MOST_ON_AVERAGE = 0.3  # levels


def draw(folder, names=NAMES):
    """Writes NAME.png there."""
    write_inputs(folder)
    for name in names:
        scene = shutil.copy(HERE / name / "scene.toml", folder / f"{name}.toml")
        with viewer.open(scene) as terrain:
            view = terrain.view(SIZE)
            picture = view.figure().convert("RGB") if name.startswith("figure") else Image.fromarray(view.render())
            picture.save(folder / f"{name}.png", optimize=True)


def difference(name, actual):
    """For each pixel, the most that a channel is off."""
    with Image.open(HERE / name / "expected.png") as first, Image.open(actual) as second:
        return np.abs(np.asarray(first, int) - np.asarray(second, int)).max(axis=-1)


def agrees(off):
    return (off > NOTICEABLE).mean() <= MOST_NOTICEABLE and off.mean() <= MOST_ON_AVERAGE


def renew():
    """A picture that still agrees is left alone, so that a commit shows only what changed."""
    with tempfile.TemporaryDirectory() as folder:
        draw(Path(folder))
        for name in NAMES:
            actual, expected = Path(folder, f"{name}.png"), HERE / name / "expected.png"
            if not expected.exists() or not agrees(difference(name, actual)):
                print("renewed", shutil.copy(actual, expected))


if __name__ == "__main__":
    if len(sys.argv) == 1:
        renew()
    else:
        from viewer.gpu.context import current_device  # only to tell `run_on` which driver it got

        draw(Path(sys.argv[1]))
        print(json.dumps({"renderer": current_device().renderer}))
