"""Which OpenGL context is current on this thread, read and changed by the platform's own calls.

moderngl's `with context:` will not do: on GLX and WGL it cannot leave no context current, and on EGL it drops the
host program's. The same libraries give the addresses of the OpenGL functions that moderngl does not wrap.
"""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from viewer.errors import GraphicsError

# Without the -dev packages only the versioned names exist. The variables are glcontext's, which makes the context.
LIBGL = os.environ.get("GLCONTEXT_LINUX_LIBGL") or "libGL.so.1"
LIBEGL = os.environ.get("GLCONTEXT_LINUX_LIBEGL") or "libEGL.so.1"
_EGL_DRAW, _EGL_READ = 0x3059, 0x305A

Handle = int | None

# Besides null, these are what some Windows drivers answer for a function that they do not hand out.
_WGL_REFUSALS = (1, 2, 3, ctypes.c_void_p(-1).value)


@dataclass(frozen=True)
class _Interface:
    """EGL, GLX or WGL. `make_current` takes a display, its surfaces and a context."""

    make_current: Callable[..., int]
    context: Callable[[], Handle]
    display: Callable[[], Handle]
    surfaces: tuple[Callable[[], Handle], ...]
    find_function: Callable[[str], Handle]  # the address of an OpenGL function, by its name


@dataclass(frozen=True)
class Binding:
    """A context, and all that it takes to make it current on a thread that has none."""

    interface: _Interface
    context: int
    display: Handle
    surfaces: tuple[Handle, ...]

    def bind(self) -> None:
        if not self.interface.make_current(self.display, *self.surfaces, self.context):
            raise GraphicsError("the graphics driver has lost an OpenGL context; start the program again")

    def unbind(self) -> None:
        self.interface.make_current(self.display, *(None for _ in self.surfaces), None)


def unbind_current() -> Binding | None:
    """Leave no context current, and return the one that was. EGL and GLX each refuse a thread that the other has."""
    for interface in _interfaces():
        if context := interface.context():
            binding = Binding(interface, context, interface.display(), tuple(get() for get in interface.surfaces))
            binding.unbind()
            return binding
    return None


@contextmanager
def host_context_kept() -> Iterator[None]:
    """Put aside the context that the host program has current, and give it back afterwards."""
    host = unbind_current()
    try:
        yield
    finally:
        if host:
            host.bind()


@cache
def _interfaces() -> list[_Interface]:
    found = []
    for load in (_wgl,) if sys.platform == "win32" else (_egl, _glx):
        with suppress(OSError, AttributeError):  # without the library, no context of its kind exists
            found.append(load())
    return found


def _egl() -> _Interface:
    egl = ctypes.CDLL(LIBEGL)
    surface = _getter(egl.eglGetCurrentSurface)
    surfaces = partial(surface, _EGL_DRAW), partial(surface, _EGL_READ)
    context, display = _getter(egl.eglGetCurrentContext), _getter(egl.eglGetCurrentDisplay)
    find_function = partial(_unix_function, _getter(egl.eglGetProcAddress))
    return _Interface(_setter(egl.eglMakeCurrent, 4), context, display, surfaces, find_function)


def _glx() -> _Interface:
    glx = ctypes.CDLL(LIBGL)
    surfaces = _getter(glx.glXGetCurrentDrawable), _getter(glx.glXGetCurrentReadDrawable)
    context, display = _getter(glx.glXGetCurrentContext), _getter(glx.glXGetCurrentDisplay)
    find_function = partial(_unix_function, _getter(glx.glXGetProcAddressARB))
    return _Interface(_setter(glx.glXMakeContextCurrent, 4), context, display, surfaces, find_function)


def _wgl() -> _Interface:
    wgl = ctypes.WinDLL(os.environ.get("GLCONTEXT_WIN_LIBGL") or "opengl32.dll")  # type: ignore[attr-defined]
    get_address = _getter(wgl.wglGetProcAddress)

    def find_function(name: str) -> Handle:
        """The DLL itself exports OpenGL 1.1, and the driver hands out only what came later."""
        address = _exported(wgl, name) or get_address(name.encode())
        return None if address in _WGL_REFUSALS else address

    context, display = _getter(wgl.wglGetCurrentContext), _getter(wgl.wglGetCurrentDC)
    return _Interface(_setter(wgl.wglMakeCurrent, 2), context, display, (), find_function)


def _unix_function(get_address: Callable[[bytes], Handle], name: str) -> Handle:
    """libGL is asked first, because an EGL before 1.5 need hand out only the functions of extensions."""
    return _exported(ctypes.CDLL(LIBGL), name) or get_address(name.encode())


def _exported(library: ctypes.CDLL, name: str) -> Handle:
    return ctypes.cast(getattr(library, name, None), ctypes.c_void_p).value  # type: ignore[arg-type]


def _getter(function: Any) -> Any:
    function.restype = ctypes.c_void_p
    return function


def _setter(function: Any, handles: int) -> Any:
    function.argtypes = [ctypes.c_void_p] * handles
    return function
