"""The system's window and its OpenGL context."""

import os
import sys
from functools import partial
from typing import Any, cast

import glfw
from moderngl_window.context.glfw import Window as GlfwWindow

from viewer.errors import GraphicsError
from viewer.gpu.new_context import GL_VERSION, window_context
from viewer.gpu.no_opengl import no_opengl


def function_address(name: str) -> int | None:
    """Of an OpenGL function in the current context, as GLFW finds it on GLX, EGL and WGL alike."""
    return cast(int | None, glfw.get_proc_address(name))


def create_window(title: str, size: tuple[int, int]) -> GlfwWindow:
    """No larger than the screen. `size` is for a display of scale 1."""
    causes: list[str] = []

    def note(_: int, text: Any) -> None:
        """An error once the window is up, such as an empty clipboard, is no reason to stop or to warn."""
        if not causes:
            causes.append(text.decode(errors="replace"))

    glfw.set_error_callback(note)
    if not glfw.init():
        remedy = "set DISPLAY (over SSH, use `ssh -X`), or " if sys.platform == "linux" else ""
        raise GraphicsError(
            f"there is no display to open a window on; {remedy}make a picture with `terrain-viewer render -o OUT.png`"
        )
    causes.clear()
    if monitor := glfw.get_primary_monitor():
        room, scale = glfw.get_monitor_workarea(monitor)[2:], glfw.get_monitor_content_scale(monitor)[0] or 1.0
        if min(room) > 0:
            size = min(size[0], int(0.94 * room[0] / scale)), min(size[1], int(0.92 * room[1] / scale))
    wrap = partial(window_context, function_address)
    try:
        window = GlfwWindow(title=title, size=size, gl_version=GL_VERSION, samples=0, context_creation_func=wrap)
    except Exception as error:  # moderngl-window and moderngl raise ValueError or the base class
        glfw.terminate()
        raise no_opengl(causes[0] if causes else error, for_window=True) from None
    window.exit_key = None
    return window


def interface_scale(handle: Any) -> float:
    """ImGui's units to a design unit. Where the system scales window coordinates itself, that part is left to it."""
    try:
        return min(max(float(os.environ["TERRAIN_VIEWER_SCALE"]), 0.5), 4.0)
    except (KeyError, ValueError):
        density = glfw.get_framebuffer_size(handle)[0] / max(glfw.get_window_size(handle)[0], 1)
        return float(glfw.get_window_content_scale(handle)[0] / (density or 1.0)) or 1.0
