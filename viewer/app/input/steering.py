"""Sends each gesture and key to the camera, to a marker, to the tool or to a command."""

import time
from collections import deque
from dataclasses import dataclass
from typing import TYPE_CHECKING

from imgui_bundle import imgui

from viewer.app.cameras.base import Pixel, Thrust
from viewer.app.hud.canvas import Handle
from viewer.app.input.bindings import Command
from viewer.app.input.gestures import Gesture, Gestures, Position
from viewer.app.input.keyboard import MovementKeys, keys_are_ours, pressed_commands
from viewer.app.input.pointer import read_gestures
from viewer.app.tools.base import Tool
from viewer.query.pick import Pick
from viewer.space.camera import Camera

if TYPE_CHECKING:
    from viewer.app.application import App

_LONGEST_STEP = 0.25  # seconds of movement in one frame


@dataclass(frozen=True)
class Click:
    """It waits until it can no longer become a double click, and until the exact answer can be had."""

    gesture: Gesture
    camera: Camera
    tool: Tool
    handle: Handle | None


class Steering:
    def __init__(self, app: "App") -> None:
        self._app, self._gestures, self._keys = app, Gestures(), MovementKeys()
        self.hover: Pick | None = None
        self.waiting: deque[Click | Command] = deque()  # a command never overtakes a click
        self._held: tuple[Handle, Position] | None = None
        self._hovered_for: tuple[object, ...] = ()
        self._advanced_at: float | None = None
        self._had_keys = True

    def perform(self, command: Command) -> None:
        self._gestures.open_click = None
        self.waiting.append(command)
        self._app.shell.wake()

    def forget(self) -> None:
        """On turning to another terrain."""
        self._held, self._gestures = None, Gestures()
        self.waiting = deque(each for each in self.waiting if isinstance(each, Command))

    def update(self) -> None:
        app, io = self._app, imgui.get_io()
        has_keys = keys_are_ours() and not app.dialogs.stack
        if has_keys and self._had_keys and app.shell.stirred and not self._held:
            for command in pressed_commands():
                self.perform(command)
        self._had_keys = has_keys  # so that the Enter that leaves a field is not also a command
        self._release()
        for gesture in read_gestures(app.shell, self._gestures):
            self._follow(gesture)
        position = io.mouse_pos.x, io.mouse_pos.y
        over_terrain = not io.want_capture_mouse and app.canvas.holds(*position)
        if over_terrain and io.mouse_wheel:
            app.rig.wheel(self._pixel(position), io.mouse_wheel)
        self._advance(self._keys.thrust(has_keys))
        self._release()
        self._look(position if over_terrain and not app.rig.dragging and self._advanced_at is None else None)

    def _pixel(self, position: Position) -> Pixel:
        """The centre of the picture's pixel that the cursor is on."""
        (left, top, _, _), density = self._app.layout.view, self._app.shell.density
        return (position[0] - left) * density + 0.5, (position[1] - top) * density + 0.5

    def _follow(self, gesture: Gesture) -> None:
        app, pixel = self._app, self._pixel(gesture.position)
        session, camera = app.session, app.session.viewport.camera
        if gesture.kind == "click":
            if app.picture.shown:
                self.waiting.append(Click(gesture, camera, app.tool, app.canvas.handle_at(gesture.position)))
        elif gesture.kind == "double":
            if self.waiting and isinstance(self.waiting[-1], Click):
                self.waiting.pop()
            if (point := session.probe.under(camera, pixel)) is not None:
                app.rig.approach(point)
        elif gesture.kind == "grab":
            if gesture.primary and (handle := app.canvas.handle_at(gesture.position)):
                self._held = (
                    handle,
                    (handle.position[0] - gesture.position[0], handle.position[1] - gesture.position[1]),
                )
                session.document.begin_drag()
            else:
                app.rig.grab(pixel, gesture.primary)
        elif gesture.kind == "drop":
            self._held = None
            session.document.end_drag()
            app.rig.drop()
        elif self._held is None:
            app.rig.drag(pixel)
        elif session.probe.exact:
            handle, (dx, dy) = self._held
            if pick := session.probe.pick(camera, self._pixel((gesture.position[0] + dx, gesture.position[1] + dy))):
                handle.move((float(pick.position[0]), float(pick.position[1])))

    def _advance(self, thrust: Thrust) -> None:
        now = time.monotonic()
        seconds = 1 / 30 if self._advanced_at is None else min(now - self._advanced_at, _LONGEST_STEP)
        moving = self._app.rig.advance(thrust, seconds)
        self._advanced_at = now if moving else None
        if moving:
            self._app.shell.again()

    def _release(self) -> None:
        app = self._app
        while self.waiting:
            first = self.waiting[0]
            if isinstance(first, Click) and (first.gesture is self._gestures.open_click or not app.session.probe.exact):
                app.shell.again(0.1)
                return
            self.waiting.popleft()
            app.shell.wake()
            with app.messages.catching():
                if isinstance(first, Click):
                    self._click(first)
                elif first.enabled(app):
                    first.run(app)

    def _click(self, click: Click) -> None:
        handle, tool = click.handle, click.tool
        if handle and handle.owner is tool and handle.select:
            handle.select()
        elif pick := self._app.session.probe.pick(click.camera, self._pixel(click.gesture.position)):
            tool.click(handle.xy if handle else (float(pick.position[0]), float(pick.position[1])), pick.stage)
        else:
            return
        self._app.layout.tab = "Tools"

    def _look(self, position: Position | None) -> None:
        session = self._app.session
        viewport = session.viewport
        if position is None:
            self.hover, self._hovered_for = None, ()
            return
        if self._held or self._app.canvas.handle_at(position):
            imgui.set_mouse_cursor(imgui.MouseCursor_.hand)
        state = position, viewport.camera, session.ground, viewport.loading, session.probe.exact
        if state != self._hovered_for:
            self._hovered_for, self.hover = state, session.probe.pick(viewport.camera, self._pixel(position))
