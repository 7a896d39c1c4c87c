"""Makes moderngl contexts: one that needs no display, on the best device that works, and one for a window."""

import importlib.util
import os
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import moderngl

from viewer.gpu.current_context import LIBEGL, LIBGL, Binding, unbind_current
from viewer.gpu.driver import SOFTWARE, classify
from viewer.gpu.egl_devices import egl_devices
from viewer.gpu.no_opengl import CHOSEN_DEVICE, no_opengl

GL_VERSION = (4, 3)
_VERSION_CODE = GL_VERSION[0] * 100 + GL_VERSION[1] * 10

Made = tuple[moderngl.Context, Binding]


def standalone_context() -> Made:
    """A context with no window, left current. Raises GraphicsError, with the remedy, if no driver gives one.

    On Linux it comes from EGL, and from GLX only if none of EGL's devices works.
    """
    causes: list[str] = []
    if sys.platform == "linux":
        made = _on_best_egl_device(causes) or _attempt("GLX", causes, libgl=LIBGL)
    else:
        made = _attempt("the system's driver", causes)
    if made is None:
        raise no_opengl("; ".join(causes), for_window=False)
    made[1].bind()
    return made


def window_context(find_function: Callable[[str], int | None]) -> moderngl.Context:
    """Wrap the context that a window has made current. `find_function` gives an OpenGL function's address."""

    class Loader:
        """What moderngl asks of a loader."""

        def load_opengl_function(self, name: str) -> int:
            return find_function(name) or 0

        def release(self) -> None:
            """The window owns the context."""

    _our_moderngl().init_context(Loader())
    ctx: moderngl.Context = _our_moderngl().get_context()
    return ctx


def _on_best_egl_device(causes: list[str]) -> Made | None:
    """The first GPU that works, or else the first software renderer. Each failure is added to `causes`."""
    wants_software = os.environ.get("LIBGL_ALWAYS_SOFTWARE", "").lower() in ("1", "y", "yes", "t", "true")
    best = None
    for index in _egl_indices(wants_software):
        name = f"EGL device {os.environ.get(CHOSEN_DEVICE) or index}"
        made = _attempt(name, causes, backend="egl", libgl=LIBGL, libegl=LIBEGL, device_index=index)
        if made is None:
            continue
        # Mesa draws on the CPU for some virtual GPUs, so only the renderer's name tells a real one.
        if wants_software or classify(_renderer_name(made)) is not SOFTWARE:
            _release(best)
            return made
        if best is None:
            best = made
        else:
            _release(made)
    return best


def _egl_indices(software_first: bool) -> list[int]:
    """The devices to try, in order.

    NVIDIA's driver ignores LIBGL_ALWAYS_SOFTWARE, and so does Mesa's once a GPU has been named, so it is obeyed here.
    """
    if os.environ.get(CHOSEN_DEVICE):
        return [0]  # glcontext puts the user's choice in the place of any index
    devices = sorted(egl_devices(), key=lambda device: device.software != software_first)
    return [device.index for device in devices] or [0]  # if there is none, glcontext says why


def _attempt(name: str, causes: list[str], **settings: Any) -> Made | None:
    """A new context, which is not left current; or else None, with the reason added to `causes`."""
    try:
        ctx = _our_moderngl().create_context(require=_VERSION_CODE, standalone=True, **settings)
    except Exception as error:  # glcontext raises the base class
        causes.append(f"{name}: {error}")
        unbind_current()  # one that is too old stays current
        return None
    if (binding := unbind_current()) is None:
        causes.append(f"{name}: its context is not current")
        return None
    return ctx, binding


def _renderer_name(made: Made) -> str:
    ctx, binding = made
    binding.bind()
    try:
        return str(ctx.info["GL_RENDERER"])
    finally:
        binding.unbind()


def _release(made: Made | None) -> None:
    if made is not None:
        made[0].release()


@cache
def _our_moderngl() -> Any:
    """A second instance of the module, used only to make contexts.

    moderngl remembers the last context made, and gives that to whoever calls `moderngl.get_context()`. A host program
    must keep getting its own, and there is no public way to put it back. So ours are remembered in another instance.
    """
    spec = moderngl.__spec__
    assert spec is not None and spec.loader is not None
    module: Any = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.Context = moderngl.Context  # so that the contexts, and all that they make, are of the usual classes
    return module
