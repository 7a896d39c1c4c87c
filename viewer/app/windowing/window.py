"""A window with ImGui in it, which draws only when there is a reason to."""

import ctypes
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import glfw
import moderngl
from imgui_bundle import imgui, implot

from viewer.app.widgets import scripts, theme
from viewer.app.widgets.theme import Rect
from viewer.app.windowing.compose import captured, compose
from viewer.app.windowing.glfw_window import create_window, function_address, interface_scale
from viewer.gpu.context import Device, window_device
from viewer.gpu.current_context import host_context_kept
from viewer.navigation.gestures import Pointer

_TICK = 0.2  # seconds between looks at watched files; it also lets Ctrl+C through
_SETTLING_FRAMES = 2  # ImGui lays a new window out in one frame and shows it in the next
_TOOLTIP_DELAY = 0.5
_STARVED = 0.1  # seconds that frames may follow one another before a step of other work is let in

Step = Callable[[], float | None]  # returns the seconds until it is to be called again, or None for never


class Window:
    """Made by `open_window`."""

    def __init__(self, device: Device) -> None:
        self.device, self.handle = device, glfw.get_current_context()
        self.frames = 0
        self.frame_seconds = 0.0  # what the last frame took, its swap included
        self.frame_ended = -math.inf
        self.polled = time.perf_counter()  # when events were last fetched
        self.pointer: deque[Pointer] = deque()
        self.dropped: list[str] = []
        self.close_requested = self.closed = False
        self.touched = False  # whether the user did anything since the last frame
        self.interrupted = False  # input was fetched in the midst of this frame, and is the next one's
        self.touched_at = -math.inf  # when the last frame began that had such input, new or held back
        self._title, self._scale, self._drawing = "", 0.0, False
        self._woken, self._awake, self._wake_lock = True, True, threading.Lock()
        self._due, self._settling, self._tooltip_due = 0.0, _SETTLING_FRAMES, math.inf
        self._cursor: tuple[float, float] = glfw.get_cursor_pos(self.handle)
        self._picture: tuple[moderngl.Texture, Rect] | None = None
        self._capture: tuple[list[imgui.ImDrawList], Callable[[Any], None]] | None = None
        self._step: Step | None = None
        self._step_due = 0.0
        self._listen()

    def run(self, frame: Callable[[], None], stale: Callable[[], bool] = lambda: False) -> None:
        """Call `frame` inside an ImGui frame until `closed` is set. While idle, `stale` is asked now and then."""

        def refresh(_: object) -> None:
            """Windows stays inside its event handling for as long as a window is moved or resized."""
            self.touched = True
            if self.frames and not (self._drawing or self.closed) and 0 not in glfw.get_framebuffer_size(self.handle):
                self._frame(frame)

        glfw.set_window_refresh_callback(self.handle, refresh)
        while not self.closed:
            hidden = glfw.get_window_attrib(self.handle, glfw.ICONIFIED) or 0 in glfw.get_framebuffer_size(self.handle)
            due = 0.0 if self._settling or self._woken or self.touched else min(self._due, self._tooltip_due)
            step_due = self._step_due if self._step else math.inf
            wait = _TICK if hidden else min(min(due, step_due) - time.perf_counter(), _TICK)
            if wait > 0:
                glfw.wait_events_timeout(wait)
            else:
                glfw.poll_events()
            self.polled = time.perf_counter()
            if hidden and self.close_requested:
                glfw.restore_window(self.handle)  # there may be a question to answer
            wanted = self.touched or self._woken or self.polled >= due
            if self.closed or (hidden and not self.close_requested):
                continue
            if wanted or stale():
                self._frame(frame)
                if self._step and not (self.closed or self.backlog) and self.frame_ended > self._step_due + _STARVED:
                    self._run_step()
            elif self.polled >= step_due:
                self._run_step()

    def again(self, delay: float = 0.0) -> None:
        """Ask for another frame within this many seconds."""
        self._due = min(self._due, time.perf_counter() + delay)

    def between_frames(self, step: Step) -> None:
        """Until the next frame, call `step` whenever no frame is wanted. Input is fetched after each call."""
        self._step = step

    def input_has_come(self) -> bool:
        """For a long frame that began without input: fetch the events that have come since, for the next frame."""
        glfw.poll_events()
        self.interrupted |= self.touched
        return self.interrupted

    def wake(self) -> None:
        """Ask for a frame from any thread."""
        with self._wake_lock:
            if self._awake:
                self._woken = True
                glfw.post_empty_event()

    def stop_waking(self) -> None:
        with self._wake_lock:
            self._awake = False

    @property
    def backlog(self) -> bool:
        """Whether ImGui holds input back for later frames, as it does when a press and its release come together."""
        return len(imgui.get_current_context().input_events_queue) > 0

    @property
    def stirred(self) -> bool:
        """Whether this frame may hold input, new or held back."""
        return self._settling > 0

    @property
    def resting(self) -> bool:
        """Whether no frame is planned."""
        return not (self._settling or self._woken or self.touched) and min(self._due, self._tooltip_due) == math.inf

    @property
    def size(self) -> tuple[int, int]:
        """In pixels."""
        width, height = glfw.get_framebuffer_size(self.handle)
        return max(width, 1), max(height, 1)

    @property
    def density(self) -> float:
        """Pixels to one of ImGui's units."""
        return imgui.get_io().display_framebuffer_scale.x or 1.0

    def pixels(self, rect: Rect) -> tuple[int, int]:
        return max(round(rect.width * self.density), 1), max(round(rect.height * self.density), 1)

    def present(self, picture: moderngl.Texture, rect: Rect) -> None:
        """Stretch a picture, whose row 0 is its top, under this frame's ImGui."""
        self._picture = picture, rect

    def capture(self, layers: list[imgui.ImDrawList], take: Callable[[Any], None]) -> None:
        """Hand this frame's picture, under these layers alone, to `take` as (H, W, 3) bytes."""
        self._capture = layers, take

    def close(self) -> None:
        self.closed = True

    def hide(self) -> None:
        glfw.hide_window(self.handle)

    def set_title(self, title: str) -> None:
        if title != self._title:
            self._title = title
            glfw.set_window_title(self.handle, title)

    def _frame(self, frame: Callable[[], None]) -> None:
        start, self._drawing = time.perf_counter(), True
        if self.touched or self._woken or start >= self._tooltip_due:
            self._settling, self._tooltip_due = _SETTLING_FRAMES + 1, math.inf
        if self.touched or self.backlog:
            self.touched_at = start
        self._woken, self._due, self._picture = False, math.inf, None
        if self._step is None:
            self._step_due = start
        self._step = None
        if (scale := interface_scale(self.handle)) != self._scale:
            self._scale = scale
            theme.apply(scale)
        with self.device:
            theme.load_further_fonts()
            imgui.backends.opengl3_new_frame()
            imgui.backends.glfw_new_frame()
            imgui.new_frame()
            frame()
            if self.touched and imgui.get_io().want_capture_mouse:
                self._tooltip_due = time.perf_counter() + _TOOLTIP_DELAY
            if scripts.any_waiting():
                self.again()
            imgui.render()
            self._compose()
        glfw.swap_buffers(self.handle)
        self._drawing = False
        self._settling = _SETTLING_FRAMES if self.backlog else max(self._settling - 1, 0)
        self.touched = self.interrupted
        self.interrupted = False
        self.frames += 1
        self.frame_ended = time.perf_counter()
        self.frame_seconds = self.frame_ended - start

    def _run_step(self) -> None:
        if self._step is None:  # a frame was drawn while events were being fetched, and asked for none
            return
        with self.device:
            delay = self._step()
        if delay is None:
            self._step = None
        else:
            self._step_due = time.perf_counter() + delay

    def _compose(self) -> None:
        size, placed = glfw.get_framebuffer_size(self.handle), None
        if self._picture:
            texture, rect = self._picture
            width, height = self.pixels(rect)
            left, top = round(rect.left * self.density), round(rect.top * self.density)
            placed = texture, (left, size[1] - top - height, width, height)
        compose(self.device, self.device.ctx.screen, size, placed, imgui.get_draw_data())
        if self._capture and placed:
            layers, take = self._capture
            take(captured(self.device, size, placed, layers))
        self._capture = None

    def _listen(self) -> None:
        """ImGui's back end calls these before its own."""

        def touch(*_: object) -> None:
            self.touched = True

        def keyed(_: object, key: int, _scancode: int, action: int, _mods: int) -> None:
            self.touched = True
            if glfw.KEY_LEFT_SHIFT <= key <= glfw.KEY_RIGHT_SUPER and action != glfw.REPEAT:
                # ImGui ends a frame's input where one key changes twice. Without this tap on a key that nobody has,
                # a slow frame that holds the Z of Ctrl+Z and the release of Ctrl would see a plain Z.
                imgui.get_io().add_key_event(imgui.Key.f24, True)
                imgui.get_io().add_key_event(imgui.Key.f24, False)

        def moved(_: object, x: float, y: float) -> None:
            self._cursor, self.touched = (x, y), True
            self.pointer.append(Pointer("move", self._cursor))

        def pressed(_: object, button: int, action: int, mods: int) -> None:
            self.touched, modified = True, bool(mods & (glfw.MOD_SHIFT | glfw.MOD_CONTROL | glfw.MOD_ALT))
            self.pointer.append(Pointer("press" if action else "release", self._cursor, button, modified))

        def dropped(_: object, paths: list[str]) -> None:
            self.dropped, self.touched = list(paths), True

        def closing(_: object) -> None:
            self.close_requested = self.touched = True

        for event in ("char", "scroll", "cursor_enter", "framebuffer_size"):
            getattr(glfw, f"set_{event}_callback")(self.handle, touch)
        for event in ("size", "focus", "iconify", "content_scale"):
            getattr(glfw, f"set_window_{event}_callback")(self.handle, touch)
        glfw.set_key_callback(self.handle, keyed)
        glfw.set_cursor_pos_callback(self.handle, moved)
        glfw.set_mouse_button_callback(self.handle, pressed)
        glfw.set_drop_callback(self.handle, dropped)  # type: ignore[arg-type]
        glfw.set_window_close_callback(self.handle, closing)
        glfw.set_window_size_limits(self.handle, 480, 320, glfw.DONT_CARE, glfw.DONT_CARE)


@contextmanager
def open_window(title: str, size: tuple[int, int]) -> Iterator[Window]:
    """Raises GraphicsError if there is no display, or no OpenGL 4.3."""
    with ExitStack() as stack:
        stack.enter_context(host_context_kept())
        native = create_window(title, size)
        stack.callback(native.destroy)
        window = Window(stack.enter_context(window_device(native.ctx, function_address)))
        stack.callback(window.stop_waking)
        stack.callback(imgui.destroy_context, imgui.create_context())
        stack.callback(implot.destroy_context, implot.create_context())
        io = imgui.get_io()
        io.set_ini_filename(None)
        io.config_input_text_cursor_blink = False  # or a window with a text field in it could never sleep
        theme.load_fonts()
        imgui.backends.glfw_init_for_opengl(ctypes.cast(window.handle, ctypes.c_void_p).value or 0, True)
        stack.callback(imgui.backends.glfw_shutdown)
        imgui.backends.opengl3_init("#version 430 core")
        stack.callback(imgui.backends.opengl3_shutdown)
        yield window
