"""The two kinds of OpenGL driver, and all that the renderer does differently on them.

A driver is classed once, by its name. Nothing else asks which kind it is: each part reads the field that concerns it.
"""

import os
from dataclasses import dataclass

from viewer.errors import GraphicsError
from viewer.gpu.budgets import GPU_BUDGETS, SOFTWARE_BUDGETS, Budgets

OVERRIDE = "TERRAIN_VIEWER_DRIVER"
_SOFTWARE_NAMES = ("llvmpipe", "softpipe", "swiftshader", "software", "basic render")


@dataclass(frozen=True)
class Driver:
    """A kind of driver."""

    kind: str  # as TERRAIN_VIEWER_DRIVER names it
    budgets: Budgets


GPU = Driver(kind="gpu", budgets=GPU_BUDGETS)
SOFTWARE = Driver(kind="software", budgets=SOFTWARE_BUDGETS)


def classify(renderer: str) -> Driver:
    """The kind of the driver whose `GL_RENDERER` this is, unless the environment names a kind."""
    asked = os.environ.get(OVERRIDE, "").strip().lower()
    if not asked:
        return SOFTWARE if any(name in renderer.lower() for name in _SOFTWARE_NAMES) else GPU
    for driver in (GPU, SOFTWARE):
        if driver.kind == asked:
            return driver
    raise GraphicsError(f"{OVERRIDE} is {os.environ[OVERRIDE]!r}; set it to gpu or software, or unset it")
