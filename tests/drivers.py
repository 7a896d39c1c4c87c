"""Runs a module of tests/ in a process of its own, on one of Mesa's two software drivers."""

import glob
import json
import os
import subprocess
import sys
from pathlib import Path

from tests.needs import lacking


def run_on(driver, module, folder, *arguments):
    """The JSON on the module's last line. On llvmpipe a dispatch blocks; on Zink fences really lag."""
    environment = os.environ | {"GALLIUM_DRIVER": driver, "LIBGL_ALWAYS_SOFTWARE": "1", "XDG_RUNTIME_DIR": str(folder)}
    if driver == "zink" and not glob.glob("/usr/share/vulkan/icd.d/lvp_icd*.json"):
        lacking("Mesa's Vulkan driver, for Zink (Debian: mesa-vulkan-drivers)")
    command = [sys.executable, "-m", module, str(folder), *map(str, arguments)]
    done = subprocess.run(command, env=environment, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    report = json.loads(done.stdout.splitlines()[-1])
    assert driver in report["renderer"]
    return report
