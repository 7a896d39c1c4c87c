"""Notes how each kernel is to be compiled, and leaves the function as it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

Function = Callable[..., Any]
F = TypeVar("F", bound=Function)


@dataclass(frozen=True)
class Recipe:
    options: dict[str, Any]  # numba's
    signature: str | None = None


RECIPES: dict[Function, Recipe] = {}

# Without numba's runtime a kernel cannot allocate, and in return passing it an array costs no atomic count.
_BARE: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "arcp"}, "_nrt": False}


def _marker(recipe: Recipe) -> Callable[[F], F]:
    def mark(function: F) -> F:
        RECIPES[function] = recipe
        return function

    return mark


def entry(signature: str, allocates: bool = False) -> Callable[[F], F]:
    """A kernel that Python calls through `at_once` or `compiled`, with these types.

    One that allocates also rounds exactly as NumPy does.
    """
    return _marker(Recipe({"error_model": "numpy"} if allocates else _BARE, signature))


def kernel(function: F) -> F:
    """One that other kernels call."""
    return _marker(Recipe(_BARE))(function)


def inlined(function: F) -> F:
    return _marker(Recipe(_BARE | {"forceinline": True}))(function)


def prefetch(array: Any, offset: int) -> None:
    """Compiled, it asks for the cache line at a flat offset without waiting. Such waits bound scattered queries."""


def trailing_zeros(number: int) -> int:
    return (number & -number).bit_length() - 1
