"""Run as a child: each writer once with room, and then again over its own file with too little."""

import contextlib
import functools
import io
import itertools
import json
import os
import resource
import sys
from pathlib import Path

import numpy as np

from viewer.cli.main import main
from viewer.errors import ViewerError
from viewer.sources.formats.arrays import ArrayStored
from viewer.sources.streaming.overviews import Overviews
from viewer.workspace.opening import open_workspace
from viewer.workspace.recent import remember
from viewer.workspace.recovery import Autosave
from viewer.workspace.scene_file import load_scene, save_scene


def overviews(folder):
    os.environ["TERRAIN_VIEWER_CACHE"] = folder
    Overviews(ArrayStored("a", "array", np.ones((300, 300), np.float32))).build(lambda _: None)


def recent(folder):
    os.environ["TERRAIN_VIEWER_STATE"] = os.path.abspath(folder)
    remember([f"{next(EDITS)}.tif"])


@functools.cache
def window_state(folder):
    os.environ["TERRAIN_VIEWER_STATE"] = os.path.abspath(folder)
    return Autosave(), open_workspace("ridge.tif")


def recovery(folder):
    autosave, workspace = window_state(folder)
    workspace.settings.set("exaggeration", next(EDITS))
    autosave.update(workspace, lambda: None)


EDITS = itertools.count(2)  # so that each attempt has something new to write
UNCOMMANDED = {
    "scene": lambda path: save_scene(load_scene("s.toml"), path),
    "overviews": overviews,
    "recent": recent,
    "recovery": recovery,
}


def contents(folder):
    return {str(file): file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def attempt(line, room=resource.RLIM_INFINITY):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as errors:
        name, *_, output = line.split()
        if name not in UNCOMMANDED:
            return main(line.split()), errors.getvalue()
    try:
        UNCOMMANDED[name](output)
    except ViewerError as error:
        return 2, f"{error}\n"
    return 0, ""


if __name__ == "__main__":
    outcomes = {}
    for number, line in enumerate(sys.argv[1:]):
        Path(folder := f"out{number}").mkdir()
        command = line.replace("-o ", f"-o {folder}/")
        assert attempt(command)[0] == 0, line
        good = contents(folder)
        size = max(map(len, good.values()))
        outcomes[line] = [(*attempt(command, room), contents(folder) == good) for room in (0, size // 2, size - 1)]
    print(json.dumps(outcomes))
