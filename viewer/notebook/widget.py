"""The public widget. jupyter-rfb carries its pictures and events over the notebook's own connection."""

import asyncio
import threading
import time
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import ViewerError
from viewer.marks.kinds import Point
from viewer.notebook.live_map import LiveMap
from viewer.viewport import checked_pose, picture_size
from viewer.workspace.workspace import Workspace

_INSTALL = """install the extra with `pip install ".[notebook]"` in the clone, or `pip install "jupyter-rfb>=1.0.2"`"""
try:
    import jupyter_rfb
except ImportError as error:
    raise ViewerError(f"a widget needs {error.name or 'jupyter-rfb'}; {_INSTALL}, and restart Jupyter") from error
if jupyter_rfb.version_info < (1,):  # its events had other names
    raise ViewerError(f"jupyter-rfb {jupyter_rfb.__version__} is too old for a widget; {_INSTALL}, and restart Jupyter")

_USUAL_SIZE = 900, 500  # its width is the cell's, once the browser has told it
_BORDERS = 2  # pixels that jupyter-rfb takes from each length
_BREATH = 0.005  # seconds before a frame, in which the kernel takes the events that have queued up
_WATCH = 0.25  # seconds between looks for what other cells have changed
_DROWSY = 30.0  # seconds out of sight, after which it gives back its graphics memory


class TerrainWidget(jupyter_rfb.RemoteFrameBuffer):
    """Made by `Terrain.widget`. A kernel may hand it events on one thread while a cell runs on another."""

    _live_map: LiveMap | None = None

    def __init__(self, workspace: Workspace, size: tuple[int, int] | None = None) -> None:
        width, height = _USUAL_SIZE if size is None else picture_size(size)
        self._lock = threading.RLock()
        self._live_map = LiveMap(workspace, (width, height))
        self._last_points: list[Point] = []
        self._loop: asyncio.AbstractEventLoop | None = None  # that the browser's events arrive on
        self._timer: asyncio.TimerHandle | None = None
        self._seen_at = time.perf_counter()
        css_width = "100%" if size is None else f"{width + _BORDERS}px"
        super().__init__(
            css_width=css_width, css_height=f"{height + _BORDERS}px", has_titlebar=True, cursor="crosshair"
        )
        self.title = self._live_map.status

    @property
    def points(self) -> list[Point]:
        """Each with `.name`, `.x`, `.y` and its `.elevation` at full resolution. They outlast the widget."""
        with self._lock:
            return list(self._live_map.points.read() if self._live_map else self._last_points)

    def look_at(self, eye_xyz: ArrayLike, target_xyz: ArrayLike) -> None:
        """As for a `View`."""
        with self._lock:
            self._open.look_at(*checked_pose(eye_xyz, target_xyz))
        self._wake()

    def set(self, name: str, value: object) -> None:
        """Any setting of docs/settings.md, as for a `View`."""
        with self._lock:
            self._open.viewport.set(name, value)
        self._wake()

    def close(self) -> None:
        """Remove it from the notebook and release its memory. Closing its terrain does the same."""
        if self._live_map is None:
            return
        with self._lock:
            if live_map := self._live_map:
                with suppress(ViewerError):
                    live_map.points.read()
                self._live_map, self._last_points = None, list(live_map.points.all)
                live_map.close()
        super().close()

    def handle_event(self, event: dict[str, Any]) -> None:
        if event["type"] == "close":
            return self.close()
        with suppress(RuntimeError):  # outside a kernel there is none
            self._loop = asyncio.get_running_loop()
        with self._lock:
            if live_map := self._live_map:
                live_map.handle(event)
                self._plan(live_map)

    def get_frame(self) -> NDArray[np.uint8] | None:
        with self._lock:
            if (live_map := self._live_map) is None:
                return None
            self._cancel_tick()
            try:
                return live_map.frame(time.perf_counter())
            finally:
                self._plan(live_map)

    @property
    def _open(self) -> LiveMap:
        if self._live_map is None:
            raise ViewerError("this widget is closed; make another with terrain.widget()")
        return self._live_map

    def _wake(self) -> None:
        if self._loop and not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._tick)

    def _plan(self, live_map: LiveMap) -> None:
        """Bring the next tick forward if need be, but never put it off: a stream of events would stop all frames."""
        if loop := self._loop:
            delay = live_map.delay(time.perf_counter())
            when = loop.time() + (_WATCH if delay is None or not self._has_visible_views else max(delay, _BREATH))
            if self._timer is None or when < self._timer.when():
                self._cancel_tick()
                self._timer = loop.call_at(when, self._tick)
        self.title = live_map.status

    def _cancel_tick(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None

    def _tick(self) -> None:
        with self._lock:
            self._cancel_tick()
            if (live_map := self._live_map) is None:
                return
            now = time.perf_counter()
            if self._has_visible_views:
                self._seen_at = now
            elif now > self._seen_at + _DROWSY:  # as when its cell was run again; showing it is an event, and wakes it
                return live_map.frames.sleep()
            if live_map.delay(now) is not None and self._has_visible_views:
                self.request_draw()  # `get_frame` follows once the browser has taken the last ones, and plans on
            else:
                self._plan(live_map)
