"""A bounded cache of blocks, from which any window is put together."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T", bound=np.generic)


class BlockCache(Generic[T]):
    """Thread-safe. A block that several threads want is made once; the least recently used are dropped."""

    def __init__(self, most_bytes: int, block: tuple[int, int] = (256, 256)) -> None:
        self._most_bytes, self._block = most_bytes, block
        self._blocks: OrderedDict[Hashable, NDArray[T]] = OrderedDict()
        self._making: dict[Hashable, Future[NDArray[T]]] = {}
        self._lock = threading.Lock()
        self.bytes = 0

    def window(
        self,
        layer: Hashable,
        shape: tuple[int, int],
        rows: slice,
        columns: slice,
        make: Callable[[slice, slice], NDArray[T]],
    ) -> NDArray[T]:
        """A new array for a window within a layer of that shape. `make` gives the (rows, columns) of one block."""
        result = None
        for block_rows, from_rows, to_rows in _pieces(rows, self._block[0], shape[0]):
            for block_columns, from_columns, to_columns in _pieces(columns, self._block[1], shape[1]):
                block = self._get((layer, block_rows.start, block_columns.start), make, block_rows, block_columns)
                if result is None:
                    size = rows.stop - rows.start, columns.stop - columns.start
                    result = np.empty(size + block.shape[2:], block.dtype)
                result[to_rows, to_columns] = block[from_rows, from_columns]
        assert result is not None
        return result

    def clear(self) -> None:
        with self._lock:
            self._blocks.clear()
            self.bytes = 0

    def _get(
        self, key: Hashable, make: Callable[[slice, slice], NDArray[T]], rows: slice, columns: slice
    ) -> NDArray[T]:
        with self._lock:
            if key in self._blocks:
                self._blocks.move_to_end(key)
                return self._blocks[key]
            underway = self._making.get(key)
            if underway is None:
                promise = self._making[key] = Future()
        if underway is not None:
            return underway.result()
        try:
            block = make(rows, columns)
        except BaseException as error:
            with self._lock:
                del self._making[key]
            promise.set_exception(error)
            raise
        with self._lock:
            del self._making[key]
            self._blocks[key] = block
            self.bytes += block.nbytes
            while self.bytes > self._most_bytes:
                self.bytes -= self._blocks.popitem(last=False)[1].nbytes
        promise.set_result(block)
        return block


def _pieces(span: slice, block: int, size: int) -> list[tuple[slice, slice, slice]]:
    """For each block that a span touches: its extent, the part wanted, and where that goes in the span."""
    pieces = []
    for start in range(span.start // block * block, span.stop, block):
        first, stop = max(start, span.start), min(start + block, span.stop)
        extent = slice(start, min(start + block, size))
        pieces.append((extent, slice(first - start, stop - start), slice(first - span.start, stop - span.start)))
    return pieces
