"""Another Python with the same modules, for work that would hold the GIL for seconds."""

import os
import subprocess
import sys
from pathlib import Path
from typing import IO


def python_child(code: str, *arguments: str, output: IO[bytes] | None = None) -> subprocess.Popen[bytes] | None:
    """None if the executable is a host program."""
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return None
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code, *arguments],
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *map(str, sys.path)])},
        stdin=subprocess.DEVNULL,
        stdout=output or subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
