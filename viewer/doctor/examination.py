"""Runs the checks, one after another, whatever becomes of each."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from viewer.doctor import flight, scenes
from viewer.doctor.checks import Check, attempt, failure
from viewer.doctor.scenes import Scene
from viewer.doctor.survey import opengl_errors

SCENES: dict[str, Scene] = {
    "flat": scenes.flat,
    "round": scenes.round_world,
    "water": scenes.water,
    "materials": scenes.materials,
    "layers": scenes.layers,
    "flight": flight.flight,
}


def scene_checks() -> Iterator[Check]:
    """Each result as soon as it is known, so that a driver that crashes leaves those before it on the screen."""
    # A warning would quote a path, and a wrong number already fails its check.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        for name, scene in SCENES.items():
            try:
                with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                    for check, measure in scene(Path(folder)):
                        yield attempt(name, check, measure)
            except Exception as error:
                yield Check(name, "setting up", failure(error))
            yield attempt(name, "errors", opengl_errors)
