"""Fenced readback through two staging buffers. One is in flight at most, and polling never waits."""

from ctypes import c_uint, c_uint64, c_void_p

import moderngl

from viewer.errors import GraphicsError
from viewer.gpu.context import Device, Owner
from viewer.gpu.shaders import BUFFERS

_GPU_COMMANDS_COMPLETE = 0x9117
_FLUSH_COMMANDS = 0x1
_TIMEOUT_EXPIRED, _WAIT_FAILED = 0x911B, 0x911D


class Readback(Owner):
    def __init__(self, device: Device, size: int) -> None:
        super().__init__(device)
        self._staging = [self.own(self.ctx.buffer(reserve=size, dynamic=True)) for _ in range(2)]
        self._fence_sync = device.function("glFenceSync", c_void_p, c_uint, c_uint)
        self._client_wait = device.function("glClientWaitSync", c_uint, c_void_p, c_uint, c_uint64)
        self._delete_sync = device.function("glDeleteSync", None, c_void_p)
        self._flush = device.function("glFlush", None)
        self._fence: int | None = None
        self._size = 0

    @property
    def in_flight(self) -> bool:
        return self._fence is not None

    def start(self, source: moderngl.Buffer, size: int) -> None:
        """Take the first `size` bytes of what the kernels so far will have written."""
        self._staging.reverse()
        self.ctx.memory_barrier(BUFFERS)
        self.ctx.copy_buffer(self._staging[0], source, size)
        self._fence, self._size = self._fence_sync(_GPU_COMMANDS_COMPLETE, 0), size
        self._flush()

    def poll(self, timeout: float = 0.0) -> bytes | None:
        """The bytes, once, if they have arrived. Frames never give a timeout."""
        if self._fence is None:
            return None
        status = self._client_wait(self._fence, _FLUSH_COMMANDS, int(timeout * 1e9))
        if status == _TIMEOUT_EXPIRED:
            return None
        self._drop_fence()
        if status == _WAIT_FAILED:
            raise GraphicsError("the graphics driver failed while computing tiles; start the viewer again")
        return self._staging[0].read(self._size)

    def release(self) -> None:
        self._drop_fence()
        super().release()

    def _drop_fence(self) -> None:
        if self._fence is not None:
            self._delete_sync(self._fence)
            self._fence = None
