"""How the CPU kernels are compiled. Importing this imports numba, so keep it off the way to the first picture."""

from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

# Without numba's runtime a kernel cannot allocate, and in return passing it an array costs no atomic count.
_BARE: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "arcp"}, "_nrt": False}
kernel: Any = njit(cache=True, nogil=True, **_BARE)
inlined: Any = njit(cache=True, nogil=True, forceinline=True, **_BARE)
allocating = njit(cache=True, nogil=True)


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
