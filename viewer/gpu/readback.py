"""Fenced readback through two staging buffers. One is in flight at most, and polling never waits."""

import moderngl

from viewer.gpu.context import Device, Owner
from viewer.gpu.fences import Fence
from viewer.gpu.shaders import BUFFERS


class Readback(Owner):
    def __init__(self, device: Device, size: int) -> None:
        super().__init__(device)
        self._staging = [self.own(self.ctx.buffer(reserve=size, dynamic=True)) for _ in range(2)]
        self._fence = self.own(Fence(device))
        self._size = 0

    @property
    def in_flight(self) -> bool:
        return self._fence.standing

    def start(self, source: moderngl.Buffer, size: int) -> None:
        """Take the first `size` bytes of what the kernels so far will have written."""
        self._staging.reverse()
        self.ctx.memory_barrier(BUFFERS)
        self.ctx.copy_buffer(self._staging[0], source, size)
        self._size = size
        self._fence.place()

    def poll(self, timeout: float = 0.0) -> bytes | None:
        """The bytes, once, if they have arrived. Frames never give a timeout."""
        return self._staging[0].read(self._size) if self.in_flight and self._fence.passed(timeout) else None
