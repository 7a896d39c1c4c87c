"""What a test needs from the machine. A developer's run skips without it; CI fails."""

import os
import shutil
from unittest import SkipTest


def lacking(what):
    """It does not import pytest, because the benchmarks come here too and are installed without it."""
    raise (AssertionError if os.environ.get("CI") else SkipTest)(f"needs {what}")


def need_program(name, package):
    return shutil.which(name) or lacking(f"{name} (Debian: {package})")
