"""Fences, which moderngl lacks."""

from ctypes import c_uint, c_uint64, c_void_p

from viewer.errors import GraphicsError
from viewer.gpu.context import Device

_GPU_COMMANDS_COMPLETE = 0x9117
_FLUSH_COMMANDS = 0x1
_TIMEOUT_EXPIRED, _WAIT_FAILED = 0x911B, 0x911D


class Fence:
    """Tells when the driver has done all that it was given before `place`. It can be placed again."""

    def __init__(self, device: Device) -> None:
        self._fence_sync = device.function("glFenceSync", c_void_p, c_uint, c_uint)
        self._client_wait = device.function("glClientWaitSync", c_uint, c_void_p, c_uint, c_uint64)
        self._delete_sync = device.function("glDeleteSync", None, c_void_p)
        self._flush = device.function("glFlush", None)
        self._sync: int | None = None

    @property
    def standing(self) -> bool:
        return self._sync is not None

    def place(self) -> None:
        """The driver also starts on that work."""
        self.release()
        self._sync = self._fence_sync(_GPU_COMMANDS_COMPLETE, 0)
        self._flush()

    def passed(self, timeout: float) -> bool:
        """Waits up to so many seconds. It stands no longer once it has been passed."""
        status = self._client_wait(self._sync, _FLUSH_COMMANDS, int(timeout * 1e9)) if self.standing else None
        if status == _TIMEOUT_EXPIRED:
            return False
        self.release()
        if status == _WAIT_FAILED:
            raise GraphicsError("the graphics driver failed in the midst of its work; start the viewer again")
        return True

    def release(self) -> None:
        if self._sync is not None:
            self._delete_sync(self._sync)
            self._sync = None
