"""The error for a machine that gives no OpenGL 4.3, with the remedy that suits its system."""

import os
import sys

from viewer.errors import GraphicsError

CHOSEN_DEVICE = "GLCONTEXT_DEVICE_INDEX"  # glcontext's variable for one of EGL's devices

# Each of these can keep a working driver from being used.
_RESTRICTIONS = (
    CHOSEN_DEVICE,
    "MESA_GL_VERSION_OVERRIDE",
    "MESA_LOADER_DRIVER_OVERRIDE",
    "GALLIUM_DRIVER",
    "__EGL_VENDOR_LIBRARY_FILENAMES",
    "GLCONTEXT_LINUX_LIBEGL",
    "GLCONTEXT_LINUX_LIBGL",
    "GLCONTEXT_WIN_LIBGL",
)
_INSTALL_MESA = "install Mesa 20.2 or later (Debian and Ubuntu: libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri)"


def no_opengl(cause: object, for_window: bool) -> GraphicsError:
    """`cause` is what the driver said. A window and a context without one find their drivers in different ways."""
    remedy = _remedy(for_window)
    if restrictions := [name for name in _RESTRICTIONS if os.environ.get(name)]:
        remedy = f"unset {' and '.join(restrictions)}, or else {remedy}"
    return GraphicsError(f"OpenGL 4.3 is not available ({' '.join(str(cause).split())}); {remedy}")


def _remedy(for_window: bool) -> str:
    if sys.platform == "darwin":
        return (
            "macOS stops at OpenGL 4.1, so use Linux or Windows, or a Linux virtual machine with Mesa, "
            "or terrain.widget() in a notebook that runs on one of those"
        )
    if sys.platform == "win32":
        # A virtual environment's python.exe only starts the real one, beside which Windows looks for a DLL.
        return (
            "update the graphics driver; in a virtual machine or over Remote Desktop, "
            f"put Mesa's opengl32.dll and the DLLs that come with it in {sys.base_prefix}"
        )
    if for_window:
        # The X server names the vendor, and only Mesa reads the first variable.
        return (
            f"update the graphics driver, or {_INSTALL_MESA} and draw on the CPU by setting "
            "LIBGL_ALWAYS_SOFTWARE=1 and __GLX_VENDOR_LIBRARY_NAME=mesa"
        )
    if os.environ.get("NVIDIA_VISIBLE_DEVICES"):  # NVIDIA's container runtime leaves OpenGL out unless it is asked for
        return f"start the container with NVIDIA_DRIVER_CAPABILITIES=all, or {_INSTALL_MESA} to draw on the CPU"
    return f"update the graphics driver, or {_INSTALL_MESA}, which draws on the CPU where no GPU works"
