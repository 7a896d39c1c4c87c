"""How the CPU kernels are compiled. Importing this imports numba, so keep it off the way to the first picture."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic


class _OptionalCache(FunctionCache):
    """numba's own ends the call if the disk is full, or the files are another user's."""

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            super().save_overload(*arguments)


def _compiler(signature: str | None = None, **options: Any) -> Callable[[Any], Any]:
    """A decorator like `njit`. The code is kept on disk where it can be, and otherwise compiled in each process."""

    def decorate(function: Any) -> Any:
        compiled: Any = njit(nogil=True, **options)(function)
        if compiled is function:  # NUMBA_DISABLE_JIT
            return function
        with suppress(RuntimeError, OSError):  # no folder can be written
            compiled._cache = _OptionalCache(function)
        if signature:
            compiled.compile(signature)
            compiled.disable_compile()
        return compiled

    return decorate


def typed(signature: str) -> Callable[[Any], Any]:
    """A kernel that is compiled at once, for these types only, and rounds as NumPy does."""
    return _compiler(signature, error_model="numpy")


# Without numba's runtime a kernel cannot allocate, and in return passing it an array costs no atomic count.
_BARE: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "arcp"}, "_nrt": False}
kernel: Any = _compiler(**_BARE)
inlined: Any = _compiler(forceinline=True, **_BARE)
allocating = _compiler()


@intrinsic
def _prefetch(_: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # to read, to keep, as data

    return types.void(array, types.intp), generate


# prefetch(array, flat offset) asks for a cache line without waiting for it. Scattered queries are bound by such waits.
prefetch: Any = _prefetch
trailing_zeros: Any = numbers.trailing_zeros
