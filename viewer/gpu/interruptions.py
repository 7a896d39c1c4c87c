"""Lets a slow picture be given up midway, so that the user's input need not wait for it.

A driver cannot take back work that it has been given. So such a picture is handed over in small pieces, and the next
one only once the last is done.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import moderngl

_BAND = 64  # rows of pixels: one row of llvmpipe's bins


class DrawingInterruptedError(Exception):
    """The picture was given up. Its framebuffers hold part of it."""


class Interruptions:
    """The points between a picture's pieces. They do nothing except inside `allowed`."""

    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx = ctx
        self._should_stop: Callable[[], bool] | None = None

    @contextmanager
    def allowed(self, should_stop: Callable[[], bool] | None) -> Iterator[None]:
        """Within the block, ask this between the pieces. None allows no interruption."""
        self._should_stop = should_stop
        try:
            yield
        finally:
            self._should_stop = None

    def check(self) -> None:
        """Raises DrawingInterruptedError if the picture is to be given up."""
        if self._should_stop and self._should_stop():
            raise DrawingInterruptedError

    def in_bands(self, draw: Callable[[], None]) -> None:
        """Run a full-screen pass over the framebuffer in use, a band at a time if it may be interrupted."""
        if self._should_stop is None:
            draw()
            return
        framebuffer = self._ctx.fbo
        width, height = framebuffer.size
        try:
            for top in range(0, height, _BAND):
                self._ctx.finish()
                self.check()
                framebuffer.scissor = 0, top, width, _BAND
                draw()
        finally:
            framebuffer.scissor = 0, 0, width, height
