"""CPU kernels are plain Python, marked with these and compiled on request. Until then nothing imports numba.

An `entry` and all that it calls also run as they stand, so they must mean the same both ways: make a Python `int` of
what may overflow and a float64 of a float32, and never divide a Python float by zero.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

from viewer.kernels.recipes import Function, entry, inlined, inlined_exactly, kernel, prefetch, trailing_zeros
from viewer.kernels.running import at_once, compiled, is_loaded

__all__ = [
    "at_once",
    "compiled",
    "entry",
    "inlined",
    "inlined_exactly",
    "is_loaded",
    "kernel",
    "prefetch",
    "trailing_zeros",
    "typed",
]


def typed(signature: str) -> Callable[[Function], Function]:
    """A kernel for bulk work, which is called like any function and always runs compiled. It may allocate."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def call(*arguments: Any) -> Any:
            return compiled(call)(*arguments)

        return entry(signature, allocates=True)(call)

    return decorate
