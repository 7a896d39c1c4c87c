"""OpenGL contexts. A window brings its own; everything else in the process shares one that needs no display."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol, TypeVar

import moderngl

from viewer.errors import GraphicsError
from viewer.gpu.current_context import LIBEGL, LIBGL, Binding, host_context_kept, unbind_current
from viewer.gpu.driver import SOFTWARE, classify

GL_VERSION = (4, 3)

# Zink can compile a kernel once for each value of the uniforms that its branches and loops depend on. Mesa 22.3 then
# files the variants under one key when kernels take turns, and runs a stale one. Its first context reads this.
os.environ["ZINK_INLINE_UNIFORMS"] = "0"


class Device:
    """A context and what is compiled in it. All work with it happens inside `with device:`, from any thread."""

    def __init__(self, ctx: moderngl.Context, standalone: bool) -> None:
        self.ctx = ctx
        self.renderer = str(ctx.info["GL_RENDERER"])
        self.driver = classify(self.renderer)
        self.software = self.driver is SOFTWARE
        self.array_layers = int(ctx.info["GL_MAX_ARRAY_TEXTURE_LAYERS"])
        self.programs: dict[Any, Any] = {}
        self.closed = False
        # moderngl binds the last framebuffer again after many calls, so one that is released must not be the last.
        self.rest = ctx.simple_framebuffer((1, 1)) if standalone else ctx.screen
        self.binding: Binding | None = None  # none for a window's context, which stays current on its thread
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
        """A GL function that moderngl does not wrap, from this context's own loader."""
        convention = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
        return convention(result, *arguments)(self.ctx.mglo._context.load_opengl_function(name))


class Releasable(Protocol):
    def release(self) -> None: ...


R = TypeVar("R", bound=Releasable)


class Owner:
    """Keeps GL objects, and other owners, so that they can be released together."""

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
def window_device(ctx: moderngl.Context) -> Iterator[Device]:
    device = _thread.window = Device(ctx, standalone=False)
    try:
        yield device
    finally:
        device.closed, _thread.window = True, None


def no_opengl(cause: object) -> GraphicsError:
    if sys.platform == "darwin":
        remedy = (
            "macOS stops at OpenGL 4.1, so use Linux or Windows, or a Linux virtual machine with Mesa, "
            "or terrain.widget() in a notebook that runs on one of those"
        )
    elif sys.platform == "win32":
        remedy = "update the graphics driver; in a virtual machine or over Remote Desktop, use Mesa's opengl32.dll"
    else:
        remedy = (
            "update the graphics driver, or install Mesa (Debian and Ubuntu: libegl1 libgl1 libgl1-mesa-dri) "
            "and set LIBGL_ALWAYS_SOFTWARE=1"
        )
    return GraphicsError(f"OpenGL 4.3 is not available ({' '.join(str(cause).split())}); {remedy}")


def _keep_shared_device(made: Future[Device]) -> None:
    """Make it, and live on: on Windows the context's hidden window dies with the thread that made it."""
    defaults: Any = getattr(moderngl, "_store", None)  # what `moderngl.get_context()` gives the host program
    hosts = getattr(defaults, "default_context", None)
    try:
        device = Device(_standalone_context(), standalone=True)
        device.binding = unbind_current()
        if device.binding is None:
            raise no_opengl("the driver made a context that is not current")
    except Exception as error:
        made.set_exception(error)
        return
    if defaults:
        defaults.default_context = hosts
    made.set_result(device)
    if sys.platform == "win32":  # a window that answers no messages stalls other programs' broadcasts
        from ctypes import wintypes

        user, message = ctypes.WinDLL("user32"), ctypes.byref(wintypes.MSG())
        while user.GetMessageW(message, None, 0, 0) > 0:
            user.DispatchMessageW(message)
    threading.Event().wait()


def _standalone_context() -> moderngl.Context:
    egl = {"backend": "egl", "libgl": LIBGL, "libegl": LIBEGL}
    ways: list[dict[str, Any]] = [egl, {"libgl": LIBGL}] if sys.platform == "linux" else [{}]
    causes = []
    for way in ways:
        try:
            return moderngl.create_context(require=GL_VERSION[0] * 100 + GL_VERSION[1] * 10, standalone=True, **way)
        except Exception as error:  # glcontext raises the base class
            causes.append(error)
            unbind_current()  # one that is too old stays current
    raise no_opengl(causes[0])
