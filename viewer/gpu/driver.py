"""The two kinds of OpenGL driver, and all that the renderer does differently on them.

A driver is classed once, by its name. Nothing else asks which kind it is: each part reads the field that concerns it.
"""

import os
import re
from dataclasses import dataclass

from viewer.errors import GraphicsError
from viewer.gpu.budgets import GPU_BUDGETS, SOFTWARE_BUDGETS, Budgets

OVERRIDE = "TERRAIN_VIEWER_DRIVER"

# Zink, D3D12 and virgl only translate, and quote the name of the device behind them, so that name decides.
# "LLVM" alone says nothing: AMD's and VMware's drivers compile their shaders with it.
_SOFTWARE_NAME = re.compile(r"llvmpipe|lavapipe|softpipe|swiftshader|\bswr\b|software|basic render", re.IGNORECASE)


@dataclass(frozen=True)
class Driver:
    """How the renderer treats one kind of driver."""

    # The kind's name, as TERRAIN_VIEWER_DRIVER spells it.
    kind: str
    # How much tile work one frame may do.
    budgets: Budgets
    # Whether a frame uses the results of work that it has started itself. On a GPU they come a frame or two later.
    synchronous: bool
    # The share of its width and height that a moving picture keeps, until some frames have been timed.
    starting_scale: float
    # What `doctor` says about the driver's speed, if anything.
    speed_warning: str | None
    # Whether each combination of features gets a shader of its own, for a driver that runs both sides of a branch.
    # Otherwise features are uniforms, and a few programs draw every picture.
    specialises_shaders: bool
    # Whether the costly full-screen passes get their uniforms as flat inputs; see shaders/screen/relay.vert.
    relays_uniforms: bool
    # Whether a view's first still compiles ahead for later frames. Otherwise only its first interactive frame does.
    rehearses_with_stills: bool
    # Whether a fast camera's pictures may use lit tiles and folded vertices.
    takes_shortcuts: bool
    # The most tiles in one draw call, or None for any number. Short runs bound the triangles that wait in memory.
    tiles_per_draw: int | None
    # Whether a still's next sample waits for the last, or the triangles of all its samples would queue up in memory.
    waits_between_samples: bool


GPU = Driver(
    kind="gpu",
    budgets=GPU_BUDGETS,
    synchronous=False,
    starting_scale=1.0,
    speed_warning=None,
    specialises_shaders=False,
    relays_uniforms=False,
    rehearses_with_stills=True,
    takes_shortcuts=False,
    tiles_per_draw=None,
    waits_between_samples=False,
)
SOFTWARE = Driver(
    kind="software",
    budgets=SOFTWARE_BUDGETS,
    synchronous=True,
    starting_scale=0.56,
    speed_warning="this driver draws on the CPU; if the machine has a GPU, install its driver",
    specialises_shaders=True,
    relays_uniforms=True,
    rehearses_with_stills=False,
    takes_shortcuts=True,
    tiles_per_draw=8,
    waits_between_samples=True,
)


def classify(renderer: str) -> Driver:
    """The kind of the driver whose `GL_RENDERER` this is, unless the environment names a kind."""
    asked = os.environ.get(OVERRIDE, "").strip().lower()
    if not asked:
        return SOFTWARE if _SOFTWARE_NAME.search(renderer) else GPU
    for driver in (GPU, SOFTWARE):
        if driver.kind == asked:
            return driver
    raise GraphicsError(f"{OVERRIDE} is {os.environ[OVERRIDE]!r}; set it to gpu or software, or unset it")
