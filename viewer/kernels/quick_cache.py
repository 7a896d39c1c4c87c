"""Loads a compiled kernel from the disk sooner than numba does. Only this module imports numba's internals.

Anything here may fail under another numba, from the imports on. `compiler.py` then uses numba's own cache.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from viewer.kernels.recipes import Function


class _QuickCache(FunctionCache):
    """numba's cache, without the imports that only compiling needs. A failure of the disk counts as a miss."""

    fill: Callable[[], object] | None = None  # is tried once, on a miss

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own first imports all that compiling needs, SciPy included. Finished code needs only its runtime."""
        rtsys.initialize(context)
        fill, self.fill = self.fill, None
        with suppress(OSError):
            if (found := super()._load_overload(signature, context)) is not None:
                return found
            if fill:
                fill()
                return super()._load_overload(signature, context)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            super().save_overload(*arguments)


def build_with_quick_cache(
    source: Function, signature: str | None, options: dict[str, Any], fill_cache: Callable[[], object] | None
) -> Function:
    """The same result as `njit(signature, cache=True, **options)(source)`. `fill_cache` is called on a miss."""
    dispatcher: Any = njit(cache=True, **options)(source)
    dispatcher._cache = _QuickCache(source)
    dispatcher._cache.fill = fill_cache
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher
