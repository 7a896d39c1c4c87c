"""Calls a kernel: compiled, or as plain Python for as long as waiting for numba would take longer."""

import atexit
import os
import subprocess
import sys
import threading
import time
from collections import defaultdict
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from viewer.errors import CancelledError
from viewer.kernels.children import python_child
from viewer.kernels.recipes import Function

_WORTH_COMPILING = 0.05  # seconds spent in a kernel as plain Python; a script that picks once never loads numba
_TURN = 0.0005  # seconds that a thread may keep the GIL while numba loads; a pick has to win it back many times
_LAST_WAIT = 2.0  # seconds, at exit, for a thread that is inside LLVM
_CHILD = "import pkgutil, sys, viewer.kernels as k; k.compiled(pkgutil.resolve_name(':'.join(sys.argv[1:])))"


class _ExitingError(BaseException):
    """Python is shutting down. It is no `Exception`, so that the compiler tries no other way to build the kernel."""


_loaded: dict[Function, Function] = {}
_spent: defaultdict[Function, float] = defaultdict(float)
_loaders: dict[Function, threading.Thread] = {}
_children: set[subprocess.Popen[bytes]] = set()
_lock, _ending = threading.RLock(), threading.Event()


def compiled(function: Function) -> Function:
    """It waits: under a second if the code is on disk, and several if not."""
    if function not in _loaded:
        with _lock:
            if function not in _loaded:
                _loaded[function] = _built(function)
    return _loaded[function]


def at_once(function: Function) -> Function:
    """For small jobs. The compiled kernel if it is there, and otherwise the same source as it stands."""
    return _loaded.get(function) or partial(_interpreted, function)


def is_loaded(function: Function) -> bool:
    return function in _loaded


def _interpreted(function: Function, *arguments: Any) -> Any:
    start = time.perf_counter()
    with np.errstate(all="ignore"):
        result = function(*arguments)
    _spent[function] += time.perf_counter() - start
    if _spent[function] > _WORTH_COMPILING and function not in _loaders:
        loader = threading.Thread(target=_load, args=(function,), name="kernel-loader", daemon=True)
        with suppress(RuntimeError):  # Python is shutting down
            loader.start()
            _loaders[function] = loader
    return result


def _load(function: Function) -> None:
    with suppress(CancelledError):
        compiled(function)


def _built(function: Function) -> Function:
    """On a thread in the background, it takes care to leave the GIL to the others."""
    if _ending.is_set() and threading.current_thread().daemon:
        raise CancelledError("cancelled")
    behind, turn = threading.current_thread().daemon, sys.getswitchinterval()
    sys.setswitchinterval(min(turn, _TURN) if behind else turn)
    try:
        from viewer.kernels.compiler import build

        return build(function, partial(_compile_elsewhere, function) if behind else None)
    except _ExitingError:
        raise CancelledError("cancelled") from None
    finally:
        sys.setswitchinterval(turn)


def _compile_elsewhere(function: Function) -> None:
    """Have another process fill the cache. Whatever goes wrong there, this one can still do the compiling."""
    if (child := python_child(_CHILD, function.__module__, function.__name__)) is None:
        return
    _children.add(child)
    if _ending.is_set():
        child.kill()
    child.wait()
    _children.discard(child)
    if _ending.is_set():
        raise _ExitingError


@atexit.register
def _end() -> None:
    _ending.set()
    for child in list(_children):
        child.kill()
    deadline = time.perf_counter() + _LAST_WAIT
    for loader in list(_loaders.values()):
        loader.join(max(deadline - time.perf_counter(), 0.0))


def _after_fork() -> None:
    _lock.release()
    _loaders.clear()


if hasattr(os, "register_at_fork"):  # a fork in the middle of loading would inherit locks that nobody will release
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_after_fork)
