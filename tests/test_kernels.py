"""Kernels work where their compiled code cannot be kept, and under a numba that has lost its private names."""

import os
import re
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
    script = f"{first}\nfrom sums import *; print(third(20), bool(compiled(third).stats.cache_hits))"
    return run_script(folder, script)


def run_script(folder, script):
    home = str(folder / "home")
    environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": "", "PYTHONPATH": str(ROOT)}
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


SCATTERED = """
import numpy as np
from viewer.kernels import entry, inlined, prefetch, trailing_zeros
@inlined
def bits(numbers, at):
    prefetch(numbers, at)
    return trailing_zeros(numbers[at])
@entry("i8(i8[::1])")
def all_bits(numbers):
    total = 0
    for at in range(len(numbers)):
        total += bits(numbers, at)
    return total
"""
# Each script takes something from the viewer, and leaves numba itself in working order.
TAKEN_AWAY = {
    "nothing": "",
    "the cache's modules": """
import builtins
def refusing(name, scope=None, *rest, real=builtins.__import__, **more):
    if name.startswith("numba.core") and (scope or {}).get("__name__", "").startswith("viewer"):
        raise ImportError(name)
    return real(name, scope, *rest, **more)
builtins.__import__ = refusing
""",
    "the cache's method": """
import numba.core.caching as caching
load = caching.Cache._load_overload
caching.Cache.load_overload = lambda self, signature, context: (context.refresh(), load(self, signature, context))[1]
del caching.Cache._load_overload
""",
    "the options": """
import numba.core.options as options
apply = options.TargetOptions.parse_as_flags.__func__
def strict(cls, flags, given):
    if "forceinline" in given or given.get("_nrt") is False:
        raise KeyError("Unrecognized options")
    return apply(cls, flags, given)
options.TargetOptions.parse_as_flags = classmethod(strict)
""",
    "the instructions": "import numba, llvmlite.ir; del llvmlite.ir.IRBuilder.cttz",
    "the tested version": "import numba; numba.__version__ = '1.0.0'",
}
SUM_OF_BITS = """
import viewer.kernels.compiler as compiler
from viewer.kernels import compiled
from sums import all_bits, np
built = compiled(all_bits)
quick = type(built._cache).__name__ == "_QuickCache"
print(built(np.array([1, 12, 40, 1 << 62])), compiler._hinting, quick, type(built._cache).__name__ != "NullCache")
"""


@pytest.mark.parametrize("taken", TAKEN_AWAY)
def test_a_numba_without_its_private_names_gives_the_same_answer(taken, tmp_path):
    (tmp_path / "sums.py").write_text(SCATTERED)
    answer, hinted, quick, cached = run_script(tmp_path, TAKEN_AWAY[taken] + SUM_OF_BITS).split()
    assert int(answer) == 0 + 2 + 3 + 62
    assert cached == "True"
    assert hinted == str(taken not in ("the options", "the instructions"))
    if taken.startswith(("the cache", "the tested")):
        assert quick == "False"


def test_a_damaged_cache_costs_only_time(tmp_path):
    assert run(tmp_path) == "43 False"
    for file in tmp_path.rglob("*.nb[ic]"):
        file.write_bytes(file.read_bytes()[:40])
    assert run(tmp_path) == "43 False"


def test_no_module_outside_the_kernels_package_imports_numba():
    """Each would need fallbacks of its own, for a cache that cannot be written and for options that have gone."""
    texts = {path: path.read_text(encoding="utf-8") for path in (ROOT / "viewer").rglob("*.py")}
    importers = [path for path, text in texts.items() if re.search(r"^\s*(from|import) numba", text, re.MULTILINE)]
    assert {path.parent.name for path in importers} == {"kernels"}
