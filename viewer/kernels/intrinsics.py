"""Single machine instructions for `prefetch` and `trailing_zeros`, written with numba's `intrinsic` and llvmlite."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from viewer.kernels.recipes import Function, prefetch, trailing_zeros

_INT32 = ir.IntType(32)
_POINTER = ir.IntType(8).as_pointer()
_PREFETCH = "llvm.prefetch.p0"
_TO_READ, _KEEP_IN_EVERY_CACHE, _AS_DATA = 0, 3, 1


@intrinsic
def _prefetch_address(_: Any, address: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        prototype = ir.FunctionType(ir.VoidType(), [_POINTER, _INT32, _INT32, _INT32])
        instruction = builder.module.globals.get(_PREFETCH) or ir.Function(builder.module, prototype, _PREFETCH)
        pointer = builder.inttoptr(arguments[0], _POINTER)
        builder.call(instruction, [pointer, _INT32(_TO_READ), _INT32(_KEEP_IN_EVERY_CACHE), _INT32(_AS_DATA)])

    return types.void(types.intp), generate


@intrinsic
def _count_trailing_zeros(_: Any, number: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        zero_is_undefined = ir.IntType(1)(0)
        return builder.cttz(arguments[0], zero_is_undefined)

    return types.int64(types.int64), generate


def _prefetch(array: Any, offset: int) -> None:
    _prefetch_address(types.intp(array.ctypes.data) + offset * array.itemsize)  # type: ignore[call-arg]


def _trailing_zeros(number: int) -> int:
    return _count_trailing_zeros(number)  # type: ignore[call-arg]


MACHINE_VERSIONS: dict[Function, Function] = {prefetch: _prefetch, trailing_zeros: _trailing_zeros}
