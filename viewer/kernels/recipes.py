"""Notes how each kernel is to be compiled, and leaves the function as it is."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

Function = Callable[..., Any]
F = TypeVar("F", bound=Function)


@dataclass(frozen=True)
class Recipe:
    """How numba is to compile one kernel."""

    options: dict[str, Any]  # numba's documented ones, which decide what the kernel computes
    hints: dict[str, Any] = field(default_factory=dict)  # its undocumented ones, which only make the code faster
    signature: str | None = None
    compiled_as: Function | None = None  # an equivalent, for a function that numba cannot compile as it stands


RECIPES: dict[Function, Recipe] = {}

_EXACT: dict[str, Any] = {"error_model": "numpy"}
_FAST: dict[str, Any] = _EXACT | {"fastmath": {"contract", "arcp"}}
# Without numba's runtime a kernel cannot allocate, and in return passing it an array costs no atomic count.
_NO_RUNTIME = {"_nrt": False}
_INLINE = {"forceinline": True}


def _marker(recipe: Recipe) -> Callable[[F], F]:
    def mark(function: F) -> F:
        RECIPES[function] = recipe
        return function

    return mark


def entry(signature: str, allocates: bool = False) -> Callable[[F], F]:
    """A kernel that Python calls through `at_once` or `compiled`, with these types.

    One that allocates also rounds exactly as NumPy does.
    """
    return _marker(Recipe(_EXACT, {}, signature) if allocates else Recipe(_FAST, _NO_RUNTIME, signature))


def kernel(function: F) -> F:
    """A kernel that other kernels call."""
    return _marker(Recipe(_FAST, _NO_RUNTIME))(function)


def inlined(function: F) -> F:
    """A kernel that is compiled into each of its callers."""
    return _marker(Recipe(_FAST, _NO_RUNTIME | _INLINE))(function)


def inlined_exactly(function: F) -> F:
    """An inlined kernel that rounds exactly as NumPy does."""
    return _marker(Recipe(_EXACT, _NO_RUNTIME | _INLINE))(function)


@inlined
def prefetch(array: Any, offset: int) -> None:
    """Compiled, it asks for the cache line at a flat offset without waiting. Such waits bound scattered queries."""


def _trailing_zeros_by_shifting(number: int) -> int:
    count = 0
    while count < 64 and not (number >> count) & 1:
        count += 1
    return count


@_marker(Recipe(_FAST, _NO_RUNTIME | _INLINE, compiled_as=_trailing_zeros_by_shifting))
def trailing_zeros(number: int) -> int:
    """How many of the lowest bits of a positive number are zero."""
    return (number & -number).bit_length() - 1
