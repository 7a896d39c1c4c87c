"""What a test needs from the machine. A developer's run skips without it; CI fails."""

import os
import shutil

import pytest


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def need_program(name, package):
    return shutil.which(name) or lacking(f"{name} (Debian: {package})")
