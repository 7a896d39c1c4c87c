"""Faults that Windows is prone to. .ci/windows runs these tests under Wine, and most run on Linux too."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from tests.sources.samples import hills, write
from viewer.cli.main import main

# Letters in and outside code page 1252, and all that a URI, a glob pattern or pyogrio gives a meaning to.
AWKWARD = "José Łukasz 李 #1 50%20 [a] b!c;d"


@pytest.fixture(params=["disk", "TEST_DRIVE", "TEST_SHARE"])
def place(request, tmp_path):
    """An empty folder with an awkward name: on this disk, on a second drive, or on a network share."""
    if request.param != "disk" and request.param not in os.environ:
        pytest.skip(f"{request.param} names no folder")
    parent = Path(tempfile.mkdtemp(dir=os.environ.get(request.param, tmp_path)))
    (parent / AWKWARD).mkdir()
    yield parent / AWKWARD
    shutil.rmtree(parent, ignore_errors=True)


@pytest.fixture
def dem(tmp_path):
    return write(tmp_path / "dem.tif", hills())


@pytest.fixture
def run(capsys):
    """Run a command in this process, check its status, and return what it printed."""

    def run(*words, status=0):
        returned = main([str(word) for word in words])
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return run
