"""Runs a reader in another process. pyogrio parses a file of text in one call, during which no other thread runs."""

import atexit
import importlib
import json
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from viewer.errors import ViewerError
from viewer.kernels.children import python_child

Read = TypeVar("Read")

_POLL = 0.05  # seconds


def read_apart(reader: Callable[..., Read], arguments: list[str | None], waiting: Callable[[], None]) -> Read | None:
    """`waiting` is called all the while, and may raise to stop it. None if no other process could do it."""
    call = json.dumps([reader.__module__, reader.__name__, arguments])
    with ExitStack() as opened:
        try:
            output = opened.enter_context(tempfile.TemporaryFile())
            child = python_child(f"import {__name__} as apart; apart.answer()", call, output=output)
        except OSError:
            return None
        if child is None:
            return None
        atexit.register(child.kill)
        try:
            while child.poll() is None:
                waiting()
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_POLL)
        finally:
            child.kill()
            child.wait()
            atexit.unregister(child.kill)
        if child.returncode == 0:
            output.seek(0)
            with suppress(pickle.UnpicklingError):  # something printed as Python started
                result: Read | ViewerError = pickle.load(output)  # other threads run whenever it reads on
                if isinstance(result, ViewerError):
                    raise result
                return result
    return None


def answer() -> None:
    """In the child."""
    module, name, arguments = json.loads(sys.argv[1])
    try:
        result: Any = getattr(importlib.import_module(module), name)(*arguments)
    except ViewerError as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)
    sys.stdout.buffer.flush()
