"""What the tests in this folder share."""

import ctypes
import os
import subprocess
import sys
from pathlib import Path

import pytest
import rasterio

windows_only = pytest.mark.skipif(sys.platform != "win32", reason="only Windows behaves so")

_IS_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")
gdal_verifies_certificates = pytest.mark.skipif(
    _IS_WINE and not rasterio.__version__.startswith("1.4."),
    reason="Wine 8 lacks the call with which the curl of rasterio 1.5 trusts a file of certificates",
)

FILM_SCENE = """
format = 2
sources = ["dem.tif"]
[[bookmarks]]
name = "West"
eye = [400000, 3798000, 4000]
target = [401000, 3799000, 1500]
[[bookmarks]]
name = "East"
eye = [402000, 3798000, 4000]
target = [401000, 3799000, 1500]
"""


def python(*words, stdout=subprocess.PIPE, **variables):
    """Run another Python on this checkout, with more environment `variables`. Its output is bytes."""
    own = {"PYTHONPATH": str(Path(__file__).parents[2]), "PYTHONWARNINGS": "ignore::SyntaxWarning"}  # pyrr has some
    environment = os.environ | own | variables
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, env=environment, stdout=stdout, stderr=subprocess.PIPE, timeout=300)
