"""All that a widget does, without Jupyter: a browser's events go in, and pictures and a line of text come out."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.errors import SourceError, ViewerError
from viewer.gpu.context import current_device
from viewer.marks.kinds import Point
from viewer.marks.typed_positions import format_xy
from viewer.navigation.gestures import Gesture, Gestures, Pointer, Position
from viewer.navigation.mode import Pixel, Thrust
from viewer.navigation.overview import Overview
from viewer.navigation.probe import Probe
from viewer.navigation.read_out import read_out
from viewer.navigation.rig import Rig
from viewer.notebook.annotator import Annotator
from viewer.notebook.clicked_points import ClickedPoints
from viewer.notebook.frames import Frames
from viewer.text import quantities
from viewer.viewport import MAX_SIDE, Viewport
from viewer.workspace.workspace import Workspace

HINT = "Drag to move, right-drag to orbit, click for a point. After any of those, the wheel zooms."

_POINTER: dict[str, Any] = {"pointer_down": "press", "pointer_move": "move", "pointer_up": "release"}
_NOTCH = 100.0  # what browsers scroll for one, in their pixels
_DENSEST = 2.0  # of our pixels to one of the browser's; more would only cost time
_GAP = "\u2003"  # a wide space, which a browser does not collapse


class LiveMap:
    def __init__(self, workspace: Workspace, size: tuple[int, int]) -> None:
        self.viewport = viewport = Viewport(current_device(), workspace, size, workspace.settings.copy())
        self._probe = Probe(viewport, self._repaint)
        self.rig, self.frames = Rig(viewport, self._probe), Frames(viewport)
        self.points, self.annotator = ClickedPoints(workspace), Annotator(viewport, self._probe)
        self._gestures, overview = Gestures(), Overview(viewport, self.rig)
        self._commands = {"r": overview.home, "home": overview.home, "v": overview.toggle_map, "n": self.rig.face_north}
        self._density = self._ratio = 1.0  # our pixels and the screen's, to one of the browser's
        self._cursor: Position | None = None
        self._before_click: tuple[tuple[Point, ...], int | None] = (), None
        self._problem = ""
        self._steered = self._stale = False  # whether the rig, and the annotations, have something new
        self._layers: object = None

    @property
    def status(self) -> str:
        """The selected point, and then the ground under the cursor or else what is going on."""
        viewport = self.viewport
        parts: list[str] = []
        if self._problem:
            return self._problem
        if viewport.renderer and (trouble := viewport.renderer.detail.trouble()):
            return f"Retrying: {trouble}" if isinstance(trouble, SourceError) else str(trouble)
        still = viewport.stats.tiles and not (self.rig.dragging or self.rig.under_way)
        pick = viewport.pick(*self._pixel(self._cursor)) if still and self._cursor else None
        if pick:
            parts += filter(None, read_out(viewport.subject.field, pick, viewport.workspace.surface))
        elif activity := viewport.activity:
            parts.append(activity.text)
        elif self.frames.picture is None:
            parts.append("Loading…")
        if self.points.selected is None:
            return _GAP.join(parts) or HINT
        point = self.points.all[self.points.selected]
        named = f"Point {point.name}: {quantities.elevation(point.elevation)}"
        if parts:
            return _GAP.join([named, "| Cursor:" if pick else "|", *parts])
        return f"{named} at {format_xy((point.x, point.y), viewport.workspace.grid)}"

    def handle(self, event: Mapping[str, Any]) -> None:
        """An event of jupyter-rfb's."""
        kind = event["type"]
        with self._reporting():
            if kind in _POINTER:
                self._point(event)
            elif kind == "pointer_leave":
                self._cursor = self._gestures.open_click = None
            elif kind == "wheel":
                self.rig.wheel(self._pixel((event["x"], event["y"])), -event["dy"] * self._ratio / _NOTCH)
                self._steered = True
            elif kind == "key_down" and not event["modifiers"]:
                self._press(event["key"].lower())
            elif kind == "resize":
                self._resize(event["width"], event["height"], event["ratio"])

    def delay(self, now: float) -> float | None:
        """Seconds until `frame` has something to do; None if it has nothing."""
        if self._steered or self._stale or self.rig.under_way or self._layers != self.viewport.workspace.stack:
            return 0.0
        return self.frames.delay(now)

    def frame(self, now: float) -> NDArray[np.uint8] | None:
        """(H, W, 3), if there is anything new to see."""
        viewport, frames, fresh = self.viewport, self.frames, False
        stale = self._stale or self._layers != viewport.workspace.stack  # a label or a name changes no colour
        self._steered, self._stale, self._layers = False, False, viewport.workspace.stack
        self.rig.advance_to(now, Thrust())
        if frames.outdated:
            self._problem = ""
            with self._reporting():
                self.annotator.follow_scene()
            with self._reporting():
                self.points.read()
        was_moving = frames.moving
        with self._reporting():
            fresh = frames.update(now)
        if frames.picture is None or not frames.shows_view or not (fresh or stale or frames.moving != was_moving):
            self._stale |= stale and frames.delay(now) is not None
            return None
        with self._reporting():
            self.annotator.lay_out(self.points.all, self.points.selected, self.rig.pivot, self._density, frames.moving)
        return self.annotator.painted(frames.picture, self._density)

    def look_at(self, map_eye: list[float], map_target: list[float]) -> None:
        self.rig.flight = None
        self.rig.use("map")  # which forgets a zoom that is under way
        self.viewport.look_at(map_eye, map_target)

    def close(self) -> None:
        with self.viewport.device:
            self.viewport.release()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except ViewerError as error:
            self._problem = str(error)

    def _repaint(self) -> None:
        self._stale = True

    def _pixel(self, position: Position) -> Pixel:
        """The centre of the picture's pixel that the cursor is on."""
        return math.floor(position[0] * self._density) + 0.5, math.floor(position[1] * self._density) + 0.5

    def _resize(self, width: float, height: float, ratio: float) -> None:
        if min(width, height) > 0:
            self._ratio, self._density = ratio, min(ratio, _DENSEST, MAX_SIDE / max(width, height))
            self.viewport.resize((max(round(width * self._density), 1), max(round(height * self._density), 1)))
            self.viewport.pen, self._stale = self._density, True

    def _point(self, event: Mapping[str, Any]) -> None:
        """By the browser's clock, so that neither a slow frame nor a slow link can split a double click."""
        self._cursor = position = event["x"], event["y"]
        button = event["button"] - 1  # jupyter-rfb counts them in the same order, from 1
        pointer = Pointer(_POINTER[event["type"]], position, button, bool(event["modifiers"]))
        self._gestures.expire(event["timestamp"])
        for gesture in self._gestures.feed(pointer, event["timestamp"]):
            self._follow(gesture)

    def _follow(self, gesture: Gesture) -> None:
        pixel, rig, points = self._pixel(gesture.position), self.rig, self.points
        self._stale = self._steered = True
        if gesture.kind == "grab":
            rig.grab(pixel, gesture.primary)
        elif gesture.kind == "drag":
            rig.drag(pixel)
        elif gesture.kind == "drop":
            rig.drop()
        elif gesture.kind == "double":
            points.all, points.selected = self._before_click
            if (point := self._probe.under(self.viewport.camera, pixel)) is not None:
                rig.approach(point)
        elif gesture.kind == "click":
            self._before_click = points.all, points.selected
            if self.viewport.stats.tiles and not (self.frames.failed or self.annotator.covers(gesture.position)):
                self._click(gesture.position)

    def _click(self, position: Position) -> None:
        points, marked = self.points, self.annotator.point_at(position)
        points.selected = points.all.index(marked) if marked and marked in points.all else None
        self._problem = ""
        if points.selected is None and (pick := self.viewport.pick(*self._pixel(position))):
            x, y, _ = pick.position.tolist()
            points.add((x, y))

    def _press(self, key: str) -> None:
        if key in ("delete", "backspace"):
            self.points.delete_selected()
            self._stale, self._gestures.open_click = True, None
        elif command := self._commands.get(key):
            command()
            self._steered = True
