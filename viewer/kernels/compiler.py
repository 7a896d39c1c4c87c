"""Turns a kernel into machine code, and keeps that on disk. Importing this imports numba, which is slow."""

from collections.abc import Callable
from contextlib import suppress
from inspect import unwrap
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic, overload

from viewer.kernels.recipes import RECIPES, Function, prefetch, trailing_zeros

_registered: set[Function] = set()


class _OptionalCache(FunctionCache):
    """numba's own ends the call if the disk is full, or the files are another user's."""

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


def build(function: Function, fill_cache: Callable[[], object] | None = None) -> Function:
    """The code is kept on disk where it can be, and otherwise compiled in each process."""
    for callee in RECIPES.copy().keys() - _registered:
        _registered.add(callee)
        _stand_in(callee, unwrap(callee), RECIPES[callee].options)
    recipe, function = RECIPES[function], unwrap(function)
    built: Any = njit(nogil=True, **recipe.options)(function)
    if built is function:  # NUMBA_DISABLE_JIT
        return function
    with suppress(RuntimeError, OSError):  # no folder can be written
        built._cache = _OptionalCache(function)
        built._cache.fill = fill_cache
    built.compile(recipe.signature)
    built.disable_compile()
    return built


@intrinsic
def _prefetch(_: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # to read, to keep, as data

    return types.void(array, types.intp), generate


def _stand_in(plain: Function, native: Function, options: Any) -> None:
    """Where a kernel calls `plain`, compile `native`."""
    overload(plain, jit_options=options, strict=False)(lambda *_: native)


_IN_PLACE = {"forceinline": True, "_nrt": False}
_stand_in(prefetch, lambda array, offset: _prefetch(array, offset), _IN_PLACE)  # type: ignore[call-arg]
_stand_in(trailing_zeros, lambda number: numbers.trailing_zeros(number), _IN_PLACE)  # type: ignore[call-arg]
