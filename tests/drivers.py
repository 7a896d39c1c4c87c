"""Runs a module of tests/ in a process of its own, on one of Mesa's two software drivers, as either kind of driver."""

import glob
import itertools
import json
import os
import runpy
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from tests.needs import lacking


class Setup(NamedTuple):
    """On llvmpipe a dispatch blocks; on Zink fences really lag."""

    driver: str
    kind: str = "software"  # or "gpu", for which Mesa gives a GPU's name
    strict: bool = False  # with the checks and the garbage of tests/strict_driver.py

    def __str__(self):
        return f"{self.driver}-{self.kind}" + ("-strict" if self.strict else "")


# Two runs cover each driver and each kind. `make soak` asks for every combination.
SETUPS = [Setup("llvmpipe", "software", strict=True), Setup("zink", "gpu", strict=True)]
if os.environ.get("EVERY_SETUP"):
    SETUPS = [Setup(*each) for each in itertools.product(("llvmpipe", "zink"), ("software", "gpu"), (False, True))]


def run_on(setup, module, folder, *arguments):
    """The JSON on the module's last line. `setup` is a `Setup`, or only a driver's name."""
    setup = Setup(setup) if isinstance(setup, str) else setup
    if setup.driver == "zink" and not glob.glob("/usr/share/vulkan/icd.d/lvp_icd*.json"):
        lacking("Mesa's Vulkan driver, for Zink (Debian: mesa-vulkan-drivers)")
    environment = {
        name: value for name, value in os.environ.items() if name not in ("TERRAIN_VIEWER_DRIVER", "force_gl_renderer")
    }
    environment |= {"GALLIUM_DRIVER": setup.driver, "LIBGL_ALWAYS_SOFTWARE": "1", "XDG_RUNTIME_DIR": str(folder)}
    name = setup.driver
    if setup.kind == "gpu":
        name = environment["force_gl_renderer"] = "Some GPU"
    runner = [] if setup == Setup(setup.driver) else [__name__, json.dumps(setup)]
    command = [sys.executable, "-m", *runner, module, str(folder), *map(str, arguments)]
    done = subprocess.run(command, env=environment, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    report = json.loads(done.stdout.splitlines()[-1])
    assert name in report["renderer"]
    return report


def _run_here(setup, module):
    from tests import strict_driver
    from viewer.gpu.context import current_device
    from viewer.gpu.gl_errors import take_errors

    if setup.strict:
        strict_driver.install()
    runpy.run_module(module, run_name="__main__", alter_sys=True)
    with current_device() as device:
        assert not (errors := take_errors(device)), errors
        assert device.driver.kind == setup.kind
        if setup.kind == "gpu":  # its name no longer tells which driver it is, but only Zink loads Vulkan
            assert ("libvulkan" in Path("/proc/self/maps").read_text()) == (setup.driver == "zink")


if __name__ == "__main__":
    _run_here(Setup(*json.loads(sys.argv.pop(1))), sys.argv.pop(1))
