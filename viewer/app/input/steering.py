"""Sends each gesture and key to the camera, to a marker, to the tool or to a command."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from imgui_bundle import imgui

from viewer.app.areas import Areas
from viewer.app.hud.canvas import Canvas, Handle
from viewer.app.input.command import Command
from viewer.app.input.keyboard import Keyboard
from viewer.app.input.pointer import read_gestures
from viewer.app.messages import Messages
from viewer.app.tools.tool import Tool
from viewer.app.tools.toolbox import Toolbox
from viewer.app.windowing.window import Window
from viewer.marks.kinds import XY
from viewer.navigation.gestures import DOUBLE_CLICK, Gesture, Gestures, Position
from viewer.navigation.mode import Pixel
from viewer.navigation.probe import Probe
from viewer.navigation.rig import Rig
from viewer.query.pick import Pick
from viewer.viewport import Viewport
from viewer.workspace.history import History


@dataclass(frozen=True)
class _OpenClick:
    """A click that has taken effect but may yet be half of a double click, and all that would take it back."""

    gesture: Gesture
    tool: Tool
    tool_before: dict[str, object]
    was_drawing: bool
    tab_before: str
    before: History
    after: History
    announce: Callable[[], None] | None  # once it stands


@dataclass(frozen=True)
class _Hold:
    handle: Handle
    offset: Position  # of the marker from the pointer


class Steering:
    def __init__(
        self,
        window: Window,
        areas: Areas,
        viewport: Viewport,
        probe: Probe,
        rig: Rig,
        canvas: Canvas,
        toolbox: Toolbox,
        messages: Messages,
        clicked: Callable[[Tool, XY, str], None],  # hears of each lasting click on the ground, with the pick's stage
        before_command: Callable[[], object],
    ) -> None:
        self._window, self._areas, self._viewport, self._probe, self._rig = window, areas, viewport, probe, rig
        self._canvas, self._toolbox, self._messages, self._clicked = canvas, toolbox, messages, clicked
        self._workspace, self._gestures = viewport.workspace, Gestures()
        self._before_command, self.keyboard = before_command, Keyboard()
        self.hover: Pick | None = None
        self.waiting: deque[Command] = deque()
        self._open: _OpenClick | None = None
        self._held: _Hold | None = None
        self._pointing_at: Position | None = None  # while the pointer is over the terrain and the camera is not held
        self._hovered_for: object = None

    @property
    def undecided(self) -> bool:
        """Whether the last click may still be taken back."""
        return self._open is not None

    def perform(self, command: Command) -> None:
        self._gestures.open_click = None
        self.waiting.append(command)
        self._window.wake()

    def update(self, dialog_open: bool) -> None:
        io, rig = imgui.get_io(), self._rig
        self._probe.begin_frame()
        if not self._held:  # all that a slider does until it is let go is one step
            sliding = io.want_capture_mouse and imgui.is_mouse_down(0)
            going_on = None if imgui.is_mouse_clicked(0) else self._workspace.gesture
            self._workspace.gesture = (going_on or object()) if sliding else None
        self.keyboard.update(dialog_open)
        if self._window.stirred and not self._held:
            for command in self.keyboard.commands():
                self.perform(command)
        self._release()
        for gesture in read_gestures(self._window, self._gestures):
            self._follow(gesture)
        position = io.mouse_pos.x, io.mouse_pos.y
        over_terrain = not io.want_capture_mouse and self._areas.view.holds(*position)
        if over_terrain and io.mouse_wheel:
            rig.wheel(self._pixel(position), io.mouse_wheel)
        if rig.advance_to(time.perf_counter(), self.keyboard.thrust()):
            self._window.again()
        self._release()
        self._pointing_at = position if over_terrain and not rig.dragging and not rig.under_way else None
        if self._pointing_at and (self._held or self._canvas.handle_at(position)):
            imgui.set_mouse_cursor(imgui.MouseCursor_.hand)
        self.update_hover()

    def update_hover(self) -> None:
        """Pick the ground under the pointer, if either has changed. Call it again once the frame has its tiles."""
        viewport, position = self._viewport, self._pointing_at
        state = position and (position, viewport.camera, self._workspace.ground, viewport.drawn_ground)
        if state != self._hovered_for:
            self._hovered_for = state
            self.hover = self._probe.pick(viewport.camera, self._pixel(position)) if position else None

    def _pixel(self, position: Position) -> Pixel:
        """The centre of the picture's pixel that the cursor is on."""
        (x, y), view, density = position, self._areas.view, self._window.density
        return (x - view.left) * density + 0.5, (y - view.top) * density + 0.5

    def _follow(self, gesture: Gesture) -> None:
        (x, y), pixel, camera, rig = gesture.position, self._pixel(gesture.position), self._viewport.camera, self._rig
        if gesture.kind == "click":
            self._let_stand()
            if self._viewport.stats.tiles:
                with self._messages.catching():
                    self._click(gesture)
        elif gesture.kind == "double":
            if self._open and self._open.was_drawing:
                self._open.tool.finish()
                return
            self._take_back()
            if (point := self._probe.under(camera, pixel)) is not None:
                rig.approach(point)
        elif gesture.kind == "right click":
            if self._toolbox.tool.drawing:
                self._toolbox.tool.finish()
        elif gesture.kind == "grab":
            if gesture.primary and (handle := self._canvas.handle_at((x, y))):
                self._workspace.gesture = self._held = _Hold(handle, (handle.position[0] - x, handle.position[1] - y))
            else:
                rig.grab(pixel, gesture.primary)
        elif gesture.kind == "drop":
            self._workspace.gesture = self._held = None
            rig.drop()
        elif self._held is None:
            rig.drag(pixel)
        else:
            handle, (dx, dy) = self._held.handle, self._held.offset
            if pick := self._probe.pick(camera, self._pixel((x + dx, y + dy))):
                handle.grips.move(handle.index, _xy(pick))

    def _release(self) -> None:
        if self._open and self._open.gesture is self._gestures.open_click:
            self._window.again(DOUBLE_CLICK / 3)
        else:
            self._let_stand()
        while self.waiting:
            command = self.waiting.popleft()
            self._window.wake()
            with self._messages.catching():
                self._before_command()
                if command.enabled():
                    command.run()

    def _click(self, gesture: Gesture) -> None:
        tool, handle, announce = self._toolbox.tool, self._canvas.handle_at(gesture.position), None
        state, drawing, tab, history = tool.state(), tool.drawing, self._areas.tab, self._workspace.history
        if handle and handle.owner is tool and handle.grips.click:
            handle.grips.click(handle.index)
            self._toolbox.show_panel()
        elif pick := self._probe.pick(self._viewport.camera, self._pixel(gesture.position)):
            xy = handle.xy if handle else _xy(pick)
            tool.click(xy)
            announce = partial(self._clicked, tool, xy, pick.stage)
            self._toolbox.show_panel()
        self._open = _OpenClick(gesture, tool, state, drawing, tab, history, self._workspace.history, announce)

    def _let_stand(self) -> None:
        click, self._open = self._open, None
        if click and click.announce:
            click.announce()

    def _take_back(self) -> None:
        """If another edit has come between the two halves, the click stands: turning back would lose that edit."""
        if (click := self._open) and self._workspace.history is click.after:
            self._open, self._areas.tab = None, click.tab_before
            self._workspace.turn_to(click.before)
            click.tool.restore(click.tool_before)


def _xy(pick: Pick) -> XY:
    x, y, _ = pick.position.tolist()
    return x, y
