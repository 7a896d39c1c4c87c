"""Kernels work where their compiled code cannot be kept."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MODULE = """
from viewer.kernels import compiled, inlined, kernel, typed
@inlined
def twice(x): return 2 * x
@kernel
def first(x): return twice(x) + 1
@typed("i8(i8)")
def second(x): return first(x) + 1
@typed("i8(i8)")
def third(x): return second(x) + 1
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"


def run(folder, first=""):
    """The answer, and whether it came from the cache."""
    (folder / "sums.py").exists() or (folder / "sums.py").write_text(MODULE)
    home = str(folder / "home")
    environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": "", "PYTHONPATH": str(ROOT)}
    script = f"{first}\nfrom sums import *; print(third(20), bool(compiled(third).stats.cache_hits))"
    done = subprocess.run([sys.executable, "-Bc", script], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.stderr == ""
    return done.stdout.strip()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits")
def test_a_read_only_install_with_a_read_only_full_or_good_home(tmp_path):
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()  # a file in a folder's place stops even root
    assert run(tmp_path) == "43 False"
    (tmp_path / "home").unlink()
    assert run(tmp_path, FULL_DISK) == "43 False"
    assert [run(tmp_path), run(tmp_path)] == ["43 False", "43 True"]


def test_a_thread_in_the_background_has_another_process_compile(tmp_path):
    behind = "import threading as t, sums; x = t.Thread(target=sums.third, args=[1], daemon=True); x.start(); x.join()"
    assert run(tmp_path, behind) == "43 True"


def test_no_module_asks_numba_for_a_cache_itself():
    assert [path for path in (ROOT / "viewer").rglob("*.py") if "cache=True" in path.read_text(encoding="utf-8")] == []
