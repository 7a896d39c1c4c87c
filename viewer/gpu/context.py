"""OpenGL contexts. A window brings its own; everything else in the process shares one that needs no display."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from functools import wraps
from typing import Any, Protocol, TypeVar

import moderngl

from viewer.errors import GraphicsError
from viewer.gpu.current_context import Binding, host_context_kept
from viewer.gpu.driver import classify
from viewer.gpu.interruptions import Interruptions
from viewer.gpu.new_context import standalone_context

# Zink can compile a kernel once for each value of the uniforms that its branches and loops depend on. Mesa 22.3 then
# files the variants under one key when kernels take turns, and runs a stale one. Its first context reads this.
os.environ["ZINK_INLINE_UNIFORMS"] = "0"


class Device:
    """A context and what is compiled in it. All work with it happens inside `with device:`, from any thread."""

    def __init__(
        self, ctx: moderngl.Context, find_function: Callable[[str], int | None], binding: Binding | None = None
    ) -> None:
        """The context must be current. `find_function` gives the address of one of its OpenGL functions.

        A window's context has no `binding`, since it stays current on its thread.
        """
        self.ctx = ctx
        self.binding = binding
        self.renderer = str(ctx.info["GL_RENDERER"])
        self.driver = classify(self.renderer)
        self.array_layers = int(ctx.info["GL_MAX_ARRAY_TEXTURE_LAYERS"])
        self.programs: dict[Any, Any] = {}
        self.interruptions = Interruptions(ctx)
        self.closed = False
        # moderngl binds the last framebuffer again after many calls, so one that is released must not be the last.
        self.rest = ctx.simple_framebuffer((1, 1)) if binding else ctx.screen
        self._find_function = find_function
        self._leave = ExitStack()
        self._lock = threading.RLock()
        self._depth = 0
        self._abandoned: list[Callable[[], None]] = []

    def __enter__(self) -> "Device":
        self._lock.acquire()
        self._depth += 1
        try:
            if self._depth == 1:
                if self.binding:
                    self._leave.enter_context(host_context_kept())
                    self.binding.bind()
                    self._leave.callback(self.binding.unbind)
                while self._abandoned:
                    self._abandoned.pop()()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        try:
            if self._depth == 0:
                self._leave.close()
        finally:
            self._lock.release()

    def release_later(self, release: Callable[[], None]) -> None:
        """For the garbage collector and other threads, which must not touch the context themselves."""
        if not self.closed:
            self._abandoned.append(release)

    def function(self, name: str, result: Any, *arguments: Any) -> Any:
        """An OpenGL function that moderngl does not wrap, given the ctypes of its result and its arguments."""
        with self:  # WGL finds functions only for the current context
            address = self._find_function(name)
        if not address:
            raise GraphicsError(f"the graphics driver lacks {name}, which is part of OpenGL 4.3; update the driver")
        convention = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
        return convention(result, *arguments)(address)


class Releasable(Protocol):
    def release(self) -> None: ...


R = TypeVar("R", bound=Releasable)


class Owner:
    """Keeps GL objects, and other owners, so that they can be released together."""

    def __init_subclass__(cls) -> None:
        """A constructor that fails, as when graphics memory runs out, releases what it had made: nobody else could."""
        construct = cls.__init__

        @wraps(construct)
        def construct_or_release(self: "Owner", *arguments: Any, **keywords: Any) -> None:
            try:
                construct(self, *arguments, **keywords)
            except BaseException:
                if hasattr(self, "_owned"):
                    Owner.release(self)
                raise

        cls.__init__ = construct_or_release  # type: ignore[method-assign]

    def __init__(self, device: Device) -> None:
        self.device, self.ctx = device, device.ctx
        self._owned: list[Releasable] = []

    def own(self, item: R) -> R:
        self._owned.append(item)
        return item

    def disown(self, item: Releasable | None) -> None:
        if item is not None:
            self._owned = [owned for owned in self._owned if owned is not item]
            item.release()

    def release(self) -> None:
        while self._owned:
            self._owned.pop().release()


_headless: Device | None = None
_headless_lock = threading.Lock()
_thread = threading.local()


def current_device() -> Device:
    """The window's device on the window's thread, and otherwise the shared one."""
    global _headless
    if device := getattr(_thread, "window", None):
        return device
    with _headless_lock:
        if _headless is None:
            made: Future[Device] = Future()
            threading.Thread(target=_keep_shared_device, args=(made,), name="gl-context", daemon=True).start()
            _headless = made.result()
        return _headless


@contextmanager
def window_device(ctx: moderngl.Context, find_function: Callable[[str], int | None]) -> Iterator[Device]:
    """Within the block, a window's context is this thread's `current_device`."""
    device = _thread.window = Device(ctx, find_function)
    try:
        yield device
    finally:
        device.closed, _thread.window = True, None


def _keep_shared_device(made: Future[Device]) -> None:
    """Make it, and live on: on Windows the context's hidden window dies with the thread that made it."""
    try:
        ctx, binding = standalone_context()
        try:
            device = Device(ctx, binding.interface.find_function, binding)
        finally:
            binding.unbind()
    except Exception as error:
        made.set_exception(error)
        return
    made.set_result(device)
    if sys.platform == "win32":  # a window that answers no messages stalls other programs' broadcasts
        from ctypes import wintypes

        user, message = ctypes.WinDLL("user32"), ctypes.byref(wintypes.MSG())
        while user.GetMessageW(message, None, 0, 0) > 0:
            user.DispatchMessageW(message)
    threading.Event().wait()
