"""OpenGL contexts. A window brings its own; everything else in the process shares one that needs no display."""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

import moderngl

from viewer.errors import GraphicsError

GL_VERSION = (4, 3)

_SOFTWARE = ("llvmpipe", "softpipe", "swiftshader", "software", "basic render")


class Device:
    """A context and what is compiled in it. All work with it happens inside `with device:`, from any thread."""

    def __init__(self, ctx: moderngl.Context, standalone: bool) -> None:
        self.ctx = ctx
        self.renderer = str(ctx.info["GL_RENDERER"])
        self.software = any(name in self.renderer.lower() for name in _SOFTWARE)
        self.array_layers = int(ctx.info["GL_MAX_ARRAY_TEXTURE_LAYERS"])
        self.programs: dict[Any, Any] = {}
        self.closed = False
        # moderngl binds the last framebuffer again after many calls, so one that is released must not be the last.
        self.rest = ctx.simple_framebuffer((1, 1)) if standalone else ctx.screen
        self._standalone = standalone
        self._lock = threading.RLock()
        self._depth = 0
        self._abandoned: list[Callable[[], None]] = []

    def __enter__(self) -> "Device":
        self._lock.acquire()
        self._depth += 1
        if self._depth == 1:
            if self._standalone:
                self.ctx.__enter__()
            while self._abandoned:
                self._abandoned.pop()()
        return self

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        if self._depth == 0 and self._standalone:
            self.ctx.__exit__(None, None, None)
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
            ctx = _standalone_context()
            _headless = Device(ctx, standalone=True)
            ctx.__exit__(None, None, None)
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
        remedy = "macOS stops at OpenGL 4.1, so use Linux or Windows, or a Linux virtual machine with Mesa"
    elif sys.platform == "win32":
        remedy = "update the graphics driver; in a virtual machine or over Remote Desktop, use Mesa's opengl32.dll"
    else:
        remedy = (
            "update the graphics driver, or install Mesa (Debian and Ubuntu: libegl1 libgl1 libgl1-mesa-dri) "
            "and set LIBGL_ALWAYS_SOFTWARE=1"
        )
    return GraphicsError(f"OpenGL 4.3 is not available ({' '.join(str(cause).split())}); {remedy}")


def _standalone_context() -> moderngl.Context:
    # Without the -dev packages only the versioned library names exist.
    egl = {"backend": "egl", "libgl": "libGL.so.1", "libegl": "libEGL.so.1"}
    ways: list[dict[str, Any]] = [egl, {"libgl": "libGL.so.1"}] if sys.platform == "linux" else [{}]
    causes = []
    for way in ways:
        try:
            return moderngl.create_context(require=GL_VERSION[0] * 100 + GL_VERSION[1] * 10, standalone=True, **way)
        except Exception as error:  # glcontext raises the base class
            causes.append(error)
    raise no_opengl(causes[0])
